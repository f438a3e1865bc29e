"""What the 5G NR standards allow a cell, and where a scenario departs from them.

A real cell's SSBs lie in a half frame by the patterns of TS 38.213 §4.1.
"""

import math
from dataclasses import dataclass

from ..inputs.bands import NR_BANDS, NrBand, bands_at
from ..inputs.scenario import INPUTS, Scenario
from ..inputs.spec import format_value
from ..results import Check, Note
from . import channel, timing
from .antennas import Antenna, Array, array_of
from .timing import SYMBOLS_PER_SSB

SYMBOLS_PER_SLOT = 14

# The first symbols of a group of SSBs, the group's length, and the groups that are used. FR2
# leaves every fifth group to the uplink.
_FR2_GROUPS = tuple(group for group in range(19) if group % 5 != 4)
_CASES = {
    "A": ((2, 8), 14, (0, 1, 2, 3)),
    "B": ((4, 8, 16, 20), 28, (0, 1)),
    "C": ((2, 8), 14, (0, 1, 2, 3)),
    "D": ((4, 8, 16, 20), 28, _FR2_GROUPS),
    "E": ((8, 12, 16, 20, 32, 36, 40, 44), 56, _FR2_GROUPS[:8]),
}

SSB_SUBCARRIERS = 240  # TS 38.211 §7.4.3.1
HALF_FRAME_MS = 5  # TS 38.213 §4.1: a burst lies within one
CELL_SELECTION_PERIOD_MS = 20  # TS 38.213 §4.1
BLOCK_POWER_DBM = (-60, 50)  # the range of ss-PBCH-BlockPower, TS 38.331
# The notes that keep a real cell from sending a sweep. Others are about its carrier or its period.
SWEEP_NOTE_CODES = ("several_bursts", "ssb_indexes", "half_frame", "band")


@dataclass(frozen=True)
class SsbPattern:
    """The SSB positions of one band at one subcarrier spacing."""

    band: NrBand
    case: str
    numerology: int
    indexes: int  # L_max

    def span_ms(self, ssb_count: int) -> float:
        """From the start of the half frame to the end of the first so many SSBs."""
        firsts, group_symbols, groups = _CASES[self.case]
        group, place = divmod(ssb_count - 1, len(firsts))
        end = groups[group] * group_symbols + firsts[place] + SYMBOLS_PER_SSB
        return end / (SYMBOLS_PER_SLOT * 2.0**self.numerology)


def bands_with_ssbs(carrier_ghz: float, numerology: int) -> list[NrBand]:
    """The bands at this carrier that send SSBs at this numerology."""
    return [band for band in bands_at(carrier_ghz) if 15 * 2**numerology in band.ssb_spacings_khz]


def ssb_pattern(scenario: Scenario, band_name: str = "") -> SsbPattern | None:
    """That of the band named, or else of the first to take the carrier, its width and spacing."""
    carrier_ghz, numerology = scenario.carrier_ghz, scenario.numerology
    if not (bands := bands_with_ssbs(carrier_ghz, numerology)):
        return None
    width_mhz, spacing_khz = scenario.bandwidth_mhz, 15 * 2**numerology
    band = max(
        bands,
        key=lambda each: (
            each.name == band_name,
            each.holds(carrier_ghz, width_mhz),
            width_mhz in each.widths_mhz(spacing_khz),
        ),
    )
    case = band.ssb_cases[band.ssb_spacings_khz.index(spacing_khz)]
    has_eight = carrier_ghz > 3 or (case == "C" and band.is_tdd and carrier_ghz >= 1.88)
    return SsbPattern(band, case, numerology, 64 if case in "DE" else 8 if has_eight else 4)


@dataclass(frozen=True)
class Advice:
    """What to tell a user to change, in the inputs that they have. `{}` stands for the limit."""

    fewer_ssbs: str = "Fix beam_count at {} or fewer."
    more_power: str = "Fix pt at {} dBm or more."
    less_power: str = "Lower pt_max."


@dataclass(frozen=True)
class Cell:
    """A scenario's carrier, with the SSBs that are sent on it and their power."""

    scenario: Scenario
    ssb_count: int  # the first so many indexes are sent
    pt_dbm: float
    band: str = ""  # the one meant, where several hold the carrier
    advice: Advice = Advice()

    @property
    def pattern(self) -> SsbPattern | None:
        """None if no band sends SSBs at this carrier and spacing."""
        return ssb_pattern(self.scenario, self.band)

    @property
    def block_power_dbm(self) -> int:
        """The power of one resource element, rounded up, that gives the SNR which was assumed."""
        subcarriers = self.scenario.bandwidth_mhz * 1000 / (15 * 2**self.scenario.numerology)
        return math.ceil(round(self.pt_dbm - 10 * math.log10(subcarriers), 9))


