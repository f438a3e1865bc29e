"""The data of charts that the page no longer draws, whose `/data/NAME.csv` routes still answer."""

from collections.abc import Callable, Iterator, Sequence

from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario
from ..paper.fixed_design import (
    design,
    energies_uj,
    planned_searches,
    powers_for_shares_dbm,
    with_enough_drops,
)
from ..paper.simulation import antenna_counts
from ..paper.solver import solution_row
from ..paper.sweeps import axis_values, solve_grid
from ..physics.power import TERM_LABELS, Transmitter, from_db
from ..physics.timing import can_be_sent
from ..results import Record

_SHARES = (*(step / 50 for step in range(1, 46)), 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995)


def _arrays_at(asked: Scenario, shares: Sequence[float]) -> Iterator[list[Record]]:
    """For each share of drops, yield the power and the energy at which each N serves it."""
    scenario, keys = with_enough_drops(asked), ("n", "pt_dbm", "energy_uj")
    if can_be_sent(scenario):
        with planned_searches(asked, 1):
            powers_dbm = powers_for_shares_dbm(scenario, shares)
        for share, dbm in zip(shares, powers_dbm, strict=True):
            columns = antenna_counts(scenario), dbm.tolist(), energies_uj(scenario, dbm).tolist()
            rows = zip(*columns, strict=True)
            yield [{"reliability": share} | dict(zip(keys, row, strict=True)) for row in rows]


def _reliability(link: Permalink) -> list[Record]:
    rows = []
    for arrays in _arrays_at(link.scenario, sorted({*_SHARES, link.scenario.confidence})):
        arrays.sort(key=lambda row: row["energy_uj"])
        within = [row for row in arrays if row["pt_dbm"] <= link.scenario.pt_max]
        rows += [row | {"front": "within_pt_max"} for row in within[:1]]
        rows.append(arrays[0] | {"front": "any_power"})
    return rows


def _power_needed(link: Permalink) -> list[Record]:
    return next(_arrays_at(link.scenario, [link.scenario.confidence]), [])


def _power_use(link: Permalink) -> list[Record]:
    found, own = design(link.scenario), link.options
    if found.least_pt_max_n is None:
        return []
    n = own.own_n or found.n or found.least_pt_max_n
    pt_dbm = next(p for p in (own.own_pt, found.pt_dbm, link.scenario.pt_max) if p is not None)
    return [
        {"n": n, "pt_dbm": pt_dbm, "consumer": TERM_LABELS[key], "power_mw": mw}
        for key, mw in Transmitter.of(link.scenario).terms_mw(float(n), from_db(pt_dbm)).items()
    ]


def _first_against_best(link: Permalink) -> list[Record]:
    grid = {"search": INPUTS["search"].choices, "pt_max": axis_values(link.scenario, "pt_max")}
    return [solution_row(each, list(grid)) for each in solve_grid(link.scenario, grid)]


RETIRED_CHARTS: dict[str, Callable[[Permalink], list[Record]]] = {
    "reliability": _reliability,
    "power-needed": _power_needed,
    "power-use": _power_use,
    "first-against-best": _first_against_best,
}
