from redcap_model.hovers.planner import find_hover
from redcap_model.hovers.task import hover_request
from redcap_model.inputs.hover_options import GROUND_OPTIONS, GroundOptions, HoverOptions


def planning(scenario, field="", **options):
    """A plan with what it was made from."""
    text = getattr(field, "field", field)
    ground = GroundOptions(**{key: options.pop(key) for key in GROUND_OPTIONS if key in options})
    return find_hover(hover_request(scenario, text, HoverOptions(**options), ground))
