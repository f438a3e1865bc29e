"""Design: what to build, on the front of power against delay, and how sure that is."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.exports.files import DESIGN_FILES
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS, changed_inputs
from redcap_model.operations import OPTIMIZE
from redcap_model.paper.fixed_design import Build
from redcap_model.paper.optimum import Recommendation
from redcap_model.physics.power import HOVER_POWER_W, TERM_LABELS
from redcap_model.results import Record
from redcap_model.summaries import design as words
from redcap_model.summaries import wording
from redcap_model.summary import Offer

from .. import answers, style, widgets
from ..plan import cards
from ..sections import Call, Chart, Section, View
from ..style import Figure, Trace

_CHOOSING_KEYS = ("pick", "own_n", "own_pt")
_SILENT_WORK = 6e6  # about a second of searching
# For each of `words.sendability`: its name in the legend, its colour and its marker.
_LOOKS = {
    "sendable": ("A cell can send it", style.GREEN, "circle"),
    "sweep": ("Carrier not allowed", style.BLUE, "square"),
    "unsendable": ("Sweep not allowed", style.GREY, "x"),
}
_FOR_NEWCOMERS = (
    "A drone carries a 5G base station (gNB) over a round field. Devices on the ground find it by "
    "its synchronisation signals (SSBs), which it sends in bursts, one in each beam. Rarer bursts "
    "save power, and make a device wait longer. P_t is the transmit power, and P_C is what the "
    "radio draws on average. All figures are simulated, for the path from the drone to a device."
)


def _choosing(pick: float | str | None) -> Record:
    """Return the edits that show a design of the search instead of the user's own."""
    return dict.fromkeys(_CHOOSING_KEYS) | {"pick": pick}


def _pick_of(found: Recommendation, build: Build) -> float | str | None:
    if build not in found.optimum.front:
        return "paper"
    return None if build == found.optimum.best else round(build.delay_ms, 1)


def _points(found: Recommendation, builds: list[Build], *look: Any) -> Trace:
    return style.points(
        (each.delay_ms for each in builds), (each.power_mw for each in builds), *look,
        customdata=[[_pick_of(found, each) or "", "", ""] for each in builds],
        text=[
            f"{words.build_words(found.optimum.scenario, each).replace(', ', '<br>')}<br>"
            f"{words.costs(each)}" for each in builds
        ],
        hovertemplate="%{text}<extra></extra>",
    )  # fmt: skip


def front_chart(found: Recommendation) -> Figure:
    """Return P_C against the wait, with the paper's pick and the design that is shown marked."""
    if not (shown := found.shown):
        return style.blank("No design")
    front, scenario = found.optimum.front, found.optimum.scenario
    waits_ms, powers_mw = [each.delay_ms for each in front], [each.power_mw for each in front]
    traces = [
        style.line(waits_ms, powers_mw, "", style.translucent(style.GREY, 0.5), **style.QUIET)
    ]
    for kind, look in _LOOKS.items():
        if builds := [each for each in front if words.sendability(scenario, each) == kind]:
            traces.append(_points(found, builds, *look, 9))
    if paper := found.optimum.paper_pick:
        traces.append(_points(found, [paper], "The paper's pick", style.AMBER, "diamond-open", 14))
    name = "Your design" if found.is_own else "Shown here"
    ring = name, style.PRESENT, "circle-open", 23
    traces.append(style.points([shown.delay_ms], [shown.power_mw], *ring, hoverinfo="skip"))
    return style.figure(
        traces,
        click_keys=_CHOOSING_KEYS,
        xaxis=style.log_axis("A device's mean wait (ms)", [{"y": [*waits_ms, shown.delay_ms]}]),
        yaxis=style.log_axis("Average power P_C (mW)", traces) | {"automargin": True},
        showlegend=True,
        legend=style.COMPACT_LEGEND,
    )


