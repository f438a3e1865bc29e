"""The search of `optimize` by brute force: every array with every burst setting, on every drop.

It is the search's oracle and its speed baseline. It shares no physics with the product, and reads
only the numbers of a `Scenario`. A channel is drawn once for all the burst settings.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from redcap_model.inputs.scenario import Scenario

from .tr_38_901 import CORRELATION_M, RICIAN_MEAN_AND_STD_DB, Array, element_dbi, path_loss

_BURSTS = [(n_ss, t_ss) for n_ss in (8, 16, 32, 64) for t_ss in (5, 10, 20, 40, 80, 160)]
_PANELS = {1: (1, 1), 2: (2, 1), 4: (2, 2), 8: (4, 2), 16: (4, 4), 32: (8, 4), 64: (8, 8)}
_LINKS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Build:
    """An array of `n` elements, and its bursts."""

    n: int
    n_ss: int
    t_ss: int


@dataclass(frozen=True)
class Priced:
    build: Build
    pt_dbm: float
    power_mw: float
    delay_ms: float


def _panel_beams(s: Scenario, n: int) -> Array:
    """Rows of u and v: the DFT beams whose cells meet the disc's image."""
    along, across = _PANELS[n]
    image = s.radius**2 / (s.radius**2 + (s.h_gnb - s.h_ue) ** 2)
    grid = (
        ((2 * i + 1 - along) / along, (2 * j + 1 - across) / across)
        for i in range(along)
        for j in range(across)
    )
    return np.array(
        [
            (u, v)
            for u, v in grid
            if max(abs(u) - 1 / along, 0) ** 2 + max(abs(v) - 1 / across, 0) ** 2 < image
        ]
    )


def beam_count(s: Scenario, n: int) -> int:
    return len(_panel_beams(s, n)) if s.antenna == "panel" else math.ceil(math.pi * n)


def _burst_ms(s: Scenario, ssbs: int) -> float:
    slot_ms, symbol_ms = 2.0**-s.numerology, 0.07145 * 2.0**-s.numerology
    return ssbs // 2 * slot_ms + (6 * symbol_ms if ssbs % 2 else -2 * symbol_ms)


def _sweep(s: Scenario, build: Build) -> list[int]:
    """The SSBs in each burst of one sweep."""
    beams = beam_count(s, build.n)
    return [min(build.n_ss, beams - sent) for sent in range(0, beams, build.n_ss)]


def _charged(s: Scenario, build: Build) -> list[int]:
    """The paper's array pays for full bursts, and a panel for what it sends."""
    return _sweep(s, build) if s.antenna == "panel" else [build.n_ss]


def _sweep_ms(s: Scenario, build: Build) -> float:
    *earlier, last = _sweep(s, build)
    return len(earlier) * build.t_ss + _burst_ms(s, last)


def delay_ms(s: Scenario, build: Build) -> float:
    return build.t_ss / 2 + _sweep_ms(s, build)


def power_mw(s: Scenario, build: Build, pt_dbm: float) -> float:
    """P_C: the paper's Eqs. (7), (8) and (32), and TR 38.864's sleep between bursts."""
    dac_mw = 1.5e-2 * 2**s.dac_bits + 9 * s.dac_bits * s.dac_rate_ghz
    on_mw = build.n * s.phase_shifter_mw + s.oscillator_mw + 2 * (dac_mw + s.mixer_mw + s.filter_mw)
    sending_mw = on_mw + 10 ** (pt_dbm / 10) / s.pa_efficiency
    micro_sleep = 38 if s.carrier_ghz > 7.125 else 55
    bursts, energy_uj = _charged(s, build), 0.0
    for ssbs in bursts:
        on_air_ms, length_ms = ssbs * 4 * 0.07145 * 2.0**-s.numerology, _burst_ms(s, ssbs)
        gap_ms = build.t_ss - length_ms
        ways_ms = [gap_ms]
        if s.gnb_idle == "sleep" and gap_ms >= 6:
            ways_ms.append((25 * gap_ms + 90) / micro_sleep)
        if s.gnb_idle == "sleep" and gap_ms >= 50:
            ways_ms.append((gap_ms + 1000) / micro_sleep)
        idle_ms = 0 if s.gnb_idle == "free" else length_ms - on_air_ms + min(ways_ms)
        energy_uj += on_air_ms * sending_mw + idle_ms * on_mw
    return energy_uj / (len(bursts) * build.t_ss)


