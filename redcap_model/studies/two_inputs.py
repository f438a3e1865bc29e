"""The four results over two inputs."""

from ..analysis.sweeps import axis_values, grid_rows
from ..inputs.links import Link
from ..results import Record


def plane(link: Link) -> Record:
    keys = (link.options.y, link.options.x)
    return {"rows": grid_rows(link.scenario, {k: axis_values(link.scenario, k) for k in keys})}
