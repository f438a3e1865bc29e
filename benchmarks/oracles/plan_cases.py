"""Seeded random fields, and a dozen varied cases on them."""

from typing import Any

import numpy as np
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.inputs.scenario import Scenario

CENTRE = (11.5, 45.3)
FR2: dict[str, Any] = {"tau": 0, "noise_figure": 10, "numerology": 3}
FR1: dict[str, Any] = FR2 | {"carrier_ghz": 3.5, "numerology": 1, "bandwidth_mhz": 20}


def _outline(rng: np.random.Generator, radius_m: float) -> shapely.Polygon:
    """An uneven, stretched polygon at any angle."""
    corners = int(rng.integers(5, 10))
    angles = 2 * np.pi * (np.arange(corners) + rng.uniform(0, 0.8, corners)) / corners
    ring = radius_m * rng.uniform(0.45, 1, corners) * np.exp(1j * angles)
    ring = (ring.real + 1j * rng.uniform(0.35, 1) * ring.imag) * np.exp(2j * np.pi * rng.random())
    return shapely.Polygon(np.stack([ring.real, ring.imag], axis=1))


def random_boundary(seed: int, radius_m: float) -> str:
    return field_from_local(CENTRE, _outline(np.random.default_rng(seed), radius_m)).field


def random_parcels(seed: int, radius_m: float) -> str:
    """Two parcels of unequal size, the larger with a pond."""
    rng = np.random.default_rng(seed)
    large = _outline(rng, 0.6 * radius_m).difference(shapely.Point(0, 0).buffer(0.1 * radius_m))
    small = shapely.transform(_outline(rng, 0.3 * radius_m), lambda points: points + 0.7 * radius_m)
    return field_from_local(CENTRE, shapely.union(large, small)).field


def random_sensors(seed: int, radius_m: float, count: int) -> str:
    positions_m = np.random.default_rng(seed).uniform(-0.7, 0.7, (count, 2)) * radius_m
    return field_from_local(CENTRE, positions_m=positions_m * [1, 0.6]).field


def random_tracks(seed: int, radius_m: float) -> str:
    """A herd that keeps to a few places, some far more than others."""
    rng = np.random.default_rng(seed)
    haunts_m = rng.uniform(-0.6, 0.6, (4, 2)) * radius_m
    fixes_m = haunts_m[rng.choice(4, 1500, p=[0.6, 0.25, 0.1, 0.05])]
    fixes_m += rng.normal(0, radius_m / 20, fixes_m.shape)
    return field_from_local(CENTRE, positions_m=fixes_m, tracks=True).field


def varied_cases() -> dict[str, tuple[Scenario, str]]:
    """By name, a scenario and a field's text."""
    return {
        "disc": (Scenario(k=200, p_md=0.05, pt_max=20), ""),
        "disc, none missed": (Scenario(pt_max=24.4), ""),
        "strip": (Scenario(**FR2, k=60, p_md=0.05, pt_max=30), "500x60"),
        "boundary": (Scenario(**FR2, k=100, p_md=0.05, pt_max=27), random_boundary(1, 250)),
        "two parcels": (Scenario(**FR2, k=40, p_md=0.1, pt_max=27), random_parcels(2, 250)),
        "fixed sensors": (Scenario(**FR2, v=0, p_md=0.05, pt_max=33), random_sensors(3, 350, 150)),
        "a few sensors": (Scenario(**FR2, v=0, pt_max=27), random_sensors(4, 200, 8)),
        "tracks": (Scenario(**FR2, k=60, p_md=0.05, pt_max=27), random_tracks(5, 300)),
        "one device": (Scenario(**FR2, k=1, pt_max=23), random_boundary(6, 250)),
        "fast devices": (Scenario(**FR2, k=12, v=30, t_ss=160, pt_max=27), random_boundary(7, 150)),
        "FR1": (Scenario(**FR1, k=80, p_md=0.05, pt_max=20), random_boundary(8, 500)),
        "FR1 tracks, UMa": (
            Scenario(**FR1, environment="uma", k=30, p_md=0.1, pt_max=30),
            random_tracks(9, 300),
        ),
        "UMi": (
            Scenario(**FR2, environment="umi", k=40, p_md=0.1, pt_max=33),
            random_boundary(10, 100),
        ),
    }
