"""The lines of a link budget that plans and flights share."""

from ..physics import channel
from ..physics.budget_lines import Budget
from ..physics.planar_array import ELEMENT_PEAK_DBI
from ..physics.power import to_db
from .links import Links
from .losses import LOSSES
from .propagation import Propagation
from .station import Panel


def gain_lines(lines: Budget, propagation: Propagation, panel: Panel, link: Links) -> None:
    """Add the mean gain in line of sight of one spot's link."""
    here, peak_db = link.paths, to_db(panel[0] * panel[1])
    lines.add("element_gain", "Element gain, straight down", ELEMENT_PEAK_DBI, "dBi")
    off_axis_db = here.element_dbi.item() - ELEMENT_PEAK_DBI
    lines.add("element_loss", "Element loss towards the spot", off_axis_db)
    lines.add("array_gain", f"Array gain on a beam's axis, {panel[0]}×{panel[1]}", peak_db)
    pointing = f"Pointing loss in beam {link.beam.item()}"
    lines.add("pointing_loss", pointing, link.array_db.item() - peak_db)
    others_db = {key: loss_db.item() for key, loss_db in here.losses_db.items()}
    path = f"Path loss {here.distance_m.item():,.0f} m out, in line of sight"
    lines.add("path_loss", path, sum(others_db.values()) - here.los_loss_db.item())
    for key, loss_db in others_db.items():
        lines.add(key, LOSSES[key].label(propagation), -loss_db)


def noise_lines(lines: Budget, bandwidth_mhz: float, noise_figure_db: float) -> None:
    """Take the received power to an SNR."""
    lines.add_total("received_power", "Received power", "dBm")
    noise_dbm = channel.THERMAL_NOISE_DBM_HZ + to_db(bandwidth_mhz * 1e6)
    lines.add("thermal_noise", f"Less thermal noise in {bandwidth_mhz:g} MHz", -noise_dbm)
    lines.add("noise_figure", "Noise figure", -noise_figure_db)


def margin_lines(lines: Budget, propagation: Propagation, link: Links) -> None:
    """End a budget whose threshold has been taken off. Under an open sky no link is blocked."""
    lines.add_total("los_margin", "Margin in line of sight")
    if propagation.options.sky != "open":
        blocked_db = (link.paths.los_loss_db - link.paths.nlos_loss_db).item()
        lines.add("blockage", "Further path loss without line of sight", blocked_db)
        lines.add_total("nlos_margin", "Margin without line of sight")
