"""How one step in each input changes E_C and the verdict."""

from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS
from redcap_model.output import wording
from redcap_model.results import Record

from . import style
from .style import Figure


def _change_percent(row: Record, present: Record) -> float:
    change = row["energy_uj_change"]
    return 0.0 if change is None else float(100 * change / present["energy_uj"])


def _label(row: Record, present: Record) -> str:
    text = wording.input_value(row["input"], row[row["input"]])
    if row["feasible"] != present["feasible"]:
        text += f" {wording.tick(row['feasible'])} {wording.verdict(row).lower()}"
    return text


def _details(row: Record, present: Record) -> str:
    if row["energy_uj_change"] is None:
        change = "No E_C to compare"
    else:
        noise = "" if row["energy_uj_exceeds_noise"] else ", within noise"
        change = f"E_C {_change_percent(row, present):+.1f}%{noise}"
    chance = wording.chance(row["p_infeasible"], row["p_infeasible_method"])
    lines = (wording.setting(row["input"], row[row["input"]]), change, f"p_infeasible {chance}")
    return "<br>".join(map(style.markup, lines))


def tornado(study: Record) -> Figure:
    present, rows = study["present"], study["rows"]
    reach = {
        key: max(
            (abs(_change_percent(row, present)) for row in rows if row["input"] == key), default=0
        )
        for key in SLIDER_KEYS
    }
    names = {key: style.markup(INPUTS[key].symbol) for key in sorted(reach, key=reach.__getitem__)}
    traces = []
    for step, colour, pattern in (("down", style.AMBER, "/"), ("up", style.BLUE, "")):
        steps = [row for row in rows if row["step"] == step]
        traces.append({
            "type": "bar", "orientation": "h", "name": f"One step {step}",
            "y": [names[row["input"]] for row in steps],
            "x": style.rounded(_change_percent(row, present) for row in steps),
            "text": [_label(row, present) for row in steps],
            "hovertext": [_details(row, present) for row in steps], "hoverinfo": "text",
            "textposition": "outside", "cliponaxis": False, "constraintext": "none",
            "textfont": {"size": 11},
            "marker": {"color": colour, "pattern": {"shape": pattern, "solidity": 0.7, "size": 5}},
        })  # fmt: skip
    span = 2 * (max(reach.values()) or 1)
    return style.figure(
        traces,
        xaxis=style.axis(
            "Change in E_C (%)", range=[-span, span], zeroline=True, zerolinecolor=style.GREY
        ),
        yaxis={"categoryorder": "array", "categoryarray": list(names.values()), "showgrid": False},
        barmode="group",
    )
