"""The summaries of the paper's model: a solution, a sweep, the burst settings and the designs."""

from collections.abc import Sequence
from typing import Any

from ..inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, Scenario
from ..inputs.spec import format_value
from ..paper.evaluation import Build
from ..paper.fixed_design import Design
from ..paper.optimum import DesignRemedy, Optimum
from ..paper.regions import NO_LIMIT_M, Cell, Feasibility
from ..paper.solver import Solution
from ..physics.antennas import array_of
from ..physics.standards import (
    SWEEP_NOTE_CODES,
    burst_overrun,
    cell_notes,
    index_shortfall,
    standard_check,
)
from ..physics.timing import burst_fits, can_be_sent
from ..results import ACCESS_DELAY, QUANTITIES, Check
from ..summary import Figure, Offer, Summary, Table, Verdict
from . import wording
from .wording import burst_setting, counted, energy, input_value, listed, percent, power, setting

HEADLINE_QUANTITIES = (*QUANTITIES, ACCESS_DELAY)
DAGGER = "†"  # marks a burst that no real cell can send

_DESIGN_VERDICTS = {True: "Design found", False: "No design", None: "Unsure"}
_CAUSES = {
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
        f"{_CAUSES.get(cause or '', '')} {wording.verdict_evidence(solution)}".strip(),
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


def _index_advice(design: Design, n_antennas: int) -> list[str]:
    """Beside advice that a cell's SSB indexes cannot follow, the nearest that they can."""
    if not (shortfall := index_shortfall(design.scenario, n_antennas)):
        return []
    if (least_dbm := design.least_pt_max_within_indexes_dbm) is None:
        return [f"But {shortfall} No array of this model stays within them."]
    return [
        f"But {shortfall} The least P_T within them is {least_dbm:.2f} dBm, "
        f"with N = {design.least_pt_max_within_indexes_n}."
    ]


def _design_sentences(design: Design) -> list[str]:
    scenario, bursts = design.scenario, design.lowest_power_ssb
    confidence = input_value("confidence", scenario.confidence)
    if design.least_pt_max_n is None:
        return ["No design can use this burst.", burst_overrun(scenario, scenario.n_ss)]
    if design.n and bursts and design.reliability_ci95 and design.reliability is not None:
        low, high = map(percent, design.reliability_ci95)
        sentences = [
            f"Build N = {design.n} at {design.pt_dbm:.2f} dBm.",
            *_index_advice(design, design.n),
            f"It held in {percent(design.reliability)} ({low} to {high}) of {design.drops:,} "
            f"new drops. The aim is {confidence}.",
            f"It takes {energy(design.energy_uj or 0)} a sweep and {power(design.power_mw or 0)}.",
            f"The lowest-power burst setting at which it still holds is {burst_setting(bursts)}: "
            f"{power(bursts.power_mw)}, held in {percent(bursts.reliability)}.",
        ]
    else:
        sentences = [
            f"No fixed design within {scenario.pt_max:g} dBm holds in {confidence} of drops.",
            f"The least P_T that would do is {design.least_pt_max_dbm:.2f} dBm, "
            f"with N = {design.least_pt_max_n}.",
            *_index_advice(design, design.least_pt_max_n),
            "No accepted P_MD would do instead."
            if design.least_p_md is None
            else f"{setting('p_md', design.least_p_md)} would do instead.",
        ]
    if not design.verdict_settled:
        doubt = (
            f"No firm verdict: {design.drops:,} drops are too few for {confidence}, so what "
            "follows is rough, and changes with the seed."
        )
        return [doubt, *sentences]
    if not design.enough_drops:
        sentences.append(
            f"{design.drops:,} drops are too few for {confidence}, so take this as rough."
        )
    return sentences


def design_summary(design: Design) -> Summary:
    """Return what to build, or what would allow a design."""
    headline, *details = _design_sentences(design)
    if (share := design.paper_reliability) is not None:
        details.append(
            f"The paper's N*, rounded up, at its P_t* holds in {percent(share)} of drops."
        )
    holds = design.feasible if design.verdict_settled else None
    return Summary(
        Verdict(_DESIGN_VERDICTS[holds], holds), headline, details=details, notes=design.notes
    )


def duration(delay_ms: float) -> str:
    """For example "560 ms" or "3.3 ms"."""
    return f"{delay_ms:,.{1 if delay_ms < 100 else 0}f} ms"


def build_words(scenario: Scenario, build: Build) -> str:
    """For example "8 antennas at 16.92 dBm, with 8 SSBs every 160 ms"."""
    array = array_of(scenario, build.n)
    bursts = f"{counted(array.charged_bursts(build.n_ss)[0], 'SSB')} every {build.t_ss} ms"
    return f"{array.label} at {build.pt_dbm:.2f} dBm, with {bursts}"


def real_cell_check(scenario: Scenario, build: Build) -> Check:
    """Return whether a real cell can send the build: its sweep, on the scenario's carrier."""
    if reasons := [note.text for note in build.notes if note.code in SWEEP_NOTE_CODES]:
        return Check("standard", False, " ".join(["A real cell cannot send this sweep.", *reasons]))
    return standard_check(build.set_in(scenario), build.beam_count, build.pt_dbm)


def build_sentence(scenario: Scenario, build: Build) -> str:
    """Say what to build, what it draws, how long a device waits and whether a cell can send it."""
    cell = "a real cell cannot send it"
    if real_cell_check(scenario, build).holds:
        cell = "a real cell can send it"
    elif build.standard:
        cell = "a real cell can send its sweep, but not with this carrier or power"
    return (
        f"Build {build_words(scenario, build)}: it draws {power(build.power_mw)}, a device waits "
        f"{duration(build.delay_ms)} on average, and {cell}."
    )


def _front_table(found: Optimum) -> Table:
    header = ("Antenna", "Beams", "P_t", "N_SS", "T_SS", "P_C", "Wait", "Held in", "Standard sweep")
    rows = [
        (
            array_of(found.scenario, each.n).label, str(each.beam_count), f"{each.pt_dbm:.2f} dBm",
            str(each.n_ss), f"{each.t_ss} ms", power(each.power_mw), duration(each.delay_ms),
            percent(each.reliability), "yes" if each.standard else "no",
        )
        for each in found.front
    ]  # fmt: skip
    note = (
        "Each design is the cheapest that waits at least a tenth less than the one above it. "
        "A standard sweep fits in one burst, within 5 ms and the cell's SSB indexes."
    )
    return Table("Power against delay", [header, *rows], note, minor_columns=("Beams", "Held in"))


def _what_if_table(found: Optimum) -> Table:
    def label(key: str, value: Any) -> str:
        if key == "extra_loss":
            return f"{value - found.scenario.extra_loss:g} dB more loss"
        return f"Twice the speed, {value:g} m/s" if key == "v" else setting(key, value)

    rows = [
        (
            label(*next(iter(each.changes.items()))), percent(each.reliability),
            "yes" if each.holds else "no", f"{each.needed_dbm:.2f} dBm", power(each.power_mw),
        )
        for each in found.what_ifs
    ]  # fmt: skip
    header = ("What if", "Held in", "Still holds", "P_t that holds", "P_C as built")
    return Table("How sure is it?", [header, *rows])


def _no_design_sentences(found: Optimum) -> list[str]:
    scenario = found.scenario
    confidence = input_value("confidence", scenario.confidence)
    causes = _CAUSES | {
        "max_delay": f"Those that hold make a device wait over {found.max_delay or 0:g} ms.",
        "standard": "Those that hold have sweeps that a real cell cannot send.",
    }
    limits = "these limits" if found.max_delay or found.standard else f"{scenario.pt_max:g} dBm"
    sentences = [f"No design within {limits} holds in {confidence} of drops."]
    sentences.append(causes[found.cause or "power"])
    return sentences if found.remedies else [*sentences, "None of the changes tried gives one."]


def remedy_offer(remedy: DesignRemedy) -> Offer:
    """Return a remedy's changes, with a label that says what its design costs."""
    dropped = {"max_delay": "allow any delay", "standard": "allow any sweep"}
    parts = [
        dropped[key] if key in dropped and not value else f"set {setting(key, value)}"
        for key, value in remedy.changes.items()
    ]
    label = (
        f"{listed(parts)}, for {power(remedy.best.power_mw)} and {duration(remedy.best.delay_ms)}"
    )
    changes = {key: None if value is False else value for key, value in remedy.changes.items()}
    return Offer(label[0].upper() + label[1:], changes)


def optimum_summary(found: Optimum) -> Summary:
    """Return what to build with its front and what-ifs, or else why nothing can be built."""
    scenario, holds = found.scenario, found.feasible if found.verdict_settled else None
    verdict = Verdict(_DESIGN_VERDICTS[holds], holds)
    confidence = input_value("confidence", scenario.confidence)
    rough = [f"{found.drops:,} drops are too few for {confidence}, so take this as rough."]
    rough *= not found.enough_drops
    if not (best := found.best):
        headline, *details = _no_design_sentences(found)
        return Summary(verdict, headline, details=[*details, *rough], notes=found.notes)
    low, high = map(percent, best.reliability_ci95)
    details = [
        f"It held in {percent(best.reliability)} ({low} to {high}) of {found.drops:,} drops that "
        f"had no part in choosing it. The aim is {confidence}.",
        *rough,
    ]
    if (pick := found.paper_pick) and pick != best:
        details.append(
            f"The paper's rule for the bursts leads to {build_words(scenario, pick)}: "
            f"{power(pick.power_mw)}, and a wait of {duration(pick.delay_ms)}."
        )
    return Summary(
        verdict,
        build_sentence(scenario, best),
        f"{power(best.power_mw)}, {duration(best.delay_ms)}",
        details=details,
        checks=[real_cell_check(scenario, best)],
        tables={"front": _front_table(found), "what_ifs": _what_if_table(found)},
        notes=found.notes,
    )
