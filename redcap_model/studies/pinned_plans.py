"""Pinned flights and plans beside the present one, each over its own field."""

import dataclasses
from dataclasses import dataclass
from functools import partial

from ..engine.execution import TooMuchWorkError, in_stages
from ..flight_planner.flight_result import Flight
from ..hover_planner.plan_result import Plan
from ..inputs.options import PLANNING_VIEWS
from ..inputs.permalinks import PLANNING_KEYS, Permalink, pinned_link
from ..inputs.spec import InputError
from ..results import Check
from .flight import flight_link, flying_for
from .plan import explained_plan, plan_link


@dataclass(frozen=True)
class Outcome:
    """A flight, a plan, or why the inputs gave neither."""

    flight: Flight | None = None
    plan: Plan | None = None
    checks: tuple[Check, ...] = ()
    refusal: str = ""


def comparison_link(link: Permalink) -> Permalink:
    """Outside Plan, the present inputs are worked out in the same way as the last pin's."""
    if not link.planning_pins:
        return Permalink()
    view = link.options.view
    if view not in PLANNING_VIEWS:
        view = link.planning_pins[-1].texts()["view"]
    kept = link.narrowed(*PLANNING_KEYS)
    options = dataclasses.replace(kept.options, view=view)
    return dataclasses.replace(kept, options=options, pins=link.planning_pins)


def compared_links(link: Permalink) -> list[Permalink]:
    """The present one, and then each pin's."""
    link = comparison_link(link)
    return [link, *map(pinned_link, link.pins)] if link.pins else []


def _outcome(link: Permalink) -> Outcome:
    try:
        if link.options.view == "flight":
            flight = flying_for(flight_link(link)).flight
            return Outcome(flight=flight, checks=flight.checks)
        explained = explained_plan(plan_link(link))
        return Outcome(plan=explained.plan, checks=explained.checks)
    except TooMuchWorkError:
        raise
    except InputError as error:
        return Outcome(refusal=str(error))


def outcomes(link: Permalink) -> list[Outcome]:
    return in_stages([partial(_outcome, each) for each in compared_links(link)])
