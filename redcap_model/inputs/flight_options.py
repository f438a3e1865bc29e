"""What a flight is asked beside its scenario: the band, the devices' data and radios, the drone.

The drones have the figures and limits that their makers publish. The manual names the source of
each, and says which are second-hand.
"""

import dataclasses
from dataclasses import dataclass

from .bands import FLIGHT_BANDS, FlightBand
from .hover_options import MAX_BEAMS
from .spec import Fold, declarations, declare, parse_declared

MAX_STOPS = 64

AUTO_MARGIN = "auto"
MOST_AUTO_MARGIN_DB = 10
# What `cautious` makes of the defaults. All four are assumptions.
CAUTIOUS: dict[str, float | str] = {
    "margin": AUTO_MARGIN, "spare_time": 0.5, "wind": 5.0, "stay": "inside",
}  # fmt: skip

_INCAUTIOUS = {"margin": 0.0, "spare_time": 0.0, "wind": 0.0, "stay": "anywhere"}
_CLIMB_M_S, _DESCENT_M_S = 2.5, 1.5  # what PX4 and ArduCopter both fly without a change
_OFFSETS_M = (-2e7, 2e7)


@dataclass(frozen=True, kw_only=True)
class DronePreset:
    """A preset holds a drone's published figures. A limit is None where it is not known."""

    label: str
    drone_mass: float  # kg, with its batteries and no load
    battery: float  # Wh
    endurance: float  # minutes at that mass
    rated_speed_m_s: float  # at which the endurance is rated, and 0 for a hover
    max_takeoff_kg: float | None = None
    max_speed_m_s: float | None = None
    max_climb_m_s: float | None = None
    max_descent_m_s: float | None = None
    max_wind_m_s: float | None = None
    mission_kind: str | None = None  # the key of FLIGHT_FILES that it loads


# Where a maker names no speed for the endurance, this one is assumed. A drone draws least near
# it, so it gives the highest power for a hover.
_ASSUMED_RATED_SPEED_M_S = 8.0

# fmt: off
DRONES = {
    # Two TB65 batteries.
    "matrice350": DronePreset(
        label="DJI Matrice 350 RTK", drone_mass=6.47, battery=526.0, endurance=55.0,
        rated_speed_m_s=8.0, max_takeoff_kg=9.2, max_speed_m_s=23.0, max_climb_m_s=6.0,
        max_descent_m_s=5.0, max_wind_m_s=12.0, mission_kind="dji"),
    # Two TB60 batteries. The speeds are those of its P mode.
    "matrice300": DronePreset(
        label="DJI Matrice 300 RTK", drone_mass=6.3, battery=548.0, endurance=55.0,
        rated_speed_m_s=_ASSUMED_RATED_SPEED_M_S, max_takeoff_kg=9.0, max_speed_m_s=17.0,
        max_climb_m_s=5.0, max_descent_m_s=4.0, max_wind_m_s=12.0, mission_kind="dji"),
    # Six TB47S batteries. It is older than DJI's mission files.
    "matrice600": DronePreset(
        label="DJI Matrice 600 Pro", drone_mass=9.5, battery=599.0, endurance=32.0,
        rated_speed_m_s=0.0, max_takeoff_kg=15.5, max_speed_m_s=18.0, max_climb_m_s=5.0,
        max_descent_m_s=3.0, max_wind_m_s=8.0),
    # Two SL8 batteries. Freefly warns of winds over 8 to 10 m/s.
    "astro_max": DronePreset(
        label="Freefly Astro Max (PX4)", drone_mass=5.83, battery=314.0, endurance=39.0,
        rated_speed_m_s=0.0, max_takeoff_kg=8.7, max_speed_m_s=15.0, max_climb_m_s=4.0,
        max_descent_m_s=3.0, max_wind_m_s=8.0, mission_kind="px4"),
    # Two batteries of 710.4 Wh, and a load of at most 8.7 kg.
    "if1200a": DronePreset(
        label="Inspired Flight IF1200A (ArduPilot)", drone_mass=16.3, battery=1420.0,
        endurance=43.0, rated_speed_m_s=_ASSUMED_RATED_SPEED_M_S, max_takeoff_kg=25.0,
        max_speed_m_s=25.0, max_wind_m_s=12.0, mission_kind="ardupilot"),
    # Round figures, assumed until the user gives their own.
    "own": DronePreset(
        label="Your own", drone_mass=6.0, battery=500.0, endurance=40.0, rated_speed_m_s=0.0),
}
# fmt: on


