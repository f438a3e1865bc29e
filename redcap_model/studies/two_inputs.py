"""The four results over two inputs."""

from ..analysis.sweeps import axis_values, solve_grid
from ..engine.solver import Solution
from ..inputs.permalinks import Permalink


def plane(link: Permalink) -> list[Solution]:
    """Row by row from the lowest y, and from the lowest x in each."""
    keys = (link.options.y, link.options.x)
    return solve_grid(link.scenario, {key: axis_values(link.scenario, key) for key in keys})