def is_standard(s: Scenario, build: Build) -> bool:
    """TS 38.213 §4.1, for FR2, and for FR1 outside 1.88 to 3 GHz."""
    indexes = 64 if s.carrier_ghz > 24 else 8 if s.carrier_ghz > 3 else 4
    first, *later = _sweep(s, build)
    return not later and first <= indexes and _burst_ms(s, first) <= 5


def _fading(s: Scenario, rician: Array, rng: np.random.Generator) -> Array:
    """Maximum-ratio combining of `device_rx` Rician branches, each with a mean power of 1."""
    parts = rng.standard_normal((2, s.device_rx, *rician.shape)) / np.sqrt(2)
    return ((np.sqrt(rician) + parts[0]) ** 2 + parts[1] ** 2).sum(axis=0) / (rician + 1)


class _StandardChannel:
    """One state, shadowing and fading for each device, wherever it then moves."""

    def __init__(self, s: Scenario, shadows: Array, rng: np.random.Generator) -> None:
        self.s, self.shadows, shape = s, shadows, shadows.shape[1:]
        self.lot = rng.random(shape)
        rician = 10 ** (rng.normal(*RICIAN_MEAN_AND_STD_DB[str(s.environment)], shape) / 10)
        self.fadings = _fading(s, rician, rng), _fading(s, np.zeros(shape), rng)

    def gain(self, ground_m: Array) -> Array:
        s = self.s
        loss = path_loss(s, s.h_gnb, ground_m, np.hypot(ground_m, s.h_gnb - s.h_ue))
        los = self.fadings[0] * 10 ** ((loss.los_std_db * self.shadows[0] - loss.los_db) / 10)
        nlos = self.fadings[1] * 10 ** ((loss.nlos_std_db * self.shadows[1] - loss.nlos_db) / 10)
        return np.where(self.lot < loss.los_chance, los, nlos)


def _paper_channels(s: Scenario, ground_m: Array, rng: np.random.Generator) -> Iterator[Array]:
    """The paper's Eq. (1), drawn anew each time. It takes the chance of LoS at the 3D distance."""
    slant_m, shape = np.hypot(ground_m, s.h_gnb - s.h_ue), ground_m.shape
    loss = path_loss(s, s.h_gnb, ground_m, slant_m)
    chance = path_loss(s, s.h_gnb, slant_m, slant_m).los_chance
    terms = (
        (chance * 10 ** (-loss.los_db / 10), 4 if s.environment == "rma" else loss.los_std_db),
        ((1 - chance) * 10 ** (-loss.nlos_db / 10), loss.nlos_std_db),
    )
    while True:
        yield sum(
            mean * rng.gamma(s.device_rx, size=shape) * 10 ** rng.normal(0, std_db / 10, shape)
            for mean, std_db in terms
        )


def _travel_m(s: Scenario, build: Build) -> float:
    if s.antenna == "panel":
        return s.v * len(_sweep(s, build)) * build.t_ss / 1000
    return s.v * _sweep_ms(s, build) / 1000


Moves = dict[int, set[float]]  # for each array, how far devices move under its burst settings
Links = Iterator[tuple[int, float, Array]]  # an array, a move, and gains as [drop, device]


def _ideal_links(s: Scenario, at: Array, moves: Moves, rng: np.random.Generator) -> Links:
    ground_m, azimuth = np.abs(at), np.angle(at) % (2 * np.pi)
    redrawn = _paper_channels(s, ground_m, rng)
    if s.model == "3gpp":
        channel = _StandardChannel(s, rng.standard_normal((2, *at.shape)), rng).gain(ground_m)
    for n, travels_m in moves.items():
        offset = azimuth - np.minimum(np.rint(azimuth * n / 2), beam_count(s, n) - 1) * 2 / n
        if s.model == "paper":
            channel = next(redrawn)
        if s.model == "3gpp":
            offset = np.where(2 * np.pi - azimuth < np.abs(offset), azimuth - 2 * np.pi, offset)
        for travel_m in sorted(travels_m):
            phase = np.pi / 2 * np.sin(offset + travel_m / ground_m)
            amplitude = np.abs(np.sin(n * phase) / np.sin(phase))
            yield n, travel_m, channel * (amplitude if s.model == "paper" else amplitude**2 / n)


def _line_gain(count: int, offset: Array) -> Array:
    return np.sin(count * np.pi / 2 * offset) ** 2 / (count * np.sin(np.pi / 2 * offset) ** 2)


