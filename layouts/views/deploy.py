"""A design that can be built, and a check of the user's own."""

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.links import Link
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.results import Record
from redcap_model.studies import design_options as studies

from .. import widgets
from ..figures import design_charts as figures
from ..panels import Chart, Panel, View, reading
from ..widgets import rich


def _offers(link: Link, design: Record) -> list[Record]:
    if design["feasible"]:
        bursts = {key: design["lowest_power_ssb"][key] for key in ("n_ss", "t_ss")}
        return [] if link.scenario.replace(**bursts) == link.scenario else [bursts]
    offers = []
    if design["least_pt_max_dbm"] <= INPUTS["pt_max"].accepted[1]:
        offers.append({"pt_max": design["least_pt_max_dbm"]})
    return offers + ([] if design["least_p_md"] is None else [{"p_md": design["least_p_md"]}])


def _design(link: Link, study: Record) -> list[Component]:
    design, paper = study["design"], study["paper"]
    answer, *details = wording.design_sentences(design)
    badge = widgets.badge("Design" if design["feasible"] else "No design", design["feasible"])
    if paper:
        details.append(
            f"The paper's answer, N = {paper['n']} at {paper['pt_dbm']:.1f} dBm, "
            f"holds in {wording.percent(paper['reliability'], 0)} of drops."
        )
    return [
        html.P([badge, html.Span(answer)], className="answer"),
        html.Ul([html.Li(rich(sentence)) for sentence in details]),
        widgets.toolbar(*map(widgets.change_button, _offers(link, design))),
    ]


def _own_design(link: Link, study: Record) -> list[Component]:
    own = study["checked"]
    low, high = map(wording.percent, own["reliability_ci95"])
    over = " That power is above P_T." if own["pt_dbm"] > link.scenario.pt_max else ""
    summary = (
        f"N = {own['n']} at {own['pt_dbm']:g} dBm holds in {wording.percent(own['reliability'])} "
        f"of drops ({low} to {high}), for {own['energy_uj']:.1f} µJ a sweep and "
        f"{own['power_mw']:.2f} mW.{over}"
    )
    rows = [
        [html.Strong(text) if line["is_total"] else text
         for text in (line["item"], f"{line['value']:+z.2f} {line['unit']}".replace("-", "−"))]
        for line in study["budget"]
    ]  # fmt: skip
    header = ("Link budget at the field's edge", "Value")
    return [html.P(rich(summary), className="lead"), widgets.table("Link budget", header, rows)]


DESIGN = Panel(
    "design",
    studies.fixed_design,
    (
        Chart(
            "reliability",
            "Energy against reliability",
            "The Pareto front is the least energy for each reliability; click to check a design.",
            lambda link, study: figures.energy_against_reliability(study),
            lambda link, study: study["fronts"],
        ),
        Chart(
            "power-needed",
            "Power needed against N",
            "An array can be built where the curve is under the limit; click to check a design.",
            lambda link, study: figures.power_against_antennas(study),
            lambda link, study: study["needed"],
        ),
        Chart(
            "power-use",
            "Where the power goes",
            "The first five bars are what the checked design draws during an SSB, and flying takes "
            "far more.",
            lambda link, study: figures.power_breakdown(study),
            lambda link, study: [
                {key: study["checked"][key] for key in ("n", "pt_dbm")} | row
                for row in study["consumers"]
            ],
            size="large",
        ),
    ),
    {
        "design-answer": _design,
        "own-design": _own_design,
        "design-standards": lambda link, study: widgets.standards_list(study["design"]["notes"]),
    },
    reading("own_n", "own_pt"),
)
SEARCH = Panel(
    "search",
    studies.first_against_best,
    (
        Chart(
            "first-against-best",
            "What stopping early costs",
            "The paper's Algorithm 1 takes the first N that works, and the gap is the energy that "
            "this wastes.",
            lambda link, study: figures.first_against_best(study["rows"], link.scenario.pt_max),
            lambda link, study: study["rows"],
        ),
    ),
    follows_closely=False,
)


def _arrange() -> list[Component]:
    reliability, needed, breakdown = DESIGN.charts
    return [
        widgets.text_card(
            "Fixed design",
            "The whole N and the power within P_T that use the least energy and hold in this share "
            "of drops.",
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
            widgets.standards_card("design-standards"),
        ),
    ]


VIEW = View(
    "deploy",
    "Deploy",
    "What should be built? The paper averages over arrays picked anew for every drop, but a real "
    "drone carries one array and one power setting.",
    (DESIGN, SEARCH),
    _arrange,
)
