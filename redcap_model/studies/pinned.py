"""Pinned scenarios against the present one, and one step in each input."""

from ..analysis.comparison import difference_margins, differences, one_step_neighbours
from ..engine.execution import planned
from ..engine.solver import solution_row, solve_many, solving_work
from ..inputs.links import Link
from ..inputs.scenario import INPUTS, Scenario
from ..results import Record


def _rows_against(present: Scenario, others: list[Scenario]) -> list[Record]:
    """The present scenario's row, then each other's with its differences."""
    with planned(solving_work([present, *others])):
        base, *rows = (solution_row(each, list(INPUTS)) for each in solve_many([present, *others]))
        return [base] + [
            row | differences(base, row, difference_margins(present, other))
            for other, row in zip(others, rows, strict=True)
        ]


def pinned(link: Link) -> Record:
    rows = _rows_against(link.scenario, [pin.scenario for pin in link.pins])
    names = ["Present", *(pin.name for pin in link.pins)]
    return {"rows": [{"name": name} | row for name, row in zip(names, rows, strict=True)]}


def sensitivities(link: Link) -> Record:
    neighbours = one_step_neighbours(link.scenario)
    base, *rows = _rows_against(link.scenario, [scenario for _, _, scenario in neighbours])
    return {
        "present": base,
        "rows": [
            {"input": key, "step": direction} | row
            for (key, direction, _), row in zip(neighbours, rows, strict=True)
        ],
    }