def power_chart(found: Recommendation) -> Figure:
    """Return a bar for each term of P_C, with its share."""
    if not (shown := found.shown):
        return style.blank("No design")
    terms_mw = shown.power_terms_mw
    texts = [
        f"{wording.brief_power(mw)}, {wording.percent(mw / shown.power_mw)}" if mw else "left out"
        for mw in terms_mw.values()
    ]
    traces = [
        {
            "type": "bar", "orientation": "h", "name": name, "marker": {"color": colour},
            "y": [TERM_LABELS[key] for key in terms_mw][part], "text": texts[part],
            "x": style.rounded(terms_mw.values())[part],
            "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip",
        }
        for name, colour, part in (
            ("While sending", style.BLUE, slice(-1)), ("Idle", style.AMBER, slice(-1, None))
        )
    ]  # fmt: skip
    return style.figure(
        traces,
        xaxis=style.axis("Average power (mW)", range=[0, 1.9 * max(terms_mw.values())]),
        yaxis={"autorange": "reversed", "automargin": True, "showgrid": False},
        barmode="overlay",
    )


def _power_rows(link: Permalink, found: Recommendation) -> list[Record]:
    if not (shown := found.shown):
        return [dict.fromkeys(("n", "pt_dbm", "term", "power_mw"))]
    design = {key: getattr(shown, key) for key in ("n", "pt_dbm", "n_ss", "t_ss")}
    return [design | {"term": key, "power_mw": mw} for key, mw in shown.power_terms_mw.items()]


def _remedies(link: Permalink, found: Recommendation) -> list[Component]:
    buttons = answers.offer_buttons(list(map(words.remedy_offer, found.optimum.remedies)))
    return [html.Span("Each of these changes was tried:"), *buttons] if buttons else []


def _actions(link: Permalink, found: Recommendation) -> list[Component]:
    if link.options.own_n or link.options.own_pt is not None:
        return [widgets.edit_button("Clear your design", _choosing(None))]
    shown, offers = found.shown, []
    if shown and not shown.standard and (standard := found.optimum.cheapest_standard):
        offers.append(Offer("Show the standard sweep", _choosing(_pick_of(found, standard))))
    if shown and shown.set_in(link.scenario) != link.scenario:
        label = f"Set the sliders to N_SS = {shown.n_ss}, T_SS = {shown.t_ss} ms"
        offers.append(Offer(label, {"n_ss": shown.n_ss, "t_ss": shown.t_ss}))
    return list(map(answers.offer_button, offers))


def _designs(link: Permalink, found: Recommendation) -> list[Component]:
    """Return the chart as a table, whose buttons do for a keyboard what a click does."""
    optimum, rows = found.optimum, []
    columns = ("P_C", "Antenna", "P_t", "N_SS", "T_SS", "Standard")
    for each in dict.fromkeys(filter(None, (*optimum.front, optimum.paper_pick))):
        cells = words.build_cells(optimum.scenario, each)
        label = cells["Wait"] + " ◇" * (each == optimum.paper_pick)
        button = widgets.edit_button(label, _choosing(_pick_of(found, each)))
        setattr(button, "aria-pressed", str(each == found.picked and not found.is_own).lower())
        rows.append([button, *map(cells.get, columns)])
    note = html.P(f"◇ is the paper's pick. {words.STANDARD_SWEEP}", className="caption")
    table = widgets.table("Designs to choose from", ["Wait", *map(widgets.rich, columns)], rows)
    return [note, html.Div(table, className="numbers")] if rows else []


def _files(link: Permalink, found: Recommendation) -> list[Component]:
    items = cards.file_items("optimize", found.shown, DESIGN_FILES)
    return [cards.report_item("One-page report"), *items]


def _unread_by(view: str, link: Permalink, found: Recommendation) -> Any:
    """Say which of the user's inputs that view drops, and whose burst period it takes."""
    idle, here = (wording.idle_inputs(link, each) for each in (view, "optimize"))
    dropped = (idle.keys() - here.keys() - {"antenna", "epsilon"}).intersection(
        changed_inputs(link.scenario)
    )
    names = wording.listed(f"“{spec.label}”" for key, spec in INPUTS.items() if key in dropped)
    text = f" It does not read {names}." if names else ""
    if found.shown and "t_ss" not in idle and found.shown.t_ss != link.scenario.t_ss:
        text += (
            f" It takes the slider's burst period of {link.scenario.t_ss} ms, and not this "
            f"design's {found.shown.t_ss} ms."
        )
    return text


