"""Beams: one drop followed through one sweep, and offsets and gains against N."""

import math
from collections.abc import Callable
from itertools import compress

from dash.development.base_component import Component

from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.paper.offsets import Offsets
from redcap_model.results import Record, plain
from redcap_model.studies import learn as studies
from redcap_model.studies.learn import Frame, OffsetCurve, OffsetStudy, SweptDrop

from .. import answers, style, widgets
from ..sections import Chart, Section, View, reading
from ..style import Figure, Settings, Trace

_ANTENNAS = "Antennas N"

_FAST_EXAMPLE = {"v": 15, "t_ss": 160, "n_ss": 8, "drop_n": 12}


def offset_parts(study: OffsetStudy) -> Figure:
    """The parts of a device's angular offset from its beam."""
    means = study.present
    n = [each.n_antennas for each in means]
    traces = [
        style.line(n, (each.theta_rad for each in means), "Total", style.BLUE),
        style.line(n, (each.theta_i_rad for each in means), "Initial", style.AMBER, "dash"),
        style.line(n, (each.theta_v_rad for each in means), "Mobility", style.GREEN, "dashdot"),
    ]
    if any(study.integral_ideal_rad):
        traces += [
            style.points(n, study.integral_codebook_rad, "Integral", style.BLUE, "circle-open", 5),
            style.line(n, study.integral_ideal_rad, "Paper's integral", style.PINK, "dot"),
        ]
    yaxis = style.axis("Mean offset (rad)", rangemode="tozero", hoverformat=".4f")
    return style.figure(traces, xaxis=style.axis(_ANTENNAS), yaxis=yaxis, hovermode="x unified")


