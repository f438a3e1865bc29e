"""Ideal array: the fixed design of the paper's model, and a check of the user's own."""

import math

from dash import html
from dash.development.base_component import Component

from redcap_model import Scenario, Solution
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS
from redcap_model.paper.solver import solution_row
from redcap_model.physics.antennas import array_of
from redcap_model.physics.power import HOVER_POWER_W, TERM_LABELS, Transmitter, duty_of, from_db
from redcap_model.physics.standards import burst_overrun, index_shortfall
from redcap_model.results import ENERGY, Record, plain
from redcap_model.studies import explore as studies
from redcap_model.studies.explore import CheckedDesign, DesignStudy
from redcap_model.summaries import wording
from redcap_model.summaries.solver import design_summary

from .. import answers, style, widgets
from ..sections import Call, Chart, Section, View, reading
from ..style import Figure, Trace, blank
from ..widgets import rich
from .curves import curve_traces, infeasible_shading

NO_BURST = "The burst is longer than its period"


def _marked_designs(study: DesignStudy, checked: CheckedDesign, x: str, y: str) -> list[Trace]:
    marks = (
        (study.paper, "Paper's answer", style.AMBER, "diamond", 10),
        (study.design if study.design.feasible else None, "Design", style.GREEN, "star", 10),
        (checked.appraisal, "Checked below", style.PRESENT, "circle-open", 15),
    )
    return [
        style.points([getattr(each, x)], [getattr(each, y)], name, colour, symbol, size)
        for each, name, colour, symbol, size in marks
        if each
    ]


def energy_against_reliability(study: DesignStudy) -> Figure:
    """What a fixed design costs in energy as it must hold in more drops."""
    if not study.checked:
        return style.blank(NO_BURST)
    scenario = study.design.scenario
    fronts = (
        ("any_power", "At any power", style.GREY, "dash"),
        ("within_pt_max", style.markup("Front within P_T"), style.BLUE, "solid"),
    )
    traces = []
    for front, name, colour, dash in fronts:
        rows = study.fronts[front]
        traces.append(style.line(
            (row.reliability for row in rows), (row.energy_uj for row in rows), name, colour,
            dash, customdata=[[row.n, row.pt_dbm] for row in rows],
            hovertemplate="N = %{customdata[0]} at %{customdata[1]} dBm<br>"
            "%{y:.1f} µJ, holds in %{x}<extra></extra>",
        ))  # fmt: skip
    chart = style.figure(
        traces + _marked_designs(study, study.checked, "reliability", "energy_uj"),
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis(
            "Share of drops served", tickformat="~%", hoverformat=".1%", range=[-0.03, 1.03]
        ),
        yaxis=style.log_axis(style.quantity_title(ENERGY), traces),
        shapes=[style.guide("x", scenario.confidence, style.GREY)],
    )
    return style.in_scale(chart, "y", ENERGY.unit)


def power_against_antennas(study: DesignStudy) -> Figure:
    """The power that a fixed design needs with each number of antennas."""
    if not study.checked:
        return style.blank(NO_BURST)
    rows, scenario = study.needed, study.design.scenario
    needed = style.line(
        (row.n for row in rows), (row.pt_dbm for row in rows),
        f"Needed for {wording.input_value('confidence', scenario.confidence)}", style.BLUE,
        customdata=[[row.n, row.pt_dbm, wording.energy(row.energy_uj)] for row in rows],
        hovertemplate="N = %{x} at %{y} dBm<br>%{customdata[2]}<extra></extra>",
    )  # fmt: skip
    ends = [rows[0].n, rows[-1].n]
    limit = style.line(
        ends,
        [scenario.pt_max] * 2,
        style.markup("Limit P_T"),
        style.GREY,
        "dash",
        hoverinfo="skip",
    )
    return style.figure(
        [needed, limit, *_marked_designs(study, study.checked, "n", "pt_dbm")],
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis("Antennas N"),
        yaxis=style.axis("Transmit power (dBm)"),
    )


