"""Paper: the published points over our curves, a way into each figure, and the equations."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS
from redcap_model.paper.validation import (
    LARGEST_K_WITH_BOUND,
    MIN_TRIALS,
    SUMMARY_HEADER,
    Check,
    summary_rows,
)
from redcap_model.results import QUANTITIES, Record
from redcap_model.studies import learn as studies
from redcap_model.summaries import wording

from .. import style, widgets
from ..sections import Call, Chart, ChartData, Section, View
from ..style import Figure, Settings
from ..widgets import rich

_OFFSET_NAMES = {"theta_i_rad": "Initial", "theta_v_rad": "Mobility", "theta_rad": "Total"}

PAPER_FIGURES = {
    "Fig. 1: one drop, and devices leaving their beams": "view=beams&v=15&t_ss=160&drop_n=12",
    "Fig. 2: the parts of the angular offset": "view=beams&v=4&t_ss=40&n_ss=16",
    "Figs. 3 and 5: the offset integral, and the mean gain": "view=beams&v=2&t_ss=40",
    "Fig. 4: against burst period, by speed": "axis=t_ss&family=v",
    "Fig. 6: against power limit, by devices": "tau=-5&family=k",
    "Fig. 7: against threshold, by devices": "pt_max=30&axis=tau&family=k",
    "Fig. 8: over power limit and threshold": "view=tradeoffs&plot=surface",
    "Figs. 9 and 10, Table III: regions by devices": "view=feasibility&v=5",
    "Fig. 11: against power limit, by misses allowed": "k=200&family=p_md",
    "Fig. 12(a), Tables IV and VI: 200 devices": "view=feasibility&v=5&k=200&overlay=p_md",
    "Fig. 12(b), Table V: 500 devices": "view=feasibility&v=5&k=500&overlay=p_md",
    "Table I: where the power goes": "view=deploy&p_md=0.02",
    "Table II: the default inputs": "preset=paper",
}
_HOW_TO_READ = "Lines are ours, and markers are the paper's. Point at one to see the difference."


def _error_text(check: Check) -> str:
    if check.error is None:
        return "no value of ours"
    sign = "" if check.error_unit == "×" else "+"
    return f"ours {check.computed:.4g}, {check.error:{sign}.2f} {check.error_unit}"


def _series_name(check: Check, keys: tuple[str, ...]) -> str:
    parts = (
        _OFFSET_NAMES[check.quantity] if key == "quantity" else wording.setting(key, check.at[key])
        for key in keys
    )
    return style.markup(", ".join(parts) or "Paper")


def published_over_computed(
    checks: list[Check], x_key: str, series_keys: tuple[str, ...], yaxis: Settings
) -> Figure:
    """Lines are ours. Open markers are the paper's, and show their error on hover."""
    series: dict[tuple[object, ...], list[Check]] = defaultdict(list)
    for check in checks:
        series[tuple(check.at.get(key, check.quantity) for key in series_keys)].append(check)
    traces = []
    for index, rows in enumerate(series.values()):
        name = _series_name(rows[0], series_keys)
        x, colour = [row.at[x_key] for row in rows], style.SERIES[index % len(style.SERIES)]
        traces += [
            style.line(
                x, (row.computed for row in rows), name, colour,
                legendgroup=name, showlegend=False, hoverinfo="skip",
            ),
            style.points(
                x, (row.published for row in rows), name, colour,
                f"{style.MARKERS[index % len(style.MARKERS)]}-open", 7, legendgroup=name,
                text=list(map(_error_text, rows)), hovertemplate="Paper %{y:.4g}, %{text}",
            ),
        ]  # fmt: skip
    xaxis = style.axis("Antennas N") if x_key == "n_antennas" else style.input_axis(x_key)
    if yaxis.get("type") == "log":
        yaxis = style.log_axis("", traces) | yaxis
    return style.figure(traces, xaxis=xaxis, yaxis=yaxis)


def _chart(
    name: str,
    title: str,
    wanted: Callable[[Check], bool],
    x_key: str,
    series_keys: tuple[str, ...],
    yaxis: style.Settings,
) -> Chart[list[Check]]:
    def rows(link: Permalink, checks: list[Check]) -> list[Record]:
        return [check.row() for check in checks if wanted(check)]

    def draw(link: Permalink, checks: list[Check]) -> style.Figure:
        return published_over_computed(list(filter(wanted, checks)), x_key, series_keys, yaxis)

    return Chart(f"paper-{name}", title, _HOW_TO_READ, draw, rows)


def _of(source: str, *quantities: str) -> Callable[[Check], bool]:
    return lambda check: check.source == source and check.quantity in quantities


def _is_bound(check: Check, *, by_misses: bool) -> bool:
    if not _of("paper_feasibility", "max_v_t_ss_m")(check):
        return False
    return (check.at["p_md"] > 0) == by_misses and check.at["k"] <= LARGEST_K_WITH_BOUND


