"""Drones that a flight can start from, as their makers' data sheets give them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Drone:
    label: str
    drone_mass: float  # kg, with its batteries and no load
    battery: float  # Wh
    endurance: float  # minutes at that mass
    max_takeoff_kg: float


DRONES = {
    "matrice350": Drone("DJI Matrice 350 RTK", 6.47, 526.0, 55.0, 9.2),  # two TB65 batteries
    "matrice300": Drone("DJI Matrice 300 RTK", 6.3, 548.0, 55.0, 9.0),  # two TB60
    "matrice600": Drone("DJI Matrice 600 Pro", 9.5, 599.0, 32.0, 15.5),  # six TB47S
}
