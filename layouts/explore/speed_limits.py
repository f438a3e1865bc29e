"""Feasibility: the burst settings that work, the bounds on v·T_SS, and the design guidelines."""

from collections.abc import Sequence
from itertools import groupby

from dash import html
from dash.development.base_component import Component

from redcap_model import Scenario
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, INPUTS
from redcap_model.operations import feasibility_rows
from redcap_model.paper.regions import BOUND_PERIOD_MS, NO_LIMIT_M, Cell, Feasibility, Setting
from redcap_model.paper.verdict import estimate_method
from redcap_model.physics.timing import burst_fits, can_be_sent
from redcap_model.results import Record
from redcap_model.studies import explore as studies
from redcap_model.studies.explore import BurstMap, Guideline, PresentRegion, RegionEdge
from redcap_model.summaries import wording
from redcap_model.summaries.solver import DAGGER, burst_choices, burst_refusal, size_label
from redcap_model.summary import Offer

from .. import answers, style, widgets
from ..sections import Call, Chart, ChartData, Section, View, reading
from ..style import Figure, Settings
from ..widgets import rich

_PATTERNS = ("", "/", "", "\\", "", "-")  # so that neighbours differ in more than colour


def _cell_text(cell: Cell, region: BurstMap | Feasibility, at: Scenario) -> str:
    """A setting that fails shows no P_C, which would be that of its lucky drops alone."""
    if not burst_fits(cell.n_ss, cell.t_ss, at.numerology):
        return f"{wording.tick(False)}<br>too long"
    here = Setting(cell.n_ss, cell.t_ss)
    marks = wording.tick(cell.feasible) + ("" if cell.verdict_settled else "?")
    marks += DAGGER * bool(cell.feasible and burst_refusal(at, cell.n_ss))
    marks += " ★" * (here == region.recommended)
    marks += " ◆" * (here == region.lowest_power != region.recommended)
    if isinstance(region, Feasibility):
        marks += f" {cell.ssb_overhead * 100:.2g}%"
    if not cell.feasible or cell.power_mw is None:
        return marks
    power = wording.brief_power(cell.power_mw)
    if isinstance(region, Feasibility):
        return f"{marks}<br>{power}"
    return f"{marks}<br><b>{power.removesuffix(' mW')}</b>"  # the chart's title gives the unit


def _outline(
    setting: Setting | Scenario, name: str, colour: str, half: float, dash: str
) -> style.Trace:
    x, y = BURST_SIZES.index(setting.n_ss), BURST_PERIODS_MS.index(setting.t_ss)
    corners_x = [x - half, x + half, x + half, x - half, x - half]
    corners_y = [y - half, y - half, y + half, y + half, y - half]
    look = {"color": colour, "width": 2.5, "dash": dash}
    return style.line(corners_x, corners_y, name, colour, line=look, hoverinfo="skip")


def burst_map(region: BurstMap | Feasibility, at: Scenario) -> Figure:
    """With P_C in each cell, and SSB overhead too if `region` comes from `feasibility`."""
    by_setting = {(cell.n_ss, cell.t_ss): cell for cell in region.cells}
    cells = [[by_setting[n_ss, t_ss] for n_ss in BURST_SIZES] for t_ss in BURST_PERIODS_MS]
    method, is_detailed = estimate_method(at), isinstance(region, Feasibility)
    refusals = {n_ss: burst_refusal(at, n_ss) for n_ss in BURST_SIZES}

    def details(cell: Cell) -> list[object]:
        chance = style.as_text(wording.chance(cell.p_infeasible, method))
        fits = burst_fits(cell.n_ss, cell.t_ss, at.numerology)
        reason = f"chance that no array works {chance}" if fits else "the burst outlasts its period"
        reason += f"<br>{refusals[cell.n_ss]}" if refusals[cell.n_ss] else ""
        return [cell.n_ss, cell.t_ss, wording.verdict(cell), reason]

    def shade(cell: Cell) -> float:
        """Of the cells that work and can be sent, the cheapest has the deepest blue."""
        if not cell.feasible:
            return 0
        dearer = sum(power_mw > 1.05 * (cell.power_mw or 0) for power_mw in powers_mw)
        return 0.25 if refusals[cell.n_ss] else 0.5 + dearer / (2 * len(region.cells))

    powers_mw = [cell.power_mw for cell in region.cells if cell.feasible and cell.power_mw]
    amber = style.translucent(style.AMBER, 0.3)
    blues = (style.translucent(style.BLUE, opacity) for opacity in (0.16, 0.52))
    shades = zip(
        (0, 0.25, 0.5, 1), (style.translucent(style.GREY, 0.12), amber, *blues), strict=True
    )
    traces = [
        {
            "type": "heatmap",
            "z": [[shade(cell) for cell in row] for row in cells],
            "zmin": 0, "zmax": 1, "colorscale": list(shades),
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
            "textfont": {"size": 10 if is_detailed else 11},
        },
        _outline(at, "This scenario", style.PRESENT, 0.48, "solid"),
    ]  # fmt: skip
    if recommended := region.recommended:
        traces.append(_outline(recommended, "★ Paper's pick", style.GREEN, 0.43, "dot"))
    if (lowest := region.lowest_power) and lowest != recommended:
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
        **({} if is_detailed else style.TIGHT),
    )


