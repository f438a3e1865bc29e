"""A hover's checks and notes. It is designed for the downlink, so the uplink is judged here."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import Ground
from ..inputs.bands import FlightBand, band_holding
from ..inputs.flight_options import FlightOptions
from ..inputs.scenario import Scenario
from ..kernels import panel_links
from ..physics.standards import standard_check
from ..physics.uplink import Uplink
from ..radio.devices import device_spots_m, points_of, sites_at
from ..radio.links import link_rows, miss_chances
from ..radio.notes import ground_notes, notes_of, station_notes
from ..radio.station import Pose, Station
from ..results import Check, Note
from .search import Choice, choosing_drops, has_enough_drops
from .stations import FINE_POINTS, needed_chance
from .task import Demand, HoverRequest, Plan, SolvedHover, Task

_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class UplinkReach:
    """For a device at rest with the band's defaults, under shadowing and no fast fading."""

    demand: Demand
    station: Station
    band: FlightBand
    needed_gain_db: float

    @classmethod
    def of(cls, scenario: Scenario, demand: Demand, station: Station) -> "UplinkReach | None":
        """Return the reach, or None at a carrier whose band has no default device."""
        if (band := band_holding(scenario.carrier_ghz)) is None:
            return None
        cell, radios = band.cell, band.cell.radios
        uplink = Uplink(
            radios.device_power, radios.gnb_noise, radios.attach_snr,
            cell.spacing_hz, cell.resource_blocks, FlightOptions.uplink_share,
        )  # fmt: skip
        needed_db = uplink.attach_gain_db - radios.device_gain + scenario.extra_loss
        return cls(demand, station, band, needed_db)

    @property
    def device(self) -> str:
        radios = self.band.cell.radios
        return (
            f"A device with the defaults of band {self.band.name} ({radios.device_power:g} dBm, "
            f"{radios.device_gain:g} dBi)"
        )

    def _failing_chances(self, spots_m: Floats) -> Floats:
        station, propagation, count = self.station, self.demand.propagation, len(spots_m)
        rows = link_rows(propagation, station.pose, sites_at(spots_m, np.ones(count), 0, 0).given)
        panel_links.take_beams(rows, *panel_links.panel_beams(station.panel, station.beams))
        return miss_chances([rows], self.needed_gain_db)[0][:count]

    def worst_failing_chance(self) -> float:
        return float(self._failing_chances(device_spots_m(self.demand.devices.ground)).max())

    def mean_failing_chance(self) -> float:
        points_m, weights = points_of(self.demand.devices.ground, FINE_POINTS)
        return float(weights @ self._failing_chances(points_m))


def share_in_words(share: float) -> str:
    """Return a share as a percentage with two figures, however small it is."""
    return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"


def _heights(request: HoverRequest, task: Task) -> str:
    options, lowest_m = request.options, task.constraints.heights_m[0]
    if options.height and not options.min_height <= options.height <= options.max_height:
        return (
            f"The height is fixed at {options.height:g} m, outside the {options.min_height:g} to "
            f"{options.max_height:g} m between the lowest and the highest hover."
        )
    under = "canopy" if request.ground_options.canopy > request.scenario.h_ue else "devices"
    if options.height or options.min_height >= lowest_m:
        return ""
    return (
        f"The lowest hover, {options.min_height:g} m, is not above the {under}, so heights start "
        f"at {lowest_m:g} m."
    )


def _fixed_power(request: HoverRequest) -> str:
    fixed_dbm, limit_dbm = request.options.pt, request.scenario.pt_max
    if fixed_dbm is None or fixed_dbm <= limit_dbm:
        return ""
    return f"The power is fixed at {fixed_dbm:g} dBm, above P_T = {limit_dbm:g} dBm."


def _few_drops(task: Task) -> str:
    if has_enough_drops(task.demand):
        return ""
    return (
        f"{choosing_drops(task.demand):,} drops set the power. That is too few for a "
        f"confidence of {task.demand.service.confidence * 100:g}%, so take it as rough."
    )


