"""One hover over a real field: where, and with which panel, beams and power."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.fields.field import field_from_text
from redcap_model.hover_planner.explaining.alternatives import Alternative
from redcap_model.hover_planner.explaining.shortfall import PlanRemedy
from redcap_model.hover_planner.explaining.spot_budget import SpotBudget
from redcap_model.inputs.flight_bands import FLIGHT_BANDS, FR2_CELL, FlightBand, band_holding
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.plan_options import FIXING_KEYS, PLAN_OPTIONS
from redcap_model.output import wording
from redcap_model.output.plan_files import PLAN_FILES
from redcap_model.output.plan_wording import plan_sentences, remedy_label
from redcap_model.results import Record, plain
from redcap_model.studies import plan as studies
from redcap_model.studies.plan import ExplainedPlan

from .. import plan_cards, widgets
from ..field_step import field_invitation, field_warnings
from ..figures import plan_charts
from ..plan_steps import plan_steps
from ..sections import Chart, Section, View
from ..widgets import edit_button
from .pinned_plans import PINNED_PLANS, pin_toolbar, pinned_plans_card

LIMITS = (
    "No base station has run these settings. One hover asks only whether devices hear its SSBs. "
    "It knows of no wind, obstacles or interference, and was not checked against measurements."
)


def _band(link: Permalink) -> FlightBand | None:
    chosen, carrier_ghz = FLIGHT_BANDS.get(link.flight.band or ""), link.scenario.carrier_ghz
    return chosen if chosen and chosen.holds(carrier_ghz) else band_holding(carrier_ghz)


def _sentences(explained: ExplainedPlan) -> tuple[list[str], list[str]]:
    """The answer, and the last two, on the drops and the energy. Too large a field has none."""
    sentences = plan_sentences(explained.plan)
    return (sentences, []) if explained.plan.too_large else (sentences[:-2], sentences[-2:])


def _answer(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    plan = explained.plan
    holds = wording.holds_in_full(plan, explained.checks)
    band = wording.band_name(plan.scenario.carrier_ghz, link.flight.band)
    answer, *details = _sentences(explained)[0]
    badge = widgets.badge(wording.VERDICTS[holds], holds)
    return plan_cards.verdict_line(badge, answer, " ".join([*details, f"Band {band}."]))


def _evidence(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    return plan_cards.evidence(explained.checks, _sentences(explained)[1])


def _remedies(link: Permalink, remedies: Sequence[PlanRemedy]) -> list[Component]:
    labelled = [(remedy_label(each), each.changes) for each in remedies]
    return plan_cards.offers("Each of these changes was tried:", labelled)


def _cautions(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    """What the remedies for the downlink leave unmended, each with a way out."""
    plan, band = explained.plan, _band(link)
    failing = {check.name for check in explained.checks if check.holds is False}
    cautions = plan_cards.grave_notes(plan.notes)
    if "uplink" in failing and plan.feasible:
        fly = edit_button(
            "Plan a flight instead",
            {"view": "flight", "band": band and band.name, "cautious": True},
        )
        cautions.append(plan_cards.caution("Devices hear this hover, but cannot all answer.", fly))
    if "standard" in failing:
        real = band or FLIGHT_BANDS["n78"]
        cell = wording.cell_inputs(real)
        if plan.scenario.replace(**cell) != plan.scenario:
            use = edit_button(f"Use {real.name}'s cell", cell | {"band": real.name})
            cautions.append(plan_cards.caution("No real base station can send this cell.", use))
    if plan.field and field_from_text(plan.field).zones:
        cautions.append(plan_cards.caution("One hover ignores zones and fences. Plan obeys them."))
    if not plan.scenario.noise_figure:
        noise_db = (band.cell if band else FR2_CELL).radios.device_noise
        text = (
            f"The paper's receiver adds no noise. We assume {noise_db:g} dB of it for a real one."
        )
        use = edit_button("Use a real receiver", {"noise_figure": noise_db})
        cautions.append(plan_cards.caution(text, use))
    return cautions


def _map_tools(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    fixed = {key for key in FIXING_KEYS if getattr(link.plan, key) is not None}
    point = dict.fromkeys(("east", "north"))
    buttons = [edit_button("Back to the best point", point)]
    buttons = buttons if fixed & point.keys() else []
    if others := [
        PLAN_OPTIONS[key].label.lower() for key in FIXING_KEYS if key in fixed - {*point}
    ]:
        buttons += [
            edit_button("Let the planner choose everything", dict.fromkeys(FIXING_KEYS)),
            html.Span(f"Fixed: {', '.join(others)}.", className="caption"),
        ]
    return buttons + plan_cards.map_link(explained.plan.lon, explained.plan.lat)


def spot_summary(budget: SpotBudget) -> str:
    spot = budget.spot
    return (
        f"{wording.offset(spot.east_m, spot.north_m)} of the centre. "
        f"A device there has line of sight in {wording.percent(budget.los_chance, 0)} of drops, "
        f"and is served in {wording.percent(spot.chance)}."
    )


def _budget(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    return [
        html.P(spot_summary(explained.budget), className="lead"),
        widgets.budget_table("Link budget", explained.budget.lines),
    ]


def _files(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    refusals = {kind: file.refusal(explained.plan) for kind, file in PLAN_FILES.items()}
    offered = [
        plan_cards.file_item(file.title, file.about, f"plan/{kind}")
        for kind, file in PLAN_FILES.items()
        if not refusals[kind]
    ]
    return [plan_cards.report_item(), *offered, *plan_cards.refusals(refusals.values())]


def _alternative_rows(link: Permalink, options: Sequence[Alternative]) -> list[Record]:
    return list(map(plain, options))


_PLANNING: dict[str, Any] = {"narrow": studies.plan_link, "shows_progress": True}
_AFTER_THE_PLAN: dict[str, Any] = _PLANNING | {"follows_closely": False, "waits_for_others": True}
_WITH_A_FLIGHT: dict[str, Any] = _AFTER_THE_PLAN | {"narrow": studies.remedies_link}

PLAN = Section(
    "plan",
    studies.explained_plan,
    (
        Chart(
            "plan-map",
            "The plan from above",
            "Colour is the chance that a device hears the drone. Orange ground falls short "
            "of what the field needs on average. Click to move the drone.",
            lambda link, explained: plan_charts.plan_map(explained),
            lambda link, explained: plan_cards.map_rows(explained.coverage),
            size="map",
        ),
        plan_cards.path_chart("plan-path"),
    ),
    {
        "plan-answer": _answer,
        "plan-checks": lambda link, explained: plan_cards.check_row(explained.checks),
        "plan-evidence": _evidence,
        "plan-cautions": _cautions,
        "plan-map-tools": _map_tools,
        "plan-budget": _budget,
        "plan-files": _files,
        "plan-notes": lambda link, explained: plan_cards.other_notes(explained.plan.notes),
    },
    **_PLANNING,
)
REMEDIES = Section(
    "plan-remedies",
    studies.remedies,
    texts={"plan-offers": _remedies},
    **_WITH_A_FLIGHT,
)
HEIGHTS = Section(
    "plan-heights",
    studies.heights,
    (
        Chart(
            "plan-power",
            "Power against height",
            "The power of the best plan at each height. Click to fix the height.",
            lambda link, found: plan_charts.power_against_height(found, link.scenario.pt_max),
            _alternative_rows,
        ),
        Chart(
            "plan-energy",
            "Energy against height",
            "The energy of those plans for one burst. Click to fix the height.",
            lambda link, found: plan_charts.energy_against_height(found),
            _alternative_rows,
        ),
    ),
    **_AFTER_THE_PLAN,
)
PANELS = Section(
    "plan-panels",
    studies.panels,
    (
        Chart(
            "plan-panels",
            "Panels compared",
            "A bar is the power of the panel's hover of least energy. With more beams the panel "
            "holds at less power, down to its diamond. The limit is dashed. Click to fix a panel.",
            lambda link, found: plan_charts.panels_compared(found, link.scenario.pt_max),
            _alternative_rows,
            size="tall",
        ),
    ),
    **_AFTER_THE_PLAN,
)


def _arrange() -> list[Component]:
    field_map, path = PLAN.charts
    return [
        field_invitation(),
        plan_cards.headline("plan", REMEDIES),
        field_warnings(),
        plan_cards.map_row(field_map.card(plan_cards.map_tools("plan")), *PANELS.cards()),
        pinned_plans_card(*pin_toolbar("Pin this plan")),
        widgets.standards_card("plan-notes", "Notes"),
        widgets.grid(*HEIGHTS.cards()),
        plan_cards.evidence_card("plan"),
        plan_cards.budget_card("plan-budget", path),
        html.P(LIMITS, className="caption"),
    ]


VIEW = View(
    "One hover",
    "Where would one hovering drone be heard by every device, and with which panel and power?",
    (PLAN, REMEDIES, HEIGHTS, PANELS, PINNED_PLANS),
    _arrange,
    plan_steps,
)
