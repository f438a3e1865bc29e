from redcap_model.hover_planner.finding.planner import find_plan
from redcap_model.hover_planner.request import plan_request
from redcap_model.inputs.plan_options import GROUND_OPTIONS, GroundOptions, PlanOptions


def planning(scenario, field="", **options):
    """A plan with what it was made from."""
    text = getattr(field, "field", field)
    ground = GroundOptions(**{key: options.pop(key) for key in GROUND_OPTIONS if key in options})
    return find_plan(plan_request(scenario, text, PlanOptions(**options), ground))
