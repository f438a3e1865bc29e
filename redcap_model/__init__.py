"""Beam management of a drone-borne 5G gNB for RedCap devices, after Rawat et al. (2024).

The names below are the public interface. Submodules are internal and may change.
"""

from .debriefs.interface import Debrief, debrief
from .exports.files import export_flight, export_plan
from .field_files import read_field
from .fields.field import Field
from .flights.planner import flight
from .flights.result import Flight
from .hovers.planner import plan
from .hovers.task import Plan
from .inputs.environments import Environment
from .inputs.scenario import Scenario
from .inputs.spec import InputError
from .paper.evaluation import Evaluation, evaluate
from .paper.fixed_design import Design, design
from .paper.optimum import Optimum, optimize
from .paper.regions import Feasibility, feasibility
from .paper.solver import Solution, solve
from .paper.sweeps import drops, sweep
from .physics.channel import path_loss_db
from .readers.elevation.copernicus import fetch_elevation
from .version import __version__

__all__ = [
    "Debrief",
    "Design",
    "Environment",
    "Evaluation",
    "Feasibility",
    "Field",
    "Flight",
    "InputError",
    "Optimum",
    "Plan",
    "Scenario",
    "Solution",
    "__version__",
    "debrief",
    "design",
    "drops",
    "evaluate",
    "export_flight",
    "export_plan",
    "feasibility",
    "fetch_elevation",
    "flight",
    "optimize",
    "path_loss_db",
    "plan",
    "read_field",
    "solve",
    "sweep",
]