def mobility_family(
    curves: list[OffsetCurve], height: Callable[[Offsets], float], title: str
) -> Figure:
    """A colour for each period, dashed at the higher speed."""
    traces = [
        style.line(
            (each.n_antennas for each in curve.offsets), map(height, curve.offsets),
            f"{curve.t_ss} ms, {curve.v:g} m/s", style.SERIES[index // 2],
            "dash" if index % 2 else "solid",
        )
        for index, curve in enumerate(curves)
    ]  # fmt: skip
    yaxis = style.axis(title, rangemode="tozero", hoverformat=".3g")
    return style.figure(traces, xaxis=style.axis(_ANTENNAS), yaxis=yaxis, hovermode="x unified")


def _beams(outlines_m: list[list[tuple[float, float]]], radius_m: float) -> list[Trace]:
    closed = [corner for outline in outlines_m for corner in (*outline, outline[0], None)]
    x = [None if corner is None else corner[0] for corner in closed]
    y = [None if corner is None else corner[1] for corner in closed]
    rim = [step * math.tau / 120 for step in range(121)]
    return [
        style.line(
            x, y, "Beams", style.BLUE, line={"width": 0}, fill="toself",
            fillcolor=style.translucent(style.BLUE, 0.13), **style.QUIET,
        ),
        style.line(
            style.rounded(radius_m * math.cos(angle) for angle in rim),
            (radius_m * math.sin(angle) for angle in rim),
            "Field", style.GREY, line={"color": style.GREY, "width": 1}, **style.QUIET,
        ),
    ]  # fmt: skip


def _ue_traces(frame: Frame) -> list[Trace]:
    size = 7 if len(frame.x_m) <= 200 else 4
    kinds = (
        ("Served", style.BLUE, "circle", size, frame.served),
        ("Missed", style.PRESENT, "x", size + 3, [not served for served in frame.served]),
        ("Left its beam", style.AMBER, "circle-open", size + 6, frame.left_beam),
    )
    nowhere: list[float | None] = [None]
    traces = []
    for name, colour, symbol, marker_size, chosen in kinds:
        # One empty point keeps the legend entry, so the plot does not jump while it plays.
        x, y = (list(compress(axis_m, chosen)) or nowhere for axis_m in (frame.x_m, frame.y_m))
        traces.append(style.points(x, y, name, colour, symbol, marker_size, hoverinfo="name+x+y"))
    return traces


def _frame_label(frame: Frame, array: str) -> list[Settings]:
    text = (
        f"With {array}, at {frame.time_ms:.4g} ms: "
        f"{frame.missed_count} missed, {frame.left_count} left their beam"
    )
    return [style.message(text) | {"y": 1, "yanchor": "top", "font": {"size": 11}}]


def drop_from_above(drop: SweptDrop, radius_m: float) -> Figure:
    """Shows the end of the sweep, which is what the solver judges. Its frames play the whole."""
    last = drop.frames[-1]
    reach = 1.05 * radius_m
    flat = {"showgrid": False, "constrain": "domain"}
    chart = style.figure(
        [*_beams(drop.tinted_beams, radius_m), *_ue_traces(last)],
        xaxis=style.axis("East (m)", range=[-reach * 1.1, reach * 1.1], **flat),
        yaxis=style.axis("North (m)", range=[-reach, reach * 1.15], scaleanchor="x", **flat),
        annotations=_frame_label(last, drop.label),
        uirevision=radius_m,
        showlegend=True,
    )
    chart["frames"] = [
        {
            "name": str(index),
            "traces": [2, 3, 4],
            "data": [{"type": "scatter", "x": t["x"], "y": t["y"]} for t in _ue_traces(frame)],
            "layout": {"annotations": _frame_label(frame, drop.label)},
        }
        for index, frame in enumerate(drop.frames)
    ]
    return chart


def burst_timeline(drop: SweptDrop) -> Figure:
    """The sweep of one drop, burst by burst."""
    ssbs, sweep_ms = drop.ssbs, drop.sweep_ms
    sent = style.points(
        style.rounded(ssb.end_ms for ssb in ssbs), (ssb.beam for ssb in ssbs), "One SSB",
        style.BLUE, "square", 4, hovertemplate="Beam %{y} ends at %{x:.3f} ms<extra></extra>",
    )  # fmt: skip
    name = style.markup(f"T_BM = {sweep_ms:.4g} ms")
    span = style.line(
        [0, sweep_ms], [0, 0], name, style.PRESENT, mode="lines+markers", hoverinfo="name",
        marker={"symbol": "line-ns-open", "size": 14, "line": {"width": 2}},
    )  # fmt: skip
    return style.figure(
        [sent, span],
        xaxis=style.axis("Time from the start of the sweep (ms)"),
        yaxis=style.axis("Beam"),
        shapes=[style.guide("x", sweep_ms)],
        showlegend=True,
    )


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
            "A device keeps its first beam as it moves. Unless you give the antennas, they are the "
            "average that drops need, or the most if none works. At most 1,000 devices are drawn.",
            lambda link, drop: drop_from_above(drop, link.scenario.radius),
            _ue_rows,
            size="large",
        ),
        Chart(
            "timeline",
            "Burst timeline",
            "Each dot is the SSB of one beam. T_BM is the time of the whole sweep: the more "
            "bursts it takes, the farther devices move before their beam comes again.",
            lambda link, drop: burst_timeline(drop),
            lambda link, drop: plain(drop.ssbs),
            size="large",
        ),
    ),
    narrow=reading("drop", "drop_n"),
)
OFFSETS = Section(
    "offsets",
    studies.offset_curves,
    (
        Chart(
            "offset",
            "Mean angular offset",
            "The offset is the angle from a beam's centre to its device. Narrow beams start closer "
            "(Initial), but devices move farther during their longer sweep (Mobility). For the "
            "ideal array, two integrals check the total.",
            lambda link, study: offset_parts(study),
            _present_rows,
        ),
        Chart(
            "gain",
            "Mean array gain",
            "Gain grows with the number of antennas until devices move out of the beam. Curves "
            "overlap where speed times burst period is the same.",
            lambda link, study: mobility_family(
                study.family, lambda means: means.gain, "Mean gain (linear)"
            ),
            _family_rows,
        ),
        Chart(
            "offset-by-speed",
            "Mean offset by speed and period",
            "The lowest point of a curve is the array that stays best aimed at its devices.",
            lambda link, study: mobility_family(
                study.family, lambda means: means.theta_rad, "Mean offset (rad)"
            ),
            _family_rows,
        ),
    ),
    follows_closely=False,
)


def _arrange() -> list[Component]:
    return [
        answers.verdict_card(),
        widgets.toolbar(
            widgets.button("▶ Play one sweep", "play", style="primary", chart="drop"),
            widgets.entry(OPTIONS["drop"]),
            widgets.entry(OPTIONS["drop_n"], "auto"),
            widgets.edit_button("Try fast devices", _FAST_EXAMPLE),
        ),
        widgets.grid(*DROP.cards(), *OFFSETS.cards()),
    ]


VIEW = View(
    "Beams",
    "Why not always use more antennas, when their beams are stronger?",
    (DROP, OFFSETS, answers.VERDICT),
    _arrange,
    lambda link: [*DROP.chart_data(link), *OFFSETS.chart_data(link)],
    previews_solution=True,
)
