"""Compare: pinned scenarios side by side, and what one step in each input changes."""

import math
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model import Solution
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS
from redcap_model.paper.solver import solution_row
from redcap_model.results import ACCESS_DELAY, ENERGY, QUANTITIES, TRANSMIT_POWER, Quantity, Record
from redcap_model.studies import explore as studies
from redcap_model.studies.explore import Compared, Sensitivities, Step, curves
from redcap_model.summaries import wording

from .. import answers, style, widgets
from ..plan.pins import PINNED_PLANS, pin_actions, pin_toolbar, pinned_plans_card, planning_calls
from ..sections import Call, Chart, ChartData, Section, View, reading
from ..style import Figure, Settings
from ..widgets import rich
from .curves import axis_select, curve_calls, curve_charts

_MOST_DECADES = 3  # a longer bar would leave the others no room


def _change_percent(step: Step, present: Solution) -> float:
    change = step.differences[ENERGY.key].change
    return 100 * change / present.energy_uj if change and present.energy_uj else 0.0


def _failure_decades(step: Step, present: Solution) -> float:
    """By how many powers of ten a step multiplies the chance that no array works."""
    return math.log10(max(step.solution.p_infeasible / present.p_infeasible, 10**-_MOST_DECADES))


def _failure_axis(span: float) -> Settings:
    factors = (
        (1000,) if span > 4 else (10, 100) if span > 1.2 else (2, 10) if span > 0.35 else (1.1,)
    )
    ticks = {0.0: "same"} | {
        sign * math.log10(factor): f"{mark}{factor:,}"
        for sign, mark in ((-1, "÷"), (1, "×"))
        for factor in factors
    }
    title = "Chance that no array works"
    return style.axis(title, tickvals=list(ticks), ticktext=list(ticks.values()), tickangle=0)


def _new_value(step: Step) -> object:
    return getattr(step.solution.scenario, step.input_key)


def _label(step: Step, present: Solution) -> str:
    text, solution = wording.input_value(step.input_key, _new_value(step)), step.solution
    if solution.feasible != present.feasible:
        text += f" {wording.tick(solution.feasible)} {wording.verdict(solution).lower()}"
    return text


def _details(step: Step, present: Solution) -> str:
    if (difference := step.differences[ENERGY.key]).change is None:
        change = "E_C is compared only between feasible scenarios"
    else:
        noise = "" if difference.exceeds_noise else ", within noise"
        change = f"E_C {_change_percent(step, present):+.1f}%{noise}"
    chance = wording.chance(step.solution.p_infeasible, step.solution.p_infeasible_method)
    lines = (
        wording.setting(step.input_key, _new_value(step)),
        change,
        f"Chance that no array works {chance}",
    )
    return "<br>".join(map(style.markup, lines))


def tornado(study: Sensitivities) -> Figure:
    """A bar for each step: its effect on E_C, or on the chance of failing if that is too high."""
    present, rows = study.present, study.steps
    effect = _change_percent if present.feasible else _failure_decades
    reach = {
        key: max((abs(effect(row, present)) for row in rows if row.input_key == key), default=0)
        for key in SLIDER_KEYS
    }
    names = {key: INPUTS[key].label for key in sorted(reach, key=reach.__getitem__)}
    traces = []
    for direction, colour, pattern in (("down", style.AMBER, "/"), ("up", style.BLUE, "")):
        steps = [row for row in rows if row.direction == direction]
        traces.append({
            "type": "bar", "orientation": "h", "name": f"One step {direction}",
            "y": [names[row.input_key] for row in steps],
            "x": style.rounded(effect(row, present) for row in steps),
            "text": [_label(row, present) for row in steps],
            "hovertext": [_details(row, present) for row in steps], "hoverinfo": "text",
            "textposition": "outside", "cliponaxis": False, "constraintext": "none",
            "textfont": {"size": 11},
            "marker": {"color": colour, "pattern": {"shape": pattern, "solidity": 0.7, "size": 5}},
        })  # fmt: skip
    span = 2 * (max(reach.values()) or 1)
    xaxis = style.axis("Change in E_C (%)") if present.feasible else _failure_axis(span)
    return style.figure(
        traces,
        xaxis=xaxis | {"range": [-span, span], "zeroline": True, "zerolinecolor": style.GREY},
        yaxis={
            "categoryorder": "array",
            "categoryarray": list(names.values()),
            "showgrid": False,
            "automargin": True,
        },
        barmode="group",
    )


