"""Beam management of a drone-borne 5G gNB for RedCap devices, after Rawat et al. (2024).

The names below are the public interface. Submodules are internal and may change.
"""

from .analysis.fixed_design import Design, design
from .analysis.regions import Feasibility, feasibility
from .analysis.sweeps import sweep
from .engine.solver import Solution, solve
from .inputs.scenario import Scenario
from .inputs.spec import InputError
from .physics.path_loss import path_loss_db
from .version import __version__

__all__ = [
    "Design",
    "Feasibility",
    "InputError",
    "Scenario",
    "Solution",
    "__version__",
    "design",
    "feasibility",
    "path_loss_db",
    "solve",
    "sweep",
]
