"""Flights beside the plain flight, a NumPy replay and brute force, and how their cost grows."""

import statistics
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from benchmarks.oracles import flight_cases
from benchmarks.oracles.flight_baseline import plain_flight
from benchmarks.oracles.flight_cases import FR1, FR2, Case, case
from benchmarks.oracles.flight_replay import replay
from benchmarks.oracles.flight_tours import least_duration_s
from benchmarks.timing import peak_mb, timed
from redcap_model import Flight, flight
from redcap_model.cli.text import table

REPLAYED_DROPS = 10_000


def _flown(asked: Case, repeats: int = 3) -> tuple[Flight, float]:
    return timed(partial(flight, asked.scenario, asked.field or None, **asked.keys), repeats)


def _print(header: str, rows: Sequence[Sequence[str]], *summary: str) -> None:
    print(table(header.split("|"), rows), *summary, sep="\n", end="\n\n", flush=True)


def _against_the_oracles() -> None:
    rows, ratios, shortfalls, errors, speeds = [], [], [], [], []
    for name, asked in flight_cases.varied_cases().items():
        ours, flight_s = _flown(asked)
        replayed, replay_s = timed(partial(replay, ours.to_dict(), REPLAYED_DROPS))
        plain = plain_flight(asked)
        assert plain is not None, f"{name} has no plain flight"
        assert ours.feasible, f"{name} has no flight"
        ratios.append(ours.energy_wh / plain.energy_wh)
        shortfalls.append(100 * (asked.scenario.confidence - replayed.reliability))
        errors.append(abs(replayed.energy_wh / ours.energy_wh - 1))
        speeds.append(flight_s / replay_s)
        rows.append((
            name, str(ours.devices), f"{len(ours.stops)}, {ours.along}×{ours.across}",
            f"{ours.energy_wh:.1f} Wh", f"{plain.energy_wh:.1f} Wh", f"{ratios[-1]:.2f}",
            f"{ours.reliability:.1%}", f"{replayed.reliability:.1%}", f"{flight_s:.2f} s",
            f"{replay_s:.2f} s",
        ))  # fmt: skip
    _print(
        "Case|K|Stops, panel|Flight|Plain flight|Ratio|Stated|Replayed|Whole flight|One replay",
        rows,
        f"Energy over the plain flight's: geometric mean {statistics.geometric_mean(ratios):.2f}, "
        f"at worst {max(ratios):.2f}.",
        f"Replays at worst {max(shortfalls):.2f} points under the confidence, and "
        f"{max(errors):.2%} off the energy.",
        f"Time over one replay's: geometric mean {statistics.geometric_mean(speeds):.2f}, "
        f"at worst {max(speeds):.2f}.",
    )


def _tours() -> None:
    rows = []
    for asked in flight_cases.tour_cases():
        ours = _flown(asked, 1)[0]
        seconds = (ours.duration_s, least_duration_s(ours.to_dict()))
        rows.append(
            (str(len(ours.stops)), str(len(ours.sorties)), *map("{:.1f} s".format, seconds))
        )
    _print("Stops|Sorties|In the air|By brute force", rows)


def _over_terrain() -> None:
    rows = []
    for name, relief_m, keys in (
        ("FR1", 60, FR1),
        ("FR1", 200, FR1),
        ("FR2", 60, FR2),
        ("FR2", 200, FR2),
    ):
        text, elevation = flight_cases.hilly_field(1, relief_m, 900, 600)
        asked = case(text, **keys, k=100, p_md=0.05, payload=1000)
        (ours, hilly_s), flat_s = _flown(asked), _flown(asked._replace(field="900x600"))[1]
        replayed = replay(ours.to_dict(), REPLAYED_DROPS, elevation)
        rows.append((
            f"{name}, hills of up to {relief_m} m", str(len(ours.stops)), f"{ours.reliability:.1%}",
            f"{replayed.reliability:.1%}", f"{hilly_s:.2f} s", f"{flat_s:.2f} s",
            f"{hilly_s / flat_s:.1f}",
        ))  # fmt: skip
    _print("900 × 600 m|Stops|Stated|Replayed on the whole hills|Time|When flat|Ratio", rows)


def _compile() -> None:
    _flown(case(k=2), 1)


def _time_and_peak_mb(asked: Case) -> tuple[int, float, float]:
    _compile()
    ours, seconds = _flown(asked, 3 if asked.scenario.k < 2000 else 1)
    return len(ours.stops), seconds, peak_mb()


def _growth() -> None:
    rows = []
    farm = partial(case, "2000x1500", **FR1, p_md=0.05)
    for asked in (
        *(farm(k=devices, payload=100_000 / devices) for devices in (100, 1000, 10_000)),
        *(farm(k=200, stops=stops) for stops in (4, 40)),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            stops, seconds, memory_mb = pool.submit(_time_and_peak_mb, asked).result()
        shown = f"{stops}{', fixed' if 'stops' in asked.keys else ''}"
        rows.append((f"{asked.scenario.k:,}", shown, f"{seconds:.2f} s", f"{memory_mb:.0f} MB"))
    _print("K on 2000 × 1500 m|Stops|Time|Peak memory", rows)


def _start_up() -> None:
    rows = []
    for name, code in (
        ("Importing redcap_model", "import redcap_model"),
        ("That and a first flight", "import redcap_model as m; m.flight(m.Scenario())"),
    ):
        run = partial(subprocess.run, [sys.executable, "-c", code], check=True)
        rows.append((name, f"{timed(run, 5)[1]:.2f} s"))
    _print("A new process|Time", rows)


def main() -> None:
    # In this order, because a new process starts with its parent's peak memory.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(_compile).result()
    _start_up()
    _growth()
    _compile()
    _against_the_oracles()
    _tours()
    _over_terrain()


if __name__ == "__main__":
    main()
