"""A debrief's charts: the flown track from above and from the side, and the levels."""

import math
from collections.abc import Sequence

from redcap_model.debriefing.debrief_result import Debrief, FlownSortie, LevelFit
from redcap_model.studies.flight import ExplainedFlight

from . import style
from .field_map import PAPER, map_layout, marks, outlines
from .flight_map import height_profile, route_map, sortie_starts_m
from .style import Figure, Trace

_FLOWN = style.SERIES[6]
_LEVEL_STEP_M = 1.5  # a hover's wander is less, and must not add up to a distance
_MOST_DOTS = 600


def flown_map(debrief: Debrief, explained: ExplainedFlight | None) -> Figure:
    """Over the planned routes of the sorties that were flown, if there is a plan."""
    tracks = [[point[:2] for point in sortie.track_m] for sortie in debrief.sorties]
    flown = outlines(tracks, "Flown", _FLOWN, 2.5, "dot" if explained else "solid")
    if explained:
        numbers = [sortie.planned_sortie or 1 for sortie in debrief.sorties]
        planned = explained.flight.sorties[min(numbers) - 1 : max(numbers)]
        return route_map(explained, planned, [flown])
    easts_m, norths_m = zip(*(point for track in tracks for point in track), strict=True)
    layout = map_layout(
        (min(easts_m) - 20, min(norths_m) - 20, max(easts_m) + 20, max(norths_m) + 20)
    )
    layout["xaxis"]["title"]["text"] = "East of the launch (m)"
    return style.figure([flown, marks([(0, 0)], "Launch", PAPER, "square", 12)], **layout)


def _along_m(sortie: FlownSortie) -> list[float]:
    along_m, counted_m, last = [], 0.0, sortie.track_m[0][:2]
    for point in sortie.track_m:
        along_m.append(counted_m + (step_m := math.dist(point[:2], last)))
        if step_m >= _LEVEL_STEP_M:
            counted_m, last = counted_m + step_m, point[:2]
    return along_m


def flown_heights(debrief: Debrief, explained: ExplainedFlight | None) -> Figure:
    """Each flight starts where its planned sortie does, or else after the flight before it."""
    starts_m = sortie_starts_m(explained.height_profiles) if explained else []
    lines, start_m = [], 0.0
    for sortie in debrief.sorties:
        start_m = starts_m[sortie.planned_sortie - 1] if sortie.planned_sortie else start_m
        along_m = [start_m + at_m for at_m in _along_m(sortie)]
        lines.append([(at_m, p[2]) for at_m, p in zip(along_m, sortie.track_m, strict=True)])
        start_m = along_m[-1]
    flown = outlines(lines, "Flown", _FLOWN, 2.5, "dot" if explained else "solid")
    if explained:
        return height_profile(explained.height_profiles, [flown])
    return style.figure(
        [flown],
        xaxis=style.axis("Flown over the ground (m)", exponentformat="none"),
        yaxis=style.axis("Above the launch (m)"),
    )


def _level_dots(
    pairs: Sequence[tuple[float, float | None]], floor_dbm: float | None, name: str, colour: str
) -> list[Trace]:
    """Pairs of a modelled and a measured level. What was not heard is drawn under the floor."""
    heard = [(model, level) for model, level in pairs if level is not None]
    unheard = [model for model, level in pairs if level is None]
    is_before = colour == style.AMBER
    under_dbm = (floor_dbm or 0) - (3 if is_before else 1.5)
    hover = f"{name}: %{{x:.1f}} dBm<br>Measured: %{{y:.1f}} dBm<extra></extra>"
    look = {"legendgroup": name, "opacity": 0.7}
    return [
        style.points(
            (x for x, _ in heard), (y for _, y in heard), name, colour,
            "circle-open" if is_before else "circle", 4, hovertemplate=hover, **look,
        ),
        style.points(
            unheard, [under_dbm] * len(unheard), name, colour, "triangle-down-open", 6,
            **look, **style.QUIET,
        ),
    ]  # fmt: skip


def levels_against_model(fit: LevelFit) -> Figure:
    """Measured against modelled, before and after learning. Some level must have been heard."""
    levels = fit.levels[:: math.ceil(len(fit.levels) / _MOST_DOTS)]
    before = [(each.before_dbm, each.rsrp_dbm) for each in levels]
    after = [(each.after_dbm, each.rsrp_dbm) for each in levels if each.after_dbm is not None]
    ends = [bound(each.rsrp_dbm for each in fit.levels if each.rsrp_dbm) for bound in (min, max)]
    traces = [
        *_level_dots(before, fit.floor_dbm, "Before", style.AMBER),
        *(_level_dots(after, fit.floor_dbm, "After", style.BLUE) if after else ()),
        style.line(ends, ends, "Equal", style.GREY, "dash", hoverinfo="skip"),
    ]
    return style.figure(
        traces, xaxis=style.axis("The model's level (dBm)"), yaxis=style.axis("Measured (dBm)")
    )
