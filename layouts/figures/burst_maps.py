"""The map of burst settings, overlaid regions, and the bounds on v·T_SS."""

from collections.abc import Sequence
from itertools import groupby

from redcap_model import Scenario
from redcap_model.analysis.regions import Cell, Feasibility, Setting
from redcap_model.engine.verdict import estimate_method
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import BURST_PERIODS_MS, BURST_SIZES
from redcap_model.output import wording
from redcap_model.output.solver_wording import DAGGER, burst_refusal, size_label
from redcap_model.physics.timing import burst_fits
from redcap_model.studies.curves import BurstMap
from redcap_model.studies.speed_limits import RegionEdge

from . import style
from .style import Figure, Settings

_PATTERNS = ("", "/", "", "\\", "", "-")  # so that neighbours differ in more than colour


def _cell_text(cell: Cell, region: BurstMap | Feasibility, at: Scenario) -> str:
    if not burst_fits(cell.n_ss, cell.t_ss, at.numerology):
        return f"{wording.tick(False)}<br>too long"
    here = Setting(cell.n_ss, cell.t_ss)
    text = wording.tick(cell.feasible) + ("" if cell.verdict_settled else "?")
    if cell.feasible and burst_refusal(at, cell.n_ss):
        text += DAGGER
    if here == region.recommended:
        text += " ★"
    if not isinstance(region, Feasibility):
        return text
    if here == region.lowest_power != region.recommended:
        text += " ◆"
    power = "" if cell.power_mw is None else f"<br>{wording.brief_power(cell.power_mw)}"
    return f"{text} {cell.ssb_overhead * 100:.2g}%{power}"


def _outline(
    setting: Setting | Scenario, name: str, colour: str, half: float, dash: str
) -> style.Trace:
    x, y = BURST_SIZES.index(setting.n_ss), BURST_PERIODS_MS.index(setting.t_ss)
    corners_x = [x - half, x + half, x + half, x - half, x - half]
    corners_y = [y - half, y - half, y + half, y + half, y - half]
    look = {"color": colour, "width": 2.5, "dash": dash}
    return style.line(corners_x, corners_y, name, colour, line=look, hoverinfo="skip")


def burst_map(region: BurstMap | Feasibility, at: Scenario) -> Figure:
    """With P_C and SSB overhead in each cell if `region` comes from `feasibility`."""
    by_setting = {(cell.n_ss, cell.t_ss): cell for cell in region.cells}
    cells = [[by_setting[n_ss, t_ss] for n_ss in BURST_SIZES] for t_ss in BURST_PERIODS_MS]
    method = estimate_method(at)
    refusals = {n_ss: burst_refusal(at, n_ss) for n_ss in BURST_SIZES}

    def details(cell: Cell) -> list[object]:
        chance = style.as_text(wording.chance(cell.p_infeasible, method))
        fits = burst_fits(cell.n_ss, cell.t_ss, at.numerology)
        reason = f"chance that no array works {chance}" if fits else "the burst outlasts its period"
        reason += f"<br>{refusals[cell.n_ss]}" if refusals[cell.n_ss] else ""
        return [cell.n_ss, cell.t_ss, wording.verdict(cell), reason]

    def shade(cell: Cell) -> float:
        return 0.5 if cell.feasible and refusals[cell.n_ss] else int(cell.feasible)

    amber = style.translucent(style.AMBER, 0.3)
    shades = [style.translucent(style.GREY, 0.12), amber, style.translucent(style.BLUE, 0.3)]
    traces = [
        {
            "type": "heatmap",
            "z": [[shade(cell) for cell in row] for row in cells],
            "zmin": 0, "zmax": 1, "colorscale": list(zip((0, 0.5, 1), shades, strict=True)),
            "showscale": False, "xgap": 3, "ygap": 3,
            "customdata": [[details(cell) for cell in row] for row in cells],
            "hovertemplate": "%{customdata[0]} SSBs every %{customdata[1]} ms<br>"
            "%{customdata[2]}, %{customdata[3]}<extra></extra>",
        },
        {
            "type": "scatter", "mode": "text", "hoverinfo": "skip", "showlegend": False,
            "x": [x for row in cells for x in range(len(row))],
            "y": [y for y, row in enumerate(cells) for _ in row],
            "text": [_cell_text(cell, region, at) for row in cells for cell in row],
            "textfont": {"size": 10 if isinstance(region, Feasibility) else 14},
        },
        _outline(at, "This scenario", style.PRESENT, 0.48, "solid"),
    ]  # fmt: skip
    if recommended := region.recommended:
        traces.append(_outline(recommended, "★ Paper's pick", style.GREEN, 0.43, "dot"))
    if (
        isinstance(region, Feasibility)
        and (lowest := region.lowest_power)
        and lowest != recommended
    ):
        traces.append(_outline(lowest, style.markup("◆ Lowest P_C"), style.PINK, 0.43, "dash"))
    if any(refusals.values()):
        name = f"{DAGGER} No real cell can send it"
        traces.append(style.points([None], [None], name, amber, "square", 12))
    return style.figure(
        traces,
        click_keys=["n_ss", "t_ss"],
        xaxis=_cell_axis("n_ss", BURST_SIZES) | _size_ticks(at),
        yaxis=_cell_axis("t_ss", BURST_PERIODS_MS),
        showlegend=True,
    )


