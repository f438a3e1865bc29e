"""The summaries of what to build: a fixed design, and the search for the least power."""

from typing import Any

from ..inputs.scenario import Scenario
from ..paper.evaluation import Evaluation
from ..paper.fixed_design import Build, Design, is_settled, with_enough_drops
from ..paper.optimum import DesignRemedy, Optimum, Recommendation
from ..physics.antennas import array_of
from ..physics.standards import SWEEP_NOTE_CODES, burst_overrun, index_shortfall, standard_check
from ..results import Check
from ..runtime.intervals import Interval
from ..summary import Concern, Offer, Summary, Table, Verdict
from .solver import CAUSES
from .wording import (
    VERDICTS,
    budget_table,
    burst_setting,
    counted,
    energy,
    input_value,
    listed,
    percent,
    power,
    setting,
)

STANDARD_SWEEP = "A standard sweep fits in one burst, within 5 ms and the cell's SSB indexes."

_DESIGN_VERDICTS = {True: "Design found", False: "No design", None: "Unsure"}
_SENDING = {
    "sendable": "a real cell can send it",
    "sweep": "a real cell can send its sweep, but not with this carrier or power",
    "unsendable": "a real cell cannot send it",
}
_IDEAL_ARRAY = Concern(
    "ideal_array",
    "No hardware matches the paper's ideal array. A flat panel can need over 10 dB more power.",
    Offer("Design a flat panel", {"antenna": "panel", "own_n": None, "own_pt": None}),
)
_FREE_IDLING = Concern(
    "free_idling",
    "As in the paper, P_C leaves out what the radio draws between bursts, which is usually more.",
    Offer("Count it, for a radio that sleeps", {"gnb_idle": "sleep"}),
)


def held_sentence(scenario: Scenario, share: float, interval: Interval, drops: int) -> str:
    """Say how often a design held, on drops that did not choose it, and what the aim is."""
    low, high = map(percent, interval)
    return (
        f"It held in {percent(share)} ({low} to {high}) of {drops:,} new drops. "
        f"The aim is {input_value('confidence', scenario.confidence)}."
    )


def _roughness(found: Design | Optimum) -> list[str]:
    confidence = input_value("confidence", found.scenario.confidence)
    text = f"{found.drops:,} drops are too few for {confidence}, so take this as rough."
    return [] if found.enough_drops else [text]


