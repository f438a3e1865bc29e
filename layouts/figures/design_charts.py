"""Charts of a fixed design."""

import math

from redcap_model.output import wording
from redcap_model.physics.power import HOVER_POWER_W
from redcap_model.results import QUANTITIES, Record

from . import style
from .curves import curve_traces, infeasible_shading
from .style import Figure, Trace

_ENERGY = next(quantity for quantity in QUANTITIES if quantity.key == "energy_uj")


def _marked_designs(study: Record, x_key: str, y_key: str) -> list[Trace]:
    marks = (
        (study["paper"], "Paper's answer", style.AMBER, "diamond"),
        (study["design"], "Design", style.GREEN, "star"),
        (study["checked"], "Checked below", style.PRESENT, "circle-open"),
    )
    return [
        style.points(
            [each[x_key]], [each[y_key]], name, colour, symbol, 15 if "open" in symbol else 10
        )
        for each, name, colour, symbol in marks
        if each and each[x_key] is not None
    ]


def energy_against_reliability(study: Record) -> Figure:
    scenario = study["design"]["scenario"]
    fronts = (
        ("any_power", "At any power", style.GREY, "dash"),
        ("within_pt_max", style.markup("Front within P_T"), style.BLUE, "solid"),
    )
    traces = []
    for front, name, colour, dash in fronts:
        rows = [row for row in study["fronts"] if row["front"] == front]
        traces.append(style.line(
            (row["reliability"] for row in rows), (row["energy_uj"] for row in rows), name, colour,
            dash, customdata=[[row["n"], row["pt_dbm"]] for row in rows],
            hovertemplate="N = %{customdata[0]} at %{customdata[1]} dBm<br>"
            "%{y:.1f} µJ, holds in %{x}<extra></extra>",
        ))  # fmt: skip
    return style.figure(
        traces + _marked_designs(study, "reliability", "energy_uj"),
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis(
            "Share of drops served", tickformat="~%", hoverformat=".1%", range=[-0.03, 1.03]
        ),
        yaxis=style.log_axis(style.quantity_title(_ENERGY), traces),
        shapes=[style.guide("x", scenario["confidence"], style.GREY)],
    )


def power_against_antennas(study: Record) -> Figure:
    rows, scenario = study["needed"], study["design"]["scenario"]
    needed = style.line(
        (row["n"] for row in rows), (row["pt_dbm"] for row in rows),
        f"Needed for {wording.input_value('confidence', scenario['confidence'])}", style.BLUE,
        customdata=[[row["n"], row["pt_dbm"], round(row["energy_uj"], 1)] for row in rows],
        hovertemplate="N = %{x} at %{y} dBm<br>%{customdata[2]} µJ<extra></extra>",
    )  # fmt: skip
    ends = [rows[0]["n"], rows[-1]["n"]]
    limit = style.line(
        ends,
        [scenario["pt_max"]] * 2,
        style.markup("Limit P_T"),
        style.GREY,
        "dash",
        hoverinfo="skip",
    )
    return style.figure(
        [needed, limit, *_marked_designs(study, "n", "pt_dbm")],
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis("Antennas N"),
        yaxis=style.axis("Transmit power (dBm)"),
    )


def _watts(power_mw: float) -> str:
    return f"{power_mw / 1000:,.4g} W" if power_mw >= 1000 else f"{power_mw:.3g} mW"


def power_breakdown(study: Record) -> Figure:
    bars = [(row["consumer"], row["power_mw"], style.BLUE) for row in study["consumers"]]
    bars += [
        (style.markup("Time average P_C"), study["checked"]["power_mw"], style.GREEN),
        ("Hovering, 2 kg", HOVER_POWER_W * 1000, style.GREY),
    ]
    names, powers_mw, colours = zip(*bars, strict=True)
    drawn = [math.log10(power) for power in powers_mw if power > 0]
    trace = {
        "type": "bar", "orientation": "h", "y": list(names), "x": style.rounded(powers_mw),
        "marker": {"color": list(colours)}, "text": list(map(_watts, powers_mw)),
        "textposition": "outside", "cliponaxis": False, "hoverinfo": "y+text",
    }  # fmt: skip
    return style.figure(
        [trace],
        xaxis=style.axis(
            "Power (mW, log scale)", type="log", dtick=1, range=[min(drawn) - 0.6, max(drawn) + 1.2]
        ),
        yaxis={"autorange": "reversed", "automargin": True, "showgrid": False},
        margin={"t": 8},
    )


def first_against_best(rows: list[Record], pt_max: float) -> Figure:
    first, best = ([row for row in rows if row["search"] == search] for search in ("first", "best"))
    traces = [
        *curve_traces(first, "pt_max", _ENERGY, "First N that works", style.BLUE),
        *curve_traces(best, "pt_max", _ENERGY, "Least-energy N", style.AMBER, look=1),
    ]
    return style.figure(
        traces,
        click_keys=["pt_max"],
        xaxis=style.input_axis("pt_max"),
        yaxis=style.log_axis(style.quantity_title(_ENERGY), traces),
        shapes=[*infeasible_shading(first, "pt_max"), style.guide("x", pt_max)],
        hovermode="x unified",
        hoverdistance=-1,
    )
