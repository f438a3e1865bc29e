"""Why the results are what they are: one drop, one sweep, offsets and gains."""

from dash.development.base_component import Component

from redcap_model.inputs.links import Link
from redcap_model.inputs.options import OPTIONS
from redcap_model.results import Record
from redcap_model.studies import beam_drift as studies

from .. import widgets
from ..figures import drift as figures
from ..panels import Chart, Panel, View, reading

_FAST_EXAMPLE = {"v": 15, "t_ss": 160, "n_ss": 8, "drop_n": 12}


def _ue_rows(link: Link, drop: Record) -> list[Record]:
    keys = ("x_m", "y_m", "served", "left_beam")
    return [
        {"n_antennas": drop["n_antennas"], "time_ms": frame["time_ms"], "ue": ue}
        | dict(zip(keys, values, strict=True))
        for frame in drop["frames"]
        for ue, values in enumerate(zip(*(frame[key] for key in keys), strict=True), 1)
    ]


DROP = Panel(
    "drop",
    studies.one_drop,
    (
        Chart(
            "drop",
            "One drop from above",
            "Wedges are beams at P_T, and each device (the first 1,000) keeps its beam as it "
            "circles the drone.",
            lambda link, drop: figures.drop_from_above(drop, link.scenario.radius),
            _ue_rows,
            size="large",
        ),
        Chart(
            "timeline",
            "Burst timeline",
            "Each dot is the SSB of one beam, and the longer the whole sweep T_BM takes, the "
            "farther devices move.",
            lambda link, drop: figures.burst_timeline(drop),
            lambda link, drop: drop["ssbs"],
            size="large",
        ),
    ),
    narrow=reading("drop", "drop_n"),
)
OFFSETS = Panel(
    "offsets",
    studies.offset_curves,
    (
        Chart(
            "offset",
            "Mean angular offset",
            "Narrow beams start closer to a device but take longer to sweep; circles are the "
            "analytical integral over the same beams.",
            lambda link, study: figures.offset_parts(study["present"]),
            lambda link, study: study["present"],
        ),
        Chart(
            "gain",
            "Mean array gain",
            "Gain grows with N until devices move out of the beam, and curves with equal speed "
            "times burst period overlap.",
            lambda link, study: figures.mobility_family(
                study["family"], "gain", "Mean gain (linear)"
            ),
            lambda link, study: study["family"],
        ),
        Chart(
            "offset-by-speed",
            "Mean offset by speed and period",
            "The lowest point of a curve is the array that stays best aligned, and curves with "
            "equal speed times burst period overlap.",
            lambda link, study: figures.mobility_family(
                study["family"], "theta_rad", "Mean offset (rad)"
            ),
            lambda link, study: study["family"],
        ),
    ),
    follows_closely=False,
)


def _arrange() -> list[Component]:
    return [
        widgets.toolbar(
            widgets.button("▶ Play one sweep", "play", style="primary", chart="drop"),
            widgets.entry(OPTIONS["drop"]),
            widgets.entry(OPTIONS["drop_n"], "auto"),
            widgets.edit_button("Try fast devices", _FAST_EXAMPLE),
        ),
        widgets.grid(*(chart.card() for chart in (*DROP.charts, *OFFSETS.charts))),
    ]


VIEW = View(
    "beams",
    "Beams",
    "Why not always use more antennas? Narrow beams take longer to sweep, and devices leave them "
    "meanwhile. A drop is one random placement of the devices.",
    (DROP, OFFSETS),
    _arrange,
)
