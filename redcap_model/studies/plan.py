"""A plan with its map and link budget, and what it is compared with."""

import dataclasses
from dataclasses import dataclass

from ..hover_planner.explaining.alternatives import Alternative, plans_by_height, plans_by_panel
from ..hover_planner.explaining.checks import plan_checks
from ..hover_planner.explaining.coverage import Coverage, plan_coverage
from ..hover_planner.explaining.shortfall import PlanRemedy
from ..hover_planner.explaining.spot_budget import SpotBudget, worst_spot_budget
from ..hover_planner.plan_result import Plan
from ..inputs.permalinks import HOVER_KEYS, Permalink
from ..inputs.scenario import as_read_by
from ..output.hover_remedies import hover_remedies
from ..output.operations import planning_for
from ..radio.relief import PathProfile, ReliefMap, path_profile, relief_map
from ..results import Check


@dataclass(frozen=True)
class ExplainedPlan:
    plan: Plan
    coverage: Coverage
    budget: SpotBudget
    checks: tuple[Check, ...]
    relief: ReliefMap | None  # None on flat ground, as is the next
    worst_path: PathProfile | None


def plan_link(link: Permalink) -> Permalink:
    """Only what a plan reads, so that the sliders that play no part in it start no new search."""
    scenario = as_read_by("hover", link.scenario)
    return dataclasses.replace(link.narrowed(*HOVER_KEYS), scenario=scenario)


def remedies_link(link: Permalink) -> Permalink:
    """With what a flight reads too, since one is tried."""
    return dataclasses.replace(plan_link(link), flight=link.flight)


def explained_plan(link: Permalink) -> ExplainedPlan:
    planning = planning_for(link)
    plan, propagation = planning.plan, planning.task.demand.propagation
    coverage, pose = plan_coverage(planning), plan.station.pose
    relief, worst = relief_map(propagation, [pose]), coverage.worst
    path = path_profile(propagation, pose, (worst.east_m, worst.north_m)) if relief else None
    budget, checks = worst_spot_budget(planning), plan_checks(planning)
    return ExplainedPlan(plan, coverage, budget, checks, relief, path)


def remedies(link: Permalink) -> tuple[PlanRemedy, ...]:
    return hover_remedies(link, planning_for(link))


def heights(link: Permalink) -> tuple[Alternative, ...]:
    planning = planning_for(link)
    return () if planning.plan.too_large else plans_by_height(planning)


def panels(link: Permalink) -> tuple[Alternative, ...]:
    planning = planning_for(link)
    return () if planning.plan.too_large else plans_by_panel(planning)
