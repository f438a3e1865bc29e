"""The paper's published points over our curves."""

from collections import defaultdict

from redcap_model.output import wording
from redcap_model.validation.checks import Check

from . import style
from .style import Figure, Settings

_OFFSET_NAMES = {"theta_i_rad": "Initial", "theta_v_rad": "Mobility", "theta_rad": "Total"}


def _error_text(check: Check) -> str:
    if check.error is None:
        return "no value of ours"
    sign = "" if check.error_unit == "×" else "+"
    return f"ours {check.computed:.4g}, {check.error:{sign}.2f} {check.error_unit}"


def _series_name(check: Check, keys: tuple[str, ...]) -> str:
    parts = (
        _OFFSET_NAMES[check.quantity] if key == "quantity" else wording.setting(key, check.at[key])
        for key in keys
    )
    return style.markup(", ".join(parts) or "Paper")


def published_over_computed(
    checks: list[Check], x_key: str, series_keys: tuple[str, ...], yaxis: Settings
) -> Figure:
    """Lines are ours. Open markers are the paper's, and show their error on hover."""
    series: dict[tuple[object, ...], list[Check]] = defaultdict(list)
    for check in checks:
        series[tuple(check.at.get(key, check.quantity) for key in series_keys)].append(check)
    traces = []
    for index, rows in enumerate(series.values()):
        name = _series_name(rows[0], series_keys)
        x, colour = [row.at[x_key] for row in rows], style.SERIES[index % len(style.SERIES)]
        traces += [
            style.line(
                x, (row.computed for row in rows), name, colour,
                legendgroup=name, showlegend=False, hoverinfo="skip",
            ),
            style.points(
                x, (row.published for row in rows), name, colour,
                f"{style.MARKERS[index % len(style.MARKERS)]}-open", 7, legendgroup=name,
                text=list(map(_error_text, rows)), hovertemplate="Paper %{y:.4g}, %{text}",
            ),
        ]  # fmt: skip
    xaxis = style.axis("Antennas N") if x_key == "n_antennas" else style.input_axis(x_key)
    if yaxis.get("type") == "log":
        yaxis = style.log_axis("", traces) | yaxis
    return style.figure(traces, xaxis=xaxis, yaxis=yaxis)
