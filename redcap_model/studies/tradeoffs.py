"""The four results over two inputs."""

from ..inputs.links import Link
from ..results import Record
from ..sweeps import axis_values, grid_rows


def plane(link: Link) -> Record:
    keys = (link.options.y, link.options.x)
    return {"rows": grid_rows(link.scenario, {k: axis_values(link.scenario, k) for k in keys})}
