"""Numbers, inputs and verdicts in words, and why an input plays no part in an answer."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..fields.codec.decoding import ground_of
from ..flights.result import Flight
from ..hovers.task import Plan
from ..inputs.bands import FlightBand, bands_at
from ..inputs.options import PLANNING_VIEWS
from ..inputs.permalinks import ALL_OPTIONS, Permalink
from ..inputs.scenario import INPUTS, Scenario
from ..inputs.spec import Group, format_value
from ..paper.fixed_design import BurstChoice
from ..paper.regions import Cell, Setting
from ..paper.solver import Solution
from ..paper.verdict import counts_failures
from ..physics.standards import burst_overrun
from ..radio.link_budget import BudgetLine
from ..results import Check, Quantity
from ..runtime.intervals import share_interval
from ..summary import Offer, Table, Verdict

# Smaller chances rest on placements too rare to have been drawn.
_SMALLEST_CHANCE_SHOWN = 1e-9
_LARGER_UNITS = {"µJ": ("mJ", "J", "kJ"), "mJ": ("J", "kJ"), "mW": ("W", "kW")}

DECLARED = INPUTS | ALL_OPTIONS
VERDICTS = {True: "Holds", False: "Does not hold", None: "No firm verdict"}


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    """For example "a, b and c"."""
    *others, last = [*words] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def scale_of(value: float | None, unit: str) -> tuple[int, str]:
    """What to divide by, and the unit then, for a value to have under four whole digits."""
    divisor = 1
    for larger in _LARGER_UNITS.get(unit, ()):
        if round(abs(value or 0) / divisor, 1) >= 1000:
            divisor, unit = divisor * 1000, larger
    return divisor, unit


def scaled(value: float, unit: str, decimals: int) -> str:
    """For example "697.8 µJ" or "1.05 J"."""
    divisor, unit = scale_of(value, unit)
    return with_unit(f"{value / divisor:.{decimals if divisor == 1 else 2}f}", unit)


def energy(energy_uj: float) -> str:
    return scaled(energy_uj, "µJ", 1)


def power(power_mw: float) -> str:
    return scaled(power_mw, "mW", 2)


def brief_power(power_mw: float) -> str:
    """Return a power in three digits, for a chart's cell or bar."""
    divisor, unit = scale_of(power_mw, "mW")
    return f"{power_mw / divisor:.3g} {unit}"


def degrees(lon: float, lat: float, decimals: int = 5) -> str:
    return f"{abs(lat):.{decimals}f}° {'NS'[lat < 0]}, {abs(lon):.{decimals}f}° {'EW'[lon < 0]}"


def offset(east_m: float, north_m: float) -> str:
    """From the field's centre."""
    return (
        f"{abs(east_m):,.0f} m {'west' if east_m < 0 else 'east'}, "
        f"{abs(north_m):,.0f} m {'south' if north_m < 0 else 'north'}"
    )


def band_name(carrier_ghz: float, chosen: str | None = None) -> str:
    """For example "n78, 3.5 GHz". Where bands overlap, the chosen one is named."""
    names = [band.name for band in bands_at(carrier_ghz)] or ["No NR band"]
    return f"{chosen if chosen in names else names[0]}, {carrier_ghz:g} GHz"


def amount(quantity: Quantity, value: float | None) -> str:
    return "none" if value is None else scaled(value, quantity.unit, quantity.decimals)


def scaled_figures(quantity: Quantity, solution: Solution) -> tuple[str, str, str]:
    """A mean, its unit, and its interval in that unit."""
    mean, ends = quantity.mean_in(solution), quantity.interval_in(solution)
    divisor, unit = scale_of(mean, quantity.unit)
    if mean is None or divisor == 1:
        return number(quantity, mean), unit * (mean is not None), interval(quantity, solution)
    between = " to ".join(f"{end / divisor:.2f}" for end in ends) if ends else "none"
    return f"{mean / divisor:.2f}", unit, between


def in_labels(text: str) -> str:
    """A message that names inputs by their keys, with the labels of their controls instead."""

    def label(match: re.Match[str]) -> str:
        key, follower = match[1], match[2] or ""
        if key not in DECLARED or not (follower or "_" in key):
            return match[0]
        if follower == " must" and f"{key}=" in text:
            return "it must"
        return DECLARED[key].label + follower.replace("=", " = ")

    return re.sub(r"(?<![\w&?/.=-])([a-z][a-z_]*)\b(=| must)?", label, text)