def _cell_axis(key: str, choices: tuple[int, ...]) -> Settings:
    return style.axis(
        style.input_title(key), tickvals=list(range(len(choices))), ticktext=choices,
        range=[-0.52, len(choices) - 0.48], fixedrange=True, showgrid=False, showline=False,
    )  # fmt: skip


def _size_ticks(scenario: Scenario) -> Settings:
    return {"ticktext": [size_label(scenario, n_ss) for n_ss in BURST_SIZES]}


def _members(rows: list[RegionEdge], key: str) -> list[tuple[str, list[RegionEdge]]]:
    groups = groupby(rows, key=lambda row: row.member)
    return [(style.markup(wording.setting(key, value)), list(group)) for value, group in groups]


def _legend_name(name: str, limits: Sequence[float | None]) -> str:
    """A member with nothing feasible draws no line, so its legend entry says why."""
    return name if any(limits) else f"{name}: none"


def _feasible_periods(row: RegionEdge) -> tuple[float, float]:
    """Where a bar starts and how tall it is, in cells of the map."""
    if not (row.shortest_t_ss and row.longest_t_ss):
        return 0, 0
    first, last = map(BURST_PERIODS_MS.index, (row.shortest_t_ss, row.longest_t_ss))
    return first - 0.4, last - first + 0.8


def overlaid_regions(rows: list[RegionEdge], link: Permalink) -> Figure:
    """As bars side by side, since regions laid over each other would mix their colours."""
    traces = []
    for index, (name, member) in enumerate(_members(rows, link.options.overlay)):
        starts, heights = zip(*map(_feasible_periods, member), strict=True)
        tops = [row.longest_t_ss for row in member]
        pattern = {"shape": _PATTERNS[index], "solidity": 0.75, "size": 6}
        traces.append({
            "type": "bar", "name": _legend_name(name, tops),
            "x": list(range(len(member))), "base": starts, "y": style.rounded(heights),
            "marker": {"color": style.SERIES[index], "pattern": pattern},
            "hovertext": [f"{name}: up to {top} ms" for top in tops], "hoverinfo": "text",
        })  # fmt: skip
    return style.figure(
        traces,
        xaxis=_cell_axis("n_ss", BURST_SIZES) | _size_ticks(link.scenario),
        yaxis=_cell_axis("t_ss", BURST_PERIODS_MS) | {"showgrid": True},
        barmode="group",
        bargroupgap=0.12,
        showlegend=True,
    )


def speed_period_bounds(rows: list[RegionEdge], link: Permalink) -> Figure:
    """The limits on speed times burst period, for each burst size."""
    members = _members(rows, link.options.overlay)
    traces = []
    for index, (name, member) in enumerate(members):
        bounds_m = [row.max_v_t_ss_m or None for row in member]
        traces.append(style.line(
            BURST_SIZES, bounds_m, _legend_name(name, bounds_m), style.SERIES[index],
            mode="lines+markers", marker={"symbol": style.MARKERS[index], "size": 8},
        ))  # fmt: skip
    analytical = (row.first_null_bound_m for row in members[0][1])
    traces.append(style.line(
        BURST_SIZES, analytical, "First-null bound", style.PRESENT, "dash", mode="lines+markers"
    ))  # fmt: skip
    return style.figure(
        traces,
        xaxis=style.input_axis("n_ss") | _size_ticks(link.scenario),
        yaxis=style.log_axis("Largest v·T_SS (m)", traces),
        hovermode="x unified",
        showlegend=True,
    )
