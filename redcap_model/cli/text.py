"""Summaries and tables as a terminal's text."""

import shlex
from collections.abc import Collection, Iterable, Sequence

from ..inputs.spec import format_value
from ..paper.validation import QUANTITY_TITLES, SUMMARY_HEADER, Check, summary_rows
from ..summaries import wording
from ..summary import Concern, Offer, Summary, Table, Verdict
from .arguments import flag

_SCREEN_LINES = 24
_HOLDS = {True: "passed", False: "FAILED", None: "not judged"}
_OTHER_GROUND = ["--fetch-elevation", "an elevation file in --field"]
# These cautions are best mended in the field itself, which no key of a flight can do.
_FIELD_MENDS = {"flat_ground": _OTHER_GROUND, "unknown_ground": _OTHER_GROUND}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return columns that are aligned with spaces, under a ruled header."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def offer_flags(offer: Offer, keys: Collection[str]) -> str:
    """Return the flags that take up an offer, for a command that takes these `keys`."""
    changes = dict(offer.changes)
    command = changes.pop("view", None)  # such a view is named as its command is
    changes = {key: value for key, value in changes.items() if command or key in keys}
    given = [
        flag(key) if value is True else f"{flag(key)} {shlex.quote(format_value(value))}"
        for key, value in changes.items()
        if value is not None
    ]
    added = " ".join([f"redcap-beam {command}", *given] if command else given)
    dropped = wording.listed(flag(key) for key, value in changes.items() if value is None)
    return " and ".join(filter(None, (added, dropped and f"leave out {dropped}")))


def concern_text(concern: Concern, keys: Collection[str]) -> str:
    """Return a caution, and the flags that mend it if any do."""
    ways = [*_FIELD_MENDS.get(concern.code, ())]
    ways += [offer_flags(concern.offer, keys)] if concern.offer else []
    return f"Caution: {concern.text}" + (f"\n  To mend it: {', or '.join(ways)}" if ways else "")


def _verdict_line(verdict: Verdict) -> str:
    return f"Verdict: {'. '.join(filter(None, (verdict.colour, verdict.words)))}."


def _table_text(shown: Table) -> str:
    header, *rows = shown.rows
    text = f"{table(header, rows)}\n{shown.note}".rstrip().replace("\u00a0", " ")
    return text if rows else ""


def summary_text(summary: Summary, keys: Collection[str] = ()) -> str:
    """Return a whole summary, for a command that takes these `keys`."""
    verdict = summary.verdict
    opening = [_verdict_line(verdict) if verdict else "", summary.headline, *summary.details]
    figures = [("Result", "Symbol", "Mean", "Unit", "95% interval"), *summary.figures.values()]
    checks = (f"{wording.check_title(c)} check {_HOLDS[c.holds]}. {c.text}" for c in summary.checks)
    parts = [
        "\n".join(filter(None, (*opening, *summary.evidence))),
        _table_text(Table("Results", figures)),
        "\n".join(checks),
        *(concern_text(concern, keys) for concern in summary.concerns),
        *map(_table_text, summary.tables.values()),
    ]
    said = "".join(parts)
    parts.append("\n".join(f"Note: {n.text}" for n in summary.notes if n.text not in said))
    text = "\n\n".join(filter(None, parts))
    has_reasons = verdict and (summary.concerns or not verdict.holds)
    if verdict and has_reasons and text.count("\n") > _SCREEN_LINES:  # which have left the screen
        text += f"\n\n{_verdict_line(verdict)} The reasons are at the top."
    return text


def _point_row(check: Check) -> tuple[str, ...]:
    def short(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else format_value(value)

    at = " ".join(f"{k}={short(v)}" for k, v in check.at.items())
    return (
        check.source, at, QUANTITY_TITLES[check.quantity], short(check.published),
        short(check.computed), f"{short(check.error)} {check.error_unit}",
        "ok" if check.agrees else "MISS",
    )  # fmt: skip


def describe_checks(checks: list[Check], every_point: bool) -> str:
    """Describe the comparison with the paper: a summary, and the misses or every point."""
    parts = [table(SUMMARY_HEADER, summary_rows(checks))]
    if listed := [check for check in checks if every_point or not check.agrees]:
        header = ("Source", "At", "Quantity", "Published", "Computed", "Error", "Result")
        parts.append(table(header, map(_point_row, listed)))
    parts.append(f"{sum(check.agrees for check in checks)} of {len(checks)} checks agree.")
    return "\n\n".join(parts)
