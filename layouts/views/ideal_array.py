"""The fixed design of the paper's model, and a check of the user's own."""

from dash import html
from dash.development.base_component import Component

from redcap_model.engine.solver import solution_row
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.output.solver_wording import design_summary
from redcap_model.physics.power import TERM_LABELS
from redcap_model.physics.standards import burst_overrun, index_shortfall
from redcap_model.results import Record, plain
from redcap_model.studies import ideal_array as studies
from redcap_model.studies.ideal_array import DesignStudy

from .. import answers, widgets
from ..figures import design_charts as figures
from ..figures.style import Figure, blank
from ..sections import Call, Chart, Section, View, reading
from ..widgets import rich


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
        return blank(figures.NO_BURST)
    own = study.checked.appraisal
    return figures.power_breakdown(link.scenario, own.n, own.pt_dbm)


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
            lambda link, study: figures.energy_against_reliability(study),
            _front_rows,
        ),
        Chart(
            "power-needed",
            "Power needed against N",
            "An array works where the curve is under the power limit. Click to check a design.",
            lambda link, study: figures.power_against_antennas(study),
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
            lambda link, study: figures.first_against_best(study, link.scenario.pt_max),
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
    "Ideal array",
    "Which one array and power would hold in the paper's own model?",
    (DESIGN, SEARCH),
    _arrange,
    lambda link: [
        Call("design", link.scenario),
        *DESIGN.chart_data(link),
        *SEARCH.chart_data(link),
    ],
)
