"""How likely a flight is to reach spots on the ground, and its budgets at the worst."""

import dataclasses

import numpy as np

from ...arrays import Floats
from ...physics.budget_lines import Budget, BudgetLine
from ...radio.link_lines import Receiver, gain_lines, margin_lines
from ...radio.links import Links, links
from ...radio.places import printed_place
from ...radio.reach import miss_chances
from ...radio.sites import device_spots_m
from ..designs import FlightDesign
from ..drops import true_rows
from ..flight_result import WorstSpot
from ..request import FlightRequest


def missed_at(found: FlightDesign, spots_m: Floats, spare_db: float = 0.0) -> tuple[Floats, Floats]:
    """The chances that no stop reaches each spot both ways, and that each stop alone does not."""
    stations = (true_rows(found.task, pose, found.antenna, spots_m) for pose in found.poses)
    return miss_chances(stations, found.needed_db + spare_db)


def _budget(
    request: FlightRequest, found: FlightDesign, link: Links, way: str
) -> tuple[BudgetLine, ...]:
    scenario, options, task, lines = request.flown, request.filled, found.task, Budget()
    uplink = task.radios.uplink
    if way == "downlink":
        lines.add("transmit_power", "Transmit power", found.pt_dbm, "dBm")
        receiver = Receiver.of_devices(scenario, "SNR before shadowing")
    else:
        lines.add("device_power", "Device power", options.device_power or 0, "dBm")
        labels = "SNR of the PRACH, before shadowing", "SNR to attach"
        receiver = Receiver(
            uplink.prach_hz / 1e6, uplink.gnb_noise_db, uplink.attach_snr_db, *labels
        )
    lines.add("device_gain", "Device antenna gain", options.device_gain or 0, "dBi")
    gain_lines(lines, task.propagation, found.panel, link)
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    if task.radios.margin_db:
        lines.add("margin", "Kept for a radio that is worse than the model", -task.radios.margin_db)
    margin_lines(lines, receiver, task.propagation, link)
    return tuple(dataclasses.replace(line, value=round(line.value, 6) + 0.0) for line in lines)


def worst_spot(request: FlightRequest, found: FlightDesign) -> WorstSpot:
    """Of the places where a device can be, the one that is least likely to be reached."""
    spots_m = device_spots_m(request.ground)
    misses, alone = missed_at(found, spots_m)
    worst = int(misses.astype(np.float32).argmax())
    best = int(alone[:, worst].astype(np.float32).argmin())
    link = links(found.task.propagation, found.station(best), spots_m[[worst]])
    return WorstSpot(
        **printed_place(request.ground, *spots_m[worst]),
        stop=found.schedule.stops.tolist().index(best) + 1,
        beam=link.beam.item(),
        distance_m=round(link.paths.distance_m.item(), 2),
        los_chance=round(link.paths.los_chance.item(), 6),
        chance=round(max(1 - float(misses[worst]), 0), 6),
        downlink=_budget(request, found, link, "downlink"),
        uplink=_budget(request, found, link, "uplink"),
    )
