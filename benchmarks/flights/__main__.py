"""Runs every benchmark of flights, or those that are named."""

import argparse

from redcap_model.flights.compilation import compile_flight_kernels

from . import quality, release, speed
from .running import in_new_process

# Those with new processes come first, because each starts with its parent's peak memory.
PARTS = {
    "start-up": speed.start_up,
    "growth": speed.growth,
    "plain": quality.against_the_plain_flight,
    "tours": quality.tours,
    "awkward": quality.awkward_flights,
    "terrain": quality.over_terrain,
    "cautious": quality.cautious_flights,
    "replay": speed.against_a_replay,
    "zones": speed.with_zones,
    "charts": speed.with_charts,
    "remedies": speed.remedies,
    "release": release.against_the_release,
}


def main() -> None:
    """Prints a table for each part."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.flights", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or PARTS
    if unknown := set(names) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}. The parts are {', '.join(PARTS)}")
    in_new_process(compile_flight_kernels)
    for name in (each for each in PARTS if each in names):
        if name not in ("start-up", "growth"):
            compile_flight_kernels()  # so that loading them is not timed
        PARTS[name]()


if __name__ == "__main__":
    main()
