"""How good flights are: beside the plain flight, a NumPy replay and brute force."""

import statistics

from benchmarks.oracles import flight_cases
from benchmarks.oracles.flight_baseline import plain_flight
from benchmarks.oracles.flight_cases import FR1, FR2, case
from benchmarks.oracles.flight_replay import World, replay
from benchmarks.oracles.flight_tours import least_energy_wh

from .running import REPLAYED_DROPS, against_aim, print_table, timed_flight

_FULL_MARGIN_DB = 10


def against_the_plain_flight() -> None:
    """Each varied case's energy beside the plain flight's, and its reliability in a replay."""
    rows, ratios, shortfalls, errors = [], [], [], []
    for name, asked in flight_cases.varied_cases().items():
        ours, flight_s = timed_flight(asked)
        replayed = replay(ours.to_dict(), REPLAYED_DROPS, asked=asked.keys)
        plain = plain_flight(asked)
        assert plain is not None, f"{name} has no plain flight"
        assert ours.feasible, f"{name} has no flight"
        ratios.append(ours.energy_wh / plain.energy_wh)
        shortfalls.append(100 * (asked.scenario.confidence - replayed.reliability))
        errors.append(abs(replayed.energy_wh / ours.energy_wh - 1))
        rows.append((
            name, str(ours.devices), f"{len(ours.stops)}, {ours.along}×{ours.across}",
            f"{ours.energy_wh:.1f} Wh", f"{plain.energy_wh:.1f} Wh", f"{ratios[-1]:.2f}",
            f"{ours.reliability:.1%}", f"{replayed.reliability:.1%}", f"{flight_s:.2f} s",
        ))  # fmt: skip
    mean = statistics.geometric_mean(ratios)
    print_table(
        "Case|K|Stops, panel|Flight|Plain flight|Ratio|Stated|Replayed|Time",
        rows,
        against_aim("Energy over the plain flight's, geometric mean", mean, 0.75),
        f"The same, arithmetic mean: {statistics.mean(ratios):.2f}.",
        against_aim("The same at worst", max(ratios), 1),
        against_aim("Points under the confidence in a replay, at worst", max(shortfalls), 1.5),
        f"Replays are at worst {max(errors):.2%} off the energy.",
    )


def cautious_flights() -> None:
    """Each varied case with `cautious`, replayed with its margin gone and 70% of the rate."""
    rows, shortfalls, wasteful = [], [], []
    for name, asked in flight_cases.varied_cases().items():
        ours = timed_flight(asked.changed(cautious=True), 1)[0]
        assert ours.feasible, f"{name} has no cautious flight"
        world = World(worse_db=ours.margin_db, rate_share=0.7)
        replayed = replay(ours.to_dict(), REPLAYED_DROPS, world=world, asked=asked.keys)
        shortfalls.append(100 * (asked.scenario.confidence - replayed.reliability))
        batteries = ours.energy_wh / (ours.options.battery or 1)
        if batteries <= 0.5 and ours.margin_db < _FULL_MARGIN_DB:
            wasteful.append(name)
        rows.append((
            name, f"{ours.margin_db:g} dB", str(len(ours.stops)), str(len(ours.sorties)),
            f"{batteries:.0%}", f"{ours.reliability:.1%}", f"{replayed.reliability:.1%}",
        ))  # fmt: skip
    print_table(
        "Cautious|Margin|Stops|Sorties|Of a battery|Stated|Replayed, worse",
        rows,
        against_aim("Points under the confidence, at worst", max(shortfalls), 1.5),
        f"Within half a battery, and yet under {_FULL_MARGIN_DB} dB: "
        + (f"{'; '.join(wasteful)}. The aim is none: MISSED." if wasteful else "none."),
    )


def tours() -> None:
    """Small flights beside the best order and split of their stops."""
    rows = []
    for asked in flight_cases.tour_cases():
        ours = timed_flight(asked, 1)[0]
        energies_wh = (ours.energy_wh, least_energy_wh(ours.to_dict(), asked.keys))
        counts = str(len(ours.stops)), str(len(ours.sorties))
        rows.append((*counts, *map("{:.2f} Wh".format, energies_wh)))
    print_table("Stops|Sorties|Energy|By brute force", rows)


def awkward_flights() -> None:
    """The energy where sensors are best skipped, and where stops must pack into short sorties."""
    rows = []
    for name, asked in flight_cases.awkward_cases().items():
        ours, flight_s = timed_flight(asked, 1)
        counts = f"{len(ours.stops)}, {len(ours.sorties)}"
        rows.append((name, counts, f"{ours.energy_wh:.1f} Wh", f"{flight_s:.2f} s"))
    print_table("Case|Stops, sorties|Energy|Time", rows)


def over_terrain() -> None:
    """Flights over hills, replayed on the whole hills and not on what the URL keeps of them."""
    rows = []
    for name, relief_m, keys in (
        ("FR1", 60, FR1),
        ("FR1", 200, FR1),
        ("FR2", 60, FR2),
        ("FR2", 200, FR2),
    ):
        text, elevation = flight_cases.hilly_field(1, relief_m, 900, 600)
        asked = case(text, **keys, k=100, p_md=0.05, payload=1000)
        ours, hilly_s = timed_flight(asked)
        flat_s = timed_flight(asked._replace(field="900x600"))[1]
        replayed = replay(ours.to_dict(), REPLAYED_DROPS, elevation)
        rows.append((
            f"{name}, hills of up to {relief_m} m", str(len(ours.stops)), f"{ours.reliability:.1%}",
            f"{replayed.reliability:.1%}", f"{hilly_s:.2f} s", f"{flat_s:.2f} s",
            f"{hilly_s / flat_s:.1f}",
        ))  # fmt: skip
    print_table("900 × 600 m|Stops|Stated|Replayed on the whole hills|Time|When flat|Ratio", rows)