def input_name(key: str) -> str:
    return DECLARED[key].symbol or DECLARED[key].label


def is_percentage(key: str) -> bool:
    return DECLARED[key].kind == "fraction" and key != "epsilon"


def shown_unit(key: str) -> str:
    """Counts need none."""
    return "" if DECLARED[key].unit in ("UEs", "SSBs", "drops") else DECLARED[key].unit


def input_value(key: str, value: object) -> str:
    if is_percentage(key) and isinstance(value, float | int):
        return f"{value * 100:.6g}%"
    if (text := format_value(value)) in DECLARED[key].words:
        return text
    return with_unit(DECLARED[key].choice_names.get(text, text), shown_unit(key))


def setting(key: str, value: object) -> str:
    """For example "P_T = 18 dBm"."""
    return f"{input_name(key)} = {input_value(key, value)}"


def change_offer(change: Mapping[str, Any]) -> Offer:
    """Return a change of inputs with its label, such as "Set P_T = 20 dBm"."""
    return Offer(f"Set {', '.join(map(setting, change, change.values()))}", dict(change))


def number(quantity: Quantity, value: float | None) -> str:
    return "none" if value is None else f"{value:.{quantity.decimals}f}"


def interval(quantity: Quantity, solution: Solution) -> str:
    ends = quantity.interval_in(solution)
    return " to ".join(number(quantity, end) for end in ends) if ends else "none"


def chance(probability: float, method: str = "conditional") -> str:
    if probability < _SMALLEST_CHANCE_SHOWN:
        return "0" if method == "counted" else "< 1e-9"
    return (
        f"{probability:.2g}" if probability >= 0.01 else f"{probability:.1e}".replace("e-0", "e-")
    )


def percent(share: float, decimals: int = 1) -> str:
    """Never rounds a share that falls short up to 100%."""
    while share < 1 and round(share * 100, decimals) == 100:
        decimals += 1
    return f"{share * 100:.{decimals}f}%"


def level(line: BudgetLine) -> str:
    return f"{line.value:+z.2f} {line.unit}".replace("-", "−")


def budget_table(title: str, lines: Sequence[BudgetLine], note: str = "") -> Table:
    """Return a link budget as a table."""
    rows = [(title, "Value"), *((line.label, level(line)) for line in lines)]
    return Table(title, rows, note, [row for row, line in enumerate(lines, 1) if line.is_total])


def tick(is_good: bool | None) -> str:
    return {True: "✓", False: "✕", None: "?"}[is_good]


def marked(verdict: Verdict) -> str:
    """Return the verdict's words, after a mark that needs no colour."""
    return f"{'!' if verdict.colour == 'amber' else tick(verdict.holds)} {verdict.words}"


def check_title(check: Check) -> str:
    """The battery's check also judges the drone's load, its speeds and the wind."""
    return "Drone and battery" if check.name == "battery" else check.name.capitalize()


def check_mark(check: Check) -> str:
    return "–" if check.holds is None else tick(check.holds)


def radio_facts(found: Flight | Plan, band: str | None) -> dict[str, str]:
    """Return the facts by which both hovers and flights are compared."""
    loss_db = found.scenario.extra_loss
    return {
        "Band": band_name(found.scenario.carrier_ghz, band),
        "Panel": f"{found.along}×{found.across}, {counted(len(found.beams), 'beam')}",
        "Power": f"{found.pt_dbm:.1f} dBm",
        "Held in": f"{percent(found.reliability)} of drops",
    } | ({"Extra loss": input_value("extra_loss", loss_db)} if loss_db else {})


def cell_inputs(band: FlightBand) -> dict[str, Any]:
    """The scenario's inputs that give a hover this band's cell."""
    cell = band.cell
    return {
        "carrier_ghz": band.carrier_ghz,
        "numerology": cell.numerology,
        "bandwidth_mhz": cell.bandwidth_mhz,
    }


def verdict(result: Solution | Cell) -> str:
    return "Feasible" if result.feasible else "Infeasible"


