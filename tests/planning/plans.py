from redcap_model.inputs.plan_options import PlanOptions
from redcap_model.planning.finding.planner import find_plan
from redcap_model.planning.request import plan_request


def planning(scenario, field="", **options):
    """A plan with what it was made from."""
    text = getattr(field, "field", field)
    return find_plan(plan_request(scenario, text, PlanOptions(**options)))