def _paper_averages(share: float | None) -> list[str]:
    if share is None:
        return []
    return [
        "The paper's N* and P_t* are averages, as each drop chooses its own. Built as one design, "
        f"they hold in {percent(share)} of drops."
    ]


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
        sentences = [
            f"Build N = {design.n} at {design.pt_dbm:.2f} dBm.",
            *_index_advice(design, design.n),
            held_sentence(scenario, design.reliability, design.reliability_ci95, design.drops),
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
    return sentences + _roughness(design)


def design_summary(design: Design) -> Summary:
    """Return what to build, or what would allow a design."""
    headline, *details = _design_sentences(design)
    details += _paper_averages(design.paper_reliability)
    holds = design.feasible if design.verdict_settled else None
    return Summary(
        Verdict(_DESIGN_VERDICTS[holds], holds), headline, details=details, notes=design.notes
    )


def duration(delay_ms: float) -> str:
    """For example "560 ms" or "3.3 ms"."""
    return f"{delay_ms:,.{1 if delay_ms < 100 else 0}f} ms"


def costs(build: Build) -> str:
    """For example "0.50 mW and a wait of 560 ms"."""
    return f"{power(build.power_mw)} and a wait of {duration(build.delay_ms)}"


def task_sentence(scenario: Scenario) -> str:
    """Say what a design is asked to do."""
    return (
        f"The task: {percent(1 - scenario.p_md).replace('.0%', '%')} of "
        f"{counted(scenario.k, 'device')}, moving at {scenario.v:g} m/s in a field with a radius "
        f"of {scenario.radius:g} m, must hear a drone {scenario.h_gnb:g} m up at "
        f"{scenario.carrier_ghz:g} GHz. It may send up to {scenario.pt_max:g} dBm."
    )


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


def sendability(scenario: Scenario, build: Build) -> str:
    """Return "sendable", "unsendable", or "sweep" if only the carrier or the power is at fault."""
    if real_cell_check(scenario, build).holds:
        return "sendable"
    return "sweep" if build.standard else "unsendable"


def build_cells(scenario: Scenario, build: Build) -> dict[str, str]:
    """Return a design as a row of a table, by the columns' headers."""
    return {
        "Antenna": array_of(scenario, build.n).label,
        "Beams": str(build.beam_count),
        "P_t": f"{build.pt_dbm:.2f} dBm",
        "N_SS": str(build.n_ss),
        "T_SS": f"{build.t_ss} ms",
        "P_C": power(build.power_mw),
        "Wait": duration(build.delay_ms),
        "Held in": percent(build.reliability),
        "Standard": "yes" if build.standard else "no",
    }


def _front_table(found: Optimum) -> Table:
    rows = [build_cells(found.scenario, each) for each in found.front] or [{}]
    note = "Each design is the cheapest that waits at least a tenth less than the one above it."
    cells = [[*rows[0]], *([*row.values()] for row in rows if row)]
    return Table("Power against delay", cells, f"{note} {STANDARD_SWEEP}")


def _what_if_table(found: Recommendation) -> Table:
    def label(key: str, value: Any) -> str:
        if key == "extra_loss":
            return f"{value - found.optimum.scenario.extra_loss:g} dB more loss"
        if key == "v":
            return f"Twice the speed, {value:g} m/s"
        return f"The radio {input_value(key, value).lower()} between bursts"

    rows = [
        (
            label(*next(iter(each.changes.items()))), percent(each.reliability),
            "yes" if each.holds else "no", f"{each.needed_dbm:.2f} dBm", power(each.power_mw),
        )
        for each in found.what_ifs
    ]  # fmt: skip
    header = ("What if", "Held in", "Still holds", "P_t that holds", "P_C as built")
    note = "The design stays as it is, and one assumption changes at a time."
    return Table("How sure is it?", [header, *rows], note)


def _no_design_sentences(found: Optimum) -> list[str]:
    scenario = found.scenario
    confidence = input_value("confidence", scenario.confidence)
    causes = CAUSES | {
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
    label = f"{listed(parts)}, for {costs(remedy.best)}"
    changes = {key: None if value is False else value for key, value in remedy.changes.items()}
    return Offer(label[0].upper() + label[1:], changes)


def _verdict(found: Recommendation, shown: Evaluation, has_cautions: bool) -> Verdict:
    """A power that the search chose aims at the confidence. The user's must be clear of it."""
    is_firm = shown.verdict_settled
    if not found.is_own:
        is_firm = is_settled(with_enough_drops(shown.scenario), shown.reliability_ci95)
    holds = shown.feasible if is_firm else None
    words = (VERDICTS if found.is_own else _DESIGN_VERDICTS)[holds]
    return Verdict(words, holds, "amber" if holds and has_cautions else "")


def _details(found: Recommendation, shown: Evaluation) -> list[str]:
    optimum, scenario = found.optimum, shown.scenario
    details = [held_sentence(scenario, shown.reliability, shown.reliability_ci95, shown.drops)]
    if shown.pt_dbm > scenario.pt_max:
        details.append(f"Its power is over the limit of {scenario.pt_max:g} dBm.")
    if found.is_own:
        details.append("Its bursts are those of the sliders.")
    if not (best := optimum.best):
        details.append(_no_design_sentences(optimum)[0])
    elif found.is_own or found.picked != best:
        details.append(f"The design that draws least has {costs(best)}.")
    if (standard := optimum.cheapest_standard) and not shown.standard:
        details.append(f"A standard sweep is possible with {costs(standard)}.")
    if (paper := optimum.paper_pick) and paper not in (best, found.picked):
        words = build_words(scenario, paper)
        details.append(f"The paper's rule for the bursts leads to {words}: {costs(paper)}.")
    if not found.is_own and found.picked not in optimum.front:
        details.append("This is the paper's pick, which ignores the limits on the wait and sweep.")
    return details


def recommendation_summary(found: Recommendation) -> Summary:
    """Return what to build with its front and what-ifs, or else why nothing can be built."""
    optimum, shown, scenario = found.optimum, found.shown, found.optimum.scenario
    remarks = _paper_averages(found.paper_reliability) + _roughness(optimum)
    if found.own_refusal:
        remarks.append(f"Your design was not checked. {found.own_refusal}")
    budget = budget_table("At the field's edge", shown.link_budget if shown else ())
    tables = {"front": _front_table(optimum), "what_ifs": _what_if_table(found), "budget": budget}
    common: dict[str, Any] = {"tables": tables, "inputs": dict.fromkeys(("n_ss", "t_ss"))}
    if not shown:
        headline, *details = _no_design_sentences(optimum)
        holds = False if optimum.verdict_settled else None
        verdict = Verdict(_DESIGN_VERDICTS[holds], holds)
        return Summary(verdict, headline, details=details + remarks, notes=optimum.notes, **common)
    check = real_cell_check(scenario, shown)
    concerns = [_IDEAL_ARRAY] * (scenario.antenna == "ideal")
    concerns += [_FREE_IDLING] * (scenario.gnb_idle == "free")
    remarks += [f"Mind the {counted(len(concerns), 'caution')} below."] if concerns else []
    return Summary(
        _verdict(found, shown, bool(concerns) or not check.holds),
        f"{'Your design is' if found.is_own else 'Build'} {build_words(scenario, shown)}: it draws "
        f"{power(shown.power_mw)}, a device waits {duration(shown.delay_ms)} on average, and "
        f"{_SENDING[sendability(scenario, shown)]}.",
        costs(shown),
        details=_details(found, shown) + remarks,
        checks=[check],
        concerns=concerns,
        notes=[note for note in shown.notes if note.text not in check.text],
        **common,
    )