def _change_text(quantity: Quantity, compared: Compared) -> str:
    difference = compared.differences.get(quantity.key)
    if not difference or difference.change is None:
        return ""
    noise = {True: "beyond noise", False: "within noise", None: "too few drops"}
    unit = "dB" if quantity is TRANSMIT_POWER else quantity.unit  # two levels differ by a ratio
    size = wording.scaled(abs(difference.change), unit, quantity.decimals)
    sign = "−" if round(difference.change, quantity.decimals) < 0 else "+"
    return f"{sign}{size}, {noise[difference.exceeds_noise]}"


def _differing_inputs(columns: list[Compared]) -> dict[str, list[str]]:
    """For each input that is not the same in all, its value in each."""
    values = {key: [getattr(each.solution.scenario, key) for each in columns] for key in INPUTS}
    return {
        key: [wording.input_value(key, value) for value in row]
        for key, row in values.items()
        if len(set(row)) > 1
    }


def _step_rows(link: Permalink, study: Sensitivities) -> list[Record]:
    return [
        {"input": step.input_key, "step": step.direction}
        | solution_row(step.solution, list(INPUTS))
        | {
            f"{key}_{name}": value
            for key, difference in step.differences.items()
            for name, value in vars(difference).items()
        }
        for step in study.steps
    ]


def _comparison(link: Permalink, columns: list[Compared]) -> Component:
    if not link.scenario_pins:
        return html.P(
            "No scenario is pinned yet. Pin this scenario, then move a slider.", className="lead"
        )
    lines: list[list[Any]] = [
        [rich(f"{INPUTS[key].label} {INPUTS[key].symbol}"), *texts]
        for key, texts in _differing_inputs(columns).items()
    ]
    lines.append([
        html.Strong("Verdict"),
        *(f"{wording.tick(c.solution.feasible)} {wording.verdict(c.solution)}" for c in columns),
    ])  # fmt: skip
    for q in QUANTITIES:
        cells = (
            [
                wording.amount(q, q.mean_in(column.solution)),
                html.Small(_change_text(q, column)),
            ]
            for column in columns
        )
        lines.append([html.Strong(rich(q.title)), *cells])
    delays = (wording.amount(ACCESS_DELAY, column.solution.delay_ms) for column in columns)
    lines.append([html.Strong(ACCESS_DELAY.title), *delays])
    if not all(column.solution.feasible for column in columns):
        shares = (c.solution.drops_solved / c.solution.scenario.trials for c in columns)
        lines.append(["Drops that found an array", *map(wording.percent, shares)])
    lines.append(["Pin", "", *map(pin_actions, link.scenario_pins)])
    return widgets.table("Comparison", ["Scenario", *(column.name for column in columns)], lines)


PINNED = Section(
    "pinned", studies.comparison, texts={"comparison": _comparison}, narrow=reading(pins=True)
)
OVERLAID = Section(
    "overlaid",
    curves,
    curve_charts("compare-"),
    narrow=reading("axis", "values", pins=True),
    updates_live=True,
)
TORNADO = Section(
    "tornado",
    studies.sensitivities,
    (
        Chart(
            "tornado",
            "What matters most",
            "A bar is the change in energy per sweep when one input takes the value on its label. "
            "A value that makes the scenario infeasible has no bar. While the scenario itself is "
            "infeasible, the bars show which steps make it fail less often.",
            lambda link, study: tornado(study),
            _step_rows,
            size="large",
        ),
    ),
    follows_closely=False,
)


def _code(link: Permalink) -> list[Call | ChartData]:
    plans = planning_calls(link) if link.planning_pins else []
    return [*curve_calls(link, {}), *plans, *TORNADO.chart_data(link)]


def _arrange() -> list[Component]:
    return [
        answers.verdict_card(),
        pinned_plans_card(),
        widgets.text_card(
            "Pinned scenarios",
            "Up to four, with the inputs that differ. Under a result is its change from the "
            "present scenario, if both are feasible. “Within noise” means that chance alone could "
            "explain it. A result is the average of the drops that found an array.",
            "comparison",
            *pin_toolbar("Pin this scenario"),
        ),
        widgets.toolbar(axis_select()),
        widgets.grid(*OVERLAID.cards()),
        TORNADO.charts[0].card(),
    ]


VIEW = View(
    "Compare",
    "Which of your options is better, and which input matters most?",
    (PINNED, OVERLAID, TORNADO, PINNED_PLANS, answers.VERDICT),
    _arrange,
    _code,
    previews_solution=True,
)