@dataclass(frozen=True)
class Band:
    """A frequency range in which RedCap works."""

    name: str
    range_ghz: tuple[float, float]  # TS 38.104 Table 5.1-1
    ssb_numerologies: tuple[int, ...]  # TS 38.213 §4.1, cases A to E
    widest_mhz: float  # of a RedCap device, TS 38.306 §4.2.21.1


FR1 = Band("FR1", (0.41, 7.125), (0, 1), 20)
FR2 = Band("FR2", (24.25, 52.6), (3, 4), 100)  # FR2-1


def band_of(carrier_ghz: float) -> Band | None:
    """FR1, FR2, or None for a carrier in neither."""
    return next((b for b in (FR1, FR2) if b.range_ghz[0] <= carrier_ghz <= b.range_ghz[1]), None)


def ssb_index_count(carrier_ghz: float, numerology: int) -> int | None:
    """The most indexes that TS 38.213 §4.1 gives any cell at this carrier and spacing.

    It bounds a plan's search. An FDD band can have fewer, which `ssb_pattern` knows.
    """
    if (band := band_of(carrier_ghz)) is FR1:
        return 8 if carrier_ghz > 3 or (numerology == 1 and carrier_ghz >= 1.88) else 4
    return 64 if band else None


def ssb_width_mhz(numerology: int) -> float:
    """The bandwidth of one SSB."""
    return SSB_SUBCARRIERS * 15 * 2.0**numerology / 1000


def standards_notes(scenario: Scenario, n_antennas: float | None) -> tuple[Note, ...]:
    """Notes for the sweep of the smallest array with `n_antennas` or more."""
    array = Antenna.of(scenario).at_least(n_antennas or 1)
    sweep = index_shortfall(scenario, array.n) if n_antennas else ""
    notes = cell_notes(scenario, array.charged_bursts(scenario.n_ss)[0], sweep)
    return notes + channel_notes(channel.Site.of(scenario), scenario.radius)


def sweep_notes(scenario: Scenario, array: Array) -> tuple[Note, ...]:
    """Notes for a cell that is built to send this array's sweep, and no SSB more."""
    bursts = math.ceil(array.beam_count / scenario.n_ss)
    text = (
        f"The sweep of {array.beam_count} beams takes {bursts} bursts. "
        "A real cell sends the same beams in every burst."
    )
    notes: tuple[Note, ...] = (Note("several_bursts", text),) if bursts > 1 else ()
    ssb_count = min(array.beam_count, scenario.n_ss)
    notes += cell_notes(scenario, ssb_count, index_shortfall(scenario, array.n))
    return notes + channel_notes(channel.Site.of(scenario), scenario.radius)


def is_standard_sweep(scenario: Scenario, array: Array) -> bool:
    """Whether one burst holds the sweep, within a half frame and the cell's SSB indexes."""
    return not any(note.code in SWEEP_NOTE_CODES for note in sweep_notes(scenario, array))


def cell_notes(scenario: Scenario, ssb_count: int, index_text: str = "") -> tuple[Note, ...]:
    """Notes for a cell that sends `ssb_count` SSBs in a burst."""
    band = band_of(scenario.carrier_ghz)
    found = {
        "burst_too_long": burst_overrun(scenario, ssb_count),
        "band": _no_band(scenario, band),
        "band_edge": _past_band_edge(scenario),
        "channel_bandwidth": _no_such_width(scenario),
        "ssb_indexes": index_text or _too_few_indexes(scenario, ssb_count, "A burst holds {} SSBs"),
        "redcap_bandwidth": _too_wide(scenario, band),
        "ssb_spacing": _ssb_spacing(scenario, band),
        "ssb_width": _ssb_width(scenario, band),
        "half_frame": _half_frame(scenario, ssb_count),
        "cell_selection": _cell_selection(scenario),
    }
    return tuple(Note(code, text) for code, text in found.items() if text)


def standard_check(
    scenario: Scenario, ssb_count: int, pt_dbm: float | None = None, band: str = ""
) -> Check:
    """Whether the standard allows the cell. Its power is judged only if it is given."""
    cell = Cell(scenario, ssb_count, 0.0 if pt_dbm is None else pt_dbm, band)
    if refusal := standard_refusal(cell):
        return Check("standard", False, refusal)
    pattern = cell.pattern
    assert pattern is not None
    text = (
        f"The standard allows this cell: band {pattern.band.name} at {scenario.carrier_ghz:g} GHz, "
        f"with {ssb_count} of its {pattern.indexes} SSBs at {15 * 2**scenario.numerology} kHz."
    )
    return Check("standard", True, f"{text} {bandwidth_part_need(scenario)}".strip())


