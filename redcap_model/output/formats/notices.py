"""What a flight's files tell whoever opens them."""

import math

from ...flight_planner.flight_result import Flight, Sortie
from ..wording import counted

MISSION_WARNING = (
    "No real drone has flown a mission from this tool. Earlier versions' missions were flown in "
    "the simulators of PX4 and ArduCopter. Before you fly, check obstacles, airspace and your "
    "licence to transmit. Set the autopilot's parameters as the pilot's page lists them. Take off "
    "at the launch, as every height counts from there."
)
DJI_WARNING = (
    "No DJI app has loaded this file. It cannot carry a fence or keep-out zones, so only its "
    "route keeps the drone out of them."
)


def verdict_warnings(flight: Flight) -> list[str]:
    """The verdict of a red or amber flight, and then each of its reasons. None for a green one."""
    cautions = [caution.text for caution in flight.cautions]
    if flight.verdict == "red":
        reasons = [check.text for check in flight.checks if check.holds is False]
        if not flight.verdict_settled:
            reasons.append(f"{flight.drops:,} drops do not settle whether it holds.")
        return ["This flight's verdict is red. Do not fly it as it is.", *reasons, *cautions]
    if flight.verdict == "amber":
        count = counted(len(cautions), "caution")
        return [f"This flight's verdict is amber: it has {count}.", *cautions]
    return []


def sortie_notice(flight: Flight, sortie: Sortie, *warnings: str) -> str:
    """The text in a mission's file, with any warnings that are that file's own."""
    return " ".join(
        [
            f"Sortie {sortie.number} of {len(flight.sorties)}. {MISSION_WARNING}",
            *warnings,
            *verdict_warnings(flight),
            f"The return altitude is {math.ceil(sortie.return_altitude_m)} m above the launch.",
        ]
    )