def _cell_axis(key: str, choices: tuple[int, ...]) -> Settings:
    return style.axis(
        style.input_title(key), tickvals=list(range(len(choices))), ticktext=choices,
        range=[-0.52, len(choices) - 0.48], fixedrange=True, showgrid=False, showline=False,
        ticks="",
    )  # fmt: skip


def _size_ticks(scenario: Scenario) -> Settings:
    return {"ticktext": [size_label(scenario, n_ss) for n_ss in BURST_SIZES]}


def _members(rows: list[RegionEdge], key: str) -> list[tuple[str, list[RegionEdge]]]:
    groups = groupby(rows, key=lambda row: row.member)
    return [(style.markup(wording.setting(key, value)), list(group)) for value, group in groups]


def _legend_name(name: str, limits: Sequence[float | None]) -> str:
    """A member with nothing feasible draws no line, so its legend entry says why."""
    return name if any(limits) else f"{name}: infeasible"


def _feasible_periods(row: RegionEdge) -> tuple[float, float]:
    """Where a bar starts and how tall it is, in cells of the map."""
    if not (row.shortest_t_ss and row.longest_t_ss):
        return 0, 0
    first, last = map(BURST_PERIODS_MS.index, (row.shortest_t_ss, row.longest_t_ss))
    return first - 0.4, last - first + 0.8


def overlaid_regions(rows: list[RegionEdge], link: Permalink) -> Figure:
    """As bars side by side, since regions laid over each other would mix their colours."""
    if not any(row.longest_t_ss for row in rows):
        return style.blank("No burst setting works at this speed")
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
    if not any(row.max_v_t_ss_m for row in rows):
        return style.blank("Infeasible for any device that moves")
    members = _members(rows, link.options.overlay)
    traces = []
    for index, (name, member) in enumerate(members):
        bounds_m = [row.max_v_t_ss_m or None for row in member]
        traces.append(style.line(
            BURST_SIZES, bounds_m, _legend_name(name, bounds_m), style.SERIES[index],
            mode="lines+markers", marker={"symbol": style.MARKERS[index], "size": 8},
        ))  # fmt: skip
    if link.scenario.antenna == "ideal":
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


def _choice(offer: Offer) -> Component:
    use = widgets.edit_button("Use", offer.changes, label=f"Use: {offer.label.partition(':')[0]}")
    return html.P([html.Span(rich(offer.label)), use if offer.changes else ""], className="toolbar")


def _present_summary(link: Permalink, study: PresentRegion) -> Component:
    region = study.region
    rows = [
        (
            size_label(link.scenario, n_ss),
            wording.speed_period_bound(bound_m, NO_LIMIT_M),
            _top_speed(study.top_speeds_m_s[n_ss], link.scenario.replace(n_ss=n_ss)),
        )
        for n_ss, bound_m in region.max_v_t_ss_m.items()
    ]
    header = (
        rich("Burst size N_SS"),
        rich("Largest v·T_SS"),
        f"Top speed at {link.scenario.t_ss} ms",
    )
    parts = list(map(_choice, burst_choices(region)))
    if any(not cell.verdict_settled for cell in region.cells):
        parts.append(
            html.P("A question mark on the map means that a setting is too close to call.")
        )
    caption = (
        "v·T_SS is how far a device moves in one burst period. Its largest value is found to "
        f"within 2%, at a period of {BOUND_PERIOD_MS} ms. The top speed is found to 0.5 m/s."
    )
    parts += [widgets.table("Bounds of this scenario", header, rows)]
    refusals = (burst_refusal(link.scenario, n_ss) for n_ss in BURST_SIZES)
    if refusal := next(filter(None, refusals), ""):
        parts.append(html.P(f"† No real cell can send a burst of this size. {refusal}"))
    return html.Div([*parts, html.P(rich(caption), className="caption")], className="stack")


def _top_speed(speed_m_s: float | None, scenario: Scenario) -> str:
    if not can_be_sent(scenario):
        return "burst too long"
    if speed_m_s is None:
        return "infeasible at rest"
    return f"{speed_m_s:g} m/s" + (" or more" if speed_m_s >= INPUTS["v"].accepted[1] else "")


