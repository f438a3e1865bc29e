"""The paper's published points over our curves."""

from collections import defaultdict

from redcap_model.output import wording
from redcap_model.results import Record

from . import style
from .style import Figure

_OFFSET_NAMES = {"theta_i_rad": "Initial", "theta_v_rad": "Mobility", "theta_rad": "Total"}


def _error_text(check: Record) -> str:
    if check["error"] is None:
        return "no value of ours"
    sign = "" if check["error_unit"] == "×" else "+"
    return f"ours {check['computed']:.4g}, {check['error']:{sign}.2f} {check['error_unit']}"


def published_over_computed(
    checks: list[Record], x_key: str, series_keys: tuple[str, ...], yaxis: Record
) -> Figure:
    """Lines are ours. Open markers are the paper's, and show their error on hover."""
    series: dict[str, list[Record]] = defaultdict(list)
    for check in checks:
        name = ", ".join(
            wording.setting(key, check[key]) if key != "quantity" else _OFFSET_NAMES[check[key]]
            for key in series_keys
        )
        series[style.markup(name or "Paper")].append(check)
    traces = []
    for index, (name, rows) in enumerate(series.items()):
        x, colour = [row[x_key] for row in rows], style.SERIES[index % len(style.SERIES)]
        traces += [
            style.line(
                x, (row["computed"] for row in rows), name, colour,
                legendgroup=name, showlegend=False, hoverinfo="skip",
            ),
            style.points(
                x, (row["published"] for row in rows), name, colour,
                f"{style.MARKERS[index % len(style.MARKERS)]}-open", 7, legendgroup=name,
                text=list(map(_error_text, rows)), hovertemplate="Paper %{y:.4g}, %{text}",
            ),
        ]  # fmt: skip
    xaxis = style.axis("Antennas N") if x_key == "n_antennas" else style.input_axis(x_key)
    if yaxis.get("type") == "log":
        yaxis = style.log_axis("", traces) | yaxis
    return style.figure(traces, xaxis=xaxis, yaxis=yaxis)