def bandwidth_part_need(scenario: Scenario) -> str:
    """What a carrier that is too wide for RedCap needs in order to admit it, or nothing."""
    if not (why := _too_wide(scenario, band_of(scenario.carrier_ghz))):
        return ""
    return (
        f"{why} It can use the cell only if its initial bandwidth parts, the slices of the "
        "carrier in which it attaches, are no wider than that limit."
    )


def standard_refusal(cell: Cell) -> str | None:
    """Why the standard allows no such cell, and which input to change."""
    return f"The standard allows no such cell. {why}" if (why := _forbidden(cell)) else None


def _forbidden(cell: Cell) -> str | None:
    scenario, band = cell.scenario, band_of(cell.scenario.carrier_ghz)
    for why, inputs in (
        (_no_band(scenario, band), "carrier_ghz"),
        (_ssb_spacing(scenario, band), "numerology"),
        (_ssb_width(scenario, band), "numerology or bandwidth_mhz"),
        (_no_such_width(scenario, cell.band), "bandwidth_mhz"),
        (_past_band_edge(scenario, cell.band), "carrier_ghz or bandwidth_mhz"),
    ):
        if why:
            return f"{why} Change {inputs}."
    if (pattern := cell.pattern) and cell.ssb_count > pattern.indexes:
        why = _too_few_indexes(scenario, cell.ssb_count, "A burst holds {} SSBs")
        return f"{why} {cell.advice.fewer_ssbs.format(pattern.indexes)}"
    (low_dbm, high_dbm), block_dbm = BLOCK_POWER_DBM, cell.block_power_dbm
    if low_dbm <= block_dbm <= high_dbm:
        return None
    advice = cell.advice.less_power
    if block_dbm < low_dbm:
        advice = cell.advice.more_power.format(math.ceil(cell.pt_dbm + low_dbm - block_dbm))
    return (
        f"ss-PBCH-BlockPower would be {block_dbm} dBm, outside its {low_dbm} to {high_dbm}. "
        f"{advice}"
    )


def burst_overrun(scenario: Scenario, ssb_count: int) -> str:
    """Why such a burst cannot be sent at all, or nothing."""
    if timing.burst_fits(ssb_count, scenario.t_ss, scenario.numerology):
        return ""
    return (
        f"A burst of {ssb_count} SSBs at numerology {scenario.numerology} takes "
        f"{timing.burst_ms(ssb_count, scenario.numerology):.1f} ms, longer than its period of "
        f"{scenario.t_ss} ms, so it cannot be sent."
    )


def index_shortfall(scenario: Scenario, n_antennas: int) -> str:
    """Says so if the array sweeps more beams than the cell can number."""
    array = array_of(scenario, n_antennas)
    return _too_few_indexes(
        scenario, array.beam_count, f"A sweep with {array.label} has {{}} beams"
    )


def _too_few_indexes(scenario: Scenario, needed: int, need: str) -> str:
    band = band_of(scenario.carrier_ghz)
    indexes = ssb_index_count(scenario.carrier_ghz, scenario.numerology)
    if pattern := ssb_pattern(scenario):
        indexes = pattern.indexes
    if not band or not indexes or needed <= indexes:
        return ""
    name = f"FDD cell in {pattern.band.name}" if pattern and not pattern.band.is_tdd else ""
    return f"{need.format(needed)}. This {name or f'{band.name} cell'} has {indexes} SSB indexes."


def _no_band(scenario: Scenario, band: Band | None) -> str:
    carrier = scenario.carrier_ghz
    if not band:
        return f"{carrier:g} GHz is in neither of RedCap's ranges, FR1 and FR2-1."
    if bands_at(carrier):
        return ""
    nearest = min(
        NR_BANDS.values(), key=lambda each: min(abs(e - carrier * 1000) for e in each.range_mhz)
    )
    low_ghz, high_ghz = (edge / 1000 for edge in nearest.range_mhz)
    return (
        f"No NR band has its downlink at {carrier:g} GHz. The nearest is {nearest.name}, "
        f"from {low_ghz:g} to {high_ghz:g} GHz."
    )


def _past_band_edge(scenario: Scenario, band_name: str = "") -> str:
    pattern, carrier = ssb_pattern(scenario, band_name), scenario.carrier_ghz
    if not pattern or pattern.band.holds(carrier, scenario.bandwidth_mhz):
        return ""
    low_ghz, high_ghz = (edge / 1000 for edge in pattern.band.range_mhz)
    return (
        f"A carrier of {scenario.bandwidth_mhz:g} MHz at {carrier:g} GHz reaches outside "
        f"{pattern.band.name}, which is from {low_ghz:g} to {high_ghz:g} GHz."
    )