@dataclass(frozen=True)
class FlightOptions:
    """These are checked when made, from numbers or typed text. None is a key not given."""

    # fmt: off
    band: str | None = declare(
        None, "Band",
        "Sets the frequency, the bandwidth and the radios. By default n78, or the carrier's own.",
        kind="word", choices={name: band.title for name, band in FLIGHT_BANDS.items()})
    payload: float = declare(
        100.0, "Data from each device", "What each device has to send.",
        unit="kB", accepted=(0.001, 1e9), is_assumed=True, short_label="Data each")
    device_power: float | None = declare(
        None, "Device power", "By default 23 in FR1 (power class 3) and an assumed 16.4 in FR2.",
        unit="dBm", accepted=(-30, 45), fold=Fold.DEVICES)
    device_gain: float | None = declare(
        None, "Device antenna gain", "In both directions. By default -3 in FR1 and 0 in FR2.",
        unit="dBi", accepted=(-40, 30), is_assumed=True, fold=Fold.DEVICES)
    device_noise: float | None = declare(
        None, "Device noise figure", "By default 7 in FR1 and 10 in FR2.",
        unit="dB", accepted=(0, 30), is_assumed=True, fold=Fold.DEVICES)
    device_draw: float = declare(
        2.0, "Device draw", "What a device takes from its battery while it sends.",
        unit="W", accepted=(0, 100), fold=Fold.DEVICES)
    gnb_noise: float | None = declare(
        None, "gNB noise figure", "By default 5 in FR1 and 7 in FR2.",
        unit="dB", accepted=(0, 30), is_assumed=True, fold=Fold.CELL)
    attach_snr: float | None = declare(
        None, "SNR to attach",
        "Of a device's first message, the PRACH. By default -9.9 in FR1 and -6.9 in FR2, which "
        "are figures for a gNB with two receive antennas.",
        unit="dB", accepted=(-30, 30), fold=Fold.CELL)
    uplink_share: float = declare(
        0.229, "Uplink share", "The share of time that the TDD pattern gives the uplink.",
        kind="fraction", accepted=(0.01, 1), fold=Fold.CELL)
    max_beams: int | None = declare(
        None, "Most beams",
        "For a gNB that cannot send every SSB. By default the cell's 8 in FR1 and 64 in FR2.",
        kind="integer", accepted=(1, MAX_BEAMS), fold=Fold.CELL, placeholder="auto")
    low_loss: float = declare(
        0.0, "Loss at low angles",
        "Added at the horizon. It falls to a third for each 15° of elevation. A debrief learns it.",
        unit="dB", accepted=(-60, 100), fold=Fold.ALLOWANCES,
        hint="Added for devices near the horizon. A flight's log and levels can measure it.")
    shadowing: float | None = declare(
        None, "Shadowing",
        "How much signals vary by place, as a standard deviation. By default the environment's.",
        unit="dB", accepted=(0, 30), fold=Fold.ALLOWANCES, placeholder="auto")

    cautious: bool = declare(
        False, "Cautious",
        "Makes the defaults margin=auto, spare_time=0.5, wind=5 and stay=inside, all assumed.",
        kind="switch",
        hint="Unless you set them yourself: up to 10 dB of margin, 50% of spare time, a wind of 5 "
        "m/s, and a route that stays over the field.")
    margin: float | str | None = declare(
        None, "Margin",
        "The flight holds with every link this much worse. auto is the most, up to 10 dB, that "
        "takes no further battery. By default 0, or auto if cautious.",
        unit="dB", accepted=(0, 40), words=(AUTO_MARGIN,),
        hint="The flight must hold with every signal this much weaker. Type a number, or auto for "
        "the most, up to 10 dB, that takes no further battery.")
    spare_time: float | None = declare(
        None, "Spare time",
        "The share added to the time that the data needs. By default 0, or 0.5 if cautious.",
        kind="fraction", accepted=(0, 10), fold=Fold.ALLOWANCES,
        hint="Added to the time that the data needs at each stop, in case the radio is slow.")

    drone: str = declare(
        "matrice350", "Drone",
        "Sets the limits, the mission file that is offered first, and the figures not given.",
        kind="word", choices={name: drone.label for name, drone in DRONES.items()})
    drone_mass: float | None = declare(
        None, "Drone mass", "With its batteries, and without the radio.",
        unit="kg", accepted=(0.1, 1000), fold=Fold.DRONE)
    battery: float | None = declare(
        None, "Battery", "All that the drone carries on one sortie.",
        unit="Wh", accepted=(0.1, 100_000), fold=Fold.DRONE)
    endurance: float | None = declare(
        None, "Endurance", "How long that battery lasts in a hover, without the radio.",
        unit="min", accepted=(0.1, 1440), fold=Fold.DRONE)
    hover_power: float | None = declare(
        None, "Hover power", "As measured, with the radio aboard and on. It replaces the estimate.",
        unit="W", accepted=(1, 100_000), fold=Fold.DRONE, placeholder="auto")
    radio_mass: float = declare(
        2.0, "Radio mass", "The gNB with its computer and panel.",
        unit="kg", accepted=(0, 200), is_assumed=True, fold=Fold.DRONE)
    radio_draw: float = declare(
        30.0, "Radio draw", "What the gNB takes from the drone's battery.",
        unit="W", accepted=(0, 5000), is_assumed=True, fold=Fold.DRONE)
    cruise: float = declare(
        10.0, "Cruise speed", "Over the ground, between stops.",
        unit="m/s", accepted=(0.1, 50), is_assumed=True, fold=Fold.DRONE)
    climb: float | None = declare(
        None, "Climb speed", "By default 2.5, which PX4 and ArduCopter fly without a change.",
        unit="m/s", accepted=(0.1, 20), fold=Fold.DRONE)
    descent: float | None = declare(
        None, "Descent speed", "By default 1.5, or the climb speed if that is given.",
        unit="m/s", accepted=(0.1, 20), fold=Fold.DRONE)
    wind: float | None = declare(
        None, "Wind", "The strongest mean wind to fly in. By default 0, or 5 if cautious.",
        unit="m/s", accepted=(0, 50),
        hint="The strongest mean wind to fly in. Every leg is planned as into it.")
    settle: float = declare(
        10.0, "Settling time", "At each stop, to turn and to let devices attach.",
        unit="s", accepted=(0, 600), is_assumed=True, fold=Fold.DRONE)
    reserve: float = declare(
        0.2, "Battery reserve", "The share of each battery that is left at landing.",
        kind="fraction", accepted=(0, 0.9), is_assumed=True, fold=Fold.DRONE)
    max_sorties: int = declare(
        10, "Most sorties", "How many batteries the flight may use.",
        kind="integer", accepted=(1, MAX_STOPS), is_assumed=True, fold=Fold.DRONE)
    clearance: float = declare(
        30.0, "Clearance", "The least height of a stop or a leg, above the ground and the canopy.",
        unit="m", accepted=(1, 1000), is_assumed=True, fold=Fold.ROUTE)
    launch: str | None = declare(
        None, "Launch",
        "Where the drone takes off and lands, as latitude and longitude. By default the field's "
        "centre, or the field's nearest point if the centre is off it.",
        kind="text", placeholder="latitude, longitude",
        hint="Latitude, longitude. You can also click the map.")
    launch_east: float | None = declare(
        None, "Launch east", "The launch, in metres east of the field's centre.",
        unit="m", accepted=_OFFSETS_M, fold=Fold.ROUTE)
    launch_north: float | None = declare(
        None, "Launch north", "The launch, in metres north of the field's centre.",
        unit="m", accepted=_OFFSETS_M, fold=Fold.ROUTE)
    stay: str | None = declare(
        None, "Stay",
        "inside keeps the route over the field. By default anywhere, or inside if cautious.",
        kind="word", choices={"anywhere": "Anywhere", "inside": "Over the field"},
        fold=Fold.ROUTE, short_label="Route",
        hint="Whether the route may leave the field's boundary.")
    buffer: float = declare(
        10.0, "Buffer",
        "The distance that the route keeps from a keep-out zone or a fence. At least 3 m is kept.",
        unit="m", accepted=(0, 1000), is_assumed=True)
    max_range: float | None = declare(
        None, "Greatest range", "The farthest that the drone may go from the launch.",
        unit="m", accepted=(1, 1e6), fold=Fold.ROUTE, placeholder="none")
    flat: bool = declare(
        False, "Flat ground", "Says that the ground is flat, for a field with no elevation file.",
        kind="switch", fold=Fold.CROP,
        hint="Tick this only if you know it. The flight then needs no elevation.")
    stops: int | None = declare(
        None, "Number of stops", "Fixes how many stops the flight makes.",
        kind="integer", accepted=(1, MAX_STOPS), fold=Fold.ROUTE, placeholder="auto")
    # fmt: on

    def __post_init__(self) -> None:
        parse_declared(self, FLIGHT_OPTIONS)

    def number(self, key: str) -> float:
        """Return the value of a key that `filled` has given a number."""
        return float(getattr(self, key))

    def filled(self, band: FlightBand | None = None) -> "FlightOptions":
        """Replace each None with the default that the drone, `cautious` or any band gives."""
        preset = DRONES[self.drone]
        minutes = round(preset.endurance * (self.battery or preset.battery) / preset.battery, 6)
        shortest, longest = FLIGHT_OPTIONS["endurance"].accepted
        defaults = {
            **({"band": band.name, **vars(band.cell.radios)} if band else {}),
            **vars(preset),
            **(CAUTIOUS if self.cautious else _INCAUTIOUS),
            "endurance": min(max(minutes, shortest), longest),
            "climb": _CLIMB_M_S,
            "descent": self.climb or _DESCENT_M_S,
        }
        missing = [key for key in FLIGHT_OPTIONS if key in defaults and getattr(self, key) is None]
        return dataclasses.replace(self, **{key: defaults[key] for key in missing})


FLIGHT_OPTIONS = declarations(FlightOptions, read_by=("flight",))