DESIGN = Section(
    "design",
    OPTIMIZE.study,
    (
        Chart(
            "design-front",
            "Power against wait",
            "Each point draws the least for its wait. Click one to show it.",
            lambda link, found: front_chart(found),
            lambda link, found: OPTIMIZE.rows(found.optimum.to_dict()),
            is_optional=True,
        ),
        Chart(
            "design-power",
            "Where the power goes",
            f"The radio's draw over time. A 2 kg drone takes {HOVER_POWER_W:g} W to hover.",
            lambda link, found: power_chart(found),
            _power_rows,
            is_optional=True,
        ),
    ),
    {
        "design-task": lambda link, found: words.task_sentence(link.scenario),
        "design-offers": _remedies,
        "design-actions": _actions,
        "design-list": _designs,
        "design-files": _files,
        "design-to-plan": lambda link, found: _unread_by("plan", link, found),
        "design-to-flight": lambda link, found: _unread_by("flight", link, found),
    },
    OPTIMIZE.narrow,
    shows_progress=True,
    silent_work=_SILENT_WORK,
    summarize=OPTIMIZE.summarize,
    shows={
        "design-answer": answers.opening,
        "design-checks": answers.checks,
        "design-what-ifs": answers.named_table("what_ifs"),
        "design-cautions": cards.cautions,
        "design-budget": answers.named_table("budget"),
        "design-standards": lambda summary: answers.note_items(summary.notes),
    },
    appendix=lambda found: [html.H2("Background"), html.P(widgets.rich(_FOR_NEWCOMERS))],
)


def _headline() -> Component:
    files = widgets.menu("Download", html.Div(id="design-files", className="files"), id="export")
    parts = [
        html.P(id="design-task", hidden=True),  # a report prints it, since it has no sidebar
        html.Div([html.Div(id="design-answer", role="status"), files], className="answer-row"),
        html.Ul(id="design-checks", className="checks"),
        html.Div(id="design-offers", className="offers"),
        html.Div(id="design-actions", className="offers on-screen"),
    ]
    return html.Section(parts, className="card headline plan-verdict one-page")


def _next_step(view: str, title: str, purpose: str) -> Component:
    """callbacks/link_state.py writes what the step does to the radio."""
    changes: list[Any] = [purpose, html.Span(id=f"{view}-radio"), html.Span(id=f"design-to-{view}")]
    return html.Div([widgets.view_link(title, view, className="button"), html.P(changes)])


def _arrange() -> list[Component]:
    limits = [OPTIONS["max_delay"], OPTIONS["standard"], INPUTS["confidence"]]
    own = [widgets.entry(OPTIONS[key]) for key in ("own_n", "own_pt")]
    sure = cards.filled_card("How sure is it?", "design-what-ifs")
    steps = [
        _next_step(
            "plan", "Try One hover →",
            "One hover chooses its own flat panel, beams, height and power for your field, and "
            "sends every beam in one burst.",
        ),
        _next_step(
            "flight", "Plan a flight →",
            "Plan chooses its own flat panel, power and stops. It also judges the uplink and the "
            "battery, and first opens with cautious margins.",
        ),
    ]  # fmt: skip
    details = (
        cards.filled_card("Designs to choose from", "design-list"),
        cards.filled_card("Link budget", "design-budget"),
    )
    return [
        _headline(),
        widgets.toolbar(*map(widgets.entry_or_select, limits), widgets.toolbar(*own)),
        widgets.grid(*DESIGN.cards()),
        html.Div(details, className="grid on-screen"),
        sure,
        html.Div(id="design-cautions", className="cautions"),
        widgets.standards_card("design-standards"),
        html.Section([html.H2("Next"), *steps], className="card next-steps on-screen"),
    ]


def _code(link: Permalink) -> list[Any]:
    limits = {key: value for key in ("max_delay", "standard") if (value := vars(link.options)[key])}
    return [Call("optimize", link.scenario, limits), DESIGN.chart_data(link)[1]]


VIEW = View(
    "Design",
    "What should I build?",
    (DESIGN,),
    _arrange,
    _code,
)
