"""The `Flight` that users get, made from the search's choice."""

import dataclasses
import itertools
import math

import numpy as np

from ...physics.power import Transmitter, from_db
from ...radio.devices import printed_place
from ...radio.station import eirp_dbm
from ...results import Caution, Check
from ...runtime.intervals import share_interval
from ..airspace import Point
from ..choice import FlightChoice
from ..drone import J_PER_WH
from ..request import FlightRequest
from ..result import Bill, Flight, Place, SensorAtRisk, Sortie, Stop, Waypoint
from .cautions import airspace_cautions, flight_notes, no_fence, radio_cautions
from .checks import airspace_check, farthest_m, flight_checks, outside_m
from .pictures import worst_spot

_SENSORS_LISTED = 10
_BACKUP_DEVICES = 1.0


def _altitude_m(choice: FlightChoice, point: Point) -> float:
    return round(point[2] - choice.task.airspace.launch[2], 2)


def _stops(choice: FlightChoice) -> tuple[Stop, ...]:
    schedule, ground = choice.schedule, choice.task.devices.ground
    visits = zip(
        schedule.stops, schedule.sorties, schedule.work_s, choice.measurement.collected, strict=True
    )
    return tuple(
        Stop(
            **printed_place(ground, choice.poses[stop].east_m, choice.poses[stop].north_m),
            sortie=int(sortie) + 1,
            height_m=choice.poses[stop].height_m,
            altitude_m=_altitude_m(choice, choice.scheduler.points[stop + 1]),
            heading_deg=choice.poses[stop].heading_deg,
            hold_s=round(choice.task.drone.settle_s + float(work_s), 6),
            devices=round(float(collected), 3),
            is_backup=len(schedule.stops) > 1 and bool(collected < _BACKUP_DEVICES),
        )
        for stop, sortie, work_s, collected in visits
    )


def _sortie(choice: FlightChoice, index: int) -> Sortie:
    schedule, scheduler = choice.schedule, choice.scheduler
    visits = np.flatnonzero(schedule.sorties == index).tolist()
    nodes = [(0, None), *((int(schedule.stops[v]) + 1, v + 1) for v in visits), (0, None)]
    route: list[tuple[Point, int | None]] = [(scheduler.points[0], None)]
    for (before, _), (node, number) in itertools.pairwise(nodes):
        route += [(point, None) for point in scheduler.waypoints(before, node)]
        route.append((scheduler.points[node], number))
    launch = choice.task.airspace.launch
    legs_m = np.diff([launch, *(point for point, _ in route), launch], axis=0)
    duration_s, energy_j = float(schedule.durations_s[index]), float(schedule.energies_j[index])
    return Sortie(
        number=index + 1,
        duration_s=round(duration_s, 3),
        energy_wh=round(energy_j / J_PER_WH, 4),
        battery_share=round(energy_j / choice.task.drone.battery_j, 6),
        distance_m=round(math.fsum(np.hypot(legs_m[:, 0], legs_m[:, 1])), 1),
        climb_m=round(math.fsum(np.abs(legs_m[:, 2])), 2),
        return_altitude_m=choice.task.airspace.return_altitude_m([point for point, _ in route]),
        route=tuple(
            Waypoint(
                **printed_place(choice.task.devices.ground, point[0], point[1]),
                altitude_m=_altitude_m(choice, point),
                stop=number,
            )
            for point, number in route
        ),
    )


def _bill(request: FlightRequest, choice: FlightChoice) -> Bill:
    """Return the energy's parts. The gNB sweeps from take-off to landing."""
    scenario, options, hours = request.flown, request.options, choice.schedule.time_s / 3600
    burst_uj = Transmitter.of(scenario).sweep_energy_uj(
        math.prod(choice.panel), len(choice.beams), from_db(choice.pt_dbm)
    )
    sending_s = choice.measurement.sending_s / (1 + request.filled.number("spare_time"))
    return Bill(
        flying_wh=round(choice.schedule.energy_j / J_PER_WH - options.radio_draw * hours, 4),
        radio_wh=round(options.radio_draw * hours, 4),
        ssb_sweep_wh=float(f"{burst_uj / scenario.t_ss / 1000 * hours:.6g}"),
        devices_wh=float(f"{options.device_draw * sending_s / 3600:.6g}"),
    )


def _sensors_at_risk(choice: FlightChoice) -> tuple[SensorAtRisk, ...]:
    ground = choice.task.devices.ground
    if not choice.task.devices.are_fixed:
        return ()
    shares = choice.measurement.missed / ground.weights
    return tuple(
        SensorAtRisk(
            **printed_place(ground, *ground.positions_m[site]),
            missed_share=round(float(shares[site]), 6),
        )
        for site in np.argsort(-shares, kind="stable")[:_SENSORS_LISTED]
        if shares[site] > 0
    )


def _verdict(choice: FlightChoice, checks: tuple[Check, ...], cautions: tuple[Caution, ...]) -> str:
    if choice.limit or not choice.is_settled or any(check.holds is False for check in checks):
        return "red"
    return "amber" if cautions else "green"


def reported(request: FlightRequest, choice: FlightChoice) -> Flight:
    """Return the flight as users get it, without remedies."""
    task, measurement, time_s = choice.task, choice.measurement, choice.schedule.time_s
    along, across = choice.panel
    east_m, north_m = task.airspace.launch_m
    sorties = tuple(_sortie(choice, index) for index in range(choice.schedule.sortie_count))
    airspace = airspace_check(request, sorties)
    checks = (*flight_checks(request, choice), airspace)
    cautions = airspace_cautions(request, task.airspace, sorties)
    cautions += tuple(radio_cautions(request, choice))
    if airspace.holds and not choice.limit:  # or else there is no mission to fence
        cautions += no_fence(request, sorties, cautions)
    return Flight(
        scenario=request.flown,
        field=request.ground.text,
        options=dataclasses.replace(request.filled, launch_east=east_m, launch_north=north_m),
        ground_options=request.ground_options,
        max_height_m=request.limits.max_height,
        verdict=_verdict(choice, checks, cautions),
        feasible=choice.limit is None,
        verdict_settled=choice.is_settled,
        limit=choice.limit,
        checks=checks,
        cautions=cautions,
        margin_db=task.radios.margin_db,
        band=request.band.name,
        along=along,
        across=across,
        beams=choice.beams,
        pt_dbm=choice.pt_dbm,
        eirp_dbm=eirp_dbm(choice.pt_dbm, choice.panel),
        energy_wh=round(choice.schedule.energy_j / J_PER_WH, 4),
        duration_s=round(time_s, 3),
        draw_w=round(choice.schedule.energy_j / time_s, 4),
        hover_w=round(task.drone.hover_w + task.drone.radio_w, 4),
        bill=_bill(request, choice),
        reliability=measurement.held / measurement.drops,
        reliability_ci95=share_interval(measurement.held, measurement.drops),
        collected_share=round(math.fsum(measurement.collected) / task.devices.count, 6),
        devices=task.devices.count,
        misses_allowed=task.service.misses_allowed,
        drops=measurement.drops,
        launch=Place(**printed_place(request.ground, east_m, north_m)),
        farthest_m=farthest_m(sorties),
        outside_m=outside_m(request.ground, sorties),
        sorties=sorties,
        stops=_stops(choice),
        worst_spot=worst_spot(request, choice),
        sensors_at_risk=_sensors_at_risk(choice),
        other_stop_counts=choice.other_stop_counts,
        remedies=(),
        notes=tuple(flight_notes(request, choice)),
    )