def _bounds_table(link: Permalink, study: list[RegionEdge]) -> Component:
    key, sizes = link.options.overlay, len(BURST_SIZES)
    rows = [
        [
            rich(wording.setting(key, value)),
            *(wording.speed_period_bound(row.max_v_t_ss_m, NO_LIMIT_M) for row in member),
        ]
        for value, member in groupby(study, lambda row: row.member)
    ]
    if link.scenario.antenna == "ideal":
        bounds_m = (row.first_null_bound_m for row in study[:sizes])
        rows.append(["First-null bound", *(f"{m:.3g} m" if m else "no limit" for m in bounds_m)])
    header = [rich("Burst size N_SS"), *(size_label(link.scenario, n) for n in BURST_SIZES)]
    return widgets.table("Bounds on speed times period", header, rows)


def _guidelines_table(link: Permalink, study: list[Guideline]) -> Component:
    by_share: dict[float, list[str]] = {}
    for row in study:
        setting = row.recommended
        text = "infeasible"
        if setting:
            text = f"{size_label(link.scenario, setting.n_ss)} every {setting.t_ss} ms"
        by_share.setdefault(row.p_md, []).append(text)
    counts = dict.fromkeys(f"K = {row.k}" for row in study)
    rows = [(wording.input_value("p_md", p_md), *texts) for p_md, texts in by_share.items()]
    return widgets.table("Design guidelines", [rich("Misses allowed P_MD"), *counts], rows)


def _edge_rows(link: Permalink, study: list[RegionEdge]) -> list[Record]:
    names = {"member": link.options.overlay}
    blank = {} if link.scenario.antenna == "ideal" else {"first_null_bound_m": None}
    return [{names.get(k, k): value for k, value in vars(edge).items()} | blank for edge in study]


REGION = Section(
    "region",
    studies.present_region,
    (
        Chart(
            "burst-settings",
            "Burst settings",
            "✓ works and ✕ fails. The percentage is the share of time that a full burst takes, "
            "and under it is the average power P_C. Click a cell to use its setting.",
            lambda link, study: burst_map(study.region, link.scenario),
            lambda link, study: feasibility_rows(study.region.to_dict()),
        ),
    ),
    {"region-summary": _present_summary},
)
OVERLAY = Section(
    "overlay",
    studies.overlaid_regions,
    (
        Chart(
            "regions",
            "Regions side by side",
            "Each bar spans the burst periods that work at this speed.",
            lambda link, study: overlaid_regions(study, link),
            _edge_rows,
        ),
        Chart(
            "bounds",
            "Bounds on v·T_SS",
            "The distance that a device moves in one burst period must stay under the line. "
            f"A line at {NO_LIMIT_M:g} m means that no limit was found up to there.",
            lambda link, study: speed_period_bounds(study, link),
            _edge_rows,
        ),
    ),
    {
        "bounds-table": _bounds_table,
        "overlay-caveat": lambda link, study: wording.counting_caveat(link.scenario),
    },
    reading("overlay", "overlay_values", "bound_n", "bound_distance"),
    follows_closely=False,
)
GUIDELINES = Section(
    "guidelines",
    studies.guidelines,
    texts={"guidelines-table": _guidelines_table},
    follows_closely=False,
)


def _code(link: Permalink) -> list[Call | ChartData]:
    present = Call("feasibility", link.scenario)
    guidelines = Call("feasibility", link.scenario, over=studies.guideline_grid(link.scenario))
    return [present, guidelines, *OVERLAY.chart_data(link)]


def _arrange() -> list[Component]:
    overlaid = {key: widgets.SLIDER_NAMES[key] for key in OPTIONS["overlay"].choices}
    return [
        answers.verdict_card(),
        widgets.grid(
            REGION.charts[0].card(),
            widgets.text_card(
                "This scenario",
                "The paper picks the smallest burst that works, and then the longest period.",
                "region-summary",
            ),
        ),
        widgets.toolbar(
            widgets.select("overlay", OPTIONS["overlay"].label, overlaid),
            widgets.entry(OPTIONS["overlay_values"]),
            *(widgets.control(k, widgets.entry(OPTIONS[k])) for k in ("bound_n", "bound_distance")),
        ),
        html.P(id="overlay-caveat", className="card optional"),
        widgets.grid(
            *OVERLAY.cards(),
            widgets.text_card(
                "Table of bounds",
                "The largest v·T_SS that works. The first-null bound, for the ideal array only, is "
                "the paper's formula. It keeps the nearest device inside its beam's main lobe.",
                "bounds-table",
            ),
            widgets.text_card(
                "Design guidelines",
                "How many SSBs the paper's rule sends, and how often, for K devices at this speed.",
                "guidelines-table",
            ),
        ),
    ]


VIEW = View(
    "Feasibility",
    "How fast may devices move, and which burst setting keeps up with them at least cost?",
    (REGION, OVERLAY, GUIDELINES, answers.VERDICT),
    _arrange,
    _code,
    previews_solution=True,
)
