"""A dozen varied flights, seeded random ones, some that fail, and made-up hills and zones."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.geometry.frame import to_local
from redcap_model.fields.geometry.zones import Zone
from redcap_model.inputs.permalinks import Permalink, read_flight_link
from redcap_model.inputs.scenario import INPUTS, Scenario, changed_inputs
from redcap_model.inputs.spec import format_value

from .flight_links import Elevation
from .plan_cases import CENTRE, random_boundary, random_parcels, random_sensors, random_tracks
from .tr_38_901 import Array

FR1: dict[str, Any] = {"pt_max": 24, "tau": 0}
FR2: dict[str, Any] = FR1 | {"band": "n257"}


class Case(NamedTuple):
    """The arguments of `flight(scenario, field, **keys)`."""

    scenario: Scenario
    field: str
    keys: dict[str, Any]

    @property
    def inputs(self) -> dict[str, Any]:
        """Those of the scenario that were given."""
        return changed_inputs(self.scenario)

    def changed(self, **keys: Any) -> "Case":
        """The same case with more keys."""
        return self._replace(keys=self.keys | keys)

    def link(self) -> Permalink:
        """The same question, as the page asks it."""
        values = self.inputs | self.keys | {"field": self.field}
        return read_flight_link([(key, format_value(value)) for key, value in values.items()])


def case(field: str = "", **keys: Any) -> Case:
    """The keys may be the scenario's or the flight's."""
    scenario = Scenario(**{key: value for key, value in keys.items() if key in INPUTS})
    return Case(scenario, field, {key: value for key, value in keys.items() if key not in INPUTS})


def varied_cases() -> dict[str, Case]:
    """The benchmark's twelve cases, by name."""
    # fmt: off
    return {
        "disc": case(),
        "boundary": case(random_boundary(1, 250), k=100, p_md=0.05, payload=1000),
        "boundary, FR2": case(random_boundary(1, 250), **FR2, k=100, p_md=0.05, payload=1000),
        "strip, FR2": case("1200x80", **FR2, k=40, p_md=0.05),
        "two parcels": case(random_parcels(2, 900), **FR1, k=60, p_md=0.05, payload=2000),
        "fixed sensors, FR2": case(random_sensors(3, 500, 150), **FR2, p_md=0.02),
        "a few sensors": case(random_sensors(4, 900, 8), **FR1, payload=500),
        "tracks": case(random_tracks(5, 900), **FR1, k=60, p_md=0.05, payload=500),
        "one device, FR2": case(random_boundary(6, 400), **FR2, k=1),
        "large farm": case("2000x1500", **FR1, k=200, p_md=0.05, payload=5000),
        "several sorties": case(
            random_boundary(7, 700), **FR1, k=50, p_md=0.1, payload=20_000, battery=150,
            endurance=16),
        "launch at the gate, UMa": case(
            random_boundary(8, 300), **FR1, environment="uma", k=30, p_md=0.1, payload=3000,
            launch_east=-300, launch_north=100),
    }
    # fmt: on


def awkward_cases() -> dict[str, Case]:
    """Cases that one stage of the search exists for, and that the twelve do not need it for."""
    rng = np.random.default_rng(1)
    positions_m = np.vstack([rng.normal(0, 80, (40, 2)), rng.normal((700, 0), 30, (3, 2))])
    outlying = field_from_local(CENTRE, positions_m=positions_m).field
    minutes = FR1 | {"k": 10, "payload": 20_000, "battery": 60, "endurance": 6, "seed": 6}
    return {
        "three sensors far from the rest": case(outlying, **FR2, p_md=0.1, payload=1000),
        "a battery of six minutes": case(random_boundary(6, 500), **minutes),
    }


def failing_cases() -> dict[str, Case]:
    """Flights that do not hold, each for another reason."""
    return {
        "too little power, FR2": case("600x400", band="n257", pt_max=-5, k=40),
        "300 ha, FR2": case("2000x1500", band="n257"),
        "the same with 20 zones, cautious": case(
            zoned_field(20, 2000, 1500), band="n257", k=100, cautious=True
        ),
        "one low stop": case("2000x1500", **FR1, k=60, stops=1, height=30),
        "too much data": case("900x600", **FR1, k=60, p_md=0.05, payload=1e6, max_sorties=2),
        "a launch too far": case("600x400", **FR1, k=20, launch_east=15_000),
        "past the drone's speed": case("600x400", **FR1, k=20, drone="matrice600", cruise=45),
    }


