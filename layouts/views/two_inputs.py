"""The four results over two inputs."""

from functools import partial

from dash import html
from dash.development.base_component import Component

from redcap_model import Solution
from redcap_model.analysis.sweeps import axis_values
from redcap_model.engine.solver import solution_row
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output import wording
from redcap_model.results import QUANTITIES, Quantity, Record
from redcap_model.studies import two_inputs as studies

from .. import widgets
from ..figures.planes import result_plane
from ..figures.style import Figure
from ..sections import Call, Chart, Section, View, reading

_HOW_TO_READ = {
    "n_opt": "Darker cells need fewer antennas. Blank cells are infeasible.",
    "pt_opt_dbm": "Darker cells need less transmit power.",
    "energy_uj": "Darker cells take less energy for a sweep of all beams.",
    "power_mw": "Darker cells draw less power from the battery.",
}


def _draw(quantity: Quantity, link: Permalink, solutions: list[Solution]) -> Figure:
    return result_plane(solutions, quantity, link.options, link.scenario)


def _rows(link: Permalink, solutions: list[Solution]) -> list[Record]:
    return [solution_row(each, (link.options.y, link.options.x)) for each in solutions]


PLANE = Section(
    "plane",
    studies.plane,
    tuple(
        Chart(
            "tradeoff-" + q.slug, q.title,
            _HOW_TO_READ[q.key], partial(_draw, q), _rows,
        )
        for q in QUANTITIES
    ),
    {"plane-caveat": lambda link, study: wording.counting_caveat(link.scenario)},
    reading("x", "y"),
)  # fmt: skip


def _code(link: Permalink) -> list[Call]:
    x, y = link.options.x, link.options.y
    return [Call("sweep", link.scenario, {"axis": x}, {y: axis_values(link.scenario, y)})]


def _arrange() -> list[Component]:
    kinds = {"heatmap": "Heat maps", "surface": "3D surfaces"}
    return [
        widgets.toolbar(
            *(widgets.select(key, OPTIONS[key].label, widgets.SLIDER_NAMES) for key in "xy"),
            widgets.select("plot", OPTIONS["plot"].label, kinds),
            html.Span("Click a heat map to set both inputs.", className="caption"),
        ),
        html.P(id="plane-caveat", className="card optional"),
        widgets.grid(*PLANE.cards()),
    ]


VIEW = View(
    "Two inputs",
    "How do two inputs trade against each other, and where does the scenario stop working?",
    (PLANE,),
    _arrange,
    _code,
    previews_solution=True,
)
