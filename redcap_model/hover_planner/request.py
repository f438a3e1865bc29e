"""What a plan is asked, with its field decoded."""

from dataclasses import dataclass

from ..inputs.plan_options import GroundOptions, PlanOptions
from ..inputs.scenario import Scenario
from ..radio.places import FieldRequest, ground_for


@dataclass(frozen=True)
class PlanRequest(FieldRequest):
    options: PlanOptions


def plan_request(
    scenario: Scenario,
    field_text: str,
    options: PlanOptions,
    ground_options: GroundOptions | None = None,
) -> PlanRequest:
    """The one place where a plan's field is decoded. An empty text stands for the disc."""
    ground = ground_for(field_text, scenario.radius)
    return PlanRequest(
        scenario.replace(model="3gpp"), ground, ground_options or GroundOptions(), options
    )
