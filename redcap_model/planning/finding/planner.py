"""The plan: the hover point, panel, beams and power with the least energy that hold."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...engine.execution import planned
from ...engine.intervals import drops_wanted, share_interval
from ...fields.field import Field
from ...inputs.plan_options import PlanOptions
from ...inputs.scenario import Scenario, scenario_or_default
from ...inputs.spec import InputError, quote
from ...physics.channel import sensitivity_dbm
from ...physics.planar_array import ELEMENT_PEAK_DBI
from ...physics.power import to_db
from ...physics.standards import cell_notes, channel_notes
from ...results import Note
from ..panel_layout import Layout, site_at
from ..plan_result import Plan
from . import measuring
from .choosing import SEARCH_WORK, choose, is_too_large, most_simulations
from .scoring import Scorer
from .search import Choice
from .task import Task, option_notes, remembered, task_of

Number = float | str


def _measuring_drops(task: Task) -> int:
    return max(task.scenario.trials, measuring.choosing_drops(task.demand))


def task_work(task: Task) -> float:
    """The most that a plan can take. Most take half."""
    choosing = (most_simulations(task) + 2) * measuring.choosing_drops(task.demand)
    drops = measuring.pilot_drops(task.demand) + choosing + _measuring_drops(task)
    return SEARCH_WORK + measuring.drop_work(task.demand, drops)


def _notes(task: Task, layout: Layout, has_enough_drops: bool) -> tuple[Note, ...]:
    site = site_at(task.scenario, layout.pose.height_m)
    notes = option_notes(task) + cell_notes(task.scenario, len(layout.beams))
    notes += channel_notes(site, max(round(task.demand.spread.ground.radius_m), 1))
    if not has_enough_drops:
        text = (
            f"{measuring.choosing_drops(task.demand):,} drops set the power. That is too few for a "
            f"confidence of {task.scenario.confidence * 100:g}%, so take it as rough."
        )
        notes += (Note("few_drops", text),)
    return notes


def _measured(task: Task, choice: Choice) -> Plan:
    scenario, demand, layout, pose = task.scenario, task.demand, choice.layout, choice.layout.pose
    pt_dbm, drops, ground = choice.sent_dbm(task), _measuring_drops(task), demand.spread.ground
    gains_db = measuring.deciding_gains_db(demand, layout, scenario.seed, drops, fresh=True)
    held = int(np.count_nonzero(gains_db >= sensitivity_dbm(scenario) - pt_dbm))
    available_dbm = min(pt_dbm, scenario.pt_max)
    missing_db = round(max(choice.needed_dbm, pt_dbm) - available_dbm, 9)
    missed = Scorer(demand).missed_share(layout, sensitivity_dbm(scenario) - available_dbm)
    lon = lat = None
    if ground.centre:
        lon, lat = (round(float(each), 7) for each in ground.to_lon_lat(pose.east_m, pose.north_m))
    energy_uj = choice.energy_uj(task)
    has_enough_drops = measuring.choosing_drops(demand) >= drops_wanted(demand.confidence)
    return Plan(
        scenario=scenario,
        field=demand.spread.text,
        options=task.options,
        feasible=missing_db == 0,
        lon=lon,
        lat=lat,
        **vars(pose),
        along=layout.along,
        across=layout.across,
        beams=layout.beams,
        pt_dbm=pt_dbm,
        eirp_dbm=round(pt_dbm + ELEMENT_PEAK_DBI + to_db(layout.along * layout.across), 2),
        energy_uj=energy_uj,
        power_mw=energy_uj / scenario.t_ss,
        reliability=held / drops,
        reliability_ci95=share_interval(held, drops),
        needed_dbm=choice.needed_dbm,
        missing_db=missing_db,
        served_share=round(1 - missed, 6),
        too_large=missing_db > 0 and is_too_large(task),
        radius_m=round(ground.radius_m, 2),
        devices=demand.devices,
        misses_allowed=demand.misses_allowed,
        drops=drops,
        enough_drops=has_enough_drops,
        notes=_notes(task, layout, has_enough_drops),
    )


def plan_for(scenario: Scenario, field_text: str, options: PlanOptions) -> Plan:
    """The plan for a field's text, or for the scenario's disc if that is empty."""
    task = task_of(scenario, field_text, options)
    with planned(task_work(task)):
        return remembered(("plan", task), lambda: _measured(task, choose(task)), 20_000)


def plan(
    scenario: Scenario | None = None,
    field: Field | str | None = None,
    *,
    max_height: Number = PlanOptions.max_height,
    min_height: Number = PlanOptions.min_height,
    max_antennas: int | str = PlanOptions.max_antennas,
    east: Number | None = None,
    north: Number | None = None,
    height: Number | None = None,
    heading: Number | None = None,
    along: int | str | None = None,
    across: int | str | None = None,
    beam_count: int | str | None = None,
    beams: str | Iterable[Sequence[float]] | None = None,
    pt: Number | None = None,
) -> Plan:
    """The plan with the least E_C that holds in `confidence` of drops within P_T.

    `field` is a `Field` or its text. Without one, the field is the scenario's disc. Each keyword
    from `east` on fixes a part of the plan, and the rest is chosen to suit it.
    """
    given = {key: value for key, value in locals().items() if key not in ("scenario", "field")}
    if not isinstance(field, Field | str | None):
        raise InputError(
            f"field={quote(field)} is not allowed: it must be a Field, as read_field gives, "
            "or a field's text."
        )
    text = field.field if isinstance(field, Field) else field or ""
    return plan_for(scenario_or_default(scenario), text, PlanOptions(**given))


def compile_plan_kernels() -> None:
    """Compile or load every kernel of a plan, so that the first request does not wait for it."""
    plan(Scenario(k=1), height=100, along=2, across=2, beam_count=2)
