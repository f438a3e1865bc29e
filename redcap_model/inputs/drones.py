"""Drones that a flight can start from, as their makers' data sheets give them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Drone:
    label: str
    drone_mass: float  # kg, with its batteries and no load
    battery: float  # Wh
    endurance: float  # minutes at that mass


DRONES = {
    "matrice350": Drone("DJI Matrice 350 RTK", 6.47, 526.0, 55.0),
}
