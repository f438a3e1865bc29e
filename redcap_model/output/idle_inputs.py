"""The inputs that play no part in an answer, so that every interface can say so."""

from ..fields.codec.decoding import ground_of
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS

TRANSMITTER_KEYS = (
    "pa_efficiency", "phase_shifter_mw", "mixer_mw", "filter_mw", "oscillator_mw", "dac_bits",
    "dac_rate_ghz",
)  # fmt: skip

_IN_EVERY_PLAN = {
    "n_ss": "a plan sends all its beams in one burst",
    "h_gnb": "a plan chooses its own height",
    "model": "a plan always has the 3gpp channel",
    "search": "a plan has a search of its own",
    "epsilon": "a plan holds at its confidence",
}


def idle_inputs(link: Permalink, view: str) -> dict[str, str]:
    """For each key that a view or an operation does not read, the reason."""
    if view == "plan":
        if not link.options.field:
            return dict(_IN_EVERY_PLAN)
        idle = _IN_EVERY_PLAN | {"radius": "the field takes the disc's place"}
        is_fixed = ground_of(link.options.field).kind == "fixed"
        return idle | ({"k": "the field holds its own devices"} if is_fixed else {})
    idle = {"field": "only a plan uses a field"}
    if link.options.family == "none":
        idle["family_values"] = "there is one curve"
    if view == "beams":
        idle["epsilon"] = "this view gives no verdict"
        if link.scenario.search == "first":
            idle |= dict.fromkeys(TRANSMITTER_KEYS, "this view shows no energy")
    if view == "paper":
        own = "the paper has its own inputs"
        idle |= {key: own for key in INPUTS if key not in ("seed", "trials")}
    return idle