def _watts(power_mw: float) -> str:
    divisor, unit = wording.scale_of(power_mw, "mW")
    return f"{power_mw / divisor:.3g} {unit}"


def power_breakdown(scenario: Scenario, n_antennas: int, pt_dbm: float) -> Figure:
    """The radio's draw during an SSB, the two shares of its average, and a hovering drone's."""
    radio, pt_mw = Transmitter.of(scenario), from_db(pt_dbm)
    duty = duty_of(scenario, array_of(scenario, n_antennas))
    means_mw = radio.mean_terms_mw(n_antennas, pt_mw, duty)
    idle_mw, mean_mw = means_mw["idle"], sum(means_mw.values())
    on_air_mw = radio.terms_mw(n_antennas, pt_mw)
    bars = [(TERM_LABELS[key], mw, style.BLUE) for key, mw in on_air_mw.items()]
    if idle_mw:
        for name, mw in (("SSBs", mean_mw - idle_mw), (TERM_LABELS["idle"], idle_mw)):
            bars.append(
                (f"{name}, {wording.percent(mw / mean_mw)} of the average", mw, style.AMBER)
            )
    bars += [
        (style.markup("Time average P_C"), mean_mw, style.GREEN),
        ("Hovering, 2 kg", HOVER_POWER_W * 1000, style.GREY),
    ]
    names, powers_mw, colours = zip(*bars, strict=True)
    drawn = [math.log10(power) for power in powers_mw if power > 0]
    decades_mw = [10.0**power for power in range(-2, 9, 2)]
    trace = {
        "type": "bar", "orientation": "h", "y": list(names), "x": style.rounded(powers_mw),
        "marker": {"color": list(colours)}, "text": list(map(_watts, powers_mw)),
        "textposition": "outside", "cliponaxis": False, "hoverinfo": "y+text",
    }  # fmt: skip
    return style.figure(
        [trace],
        xaxis=style.axis(
            "Power",
            type="log",
            range=[min(drawn) - 0.6, max(drawn) + 1.2],
            tickvals=decades_mw,
            ticktext=list(map(_watts, decades_mw)),
        ),
        yaxis={"autorange": "reversed", "automargin": True, "showgrid": False},
        margin={"t": 8},
    )


def first_against_best(solutions: list[Solution], pt_max: float) -> Figure:
    """The first number of antennas that works, beside the one with the least energy."""
    first, best = (
        [each for each in solutions if each.scenario.search == search]
        for search in ("first", "best")
    )
    traces = [
        *curve_traces(first, "pt_max", ENERGY, "First N that works", style.BLUE),
        *curve_traces(best, "pt_max", ENERGY, "Least-energy N", style.AMBER, look=1),
    ]
    chart = style.figure(
        traces,
        click_keys=["pt_max"],
        xaxis=style.input_axis("pt_max"),
        yaxis=style.log_axis(style.quantity_title(ENERGY), traces),
        shapes=[*infeasible_shading(first, "pt_max"), style.guide("x", pt_max)],
        hovermode="x unified",
        hoverdistance=-1,
    )
    return style.in_scale(chart, "y", ENERGY.unit)


def _design(link: Permalink, study: DesignStudy) -> list[Component]:
    offers = [answers.offer_button(wording.change_offer(change)) for change in study.offers]
    return [*answers.opening(design_summary(study.design)), html.Div(offers, className="offers")]


def _own_design(link: Permalink, study: DesignStudy) -> list[Component]:
    if not study.checked:
        return [html.P(burst_overrun(link.scenario, link.scenario.n_ss), className="lead")]
    own = study.checked.appraisal
    low, high = map(wording.percent, own.reliability_ci95)
    over = " That power is above P_T." if own.pt_dbm > link.scenario.pt_max else ""
    summary = (
        f"N = {own.n} at {own.pt_dbm:g} dBm holds in {wording.percent(own.reliability)} "
        f"of drops ({low} to {high}), for {wording.energy(own.energy_uj)} a sweep and "
        f"{wording.power(own.power_mw)}.{over} {index_shortfall(link.scenario, own.n)}"
    )
    budget = wording.budget_table("Link budget at the field's edge", study.checked.budget)
    return [html.P(rich(summary), className="lead"), *answers.table(budget)]


