"""The summaries of the paper's model: a solution, a sweep and the burst settings."""

from collections.abc import Sequence

from ..inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, Scenario
from ..inputs.spec import format_value
from ..paper.regions import NO_LIMIT_M, Cell, Feasibility
from ..paper.solver import Solution
from ..physics.standards import (
    cell_notes,
)
from ..physics.timing import burst_fits, can_be_sent
from ..results import ACCESS_DELAY, QUANTITIES
from ..summary import Figure, Offer, Summary, Table, Verdict
from . import wording
from .wording import burst_setting, power

HEADLINE_QUANTITIES = (*QUANTITIES, ACCESS_DELAY)
DAGGER = "†"  # marks a burst that no real cell can send

CAUSES = {
    "power": "Too little power: even devices at rest are missed.",
    "mobility": "Devices outrun the beam: they leave it before a sweep ends.",
}


def solution_summary(solution: Solution, cause: str | None = None) -> Summary:
    """Return the verdict and the headline figures. `cause` is why it is infeasible, if known."""
    figures = {
        q.key: Figure(q.label, q.symbol, *wording.scaled_figures(q, solution))
        for q in HEADLINE_QUANTITIES
    }
    brief = ", ".join(
        f"{each.value} {each.unit or each.label.lower()}" for each in figures.values()
    )
    share = wording.averaged_share(solution)
    return Summary(
        Verdict(wording.verdict(solution), solution.feasible),
        f"{CAUSES.get(cause or '', '')} {wording.verdict_evidence(solution)}".strip(),
        brief if solution.drops_solved else "no drop found an array",
        details=[f"The means are over {share}."] if share else [],
        figures=figures,
        notes=solution.notes,
    )


def sweep_summary(varied_keys: Sequence[str], solutions: Sequence[Solution]) -> Summary:
    """Return a table with a row for each solution."""
    results = (wording.with_unit(q.symbol or q.label, q.unit) for q in HEADLINE_QUANTITIES)
    rows = [
        (
            *(format_value(getattr(each.scenario, key)) for key in varied_keys),
            *(wording.number(q, q.mean_in(each)) for q in HEADLINE_QUANTITIES),
            wording.chance(each.p_infeasible, each.p_infeasible_method),
            wording.verdict(each)
            + ("" if each.verdict_settled else " (unsettled)")
            + ("" if can_be_sent(each.scenario) else " (the burst outlasts its period)"),
        )
        for each in solutions
    ]
    header = (*varied_keys, *results, "p_infeasible", "Verdict")
    return Summary(tables={"sweep": Table("Sweep", [header, *rows])})


def burst_refusal(scenario: Scenario, n_ss: int) -> str:
    """Why no real cell at the scenario's carrier can send this many SSBs in a burst, or ""."""
    notes = {note.code: note.text for note in cell_notes(scenario, n_ss)}
    return notes.get("ssb_indexes") or notes.get("half_frame", "")


def size_label(scenario: Scenario, n_ss: int) -> str:
    """A burst size, with a dagger if no real cell can send that many SSBs in one burst."""
    return f"{n_ss}{DAGGER * bool(burst_refusal(scenario, n_ss))}"


def burst_choices(region: Feasibility) -> list[Offer]:
    """Return the paper's pick, and any setting of lower power. One that is none changes nothing."""
    powers_mw = {(cell.n_ss, cell.t_ss): cell.power_mw for cell in region.cells}
    choices = {"The paper's pick": region.recommended}
    if region.lowest_power != region.recommended:
        choices["Lowest P_C"] = region.lowest_power
    offers = []
    for title, chosen in choices.items():
        text = burst_setting(chosen) if chosen else "none is feasible"
        if chosen and (power_mw := powers_mw[chosen.n_ss, chosen.t_ss]) is not None:
            text += f", {power(power_mw)}"
        if chosen and burst_refusal(region.scenario, chosen.n_ss):
            text += ", which no real cell can send"
        offers.append(Offer(f"{title}: {text}", vars(chosen) if chosen else {}))
    return offers


def feasibility_summary(answer: Feasibility) -> Summary:
    """Return the burst settings to choose, and a table of those that work."""

    def mark(cell: Cell) -> str:
        if not burst_fits(cell.n_ss, cell.t_ss, answer.scenario.numerology):
            return "no!"
        return ("yes" if cell.feasible else "no") + ("" if cell.verdict_settled else "?")

    marks = {(cell.n_ss, cell.t_ss): mark(cell) for cell in answer.cells}
    rows = [
        (
            size_label(answer.scenario, n_ss),
            *(marks[n_ss, t_ss] for t_ss in BURST_PERIODS_MS),
            wording.speed_period_bound(answer.max_v_t_ss_m[n_ss], NO_LIMIT_M),
        )
        for n_ss in BURST_SIZES
    ]
    header = ("N_SS", *(f"{t_ss} ms" for t_ss in BURST_PERIODS_MS), "Largest v·T_SS")
    meanings = {
        "?": "the drops do not settle the verdict",
        "!": "the burst outlasts its period",
        DAGGER: "no real cell can send that many SSBs in a burst",
    }
    legend = (f"{sign} means that {text}." for sign, text in meanings.items() if sign in str(rows))
    return Summary(
        details=[f"{choice.label}." for choice in burst_choices(answer)],
        tables={"cells": Table("Burst settings", [header, *rows], " ".join(legend))},
        notes=answer.notes,
    )
