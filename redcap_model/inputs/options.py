"""The keys of a URL that choose what is shown, beside the scenario."""

from dataclasses import dataclass

from .lessons import LESSONS
from .scenario import INPUTS, SLIDER_KEYS
from .spec import Fold, Reader, declarations, declare

# Each view's key in a URL. layouts/page.py says which view that is.
VIEWS = (
    "explore", "tradeoffs", "feasibility", "compare", "flight", "plan", "beams", "paper", "deploy",
    "lessons",
)  # fmt: skip
PLANNING_VIEWS: dict[str, Reader] = {"flight": "flight", "plan": "hover"}
MAX_CURVES = 6

Values = tuple[float, ...]


@dataclass(frozen=True)
class Options:
    # fmt: off
    view: str = declare(
        "explore", "View", "The open view. design is another name for deploy.",
        kind="word", choices=VIEWS, aliases={"design": "deploy"})
    lesson: int | None = declare(
        None, "Lesson", "The open lesson. It gives the inputs and the view that the URL does not.",
        kind="integer", accepted=(1, len(LESSONS)))
    axis: str = declare(
        "pt_max", "Chart against", "The input that a sweep varies.",
        kind="word", choices=tuple(INPUTS))
    values: Values = declare(
        (), "Axis values", "Points of the sweep, as 10,11,12 or first:last:step.", kind="text")
    family: str = declare(
        "none", "One curve for each", "A second input, with one curve for each of its values.",
        kind="word", choices=("none", *SLIDER_KEYS))
    family_values: Values = declare(
        (), "Curve values", f"Up to {MAX_CURVES} values of the family's input.", kind="text")
    x: str = declare(
        "pt_max", "Across", "The horizontal input of Heat map.", kind="word", choices=SLIDER_KEYS)
    y: str = declare(
        "tau", "Up", "The vertical input of Heat map.", kind="word", choices=SLIDER_KEYS)
    plot: str = declare(
        "heatmap", "Draw as", "The kind of chart in Heat map.",
        kind="word", choices=("heatmap", "surface"))
    overlay: str = declare(
        "k", "One region for each", "The input whose regions Feasibility overlays.",
        kind="word", choices=("k", "p_md"))
    overlay_values: Values = declare(
        (), "Region values", f"Up to {MAX_CURVES} values of the overlaid input.", kind="text")
    bound_n: int = declare(
        64, "Antennas in the bound", "For the analytical bound of Feasibility.",
        kind="integer", accepted=(2, 64))
    bound_distance: float = declare(
        15.7, "Nearest device", "Its distance, for the analytical bound of Feasibility.",
        unit="m", accepted=(0.01, 10_000))
    drop: int = declare(
        1, "Drop number", "Which random drop Beams pictures.",
        kind="integer", accepted=(1, 1_000_000))
    drop_n: int | None = declare(
        None, "Antennas", "How many Beams pictures. By default N*, rounded up.",
        kind="integer", accepted=(1, 64))
    max_delay: float | None = declare(
        None, "Longest wait", "The longest mean access delay that an optimized design may have.",
        unit="ms", accepted=(0.1, 100_000), placeholder="no limit")
    standard: bool = declare(
        False, "Standard sweeps only",
        "An optimized design sends its sweep in one burst, within 5 ms and the cell's SSB indexes.",
        kind="switch")
    pick: float | str | None = declare(
        None, "Design shown",
        "Chooses the design for the page, the text and the files: the one on the front whose wait "
        "is nearest to this, or the paper's pick. By default it is the one that draws least.",
        unit="ms", accepted=(0.1, 100_000), words=("paper",))
    own_n: int | None = declare(
        None, "Your antennas",
        "Of your own design, which takes the place of pick and has the scenario's bursts.",
        kind="integer", accepted=(1, 64), placeholder="auto")
    own_pt: float | None = declare(
        None, "Your power", "Of your own design. By default it is the least that holds.",
        unit="dBm", accepted=(-100, 60), placeholder="auto")
    field: str = declare(
        "", "Field", "A field's text, or a rectangle in metres such as 300x150.", kind="text",
        read_by=("hover", "flight"), fold=Fold.CROP, short_label="Rectangle", placeholder="300x150",
        hint="In metres, in place of files.")
    measured: str = declare(
        "", "Measured",
        "The keys whose values were learnt from a flight log, such as hover_power,low_loss. "
        "The page marks them.", kind="text")
    lent: str = declare(
        "", "Lent radio",
        "The keys that the page set to give One hover a real radio. It takes them out again when "
        "another view is opened, unless one was changed.", kind="text")
    theme: str = declare(
        "auto", "Theme", "By default it follows the system.",
        kind="word", choices=("auto", "light", "dark"))
    format: str = declare(
        "json", "Format", "Of an API reply.", kind="word", choices=("json", "csv"))
    # fmt: on


OPTIONS = declarations(Options)

# Each list of values, and the option that names the input that they belong to.
LIST_OWNERS = {"values": "axis", "family_values": "family", "overlay_values": "overlay"}