def _front_rows(link: Permalink, study: DesignStudy) -> list[Record]:
    rows = [vars(each) | {"front": front} for front, line in study.fronts.items() for each in line]
    return sorted(rows, key=lambda row: row["reliability"])


def _power_breakdown(link: Permalink, study: DesignStudy) -> Figure:
    if not study.checked:
        return blank(NO_BURST)
    own = study.checked.appraisal
    return power_breakdown(link.scenario, own.n, own.pt_dbm)


def _consumer_rows(link: Permalink, study: DesignStudy) -> list[Record]:
    if not study.checked:
        return []
    own = study.checked.appraisal
    return [
        {"n": own.n, "pt_dbm": own.pt_dbm, "consumer": TERM_LABELS[key], "power_mw": mw}
        for key, mw in study.checked.consumers_mw.items()
    ]


DESIGN = Section(
    "design",
    studies.fixed_design,
    (
        Chart(
            "reliability",
            "Energy against reliability",
            "Reliability is the share of drops in which a design holds. The line is the least "
            "energy for each. Click to check a design.",
            lambda link, study: energy_against_reliability(study),
            _front_rows,
        ),
        Chart(
            "power-needed",
            "Power needed against N",
            "An array works where the curve is under the power limit. Click to check a design.",
            lambda link, study: power_against_antennas(study),
            lambda link, study: plain(study.needed),
        ),
        Chart(
            "power-use",
            "Where the power goes",
            "The first five bars are what the checked design draws during an SSB. If the radio "
            "draws power between SSBs, the amber bars split its average. Flying takes far more.",
            _power_breakdown,
            _consumer_rows,
            size="large",
        ),
    ),
    {
        "design-answer": _design,
        "own-design": _own_design,
        "design-standards": lambda link, study: answers.note_items(study.design.notes),
    },
    reading("own_n", "own_pt"),
    summarize=lambda link, study: design_summary(study.design),
)
SEARCH = Section(
    "search",
    studies.first_against_best,
    (
        Chart(
            "first-against-best",
            "What stopping early costs",
            "The paper's Algorithm 1 takes the fewest antennas that work. The gap between the "
            "curves is the energy that more antennas would save.",
            lambda link, study: first_against_best(study, link.scenario.pt_max),
            lambda link, study: [solution_row(each, ["search", "pt_max"]) for each in study],
        ),
    ),
    follows_closely=False,
)


def _arrange() -> list[Component]:
    reliability, needed, breakdown = DESIGN.charts
    scope: list[str | Component] = [
        "This view keeps the paper's model: a round field, under an array whose beams are equal "
        "in all directions. No hardware does that, and a real panel can need 10 dB more power. ",
        widgets.view_link("Try a real panel in One hover", "plan"),
    ]
    return [
        html.P(scope, className="card"),
        widgets.text_card(
            "Fixed design",
            "One number of antennas N and one power for all drops. They take the least energy "
            "that holds in the share of drops that the confidence asks.",
            "design-answer",
            widgets.entry(INPUTS["confidence"]),
        ),
        widgets.grid(
            reliability.card(),
            needed.card(),
            widgets.text_card(
                "Check your own design",
                "Type an array and a power, or leave them empty to check the nearest design above.",
                "own-design",
                widgets.entry(OPTIONS["own_n"], "auto"),
                widgets.entry(OPTIONS["own_pt"], "auto"),
            ),
            breakdown.card(),
            SEARCH.charts[0].card(),
        ),
        widgets.standards_card("design-standards"),
    ]


VIEW = View(
    "Design",
    "Which one array and power would hold in the paper's own model?",
    (DESIGN, SEARCH),
    _arrange,
    lambda link: [
        Call("design", link.scenario),
        *DESIGN.chart_data(link),
        *SEARCH.chart_data(link),
    ],
)
