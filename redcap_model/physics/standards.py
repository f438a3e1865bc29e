"""Where a scenario departs from the 5G NR standards. Notes inform and never block."""

import math
from dataclasses import dataclass

from ..inputs.scenario import INPUTS, Scenario
from . import channel, linear_array

FR1_GHZ = (0.41, 7.125)
FR2_GHZ = (24.25, 52.6)
SSB_SUBCARRIERS = 240
CELL_SELECTION_PERIOD_MS = 20


@dataclass(frozen=True)
class Note:
    code: str
    text: str


def standards_notes(scenario: Scenario, n_antennas: float | None) -> tuple[Note, ...]:
    """Notes for a scenario that is built with `n_antennas`, rounded up."""
    found = _band_notes(scenario, n_antennas) | {
        "ssb_width": _ssb_width(scenario),
        "cell_selection": _cell_selection(scenario),
        "channel_range": _channel_range(scenario),
    }
    return tuple(Note(code, text) for code, text in found.items() if text)


def _band_notes(scenario: Scenario, n_antennas: float | None) -> dict[str, str]:
    carrier = scenario.carrier_ghz
    if FR1_GHZ[0] <= carrier <= FR1_GHZ[1]:
        band, indexes, widest_mhz = "FR1", 4 if carrier <= 3 else 8, 20
    elif FR2_GHZ[0] <= carrier <= FR2_GHZ[1]:
        band, indexes, widest_mhz = "FR2", 64, 100
    else:
        return {"band": f"{carrier:g} GHz is in neither of RedCap's ranges, FR1 and FR2."}
    notes = {}
    if n_antennas and (count := linear_array.beam_count(math.ceil(n_antennas))) > indexes:
        notes["ssb_indexes"] = (
            f"{math.ceil(n_antennas)} antennas sweep {count} beams. "
            f"This {band} cell has {indexes} SSB indexes."
        )
    elif scenario.n_ss > indexes:
        notes["ssb_indexes"] = (
            f"A burst holds {scenario.n_ss} SSBs. This {band} cell has {indexes} SSB indexes."
        )
    if scenario.bandwidth_mhz > widest_mhz:
        notes["redcap_bandwidth"] = (
            f"A RedCap device uses at most {widest_mhz} MHz in {band}, "
            f"and this carrier has {scenario.bandwidth_mhz:g} MHz."
        )
    return notes


def _ssb_width(scenario: Scenario) -> str:
    width_mhz = SSB_SUBCARRIERS * 15 * 2**scenario.numerology / 1000
    if width_mhz <= scenario.bandwidth_mhz:
        return ""
    return (
        f"An SSB at numerology {scenario.numerology} is {width_mhz:g} MHz wide, more than the "
        f"{scenario.bandwidth_mhz:g} MHz carrier. A lower numerology or a wider carrier holds it."
    )


def _cell_selection(scenario: Scenario) -> str:
    if scenario.t_ss <= CELL_SELECTION_PERIOD_MS:
        return ""
    return (
        f"A device selecting a cell may assume a burst every {CELL_SELECTION_PERIOD_MS} ms, "
        f"so at {scenario.t_ss} ms it can overlook this one."
    )


def _channel_range(scenario: Scenario) -> str:
    environment = channel.ENVIRONMENTS[scenario.environment]
    outside = []
    for key, (low, high) in environment.stated_ranges.items():
        if not low <= (value := getattr(scenario, key)) <= high:
            stated = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            spec = INPUTS[key]
            outside.append(f"a {spec.label.lower()} of {stated} {spec.unit} (here {value:g})")
    if not outside:
        return ""
    return f"The {environment.title} formulas of TR 38.901 are stated for {' and '.join(outside)}."
