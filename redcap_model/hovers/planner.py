"""The hover: the hover point, panel, beams and power with the least energy that hold."""

from collections.abc import Iterable, Sequence
from functools import partial

from ..fields.field import Field
from ..inputs.hover_options import GROUND_OPTIONS, HOVER_OPTIONS, GroundOptions, HoverOptions
from ..inputs.scenario import Scenario, document_keywords, scenario_or_default
from ..radio.devices import field_argument_text, printed_place
from ..radio.propagation import compile_terrain_kernel
from ..radio.station import eirp_dbm
from ..runtime.intervals import share_interval
from ..runtime.recent_results import remembered
from . import search
from .checks import hover_notes
from .stations import Scorer
from .task import HoverChoice, HoverRequest, HoverTask, Plan, SolvedHover, hover_request, task_of

Number = float | str


def find_hover(request: HoverRequest) -> SolvedHover:
    """Return the hover with the least energy, or else with the least power. It is remembered."""
    # 1. Turn what was asked into devices, a requirement, and what may be chosen.
    task = task_of(request)
    measuring_drops = search.measuring_drops(request, task)

    def find() -> Plan:
        # 2. Scores take shadowing as independent. See on a few drops what its correlation costs.
        offset_db = search.correlation_offset_db(task)
        # 3. Search by score for the station with the least energy, and set its power on drops.
        simulations = search.most_simulations(task)
        choose = partial(search.choose_with, task, offset_db=offset_db, simulations=simulations)
        # 4. Measure it on drops that had no part in choosing it, and raise its power if it fails.
        choice, held = search.measured(task, choose, measuring_drops)
        # 5. Report it.
        return _reported(request, task, choice, held, measuring_drops)

    with search.planned_on(request, _work):
        return SolvedHover(request, task, remembered(("hover", request), find, 20_000))


def _work(request: HoverRequest, task: HoverTask) -> float:
    """Return the most work that a hover can take. Most take half."""
    drops = (search.most_simulations(task) + 2) * search.choosing_drops(task.demand)
    drops += search.pilot_drops(task.demand) + search.measuring_drops(request, task)
    return search.SEARCH_WORK + search.drop_work(task.demand, drops)


def _reported(
    request: HoverRequest, task: HoverTask, choice: HoverChoice, held: int, drops: int
) -> Plan:
    scenario, ground, demand = request.scenario, request.ground, task.demand
    station, pose, pt_dbm = choice.station, choice.station.pose, choice.sent_dbm(task)
    available_dbm = min(pt_dbm, scenario.pt_max)
    missing_db = round(max(choice.needed_dbm, pt_dbm) - available_dbm, 9)
    missed = Scorer(demand).missed_share(station, task.sensitivity_dbm - available_dbm)
    place = printed_place(ground, pose.east_m, pose.north_m)
    energy_uj, interval = choice.energy_uj(task), share_interval(held, drops)
    too_large = missing_db > 0 and search.is_too_large(task)
    is_proven = missing_db == 0 and interval[0] >= scenario.confidence
    is_settled = search.has_enough_drops(demand) or too_large or is_proven
    return Plan(
        scenario=scenario,
        field=ground.text,
        options=request.options,
        ground_options=request.ground_options,
        feasible=missing_db == 0,
        verdict_settled=is_settled,
        lon=place["lon"],
        lat=place["lat"],
        **vars(pose),
        along=station.along,
        across=station.across,
        beams=station.beams,
        pt_dbm=pt_dbm,
        eirp_dbm=eirp_dbm(pt_dbm, station.panel),
        energy_uj=energy_uj,
        power_mw=choice.power_mw(task, scenario.t_ss),
        reliability=held / drops,
        reliability_ci95=interval,
        needed_dbm=choice.needed_dbm,
        missing_db=missing_db,
        served_share=round(1 - missed, 6),
        too_large=too_large,
        radius_m=round(ground.radius_m, 2),
        devices=demand.devices.count,
        misses_allowed=demand.service.misses_allowed,
        drops=drops,
        enough_drops=search.has_enough_drops(demand),
        notes=tuple(hover_notes(request, task, choice)),
    )


def plan(
    scenario: Scenario | None = None,
    field: Field | str | None = None,
    *,
    max_height: Number = HoverOptions.max_height,
    min_height: Number = HoverOptions.min_height,
    max_antennas: int | str = HoverOptions.max_antennas,
    east: Number | None = None,
    north: Number | None = None,
    height: Number | None = None,
    heading: Number | None = None,
    along: int | str | None = None,
    across: int | str | None = None,
    beam_count: int | str | None = None,
    beams: str | Iterable[Sequence[float]] | None = None,
    pt: Number | None = None,
    canopy: Number = GroundOptions.canopy,
    canopy_db_m: Number | None = None,
    rain: Number = GroundOptions.rain,
    sky: str = GroundOptions.sky,
) -> Plan:
    """Return the hover with the least E_C that holds in `confidence` of drops within P_T.

    If none holds, it is the one that needs the least power. Keywords take numbers or typed text.
    Each from `east` to `pt` fixes a part of the hover, and the rest is chosen to suit it. Bad input
    raises `InputError`.

    Args:
        scenario: The devices, the channel and the power limit. By default `Scenario()`.
        field: A `Field` or its text, such as "300x150" in metres. By default the scenario's disc.
    """
    given = dict(locals())
    options = HoverOptions(**{key: given[key] for key in HOVER_OPTIONS})
    ground_options = GroundOptions(**{key: given[key] for key in GROUND_OPTIONS})
    text, scenario = field_argument_text(field), scenario_or_default(scenario)
    return find_hover(hover_request(scenario, text, options, ground_options)).plan


document_keywords(plan, (HOVER_OPTIONS | GROUND_OPTIONS).values())


def compile_hover_kernels() -> None:
    """Compile or load every kernel of a hover, so that the first request does not wait for it."""
    plan(Scenario(k=1), height=100, along=2, across=2, beam_count=2)
    compile_terrain_kernel()
