"""The inputs that play no part in an answer, so that every interface can say so."""

from ..fields.codec.decoding import ground_of
from ..inputs.options import PLANNING_VIEWS
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS
from ..inputs.spec import Group
from .wording import DECLARED


def _beside_the_field(link: Permalink) -> dict[str, str]:
    if not link.options.field:
        return {}
    is_fixed = ground_of(link.options.field).kind == "fixed"
    idle = {"radius": "the field takes the disc's place"}
    return idle | ({"k": "the field holds its own devices"} if is_fixed else {})


def _unseen(link: Permalink, view: str) -> dict[str, str]:
    """Inputs that the solver reads, and whose effect a view does not show."""
    idle = {"family_values": "there is one curve"} if link.options.family == "none" else {}
    if view == "beams":
        idle["epsilon"] = "this view gives no verdict"
        if link.scenario.search == "first":
            costs = (key for key, spec in INPUTS.items() if spec.group is Group.TRANSMITTER)
            idle |= dict.fromkeys(costs, "this view shows no energy")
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