def _odds(probability: float) -> str:
    """For example "34%" or "1 in 10,000"."""
    if probability < 0.01:
        return f"1 in {float(f'{1 / probability:.2g}'):,.0f}"
    return f"{100 * probability:.2g}%" if probability < 0.99 else "over 98%"


def verdict_evidence(solution: Solution) -> str:
    """Say how often no array works, and how often that is allowed."""
    scenario = solution.scenario
    if overrun := burst_overrun(scenario, scenario.n_ss):
        return overrun
    limit = f"The limit is {_odds(scenario.epsilon)}"
    if solution.p_infeasible_method == "counted":
        failures = scenario.trials - solution.drops_solved
        text = f"{failures:,} of {scenario.trials:,} drops found no array that works. {limit}."
        doubt = "These drops are too few to be sure: run more."
    elif solution.p_infeasible < _SMALLEST_CHANCE_SHOWN:
        return "Some antenna array reaches enough devices in practically every simulated field."
    else:
        chance = _odds(solution.p_infeasible)
        text = f"The chance that no antenna array works is {chance}. {limit}."
        doubt = "That is too close to call."
    return text if solution.verdict_settled else f"{text} {doubt}"


def averaged_share(solution: Solution) -> str:
    """Which drops the means are over, where that could mislead."""
    solved, trials = solution.drops_solved, solution.scenario.trials
    if solution.feasible or not solved:
        return ""
    if solved == trials:
        return f"all {trials:,} drops, none of which happened to fail"
    share = (
        f"{100 * solved / trials:.1g}%" if solved < trials / 100 else percent(solved / trials, 0)
    )
    return f"the {share} of drops that found an array ({solved:,} of {trials:,})"


def counting_caveat(scenario: Scenario) -> str:
    """For tables and maps of verdicts, when even no failure at all would leave one unsettled."""
    if not counts_failures(scenario) or share_interval(0, scenario.trials)[1] <= scenario.epsilon:
        return ""
    return (
        f"With this antenna or channel, a verdict comes from counting the drops that fail. "
        f"{scenario.trials:,} drops cannot settle whether under {_odds(scenario.epsilon)} fail, so "
        "take “feasible” as rough, or run more drops."
    )


def burst_setting(cell: Setting | BurstChoice) -> str:
    return f"{cell.n_ss} SSBs every {cell.t_ss} ms"


def speed_period_bound(bound_m: float | None, no_limit_m: float) -> str:
    if bound_m is None:
        return "infeasible"
    return f"{bound_m:g} m or more" if bound_m >= no_limit_m else f"{bound_m:g} m"


def _beside_the_field(link: Permalink) -> dict[str, str]:
    if not link.options.field:
        return {}
    is_fixed = ground_of(link.options.field).kind == "fixed"
    idle = {"radius": "the field takes the disc's place"}
    return idle | ({"k": "the field holds its own devices"} if is_fixed else {})


def _unseen(link: Permalink, view: str) -> dict[str, str]:
    """Inputs that the solver reads, and whose effect a view does not show."""
    idle = {"family_values": "there is one curve"} if link.options.family == "none" else {}
    if view == "beams" and link.scenario.search == "first":
        costs = (key for key, spec in INPUTS.items() if spec.group is Group.TRANSMITTER)
        idle |= dict.fromkeys(costs, "this view shows no energy")
    if link.scenario.antenna != "ideal":
        idle |= dict.fromkeys(("bound_n", "bound_distance"), "the bound is the ideal array's")
    if view == "optimize":
        idle |= dict.fromkeys(("n_ss", "t_ss"), "the search tries every burst setting")
    if view == "paper":
        own = "the paper has its own inputs"
        idle |= {key: own for key in INPUTS if key not in ("seed", "trials")}
    return idle


def idle_inputs(link: Permalink, view: str) -> dict[str, str]:
    """For each key that a view or an operation does not read, the reason."""
    reader, values = PLANNING_VIEWS.get(view, "solver"), link.scenario.to_dict()
    if reader == "solver":
        values.pop(link.options.axis)
    idle = {key: why for key, spec in DECLARED.items() if (why := spec.why_idle(reader, values))}
    return idle | (_unseen(link, view) if reader == "solver" else _beside_the_field(link))
