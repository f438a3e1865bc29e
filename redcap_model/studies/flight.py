"""A plan with its map and link budget, and what it is compared with."""

import dataclasses
from dataclasses import dataclass

from ..inputs.links import Link
from ..inputs.plan_options import PLAN_OPTIONS
from ..inputs.scenario import Scenario
from ..output.operations import plan_of
from ..planning.alternatives import Alternative, plans_by_height, plans_by_panel
from ..planning.coverage import Coverage, plan_coverage
from ..planning.plan_result import Plan
from ..planning.shortfall import PlanRemedy, plan_remedies
from ..planning.spot_budget import SpotBudget, worst_spot_budget


@dataclass(frozen=True)
class Flight:
    plan: Plan
    coverage: Coverage
    budget: SpotBudget


def plan_link(link: Link) -> Link:
    """Only what a plan reads, so that the sliders that play no part in it start no new search."""
    idle = {key: getattr(Scenario, key) for key in ("n_ss", "h_gnb", "search", "epsilon")}
    scenario = link.scenario.replace(model="3gpp", **idle)
    return dataclasses.replace(link.narrowed("field", *PLAN_OPTIONS), scenario=scenario)


def flight(link: Link) -> Flight:
    plan = plan_of(link)
    return Flight(plan, plan_coverage(plan), worst_spot_budget(plan))


def remedies(link: Link) -> tuple[PlanRemedy, ...]:
    return plan_remedies(plan_of(link))


def heights(link: Link) -> tuple[Alternative, ...]:
    plan = plan_of(link)
    return () if plan.too_large else plans_by_height(plan)


def panels(link: Link) -> tuple[Alternative, ...]:
    plan = plan_of(link)
    return () if plan.too_large else plans_by_panel(plan)
