"""Why the results are what they are: one drop, one sweep, offsets and gains."""

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.physics.standards import burst_overrun
from redcap_model.results import Record, plain
from redcap_model.studies import beams as studies
from redcap_model.studies.beams import OffsetStudy, SweptDrop

from .. import widgets
from ..figures import drift as figures
from ..sections import Chart, Section, View, reading

_FAST_EXAMPLE = {"v": 15, "t_ss": 160, "n_ss": 8, "drop_n": 12}


def _ue_rows(link: Permalink, drop: SweptDrop) -> list[Record]:
    keys = ("x_m", "y_m", "served", "left_beam")
    return [
        {"n_antennas": drop.n_antennas, "time_ms": frame.time_ms, "ue": ue}
        | dict(zip(keys, values, strict=True))
        for frame in drop.frames
        for ue, values in enumerate(zip(*(getattr(frame, key) for key in keys), strict=True), 1)
    ]


def _present_rows(link: Permalink, study: OffsetStudy) -> list[Record]:
    columns = zip(study.present, study.integral_ideal_rad, study.integral_codebook_rad, strict=True)
    return [
        vars(means) | {"integral_ideal_rad": ideal, "integral_codebook_rad": codebook}
        for means, ideal, codebook in columns
    ]


def _family_rows(link: Permalink, study: OffsetStudy) -> list[Record]:
    return [
        {"v": curve.v, "t_ss": curve.t_ss} | vars(means)
        for curve in study.family
        for means in curve.offsets
    ]


DROP = Section(
    "drop",
    studies.one_drop,
    (
        Chart(
            "drop",
            "One drop from above",
            "A drop is one random placement of the devices. Each tinted or clear patch is a beam. "
            "A device keeps its first beam as it moves. At most 1,000 are drawn.",
            lambda link, drop: figures.drop_from_above(drop, link.scenario.radius),
            _ue_rows,
            size="large",
        ),
        Chart(
            "timeline",
            "Burst timeline",
            "Each dot is the SSB of one beam. T_BM is the time of the whole sweep: the longer it "
            "takes, the farther devices move.",
            lambda link, drop: figures.burst_timeline(drop),
            lambda link, drop: plain(drop.ssbs),
            size="large",
        ),
    ),
    {"drop-caveat": lambda link, drop: burst_overrun(link.scenario, link.scenario.n_ss)},
    reading("drop", "drop_n"),
)
OFFSETS = Section(
    "offsets",
    studies.offset_curves,
    (
        Chart(
            "offset",
            "Mean angular offset",
            "The offset is the angle from a beam's centre to its device. Narrow beams start "
            "closer, but take longer to sweep. For the ideal array, circles show the same mean "
            "from an integral.",
            lambda link, study: figures.offset_parts(study),
            _present_rows,
        ),
        Chart(
            "gain",
            "Mean array gain",
            "Gain grows with the number of antennas until devices move out of the beam. Curves "
            "overlap where speed times burst period is the same.",
            lambda link, study: figures.mobility_family(
                study.family, lambda means: means.gain, "Mean gain (linear)"
            ),
            _family_rows,
        ),
        Chart(
            "offset-by-speed",
            "Mean offset by speed and period",
            "The lowest point of a curve is the array that stays best aimed at its devices.",
            lambda link, study: figures.mobility_family(
                study.family, lambda means: means.theta_rad, "Mean offset (rad)"
            ),
            _family_rows,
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
        html.P(id="drop-caveat", className="card optional"),
        widgets.grid(*DROP.cards(), *OFFSETS.cards()),
    ]


VIEW = View(
    "Beams",
    "Why not always use more antennas, when their beams are stronger?",
    (DROP, OFFSETS),
    _arrange,
    lambda link: [*DROP.chart_data(link), *OFFSETS.chart_data(link)],
    previews_solution=True,
)
