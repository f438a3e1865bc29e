"""The inputs that play no part in an answer, so that every interface can say so."""

from ..fields.codec.decoding import ground_of
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS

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
    if view == "paper":
        own = "the paper has its own inputs"
        idle |= {key: own for key in INPUTS if key not in ("seed", "trials")}
    return idle
