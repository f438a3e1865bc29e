"""Beam management of a drone-borne 5G gNB for RedCap devices, after Rawat et al. (2024).

The names below are the public interface. Submodules are internal and may change.
"""

from .analysis.evaluation import Evaluation, evaluate
from .analysis.fixed_design import Design, design
from .analysis.optimum import Optimum, optimize
from .analysis.regions import Feasibility, feasibility
from .analysis.sweeps import drops, sweep
from .debriefing.interface import Debrief, debrief
from .engine.solver import Solution, solve
from .field_files import read_field
from .fields.field import Field
from .fields.readers.elevation.copernicus import fetch_elevation
from .flight_planner.flight_result import Flight
from .flight_planner.flights import flight
from .hover_planner.planner import plan
from .hover_planner.task import Plan
from .inputs.environments import Environment
from .inputs.scenario import Scenario
from .inputs.spec import InputError
from .output.files import export_flight, export_plan
from .physics.channel import path_loss_db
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