def random_case(seed: int) -> Case:
    """Each ten seeds in a row take every kind of field in both ranges."""
    rng = np.random.default_rng([seed, 1])
    is_fr2, devices = seed % 2, int(rng.choice([1, 5, 20, 40, 80]))
    radius_m = rng.uniform(100, 450) * (1 if is_fr2 else 2.5)
    field = (
        lambda: random_boundary(seed, radius_m),
        lambda: random_parcels(seed, radius_m),
        lambda: random_sensors(seed, radius_m, devices),
        lambda: random_tracks(seed, radius_m),
        lambda: f"{2 * radius_m:.0f}x{rng.uniform(0.1, 1) * radius_m:.0f}",
    )[seed % 5]()
    battery_wh = float(rng.choice([526, 120]))
    return case(
        field,
        **(FR2 if is_fr2 else FR1),
        k=devices,
        p_md=float(rng.choice([0.02, 0.05, 0.1])),
        confidence=float(rng.choice([0.8, 0.9, 0.95])),
        payload=round(10 ** rng.uniform(1.5, 4.2)),
        battery=battery_wh,
        endurance=round(55 * battery_wh / 526, 1),
        launch_east=round(rng.uniform(-0.5, 0.5) * radius_m),
        seed=seed,
    )


def hills(seed: int, relief_m: float, across_m: float) -> Elevation:
    """Ridges and valleys `across_m` apart, with finer folds down to a sixteenth of that."""
    rng = np.random.default_rng(seed)
    lengths_m = across_m / 2 ** np.linspace(0, 4, 9)
    waves = 2 * np.pi / lengths_m * np.exp(2j * np.pi * rng.random(9))
    heights_m = lengths_m**1.3 / (lengths_m**1.3).sum() * relief_m / 2
    phases = rng.uniform(0, 2 * np.pi, 9)

    def elevation_m(east_m: Array, north_m: Array) -> Array:
        return 500 + sum(
            height_m * np.sin(wave.real * east_m + wave.imag * north_m + phase)
            for height_m, wave, phase in zip(heights_m, waves, phases, strict=True)
        )

    return elevation_m


@cache
def hilly_field(seed: int, relief_m: float, east_m: float, north_m: float) -> tuple[str, Elevation]:
    """A rectangle's text over seeded hills, and the whole of those hills."""
    return field_over(hills(seed, relief_m, east_m), east_m, north_m)


def field_over(drawn: Elevation, east_m: float, north_m: float) -> tuple[str, Elevation]:
    """A rectangle's text with what it keeps of some ground, and the whole of that in its frame."""
    box = shapely.box(-east_m / 2, -north_m / 2, east_m / 2, north_m / 2)
    text = field_from_local(CENTRE, box, elevation=drawn).field
    off_east_m, off_north_m = to_local(CENTRE, *ground_of(text).to_lon_lat(0, 0))
    return text, lambda east, north: drawn(east + off_east_m, north + off_north_m)


def zoned_field(count: int, east_m: float, north_m: float, relief_m: float = 0) -> str:
    """A rectangle with up to 24 ponds, yards, power lines and masts in turn, spread all over it."""
    rng, cell_m = np.random.default_rng(1), np.array([east_m / 6, north_m / 4])
    size_m, zones = cell_m.min() / 4, []
    for number, cell in enumerate(rng.permutation(24)[:count]):
        at_m = (np.array(divmod(cell, 4)) - (2.5, 1.5) + rng.uniform(-0.1, 0.1, 2)) * cell_m
        way_m = size_m * rng.uniform(0.5, 1, 2)
        shape = (
            shapely.Point(at_m).buffer(size_m, 4),
            shapely.box(*at_m - way_m, *at_m + way_m),
            shapely.LineString([at_m - way_m, at_m + way_m * (1, -1), at_m + way_m]),
            shapely.Point(at_m),
        )[number % 4]
        zones.append(Zone("keep_out", "", shape))
    box = shapely.box(-east_m / 2, -north_m / 2, east_m / 2, north_m / 2)
    elevation = hills(1, relief_m, east_m) if relief_m else None
    return field_from_local(CENTRE, box, elevation=elevation, zones=zones).field


def tour_cases() -> list[Case]:
    """Few enough stops for brute force, with one battery and with several."""

    def tour(seed: int, stops: int, **keys: Any) -> Case:
        sensors = random_sensors(seed, 900, 30)
        return case(sensors, **FR1, stops=stops, launch_east=-400, seed=seed, **keys)

    return [
        tour(0, 4),
        tour(1, 7),
        tour(2, 5, battery=75, endurance=7.84, payload=1000),
        tour(2, 7, battery=80, endurance=8.37, payload=1000),
    ]
