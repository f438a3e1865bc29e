"""Charts of a fixed design."""

import math

from redcap_model import Scenario, Solution
from redcap_model.output import wording
from redcap_model.physics.antennas import array_of
from redcap_model.physics.power import HOVER_POWER_W, TERM_LABELS, Transmitter, duty_of, from_db
from redcap_model.results import ENERGY
from redcap_model.studies.ideal_array import CheckedDesign, DesignStudy

from . import style
from .curves import curve_traces, infeasible_shading
from .style import Figure, Trace

NO_BURST = "The burst is longer than its period"


def _marked_designs(study: DesignStudy, checked: CheckedDesign, x: str, y: str) -> list[Trace]:
    marks = (
        (study.paper, "Paper's answer", style.AMBER, "diamond", 10),
        (study.design if study.design.feasible else None, "Design", style.GREEN, "star", 10),
        (checked.appraisal, "Checked below", style.PRESENT, "circle-open", 15),
    )
    return [
        style.points([getattr(each, x)], [getattr(each, y)], name, colour, symbol, size)
        for each, name, colour, symbol, size in marks
        if each
    ]


def energy_against_reliability(study: DesignStudy) -> Figure:
    """What a fixed design costs in energy as it must hold in more drops."""
    if not study.checked:
        return style.blank(NO_BURST)
    scenario = study.design.scenario
    fronts = (
        ("any_power", "At any power", style.GREY, "dash"),
        ("within_pt_max", style.markup("Front within P_T"), style.BLUE, "solid"),
    )
    traces = []
    for front, name, colour, dash in fronts:
        rows = study.fronts[front]
        traces.append(style.line(
            (row.reliability for row in rows), (row.energy_uj for row in rows), name, colour,
            dash, customdata=[[row.n, row.pt_dbm] for row in rows],
            hovertemplate="N = %{customdata[0]} at %{customdata[1]} dBm<br>"
            "%{y:.1f} µJ, holds in %{x}<extra></extra>",
        ))  # fmt: skip
    chart = style.figure(
        traces + _marked_designs(study, study.checked, "reliability", "energy_uj"),
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis(
            "Share of drops served", tickformat="~%", hoverformat=".1%", range=[-0.03, 1.03]
        ),
        yaxis=style.log_axis(style.quantity_title(ENERGY), traces),
        shapes=[style.guide("x", scenario.confidence, style.GREY)],
    )
    return style.in_scale(chart, "y", ENERGY.unit)


def power_against_antennas(study: DesignStudy) -> Figure:
    """The power that a fixed design needs with each number of antennas."""
    if not study.checked:
        return style.blank(NO_BURST)
    rows, scenario = study.needed, study.design.scenario
    needed = style.line(
        (row.n for row in rows), (row.pt_dbm for row in rows),
        f"Needed for {wording.input_value('confidence', scenario.confidence)}", style.BLUE,
        customdata=[[row.n, row.pt_dbm, wording.energy(row.energy_uj)] for row in rows],
        hovertemplate="N = %{x} at %{y} dBm<br>%{customdata[2]}<extra></extra>",
    )  # fmt: skip
    ends = [rows[0].n, rows[-1].n]
    limit = style.line(
        ends,
        [scenario.pt_max] * 2,
        style.markup("Limit P_T"),
        style.GREY,
        "dash",
        hoverinfo="skip",
    )
    return style.figure(
        [needed, limit, *_marked_designs(study, study.checked, "n", "pt_dbm")],
        click_keys=["own_n", "own_pt"],
        xaxis=style.axis("Antennas N"),
        yaxis=style.axis("Transmit power (dBm)"),
    )


def _watts(power_mw: float) -> str:
    divisor, unit = wording.scale_of(power_mw, "mW")
    return f"{power_mw / divisor:.3g} {unit}"


def power_breakdown(scenario: Scenario, n_antennas: int, pt_dbm: float) -> Figure:
    """The radio's draw during an SSB, the two shares of its average, and a hovering drone's."""
    radio, pt_mw = Transmitter.of(scenario), from_db(pt_dbm)
    duty = duty_of(scenario, array_of(scenario, n_antennas))
    means_mw = radio.mean_terms_mw(n_antennas, pt_mw, duty)
    idle_mw, mean_mw = means_mw["idle"], sum(means_mw.values())
    on_air_mw = radio.terms_mw(n_antennas, pt_mw)
    bars = [(TERM_LABELS[key], mw, style.BLUE) for key, mw in on_air_mw.items()]
    if idle_mw:
        for name, mw in (("SSBs", mean_mw - idle_mw), (TERM_LABELS["idle"], idle_mw)):
            bars.append(
                (f"{name}, {wording.percent(mw / mean_mw)} of the average", mw, style.AMBER)
            )
    bars += [
        (style.markup("Time average P_C"), mean_mw, style.GREEN),
        ("Hovering, 2 kg", HOVER_POWER_W * 1000, style.GREY),
    ]
    names, powers_mw, colours = zip(*bars, strict=True)
    drawn = [math.log10(power) for power in powers_mw if power > 0]
    decades_mw = [10.0**power for power in range(-2, 9, 2)]
    trace = {
        "type": "bar", "orientation": "h", "y": list(names), "x": style.rounded(powers_mw),
        "marker": {"color": list(colours)}, "text": list(map(_watts, powers_mw)),
        "textposition": "outside", "cliponaxis": False, "hoverinfo": "y+text",
    }  # fmt: skip
    return style.figure(
        [trace],
        xaxis=style.axis(
            "Power",
            type="log",
            range=[min(drawn) - 0.6, max(drawn) + 1.2],
            tickvals=decades_mw,
            ticktext=list(map(_watts, decades_mw)),
        ),
        yaxis={"autorange": "reversed", "automargin": True, "showgrid": False},
        margin={"t": 8},
    )


def first_against_best(solutions: list[Solution], pt_max: float) -> Figure:
    """The first number of antennas that works, beside the one with the least energy."""
    first, best = (
        [each for each in solutions if each.scenario.search == search]
        for search in ("first", "best")
    )
    traces = [
        *curve_traces(first, "pt_max", ENERGY, "First N that works", style.BLUE),
        *curve_traces(best, "pt_max", ENERGY, "Least-energy N", style.AMBER, look=1),
    ]
    chart = style.figure(
        traces,
        click_keys=["pt_max"],
        xaxis=style.input_axis("pt_max"),
        yaxis=style.log_axis(style.quantity_title(ENERGY), traces),
        shapes=[*infeasible_shading(first, "pt_max"), style.guide("x", pt_max)],
        hovermode="x unified",
        hoverdistance=-1,
    )
    return style.in_scale(chart, "y", ENERGY.unit)