def _no_such_width(scenario: Scenario, band_name: str = "") -> str:
    if not (pattern := ssb_pattern(scenario, band_name)):
        return ""
    spacing_khz = 15 * 2**scenario.numerology
    if scenario.bandwidth_mhz in (widths_mhz := pattern.band.widths_mhz(spacing_khz)):
        return ""
    return (
        f"Band {pattern.band.name} has no channel of {scenario.bandwidth_mhz:g} MHz at a spacing "
        f"of {spacing_khz} kHz. TS 38.104 allows {', '.join(map(str, widths_mhz))} MHz."
    )


def _too_wide(scenario: Scenario, band: Band | None) -> str:
    if not band or scenario.bandwidth_mhz <= band.widest_mhz:
        return ""
    return (
        f"A RedCap device uses at most {band.widest_mhz:g} MHz in {band.name}, "
        f"and this carrier has {scenario.bandwidth_mhz:g} MHz."
    )


def _ssb_numerologies(scenario: Scenario, band: Band) -> tuple[str, list[int]]:
    """Those that carry SSBs at the carrier, and the name of the band or range that says so."""
    allowed = [n for n in band.ssb_numerologies if bands_with_ssbs(scenario.carrier_ghz, n)]
    if len(allowed) in (0, len(band.ssb_numerologies)):
        return band.name, list(band.ssb_numerologies)
    return " or ".join(each.name for each in bands_at(scenario.carrier_ghz)), allowed


def _ssb_spacing(scenario: Scenario, band: Band | None) -> str:
    if not band:
        return ""
    name, allowed = _ssb_numerologies(scenario, band)
    if scenario.numerology in allowed:
        return ""
    return (
        f"A spacing of {15 * 2**scenario.numerology} kHz (numerology {scenario.numerology}) "
        f"carries no SSB in {name if scenario.numerology in band.ssb_numerologies else band.name}. "
        f"Use numerology {' or '.join(map(str, allowed))}."
    )


def _ssb_width(scenario: Scenario, band: Band | None) -> str:
    width_mhz = ssb_width_mhz(scenario.numerology)
    if width_mhz <= scenario.bandwidth_mhz:
        return ""
    text = (
        f"An SSB at numerology {scenario.numerology} is {width_mhz:g} MHz wide, more than the "
        f"{scenario.bandwidth_mhz:g} MHz carrier."
    )
    if not band:
        return text
    # The advice keeps to the spacings that carry SSBs in this band.
    name, allowed = _ssb_numerologies(scenario, band)
    if fitting := [n for n in allowed if ssb_width_mhz(n) <= scenario.bandwidth_mhz]:
        return f"{text} It fits at numerology {fitting[-1]}."
    return f"{text} The narrowest SSB in {name} needs {ssb_width_mhz(allowed[0]):g} MHz."


def _half_frame(scenario: Scenario, ssb_count: int) -> str:
    """Every pattern of the standard fits, so a burst that does not has only the paper's timing."""
    if (length_ms := timing.burst_ms(ssb_count, scenario.numerology)) <= HALF_FRAME_MS:
        return ""
    return (
        f"A burst of {ssb_count} SSBs takes {length_ms:.1f} ms at two to a slot. "
        f"NR sends a whole burst within a half frame of {HALF_FRAME_MS} ms."
    )


def _cell_selection(scenario: Scenario) -> str:
    if scenario.t_ss <= CELL_SELECTION_PERIOD_MS:
        return ""
    return (
        f"A device selecting a cell may assume a burst every {CELL_SELECTION_PERIOD_MS} ms, "
        f"so at {scenario.t_ss} ms it can overlook this cell."
    )


def channel_notes(site: channel.Site, radius_m: float) -> tuple[Note, ...]:
    """Where a link leaves the ranges for which its environment is stated, and other remarks."""
    environment, values = site.channel.environment, vars(site) | {"radius": radius_m}
    outside, sentences = [], []
    for key, (low, high) in environment.stated_ranges.items():
        if not low <= (value := values[key]) <= high:
            stated = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            spec, here = INPUTS[key], format_value(float(value))
            outside.append(f"a {spec.label.lower()} of {stated} {spec.unit} (here {here})")
    if outside:
        ranges = " and ".join(outside)
        sentences.append(f"The formulas of {environment.source} are stated for {ranges}.")
    sentences += [text for text, (low, high) in environment.remarks if low < site.h_ue < high]
    return (Note("channel_range", " ".join(sentences)),) if sentences else ()
