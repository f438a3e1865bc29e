"""What a flight's map and height profiles show, and the link budgets at its worst spot."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...radio.devices import device_spots_m, points_of, printed_place
from ...radio.link_budget import Budget, BudgetLine, Receiver, gain_lines, margin_lines
from ...radio.links import Links, links, miss_chances
from ...radio.maps import FieldMap, ReliefMap, Series, field_map, relief_map, series
from ..airspace.heights import ground_profile
from ..choice import FlightChoice
from ..drops import true_rows
from ..request import FlightRequest
from ..result import Sortie, WorstSpot
from .cautions import is_flat_assumed, is_over_unknown_ground

_POINTS = 1024


def _missed_at(
    choice: FlightChoice, spots_m: Floats, spare_db: float = 0.0
) -> tuple[Floats, Floats]:
    """Return the chances that no stop reaches a spot both ways, and that each alone does not."""
    stations = (true_rows(choice.task, pose, choice.antenna, spots_m) for pose in choice.poses)
    return miss_chances(stations, choice.needed_db + spare_db)


def _budget(
    request: FlightRequest, choice: FlightChoice, link: Links, way: str
) -> tuple[BudgetLine, ...]:
    scenario, options, task, lines = request.flown, request.filled, choice.task, Budget()
    uplink = task.radios.uplink
    if way == "downlink":
        lines.add("transmit_power", "Transmit power", choice.pt_dbm, "dBm")
        receiver = Receiver.of_devices(scenario, "SNR before shadowing")
    else:
        lines.add("device_power", "Device power", options.device_power or 0, "dBm")
        labels = "SNR of the PRACH, before shadowing", "SNR to attach"
        receiver = Receiver(
            uplink.prach_hz / 1e6, uplink.gnb_noise_db, uplink.attach_snr_db, *labels
        )
    lines.add("device_gain", "Device antenna gain", options.device_gain or 0, "dBi")
    gain_lines(lines, task.propagation, choice.panel, link)
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    if task.radios.margin_db:
        lines.add("margin", "Kept for a radio that is worse than the model", -task.radios.margin_db)
    margin_lines(lines, receiver, task.propagation, link)
    return tuple(replace(line, value=round(line.value, 6) + 0.0) for line in lines)


def worst_spot(request: FlightRequest, choice: FlightChoice) -> WorstSpot:
    """Return the place where a device can be at which it is least likely to be reached."""
    spots_m = device_spots_m(request.ground)
    misses, alone = _missed_at(choice, spots_m)
    worst = int(misses.astype(np.float32).argmax())
    best = int(alone[:, worst].astype(np.float32).argmin())
    link = links(choice.task.propagation, choice.station(best), spots_m[[worst]])
    return WorstSpot(
        **printed_place(request.ground, *spots_m[worst]),
        stop=choice.schedule.stops.tolist().index(best) + 1,
        beam=link.beam.item(),
        distance_m=round(link.paths.distance_m.item(), 2),
        los_chance=round(link.paths.los_chance.item(), 6),
        chance=round(max(1 - float(misses[worst]), 0), 6),
        downlink=_budget(request, choice, link, "downlink"),
        uplink=_budget(request, choice, link, "uplink"),
    )


@dataclass(frozen=True)
class FlightMap(FieldMap):
    """Chances are of being heard and attached at some stop, at the flight's power."""

    relief: ReliefMap | None  # None on flat ground


@dataclass(frozen=True)
class HeightProfile:
    """Along one sortie's ground track, from take-off to landing. Heights are above the launch."""

    sortie: int
    distance_m: Series
    altitude_m: Series
    ground_m: Series
    canopy_m: Series  # its top
    floor_m: Series  # the clearance above that
    ceiling_m: Series
    stops: tuple[tuple[int, float, float], ...]  # number, distance and altitude
    return_altitude_m: float
    is_flat_assumed: bool  # a real place has no terrain, and the user has not said that it is flat
    is_partly_unknown: bool  # the elevation file lacks some of the ground under the route

    @property
    def is_assumed(self) -> bool:
        """Whether any of the ground that it shows is a guess."""
        return self.is_flat_assumed or self.is_partly_unknown


def flight_map(choice: FlightChoice) -> FlightMap:
    """Return the field, with the chance of being reached in each of its cells."""
    task = choice.task
    # The mean chance of a miss at the level that the drops could just bear.
    points_m, weights = points_of(task.devices.ground, _POINTS)
    bearable = float(weights @ _missed_at(choice, points_m, choice.level_db - choice.needed_db)[0])
    shown = field_map(
        task.devices.ground, lambda at_m: 1 - _missed_at(choice, at_m)[0], 1 - bearable
    )
    return FlightMap(**vars(shown), relief=relief_map(task.propagation, choice.poses))


def height_profile(request: FlightRequest, choice: FlightChoice, sortie: Sortie) -> HeightProfile:
    """Return the side view of one sortie."""
    launch_m = choice.task.airspace.launch[2]
    points = [(each.east_m, each.north_m, each.altitude_m) for each in sortie.route]
    points = [(*points[0][:2], 0.0), *points, (*points[-1][:2], 0.0)]
    pieces, reached_m = [], [0.0]
    for first, last in itertools.pairwise(points):
        share, ground_m = ground_profile(request.ground, first, last)
        every = [*range(0, len(share) - 1, max(len(share) // 60, 1)), len(share) - 1]
        length_m = float(np.hypot(last[0] - first[0], last[1] - first[1]))
        along_m, up_m = reached_m[-1] + share * length_m, first[2] + share * (last[2] - first[2])
        pieces.append(np.array([along_m, up_m, ground_m - launch_m])[:, every])
        reached_m.append(reached_m[-1] + length_m)
    distance_m, altitude_m, ground_m = np.hstack(pieces)
    canopy_m = ground_m + request.ground_options.canopy
    return HeightProfile(
        sortie=sortie.number,
        distance_m=series(distance_m),
        altitude_m=series(altitude_m),
        ground_m=series(ground_m),
        canopy_m=series(canopy_m),
        floor_m=series(canopy_m + request.options.clearance),
        ceiling_m=series(ground_m + request.limits.max_height),
        stops=tuple(
            (each.stop, round(at_m, 2), each.altitude_m)
            for each, at_m in zip(sortie.route, reached_m[1:], strict=False)
            if each.stop
        ),
        return_altitude_m=sortie.return_altitude_m,
        is_flat_assumed=is_flat_assumed(request),
        is_partly_unknown=is_over_unknown_ground(request.ground, sortie),
    )
