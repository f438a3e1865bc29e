"""Answers as readable text."""

from collections.abc import Iterable, Sequence

from ..analysis.regions import NO_LIMIT_M
from ..inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, INPUTS
from ..inputs.spec import format_value
from ..output import wording
from ..results import QUANTITIES, Record
from ..validation.summary import QUANTITY_TITLES, SUMMARY_HEADER, summary_rows


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _with_notes(text: str, answer: Record) -> str:
    return "\n".join([text, *(f"Note: {note['text']}" for note in answer["notes"])])


def _solve(answer: Record) -> str:
    rows = [
        (q.label, q.symbol, wording.number(q, answer[q.key]), q.unit, wording.interval(q, answer))
        for q in QUANTITIES
    ]
    results = table(("Result", "Symbol", "Mean", "Unit", "95% interval"), rows)
    verdict = f"{wording.verdict(answer)}. {wording.verdict_evidence(answer)}"
    return _with_notes(f"{results}\n\n{verdict}", answer)


def _sweep(answer: Record) -> str:
    varied = [key for key in answer["rows"][0] if key in INPUTS]
    results = (wording.with_unit(q.symbol, q.unit) for q in QUANTITIES)
    rows = [
        (
            *(format_value(row[key]) for key in varied),
            *(wording.number(q, row[q.key]) for q in QUANTITIES),
            wording.chance(row["p_infeasible"], row["p_infeasible_method"]),
            wording.verdict(row) + ("" if row["verdict_settled"] else " (unsettled)"),
        )
        for row in answer["rows"]
    ]
    return table((*varied, *results, "p_infeasible", "Verdict"), rows)


def _feasibility(answer: Record) -> str:
    marks = {
        (cell["n_ss"], cell["t_ss"]): ("yes" if cell["feasible"] else "no")
        + ("" if cell["verdict_settled"] else "?")
        for cell in answer["cells"]
    }
    rows = [
        (
            str(n_ss),
            *(marks[n_ss, t_ss] for t_ss in BURST_PERIODS_MS),
            wording.speed_period_bound(answer["max_v_t_ss_m"][str(n_ss)], NO_LIMIT_M),
        )
        for n_ss in BURST_SIZES
    ]
    lines = [
        table(("N_SS", *(f"{t_ss} ms" for t_ss in BURST_PERIODS_MS), "Largest v·T_SS"), rows),
        "? means that the drops do not settle the verdict.\n" if "?" in str(marks) else "",
        f"Recommended by the paper's rule: {wording.burst_setting(answer['recommended'])}",
        f"Lowest P_C: {wording.burst_setting(answer['lowest_power'])}",
    ]
    return _with_notes("\n".join(lines), answer)


def _design(answer: Record) -> str:
    lines = wording.design_sentences(answer)
    if (share := answer["paper_reliability"]) is not None:
        lines.append(f"N* rounded up, at P_t*, holds in {wording.percent(share)} of drops.")
    return _with_notes("\n".join(lines), answer)


DESCRIBE = {"solve": _solve, "sweep": _sweep, "feasibility": _feasibility, "design": _design}


def _point_row(check: Record) -> tuple[str, ...]:
    def short(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else format_value(value)

    at = " ".join(f"{k}={short(v)}" for k, v in check.items() if k in (*INPUTS, "n_antennas"))
    return (
        check["source"], at, QUANTITY_TITLES[check["quantity"]], short(check["published"]),
        short(check["computed"]), f"{short(check['error'])} {check['error_unit']}",
        "ok" if check["agrees"] else "MISS",
    )  # fmt: skip


def describe_checks(checks: list[Record], every_point: bool) -> str:
    parts = [table(SUMMARY_HEADER, summary_rows(checks))]
    if listed := [check for check in checks if every_point or not check["agrees"]]:
        header = ("Source", "At", "Quantity", "Published", "Computed", "Error", "Result")
        parts.append(table(header, map(_point_row, listed)))
    parts.append(f"{sum(check['agrees'] for check in checks)} of {len(checks)} checks agree.")
    return "\n\n".join(parts)
