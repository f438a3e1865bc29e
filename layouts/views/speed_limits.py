"""Feasibility regions, bounds on v·T_SS, and the design guidelines."""

from itertools import groupby

from dash import html
from dash.development.base_component import Component

from redcap_model import Scenario
from redcap_model.analysis.regions import BOUND_PERIOD_MS, NO_LIMIT_M
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import BURST_SIZES, INPUTS
from redcap_model.operations import feasibility_rows
from redcap_model.output import wording
from redcap_model.output.solver_wording import burst_choices, burst_refusal, size_label
from redcap_model.physics.timing import can_be_sent
from redcap_model.results import Record
from redcap_model.studies import speed_limits as studies
from redcap_model.studies.speed_limits import Guideline, PresentRegion, RegionEdge
from redcap_model.summary import Offer

from .. import widgets
from ..figures import burst_maps as figures
from ..sections import Call, Chart, ChartData, Section, View, reading
from ..widgets import rich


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
    if unsettled := sum(not cell.verdict_settled for cell in region.cells):
        parts.append(
            html.P(f"The drops do not settle the verdict in {unsettled} of 24 cells, marked ?.")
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
        return "none"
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
    analytical = (row.first_null_bound_m for row in study[:sizes])
    rows.append(
        ["First-null bound", *("no limit" if m is None else f"{m:.3g} m" for m in analytical)]
    )
    header = [rich("Burst size N_SS"), *(size_label(link.scenario, n) for n in BURST_SIZES)]
    return widgets.table("Bounds on speed times period", header, rows)


def _guidelines_table(link: Permalink, study: list[Guideline]) -> Component:
    by_share: dict[float, list[str]] = {}
    for row in study:
        setting = row.recommended
        text = "infeasible"
        if setting:
            text = f"{size_label(link.scenario, setting.n_ss)}, {setting.t_ss} ms"
        by_share.setdefault(row.p_md, []).append(text)
    counts = dict.fromkeys(f"K = {row.k}" for row in study)
    rows = [(wording.input_value("p_md", p_md), *texts) for p_md, texts in by_share.items()]
    return widgets.table("Design guidelines", [rich("Misses allowed P_MD"), *counts], rows)


def _edge_rows(link: Permalink, study: list[RegionEdge]) -> list[Record]:
    return [
        {
            link.options.overlay if key == "member" else key: value
            for key, value in vars(edge).items()
        }
        for edge in study
    ]


REGION = Section(
    "region",
    studies.present_region,
    (
        Chart(
            "burst-settings",
            "Burst settings",
            "Each cell says whether its setting works, the share of time that SSBs take, and the "
            "average power P_C.",
            lambda link, study: figures.burst_map(study.region, link.scenario),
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
            lambda link, study: figures.overlaid_regions(study, link),
            _edge_rows,
        ),
        Chart(
            "bounds",
            "Bounds on v·T_SS",
            "Device speed times burst period must stay under the line. We search up to 4.8 m.",
            lambda link, study: figures.speed_period_bounds(study, link),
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
            widgets.entry(OPTIONS["bound_n"]),
            widgets.entry(OPTIONS["bound_distance"]),
        ),
        html.P(id="overlay-caveat", className="card optional"),
        widgets.grid(
            *OVERLAY.cards(),
            widgets.text_card(
                "Table of bounds",
                "The largest v·T_SS that works. The last row is the paper's formula, which keeps "
                "the nearest device inside its beam's main lobe.",
                "bounds-table",
            ),
            widgets.text_card(
                "Design guidelines",
                "The burst size and period that the paper's rule picks at this speed.",
                "guidelines-table",
            ),
        ),
    ]


VIEW = View(
    "Speed limits",
    "How fast may devices move, and which burst setting keeps up with them at least cost?",
    (REGION, OVERLAY, GUIDELINES),
    _arrange,
    _code,
    previews_solution=True,
)