def _panel_links(s: Scenario, at: Array, moves: Moves, rng: np.random.Generator) -> Links:
    below_m, apart_m = s.h_gnb - s.h_ue, np.abs(at[:, :, None] - at[:, None])
    shadows = [
        np.matvec(np.linalg.cholesky(np.exp(-apart_m / d)), rng.standard_normal(at.shape))
        for d in CORRELATION_M[str(s.environment)]
    ]
    channel = _StandardChannel(s, np.array(shadows), rng)
    bearing = np.exp(2j * np.pi * rng.random(at.shape))
    seen, taken = (at / np.hypot(np.abs(at), below_m))[..., None], {}
    for n in moves:
        (along, across), (u, v) = _PANELS[n], _panel_beams(s, n).T
        best = (_line_gain(along, seen.real - u) * _line_gain(across, seen.imag - v)).argmax(-1)
        taken[n] = u[best] + 1j * v[best]
    for travel_m in sorted(set().union(*moves.values())):
        moved = at + travel_m * bearing
        slant_m = np.hypot(np.abs(moved), below_m)
        element = 10 ** (element_dbi(moved.real, moved.imag, below_m, slant_m) / 10)
        gain = channel.gain(np.abs(moved)) * element
        for n in (n for n in moves if travel_m in moves[n]):
            (along, across), off = _PANELS[n], moved / slant_m - taken[n]
            yield n, travel_m, gain * _line_gain(along, off.real) * _line_gain(across, off.imag)


def needs_dbm(s: Scenario, builds: Sequence[Build], drops: int, seed: int) -> list[Array]:
    """For each build and each drop, the power that serves all but ⌊P_MD·K⌋ devices."""
    rng, misses = np.random.default_rng(seed), int(s.p_md * s.k + 1e-9)
    columns = [(build.n, _travel_m(s, build)) for build in builds]
    moves = {n: {travel_m for each, travel_m in columns if each == n} for n, _ in columns}
    links = {"ideal": _ideal_links, "panel": _panel_links}[s.antenna]
    batch = max(1, _LINKS_AT_ONCE // (s.k * (s.k // 10 + 1 if s.antenna == "panel" else 1)))
    deciding = {column: np.empty(drops) for column in columns}
    for start in range(0, drops, batch):
        shape = (min(batch, drops - start), s.k)
        at = s.radius * np.sqrt(rng.random(shape)) * np.exp(2j * np.pi * rng.random(shape))
        for n, travel_m, gains in links(s, at, moves, rng):
            deciding[n, travel_m][start : start + batch] = np.partition(gains, misses)[:, misses]
    noise_dbm = -174 + 10 * np.log10(s.bandwidth_mhz * 1e6) + s.noise_figure
    return [s.tau + noise_dbm + s.extra_loss - 10 * np.log10(deciding[each]) for each in columns]


def every_build(s: Scenario) -> list[Build]:
    """Those whose bursts end before the next begins."""
    sizes = _PANELS if s.antenna == "panel" else range(2 if s.model == "paper" else 1, 65)
    builds = (Build(n, *bursts) for n in sizes for bursts in _BURSTS)
    return [each for each in builds if _burst_ms(s, _charged(s, each)[0]) <= each.t_ss]


def price_all(s: Scenario, drops: int, seed: int = 1, share: float | None = None) -> list[Priced]:
    """Every build at the least power that holds in `share` of drops, by default the confidence."""
    builds, priced = every_build(s), []
    for build, needs in zip(builds, needs_dbm(s, builds, drops, seed), strict=True):
        pt_dbm = float(np.quantile(needs, share or s.confidence))
        priced.append(Priced(build, pt_dbm, power_mw(s, build, pt_dbm), delay_ms(s, build)))
    return priced


def front(
    s: Scenario, priced: Sequence[Priced], max_delay: float = math.inf, standard: bool = False
) -> list[Priced]:
    """The cheapest within the limits, and then each cheapest that waits at least a tenth less."""
    found = []
    for each in sorted(priced, key=lambda each: (round(each.power_mw, 9), each.delay_ms)):
        is_allowed = each.pt_dbm <= s.pt_max and (not standard or is_standard(s, each.build))
        if is_allowed and each.delay_ms <= max_delay:
            found.append(each)
            max_delay = 0.9 * each.delay_ms
    return found