def _no_attach(request: HoverRequest, task: Task, choice: Choice) -> str:
    uplink_reach = UplinkReach.of(request.scenario, task.demand, choice.station)
    if uplink_reach is None:
        return ""
    failing, scenario = uplink_reach.worst_failing_chance(), request.scenario
    if failing <= max(scenario.p_md, 1 - scenario.confidence):
        # So small a chance is worth a word only if it adds up over the devices.
        bearable = 1 - needed_chance(task, choice.station, choice.needed_dbm)
        if failing <= bearable or uplink_reach.mean_failing_chance() <= bearable:
            return ""
    return (
        f"{uplink_reach.device} could not attach at the worst spot in {share_in_words(failing)} of "
        "drops. This plan only has the devices hear the drone. A flight plans both ways."
    )


def _beyond_terrain(ground: Ground, pose: Pose) -> str:
    if ground.terrain is None:
        return ""
    west_m, south_m, east_m, north_m = ground.terrain.bounds_m
    if west_m <= pose.east_m <= east_m and south_m <= pose.north_m <= north_m:
        return ""
    return (
        "The hover point is beyond the terrain that the field keeps. The ground there is taken "
        "to be as high as the nearest that is known."
    )


def hover_notes(request: HoverRequest, task: Task, choice: Choice) -> tuple[Note, ...]:
    station, demand, most = choice.station, task.demand, request.options.max_antennas
    own = {
        "no_attach": _no_attach(request, task, choice),
        "height_limits": _heights(request, task),
        "power_limit": _fixed_power(request),
        "beyond_terrain": _beyond_terrain(request.ground, station.pose),
        "few_drops": _few_drops(task),
    }
    return (
        *notes_of(own),
        *station_notes(request.scenario, demand.devices, station, choice.sent_dbm(task), most),
        *ground_notes(demand.propagation, request.ground, [station.pose]),
    )


def _downlink(plan: Plan) -> Check:
    confidence = f"{plan.scenario.confidence * 100:.6g}%"
    if not plan.verdict_settled:
        text = f"No firm verdict: the drops are too few for a confidence of {confidence}."
        return Check("downlink", None, text)
    if plan.feasible:
        text = f"The devices hear the drone at {plan.pt_dbm:.2f} dBm in {confidence} of drops."
    elif plan.too_large:
        text = "The field is too large for one hover, at any power."
    elif plan.needed_dbm <= plan.available_dbm:
        text = f"The fixed power is {plan.missing_db:.2f} dB over the limit."
    else:
        text = f"The power is {plan.missing_db:.2f} dB short of holding in {confidence} of drops."
    return Check("downlink", plan.feasible, text)


def _uplink(solved: SolvedHover) -> Check:
    """It holds if devices attach as often, on average, as the downlink must serve them."""
    plan, task = solved.plan, solved.task
    uplink_reach = UplinkReach.of(plan.scenario, task.demand, plan.station)
    if uplink_reach is None:
        text = f"Not judged: no default device is known at {plan.scenario.carrier_ghz:g} GHz."
        return Check("uplink", None, text)
    failing = uplink_reach.mean_failing_chance()
    bearable = 1 - needed_chance(task, plan.station, plan.needed_dbm)
    rate = (
        f"under {share_in_words(_NEGLIGIBLE)}" if failing < _NEGLIGIBLE else share_in_words(failing)
    )
    text = (
        f"{uplink_reach.device} fails to attach in {rate} of cases over the field, where the "
        f"confidence can bear {share_in_words(bearable)}."
    )
    return Check("uplink", failing <= bearable if plan.verdict_settled else None, text)


def hover_checks(solved: SolvedHover) -> tuple[Check, ...]:
    plan = solved.plan
    return (
        _downlink(plan),
        _uplink(solved),
        standard_check(plan.scenario, len(plan.beams), plan.pt_dbm),
        Check("battery", None, "One hover has no route or duration. A flight judges the battery."),
    )
