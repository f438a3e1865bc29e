"""A made-up world that flies a plan, and gives its log and its devices' levels.

Its motion and its power are its own, and its radio is the replay's. None comes from the product.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from pyproj import Proj

from benchmarks.log_writers import Sample, plain_csv
from benchmarks.oracles import flight_links, flight_replay
from redcap_model import Scenario
from redcap_model.inputs.permalinks import read_link
from redcap_model.inputs.query import join_query
from redcap_model.readers.reading import read_field_bytes
from redcap_model.studies.plan import solved_flight

STEP_S = 0.2
ARMED_AT_S, SPOOLING_S = 20, 4
VOLTS = 48.0

FIELD_WKT = (
    b"POLYGON((-91.842 42.602, -91.832 42.602, -91.832 42.609, -91.842 42.609, -91.842 42.602))"
)
ASKED = {"k": 40, "p_md": 0.05, "trials": 1000, "pt_max": 18}


@cache
def field():
    """820 by 780 m."""
    return read_field_bytes([("field.wkt", FIELD_WKT)])


def query(**more):
    keys = ASKED | {"view": "flight", "field": field().field} | more
    return join_query({key: str(value) for key, value in keys.items()})


@cache
def planned(**options):
    """Without remedies, which take further searches."""
    return solved_flight(read_link(query(**options))).flight


@cache
def _projection():
    lon, lat = field().centre
    return Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")


@dataclass(frozen=True)
class World:
    hover_w: float = 1150
    extra_loss: float = 7
    low_loss: float = 14
    shadowing: float = 7
    staying: float = 1  # the share of the shadowing's variance that stays with a device
    floor_dbm: float = -140  # weaker levels are not heard

    def reliability(self, plan):
        """Of a flight's JSON, flown here."""
        plan = plan | {
            "scenario": plan["scenario"] | {"extra_loss": self.extra_loss},
            "ground_options": plan["ground_options"] | {"sky": "open"},
        }
        radio = flight_replay.World(low_loss=self.low_loss, shadowing=self.shadowing)
        return flight_replay.replay(plan, 2000, placements=100, world=radio).reliability


WORSE = World(extra_loss=4, low_loss=10, shadowing=6, floor_dbm=-125)


@dataclass(frozen=True)
class Flown:
    """Every STEP_S. `stop` is the number of the stop that the drone holds at, or 0."""

    time_s: np.ndarray
    places_m: np.ndarray
    heading_deg: np.ndarray
    stop: np.ndarray
    power_w: np.ndarray
    is_armed: np.ndarray

    @property
    def flown_s(self):
        return self.is_armed.sum() * STEP_S

    @property
    def energy_wh(self):
        return self.power_w[self.is_armed].sum() * STEP_S / 3600

    def samples(self, seed=0, east_m=0):
        """As an autopilot's estimate, which wanders by a decimetre or two."""
        rng = np.random.default_rng(seed)
        knots_s = np.arange(0, self.time_s[-1] + 4, 3)
        wander_m = [
            np.interp(self.time_s, knots_s, rng.normal(0, 0.1, len(knots_s))) for _ in "xyz"
        ]
        east, north, up = self.places_m.T + wander_m
        lon, lat = _projection()(east + east_m, north, inverse=True)
        volts = np.full(len(up), VOLTS)
        columns = self.time_s, lat, lon, up, self.heading_deg, volts, self.power_w / VOLTS
        return list(map(Sample, *(each.tolist() for each in (*columns, self.is_armed))))

    def csv(self):
        return b"".join(plain_csv(self.samples()))


def hop(east_m):
    """As much of a plan as `fly` reads: up to 40 m, east, a hold of 20 s, and back."""
    route = [
        {"east_m": at_m, "north_m": 0, "altitude_m": 40, "stop": stop}
        for at_m, stop in ((0, None), (east_m, 1), (0, None))
    ]
    stop = {"heading_deg": 250.0, "hold_s": 20}
    return {"launch": route[0], "stops": [stop], "sorties": [{"route": route}]}


def _leg_m(start_m, end_m):
    """At a constant acceleration up to 9 m/s level, 2.2 up or 1.4 down, and to a halt again."""
    way_m = np.subtract(end_m, start_m)
    steady_s = max(math.hypot(*way_m[:2]) / 9, way_m[2] / 2.2, -way_m[2] / 1.4, STEP_S)
    speeds = np.convolve(np.ones(round(steady_s / STEP_S)), np.ones(15))
    return start_m + np.outer(speeds.cumsum() / speeds.sum(), way_m)


