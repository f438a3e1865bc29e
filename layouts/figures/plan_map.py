"""A plan from above: the field, its devices, the drone, the beams and who is served."""

import math
from collections.abc import Iterable

from redcap_model.planning.explaining.coverage import Coverage
from redcap_model.planning.explaining.footprints import Ring
from redcap_model.studies.plan import ExplainedPlan

from . import style
from .style import Figure, Trace

_TICKS = {0.1: "10%", 0.5: "50%", 0.9: "90%", 0.99: "99%", 0.999: "99.9%", 0.9999: "99.99%"}
_INK, _PAPER = "#1c2733", "#ffffff"  # marks have both, to show on any colour of the map


def _odds(chance: float | None) -> float | None:
    """Colours go by the logarithm of the odds, or 90% and 99.9% would look alike."""
    if chance is None:
        return None
    chance = min(max(chance, min(_TICKS)), max(_TICKS))
    return round(math.log10(chance / (1 - chance)), 2)


def _chances(coverage: Coverage) -> Trace:
    ticks = list(map(_odds, _TICKS))
    return {
        "type": "heatmap", "x": coverage.easts_m, "y": coverage.norths_m,
        "z": [list(map(_odds, row)) for row in coverage.chances], "customdata": coverage.chances,
        "zmin": ticks[0], "zmax": ticks[-1], "colorscale": "Viridis", "hoverongaps": False,
        "hovertemplate": "%{x:.0f} m east, %{y:.0f} m north<br>served in %{customdata:.2%}"
        "<extra></extra>",
        "colorbar": {
            "thickness": 12, "outlinewidth": 0, "tickvals": ticks, "ticktext": [*_TICKS.values()],
            "title": {"text": "Chance of being served", "side": "right"},
        },
    }  # fmt: skip


def _outlines(rings: Iterable[Ring], name: str, colour: str, width: float) -> Trace:
    corners = [corner for ring in rings for corner in (*ring, (None, None))]
    return style.line(
        (x for x, _ in corners), (y for _, y in corners), name, colour,
        line={"color": colour, "width": width}, hoverinfo="skip", showlegend=bool(corners),
    )  # fmt: skip


def _marks(
    places: Iterable[tuple[float, float]], name: str, colour: str, symbol: str, size: float
) -> Trace:
    spots = list(places)
    marker = {
        "color": colour,
        "symbol": symbol,
        "size": size,
        "line": {"color": _INK, "width": min(1, size / 6)},
    }
    return style.points(
        (x for x, _ in spots), (y for _, y in spots), name, colour, symbol,
        marker=marker, hoverinfo="skip", showlegend=bool(spots),
    )  # fmt: skip


def plan_map(explained: ExplainedPlan) -> Figure:
    plan, coverage = explained.plan, explained.coverage
    hover, heading_rad = (plan.east_m, plan.north_m), math.radians(plan.heading_deg)
    reach_m = 0.2 * max(plan.radius_m, 1)
    ahead = (hover[0] + reach_m * math.sin(heading_rad), hover[1] + reach_m * math.cos(heading_rad))
    drone = _marks([hover], "Drone", style.PRESENT, "circle", 14)
    drone["marker"]["line"] = {"color": _PAPER, "width": 2}
    beams = [each.outline for each in coverage.footprints]
    devices = "Devices" if coverage.kind == "fixed" else "Fixes"
    worst = coverage.worst
    traces = [
        _chances(coverage),
        _outlines((ring for part in coverage.boundary for ring in part), "Field", style.AMBER, 2.5),
        _outlines(beams, "Beams", style.PINK, 2 if len(beams) < 16 else 1),
        _marks(
            coverage.positions, devices, _PAPER, "circle", 6 if len(coverage.positions) < 300 else 3
        ),
        _marks([(worst.east_m, worst.north_m)], "Worst spot", _PAPER, "x", 12),
        _outlines([(hover, ahead)], "Heading", style.PRESENT, 3) | style.QUIET,
        drone,
    ]
    return style.figure(
        traces,
        xaxis=style.axis("East of the centre (m)"),
        yaxis=style.axis("North of the centre (m)", scaleanchor="x"),
        meta={"placeKeys": ["east", "north"]},
        uirevision=f"{plan.radius_m} {plan.field[-12:]}",
        showlegend=True,
    )