def _summary(link: Permalink, checks: list[Check]) -> Component:
    rows = [list(map(rich, row)) for row in summary_rows(checks)]
    misses = sum(not check.agrees for check in checks)
    badge = widgets.badge(f"{misses} disagree" if misses else "All agree", not misses)
    count = f" {len(checks)} checks"
    return html.Div(
        [html.P([badge, count]), widgets.table(rows[0][0], SUMMARY_HEADER, rows)],
        className="stack",
    )


_BOUND_AXIS = style.axis("Largest v·T_SS (m)", type="log")
# Fig. 4 is nearly flat, and an axis fitted to it would show only the paper's noise.
_FIG_4_RANGES = {"n_opt": [6.5, 8.5], "pt_opt_dbm": [15.5, 17.5]}

CURVES = Section(
    "paper-curves",
    studies.curves,
    (
        *(
            _chart(
                q.slug, f"Fig. 11: {q.label.lower()} for 200 devices",
                _of("paper_vs_power", q.key), "pt_max", ("p_md",),
                style.axis(style.quantity_title(q), type="linear" if q.unit == "dBm" else "log"),
            )
            for q in QUANTITIES
        ),
        *(
            _chart(
                q.slug + "-by-period", f"Fig. 4: {q.label.lower()} for 50 devices",
                _of("paper_vs_period", q.key), "t_ss", ("v",),
                style.axis(style.quantity_title(q), range=_FIG_4_RANGES[q.key]),
            )
            for q in QUANTITIES[:2]
        ),
    ),
    {"agreement-curves": _summary},
    studies.paper_link,
)  # fmt: skip
MINIMA = Section(
    "paper-minima", studies.minima, texts={"agreement-minima": _summary}, narrow=studies.paper_link
)
REGIONS = Section(
    "paper-regions",
    studies.regions,
    (
        _chart(
            "bounds", "Table III: bounds by devices",
            lambda check: _is_bound(check, by_misses=False), "n_ss", ("k",), _BOUND_AXIS,
        ),
        _chart(
            "bounds-with-misses", "Tables IV and V: bounds with misses",
            lambda check: _is_bound(check, by_misses=True), "n_ss", ("k", "p_md"),
            _BOUND_AXIS,
        ),
        _chart(
            "first-null-bound", "Fig. 10: the analytical bound",
            _of("paper_analytic_bound", "max_v_t_ss_m"), "n_ss", (), _BOUND_AXIS,
        ),
        _chart(
            "offsets", "Fig. 2: mean angular offset",
            _of("paper_angular_offset", "theta_i_rad", "theta_v_rad", "theta_rad"),
            "n_antennas", ("quantity",), style.axis("Mean offset (rad)"),
        ),
    ),
    {"agreement-regions": _summary},
    studies.paper_link,
)  # fmt: skip


def _code(link: Permalink) -> list[Call | ChartData]:
    checks = Call("validate", studies.paper_link(link).scenario)
    return [checks, *CURVES.chart_data(link), *REGIONS.chart_data(link)]


def _arrange() -> list[Component]:
    links = [html.Li(widgets.page_link(text, query)) for text, query in PAPER_FIGURES.items()]
    agreement = [html.Div(id=text_id) for section in VIEW.sections for text_id in section.texts]
    equations = Path(__file__).with_name("equations.md").read_text("utf-8")
    caption = (
        "Published values are by Rawat, Pagin, Giordani, Dufrene, Lampin and Zorzi "
        f"(arXiv:2404.15857). Ours use the paper's inputs, your seed and {MIN_TRIALS:,} drops or "
        "more. One constant is fitted: 0.85 dB of extra loss. Borderline means that a scenario "
        "fails so rarely that the paper's own verdict on it could have gone either way."
    )
    return [
        html.Section(
            [
                widgets.card_header("Open a figure of the paper, then change it"),
                html.Ul(
                    [*links, html.Li(html.A("The model's equations", href="#equations"))],
                    className="links",
                ),
            ],
            className="card",
        ),
        html.Section(
            [
                widgets.card_header("Agreement"),
                html.P(caption, className="caption"),
                widgets.toolbar(*(widgets.entry(INPUTS[key]) for key in ("trials", "seed"))),
                *agreement,
            ],
            className="card stack agreement",
        ),
        widgets.grid(*CURVES.cards(), *REGIONS.cards()),
        html.Section(dcc.Markdown(equations, mathjax=True), id="equations", className="card prose"),
    ]


VIEW: View = View(
    "Paper",
    "How closely do our numbers match those that the paper published?",
    (CURVES, MINIMA, REGIONS),
    _arrange,
    _code,
    sidebar=lambda: None,
)