def fly(plan, world=World(), sorties=(1,), skipped=(), seed=0):
    """The sorties of a flight's JSON in turn, with a rest on the ground before and after each."""
    launch_m = np.array([plan["launch"]["east_m"], plan["launch"]["north_m"], 0])
    rows, heading_deg = [], 0.0

    def add(places_m, stop=0, motors=1.0):
        rows.extend((*place_m, heading_deg, stop, motors) for place_m in places_m)

    def stay(seconds, **state):
        add([rows[-1][:3] if rows else launch_m] * round(seconds / STEP_S), **state)

    stay(ARMED_AT_S, motors=0)
    for number in sorties:
        stay(SPOOLING_S, motors=0.7)
        for point in plan["sorties"][number - 1]["route"]:
            place_m = point["east_m"], point["north_m"], point["altitude_m"]
            stop = plan["stops"][point["stop"] - 1] if point["stop"] else None
            if point["stop"] in skipped:
                continue
            if math.dist(rows[-1][:3], place_m) > 0.01:
                add(_leg_m(rows[-1][:3], place_m))
            if stop:
                heading_deg = stop["heading_deg"]
                stay(stop["hold_s"], stop=point["stop"])
        add(_leg_m(rows[-1][:3], launch_m))
        stay(15, motors=0)
    table, rng = np.array(rows), np.random.default_rng(seed)
    velocities = np.gradient(table[:, :3], STEP_S, axis=0)
    effort = 1 - 0.004 * np.hypot(*velocities[:, :2].T) + 0.05 * np.maximum(velocities[:, 2], -0.5)
    power_w = 20 + (world.hover_w - 20) * table[:, 5] * effort * rng.normal(1, 0.04, len(table))
    time_s = np.arange(len(table)) * STEP_S
    return Flown(time_s, table[:, :3], table[:, 3], table[:, 4], power_w, table[:, 5] > 0)


def _correlated(places, count, rng):
    """`count` draws of unit shadowing at each place, alike over TR 38.901's 37 m."""
    likeness = np.exp(-np.abs(places - places[:, None]) / 37) + 1e-9 * np.eye(len(places))
    return np.linalg.cholesky(likeness) @ rng.standard_normal((len(places), count))


def levels(plan, flown, world=World(), devices=40, every_s=15, seed=0):
    """Rows of time_s, lat, lon and rsrp, from devices at random or at given places."""
    rng = np.random.default_rng(seed)
    at = devices
    if isinstance(devices, int):
        at = rng.uniform(-400, 400, devices) + 1j * rng.uniform(-380, 380, devices)
    lon, lat = _projection()(at.real, at.imag, inverse=True)
    moments = np.flatnonzero(flown.places_m[:, 2] > 25)[:: round(every_s / STEP_S)]
    drones = flown.places_m[moments] @ [1, 1j, 0]
    own = _correlated(at, 1 + len(moments), rng)
    likeness = np.exp(-np.abs(drones - drones[:, None]) / 37) + 1e-9 * np.eye(len(drones))
    changing = own[:, 1:] @ np.linalg.cholesky(likeness).T
    normals = world.staying**0.5 * own[:, :1] + (1 - world.staying) ** 0.5 * changing
    scenario = Scenario(**plan["scenario"] | {"extra_loss": world.extra_loss})
    ground = plan["ground_options"] | {"sky": "open", "low_loss": world.low_loss, "rain": 0}
    blocks = 32 if flight_links.is_fr2(scenario) else 51
    sent_dbm = plan["pt_dbm"] - 10 * math.log10(12 * blocks) + plan["options"]["device_gain"]
    rows = []
    for moment, drone, normal in zip(moments, drones, normals.T, strict=True):
        hover = flight_links.Hover(drone, flown.places_m[moment, 2], flown.heading_deg[moment])
        seen = flight_links.paths(scenario, ground, None, hover, at)
        array_db = flight_links.array_db(seen, plan["along"], plan["across"], plan["beams"])
        rsrp = sent_dbm + seen.los_db + array_db + world.shadowing * normal
        rsrp = np.where(rsrp < world.floor_dbm, np.nan, rsrp)
        rows += zip([flown.time_s[moment]] * len(at), lat, lon, rsrp, strict=True)
    return rows


def levels_csv(rows, clock=lambda time_s: f"{time_s:.1f}"):
    lines = (
        f"{clock(time_s)},{lat:.7f},{lon:.7f},{'' if math.isnan(rsrp) else f'{rsrp:.1f}'}\n"
        for time_s, lat, lon, rsrp in rows
    )
    return ("time_s,lat,lon,rsrp\n" + "".join(lines)).encode()
