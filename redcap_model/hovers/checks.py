"""A hover's checks and notes. It is designed for the downlink, so the uplink is judged here."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..inputs.bands import band_holding
from ..inputs.flight_options import FlightOptions
from ..inputs.scenario import Scenario
from ..kernels import panel_links
from ..physics.standards import standard_check
from ..physics.uplink import Uplink
from ..radio.devices import device_spots_m, points_of, sites_at
from ..radio.links import link_rows, miss_chances
from ..radio.notes import ground_notes, station_notes
from ..results import Check, Note
from .search import choosing_drops, has_enough_drops
from .stations import FINE_POINTS, bearable_share
from .task import HoverChoice, HoverRequest, HoverTask, Plan, SolvedHover

_NEGLIGIBLE = 1e-7


class _Attachment(NamedTuple):
    """The chances that a device at rest fails to attach, under shadowing and no fast fading."""

    device: str  # in words
    worst: float
    mean: float
    bearable: float  # on average, by the confidence


def _attachment(scenario: Scenario, task: HoverTask, choice: HoverChoice) -> _Attachment | None:
    """Return how the band's default device fares, or None at a carrier that has no such band."""
    if (band := band_holding(scenario.carrier_ghz)) is None:
        return None
    cell, radios, station = band.cell, band.cell.radios, choice.station
    uplink = Uplink(
        radios.device_power, radios.gnb_noise, radios.attach_snr,
        cell.spacing_hz, cell.resource_blocks, FlightOptions.uplink_share,
    )  # fmt: skip
    needed_db = uplink.attach_gain_db - radios.device_gain + scenario.extra_loss

    def failing(spots_m: Floats) -> Floats:
        given = sites_at(spots_m, np.ones(len(spots_m)), 0, 0).given
        rows = link_rows(task.demand.propagation, station.pose, given)
        panel_links.take_beams(rows, *panel_links.panel_beams(station.panel, station.beams))
        return miss_chances([rows], needed_db)[0][: len(spots_m)]

    points_m, weights = points_of(task.demand.devices.ground, FINE_POINTS)
    return _Attachment(
        f"A device with the defaults of band {band.name} ({radios.device_power:g} dBm, "
        f"{radios.device_gain:g} dBi)",
        worst=float(failing(device_spots_m(task.demand.devices.ground)).max()),
        mean=float(weights @ failing(points_m)),
        bearable=bearable_share(task, choice),
    )


def _in_words(share: float) -> str:
    """Return a share as a percentage with two figures, however small it is."""
    return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"


def _limit_notes(request: HoverRequest, lowest_m: float) -> Iterator[Note]:
    """Yield the notes on heights and a power that are not within the limits as given."""
    options, limit_dbm = request.options, request.scenario.pt_max
    if options.height and not options.min_height <= options.height <= options.max_height:
        yield Note(
            "height_limits",
            f"The height is fixed at {options.height:g} m, outside the {options.min_height:g} to "
            f"{options.max_height:g} m between the lowest and the highest hover.",
        )
    if not options.height and options.min_height < lowest_m:
        under = "canopy" if request.ground_options.canopy > request.scenario.h_ue else "devices"
        yield Note(
            "height_limits",
            f"The lowest hover, {options.min_height:g} m, is not above the {under}, so heights "
            f"start at {lowest_m:g} m.",
        )
    if options.pt is not None and options.pt > limit_dbm:
        text = f"The power is fixed at {options.pt:g} dBm, above P_T = {limit_dbm:g} dBm."
        yield Note("power_limit", text)


def hover_notes(request: HoverRequest, task: HoverTask, choice: HoverChoice) -> Iterator[Note]:
    """Yield the notes that apply to a hover."""
    scenario, demand, pose = request.scenario, task.demand, choice.station.pose
    if attachment := _attachment(scenario, task, choice):
        device, worst, mean, bearable = attachment
        # A small chance is worth a word only if it adds up over the devices.
        if worst > max(scenario.p_md, 1 - scenario.confidence) or min(worst, mean) > bearable:
            yield Note(
                "no_attach",
                f"{device} could not attach at the worst spot in {_in_words(worst)} of drops. "
                "This plan only has the devices hear the drone. A flight plans both ways.",
            )
    yield from _limit_notes(request, task.constraints.heights_m[0])
    if terrain := request.ground.terrain:
        west_m, south_m, east_m, north_m = terrain.bounds_m
        if not (west_m <= pose.east_m <= east_m and south_m <= pose.north_m <= north_m):
            yield Note(
                "beyond_terrain",
                "The hover point is beyond the terrain that the field keeps. The ground there is "
                "taken to be as high as the nearest that is known.",
            )
    if not has_enough_drops(demand):
        yield Note(
            "few_drops",
            f"{choosing_drops(demand):,} drops set the power. That is too few for a "
            f"confidence of {scenario.confidence * 100:g}%, so take it as rough.",
        )
    sent_dbm, most_antennas = choice.sent_dbm(task), request.options.max_antennas
    yield from station_notes(scenario, demand.devices, choice.station, sent_dbm, most_antennas)
    yield from ground_notes(demand.propagation, request.ground, [pose])


def _downlink(hover: Plan) -> Check:
    confidence = f"{hover.scenario.confidence * 100:.6g}%"
    if not hover.verdict_settled:
        text = f"No firm verdict: the drops are too few for a confidence of {confidence}."
        return Check("downlink", None, text)
    if hover.feasible:
        text = f"The devices hear the drone at {hover.pt_dbm:.2f} dBm in {confidence} of drops."
    elif hover.too_large:
        text = "The field is too large for one hover, at any power."
    elif hover.needed_dbm <= hover.available_dbm:
        text = f"The fixed power is {hover.missing_db:.2f} dB over the limit."
    else:
        text = f"The power is {hover.missing_db:.2f} dB short of holding in {confidence} of drops."
    return Check("downlink", hover.feasible, text)


def _uplink(solved: SolvedHover) -> Check:
    """Check that devices attach as often, on average, as the downlink must serve them."""
    scenario = solved.request.scenario
    if (attachment := _attachment(scenario, solved.task, solved.choice)) is None:
        text = f"Not judged: no default device is known at {scenario.carrier_ghz:g} GHz."
        return Check("uplink", None, text)
    device, _, failing, bearable = attachment
    rate = f"under {_in_words(_NEGLIGIBLE)}" if failing < _NEGLIGIBLE else _in_words(failing)
    text = (
        f"{device} fails to attach in {rate} of cases over the field. The confidence that "
        f"was asked for allows {_in_words(bearable)}."
    )
    return Check("uplink", failing <= bearable if solved.plan.verdict_settled else None, text)


def hover_checks(solved: SolvedHover) -> tuple[Check, ...]:
    """Return whether each part of the verdict holds, and why."""
    hover = solved.plan
    return (
        _downlink(hover),
        _uplink(solved),
        standard_check(hover.scenario, len(hover.beams), hover.pt_dbm),
        Check("battery", None, "One hover has no route or duration. A flight judges the battery."),
    )
