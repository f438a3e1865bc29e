"""Pinned scenarios against the present one, and one step in each input."""

from dataclasses import dataclass

from ..analysis.comparison import Difference, differences, one_step_neighbours
from ..engine.solver import Solution, planned_solving, solve_many
from ..inputs.permalinks import Permalink
from ..inputs.scenario import Scenario


@dataclass(frozen=True)
class Compared:
    name: str
    solution: Solution
    differences: dict[str, Difference]  # from the present scenario, which has none


@dataclass(frozen=True)
class Step:
    input_key: str
    direction: str  # "down" or "up"
    solution: Solution
    differences: dict[str, Difference]


@dataclass(frozen=True)
class Sensitivities:
    present: Solution
    steps: list[Step]


def _against(
    present: Scenario, others: list[Scenario]
) -> tuple[Solution, list[tuple[Solution, dict[str, Difference]]]]:
    with planned_solving([present, *others]):
        base, *solutions = solve_many([present, *others])
        return base, [(solution, differences(base, solution)) for solution in solutions]


def comparison(link: Permalink) -> list[Compared]:
    base, others = _against(link.scenario, [pin.scenario for pin in link.pins])
    pins = (Compared(pin.name, *other) for pin, other in zip(link.pins, others, strict=True))
    return [Compared("Present", base, {}), *pins]


def sensitivities(link: Permalink) -> Sensitivities:
    neighbours = one_step_neighbours(link.scenario)
    base, others = _against(link.scenario, [scenario for *_, scenario in neighbours])
    pairs = zip(neighbours, others, strict=True)
    return Sensitivities(base, [Step(key, way, *other) for (key, way, _), other in pairs])
