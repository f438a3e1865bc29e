"""The plain plan, which the planner has to beat.

It hovers above the centroid, and tries four heights, six headings and every panel with the DFT
beams that fall on the field.
"""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.scenario import Scenario
from redcap_model.physics import power, standards, timing

from . import plan_replay
from .plan_replay import Flown
from .tr_38_901 import Array

HEIGHTS_M = (35, 60, 90, 120)
HEADINGS_DEG = range(0, 180, 30)
PANELS = [(a, b) for a, b in itertools.product((1, 2, 4, 8, 16), repeat=2) if a * b <= 64]

_SPOTS = 1500
_RANKING_DROPS = 1000
_RANKING_ERROR_DB = 1.0
_MOST_REPLAYS = 8


@dataclass(frozen=True)
class PlainPlan:
    flown: Flown
    pt_dbm: float
    energy_uj: float


def _priced(scenario: Scenario, flown: Flown, pt_dbm: float) -> PlainPlan:
    drawn_mw = power.Transmitter.of(scenario).on_air_mw(
        float(flown.along * flown.across), 10 ** (pt_dbm / 10)
    )
    return PlainPlan(
        flown, pt_dbm, len(flown.beams) * drawn_mw * timing.ssb_ms(scenario.numerology)
    )


def _with_dft_beams(flown: Flown, h_ue: float, spots: Array) -> Flown:
    """Of the beams 2/n apart, those that are the nearest to some spot."""
    u, v, _ = plan_replay.seen(flown, h_ue, spots)
    u, v = (
        (np.floor((x + 1) * n / 2) * 2 + 1) / n - 1
        for x, n in ((u, flown.along), (v, flown.across))
    )
    beams = tuple((beam.real, beam.imag) for beam in np.unique(u + 1j * v).tolist())
    return dataclasses.replace(flown, beams=beams)


def _ranked(scenario: Scenario, field: str, rng: np.random.Generator) -> Iterator[PlainPlan]:
    """Every candidate on the same drops, whose devices stand on a sample of spots."""
    placements, _, devices = shape = plan_replay.drop_shape(scenario, field, _RANKING_DROPS)
    spots = plan_replay.place(scenario, field, (1, _SPOTS), rng)[0]
    standing = rng.integers(_SPOTS, size=(placements, 1, devices))
    if field and ground_of(field).kind == "fixed":
        standing = np.arange(devices)[None, None]
    moved = plan_replay.move(scenario, spots, spots.shape, rng)
    centroid = spots.mean() if field else 0j
    ground_m = np.broadcast_to(np.abs(moved - centroid)[standing], shape)
    indexes = standards.ssb_index_count(scenario.carrier_ghz, scenario.numerology) or 64
    to_beat_uj = np.inf  # of the best that is surely within P_T
    for height_m in HEIGHTS_M[::-1]:
        same_draws = np.random.default_rng(0)
        channel_db = plan_replay.channel_db(
            scenario, height_m, spots[standing], ground_m, same_draws
        )
        for heading_deg, panel in itertools.product(HEADINGS_DEG if field else [0], PANELS):
            flown = Flown(centroid.real, centroid.imag, height_m, heading_deg, *panel, ())
            flown = _with_dft_beams(flown, scenario.h_ue, spots)
            if len(flown.beams) <= indexes and _priced(scenario, flown, -99).energy_uj < to_beat_uj:
                panel_dbi = plan_replay.panel_dbi(flown, scenario.h_ue, spots, moved)
                gains_db = (channel_db + panel_dbi[standing]).reshape(-1, devices)
                needs_dbm = plan_replay.needs_dbm(scenario, gains_db)
                pt_dbm = float(np.quantile(needs_dbm, scenario.confidence))
                yield _priced(scenario, flown, pt_dbm)
                if (sure_dbm := pt_dbm + 2 * _RANKING_ERROR_DB) <= scenario.pt_max:
                    to_beat_uj = min(to_beat_uj, _priced(scenario, flown, sure_dbm).energy_uj)


def plain_plan(scenario: Scenario, field: str, drops: int = 4000) -> PlainPlan | None:
    """The one with the least energy within P_T, at the power that a replay finds it to need."""
    scenario = scenario.replace(model="3gpp")
    ranked = sorted(_ranked(scenario, field, np.random.default_rng(2)), key=lambda p: p.energy_uj)
    best, offset_db, replays = None, -_RANKING_ERROR_DB, 0
    for rough in ranked:
        hoped = _priced(scenario, rough.flown, rough.pt_dbm + offset_db)
        is_beaten = best is not None and hoped.energy_uj >= best.energy_uj
        if is_beaten or hoped.pt_dbm > scenario.pt_max or replays == _MOST_REPLAYS:
            continue
        gains_db = plan_replay.link_gains_db(scenario, field, rough.flown, drops, seed=3)
        pt_dbm = float(np.quantile(plan_replay.needs_dbm(scenario, gains_db), scenario.confidence))
        found = _priced(scenario, rough.flown, pt_dbm)
        if pt_dbm <= scenario.pt_max and (best is None or found.energy_uj < best.energy_uj):
            best = found
        # Most of the ranking's error is in its drops, which all candidates share.
        offset_db, replays = pt_dbm - rough.pt_dbm - _RANKING_ERROR_DB / 4, replays + 1
    return best
