"""The link budget of a plan's worst spot, line by line."""

from dataclasses import dataclass

import numpy as np

from ...physics import channel
from ...physics.budget_lines import Budget, BudgetLine
from ...physics.planar_array import ELEMENT_PEAK_DBI
from ...physics.power import to_db
from ...radio.links import links
from ..plan_result import Planning
from .coverage import Spot, worst_spot
from .spots import links_after_moving


@dataclass(frozen=True)
class SpotBudget:
    """Each total is the sum of the lines above it that are no totals.

    The two margins are what is left for shadowing and fading. With `los_chance`, they give the
    spot's chance of being served.
    """

    spot: Spot
    beam: int
    distance_m: float  # along the ground, from under the drone
    los_chance: float
    lines: tuple[BudgetLine, ...]


def worst_spot_budget(planning: Planning) -> SpotBudget:
    """At the plan's power, or at P_T if that is less. The terms are those of Eq. (1)."""
    plan, scenario, demand = planning.plan, planning.request.scenario, planning.task.demand
    spot = worst_spot(planning)
    spot_m = np.array([[spot.east_m, spot.north_m]])
    link = links(demand.propagation, plan.station, spot_m)
    here, beam = link.paths, link.beam
    here_db, after_db = link.los_db, links_after_moving(planning, spot_m).los_db
    peak_db, distance_m = to_db(plan.along * plan.across), here.distance_m.item()
    lines = Budget()
    lines.add("transmit_power", "Transmit power", plan.available_dbm, "dBm")
    lines.add("element_gain", "Element gain, straight down", ELEMENT_PEAK_DBI, "dBi")
    lines.add(
        "element_loss", "Element loss towards the spot", here.element_dbi.item() - ELEMENT_PEAK_DBI
    )
    lines.add("array_gain", f"Array gain on a beam's axis, {plan.along}×{plan.across}", peak_db)
    lines.add(
        "pointing_loss", f"Pointing loss in beam {beam.item()}", link.array_db.item() - peak_db
    )
    lines.add(
        "path_loss",
        f"Path loss {distance_m:,.0f} m out, in line of sight",
        -here.los_loss_db.item(),
    )
    lines.add(
        "movement",
        f"Moving {demand.devices.travel_m:g} m between bursts, the worst way",
        min(float((after_db - here_db).min()), 0),
    )
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    lines.add_total("received_power", "Received power", "dBm")
    noise = f"Less thermal noise in {scenario.bandwidth_mhz:g} MHz"
    lines.add("thermal_noise", noise, -channel.thermal_noise_dbm(scenario))
    lines.add("noise_figure", "Noise figure", -scenario.noise_figure)
    lines.add_total("snr", "SNR before shadowing and fading")
    lines.add("threshold", "SNR threshold", -scenario.tau)
    lines.add_total("los_margin", "Margin in line of sight")
    blocked_db = (here.los_loss_db - here.nlos_loss_db).item()
    lines.add("blockage", "Further path loss without line of sight", blocked_db)
    lines.add_total("nlos_margin", "Margin without line of sight")
    return SpotBudget(spot, beam.item(), distance_m, here.los_chance.item(), tuple(lines))
