"""How long flights take: from a new process, as they grow, and with zones, charts or remedies."""

import statistics
import subprocess
import sys
import time
from functools import partial

from benchmarks.oracles import flight_cases
from benchmarks.oracles.flight_cases import FR1, FR2, Case, case
from benchmarks.oracles.flight_replay import replay
from benchmarks.timing import peak_mb, timed
from redcap_model.inputs.permalinks import Permalink
from redcap_model.studies.plan import each_remedy, margin_charts, solved_flight

from .running import REPLAYED_DROPS, against_aim, in_new_process, print_table, timed_flight

_SEEDS = 5


def start_up() -> None:
    """With the kernels on disk."""
    rows = []
    for name, code in (
        ("Importing redcap_model", "import redcap_model"),
        ("That and a first flight", "import redcap_model as m; m.flight(m.Scenario())"),
    ):
        run = partial(subprocess.run, [sys.executable, "-c", code], check=True)
        rows.append((name, f"{timed(run, 5)[1]:.2f} s"))
    print_table("A new process|Time", rows)


def _time_and_peak_mb(asked: Case) -> tuple[int, float, float]:
    timed_flight(case(k=2), 1)
    ours, seconds = timed_flight(asked, 3 if asked.scenario.k < 2000 else 1)
    return len(ours.stops), seconds, peak_mb()


def growth() -> None:
    """Time and memory, as the devices and the stops grow in number."""
    rows = []
    farm = partial(case, "2000x1500", **FR1, p_md=0.05)
    for asked in (
        *(farm(k=devices, payload=100_000 / devices) for devices in (100, 1000, 10_000)),
        *(farm(k=200, stops=stops) for stops in (4, 40)),
    ):
        stops, seconds, memory_mb = in_new_process(partial(_time_and_peak_mb, asked))
        shown = f"{stops}{', fixed' if 'stops' in asked.keys else ''}"
        rows.append((f"{asked.scenario.k:,}", shown, f"{seconds:.2f} s", f"{memory_mb:.0f} MB"))
    print_table("K on 2000 × 1500 m|Stops|Time|Peak memory", rows)


def against_a_replay() -> None:
    """A whole flight for K = 200, beside one replay of it."""
    ours, flight_s = timed_flight(flight_cases.varied_cases()["large farm"])
    replay_s = timed(partial(replay, ours.to_dict(), REPLAYED_DROPS), 3)[1]
    print_table(
        "K|Stops|Whole flight|One replay",
        [(str(ours.devices), str(len(ours.stops)), f"{flight_s:.2f} s", f"{replay_s:.2f} s")],
        against_aim("Time over one replay's", flight_s / replay_s, 1),
    )


def with_zones() -> None:
    """The same fields with 20 keep-out zones, and with none.

    How long a search goes on is partly luck, so the times are means over some seeds.
    """
    rows, ratios = [], []
    for name, size_m, relief_m, keys in (
        ("600 × 400 m, FR1", (600, 400), 0, FR1 | {"k": 50}),
        ("900 × 600 m, FR2", (900, 600), 0, FR2 | {"k": 100, "payload": 1000}),
        ("The same over hills", (900, 600), 60, FR2 | {"k": 100, "payload": 1000}),
        ("2000 × 1500 m, FR1", (2000, 1500), 0, FR1 | {"k": 200, "payload": 5000}),
    ):
        fields = [flight_cases.zoned_field(count, *size_m, relief_m) for count in (0, 20)]
        runs = [
            [timed_flight(case(field, **keys, p_md=0.05, seed=seed)) for field in fields]
            for seed in range(_SEEDS)
        ]
        assert all(zoned.feasible for _, (zoned, _) in runs), f"{name} has no flight"
        pairs_s = [(open_s, zoned_s) for (_, open_s), (_, zoned_s) in runs]
        open_s, zoned_s = map(statistics.fmean, zip(*pairs_s, strict=True))
        ratios.append(zoned_s / open_s)
        worst = max(zoned / none for none, zoned in pairs_s)
        rows.append(
            (name, f"{zoned_s:.2f} s", f"{open_s:.2f} s", f"{ratios[-1]:.2f}", f"{worst:.2f}")
        )
    print_table(
        "Field|With 20 zones|With none|Ratio|For the worst seed",
        rows,
        against_aim("Time with zones over that without, at worst", max(ratios), 2),
    )


def _flight_and_charts(link: Permalink) -> float:
    margin_db = solved_flight(link).flight.margin_db
    margin_charts(link)
    return margin_db


def with_charts() -> None:
    """A cautious flight and both of its charts, beside one flight that is given its margin."""
    rows, ratios, over_usual = [], [], []
    for name, asked in flight_cases.varied_cases().items():
        cautious = asked.changed(cautious=True)
        margin_db, all_s = timed(partial(_flight_and_charts, cautious.link()), 3)
        one_s, usual_s = timed_flight(cautious.changed(margin=margin_db))[1], timed_flight(asked)[1]
        ratios.append(all_s / one_s)
        over_usual.append(all_s / usual_s)
        rows.append((
            name, f"{margin_db:g} dB", f"{all_s:.2f} s", f"{one_s:.2f} s", f"{ratios[-1]:.1f}",
            f"{usual_s:.2f} s", f"{over_usual[-1]:.1f}",
        ))  # fmt: skip
    print_table(
        "Case|Margin|Cautious, with charts|One flight at that margin|Ratio|Not cautious|Ratio",
        rows,
        against_aim("Time over one flight's at that margin, at worst", max(ratios), 3),
        f"Over a flight's that is not cautious: geometric mean "
        f"{statistics.geometric_mean(over_usual):.2f}, at worst {max(over_usual):.2f}.",
    )


def remedies() -> None:
    """Flights that do not hold: when each remedy comes, beside the time of the flight itself."""
    rows, ratios = [], []
    for name, asked in flight_cases.failing_cases().items():
        flying, flight_s = timed(partial(solved_flight, asked.link()))
        assert flying.flight.verdict == "red", f"{name} needs no remedy"
        start = time.perf_counter()
        found_s = [time.perf_counter() - start for _ in each_remedy(asked.link())]
        all_s = time.perf_counter() - start
        ratios.append(all_s / flight_s)
        found = ", ".join(f"{seconds:.2f} s" for seconds in found_s) or "none"
        rows.append((name, f"{flight_s:.2f} s", found, f"{all_s:.2f} s", f"{ratios[-1]:.1f}"))
    print_table(
        "Case|Flight|Remedies found after|All tried|Ratio",
        rows,
        against_aim("Time of all remedies over the flight's, at worst", max(ratios), 4),
    )
