"""Where the drone may be, and the way that it takes from one point to another."""

from .heights import Point
from .space import Airspace, airspace_of

__all__ = ["Airspace", "Point", "airspace_of"]
