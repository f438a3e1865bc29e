"""A cell's SSB and RedCap settings, in the ASN.1 of TS 38.331 and for OpenAirInterface."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from ..flights.result import Flight
from ..hovers.task import Plan
from ..inputs.bands import FLIGHT_BANDS, FR1_CELL
from ..inputs.scenario import BURST_PERIODS_MS
from ..paper.evaluation import Evaluation
from ..physics.standards import Advice, Cell, SsbPattern, bandwidth_part_need, standard_refusal
from ..summaries.design import build_words, held_sentence
from ..summaries.hover import hover_sentences
from ..summaries.wording import counted
from .missions import verdict_warnings

Designed = Plan | Flight | Evaluation

NOT_RUN = "None of these settings has been run on a gNB."

_BITMAPS = {4: "shortBitmap", 8: "mediumBitmap", 64: "longBitmap"}
_P_MAX_DBM = (-30, 33)  # the range of P-Max, TS 38.331
_PRACH_B4_INDEX = 159  # one of format B4 for TDD in FR1, TS 38.211 Table 6.3.3.2-3
_ADMITS_REDCAP = (
    "A RedCap device treats a cell without intraFreqReselectionRedCap as barred (TS 38.331 "
    "§5.2.2.4.2, TS 38.304). These values admit devices with one receive antenna, and with two."
)


def _cell(found: Designed) -> Cell:
    """Return the cell of a hover, a flight or a design, with advice in the inputs that it has."""
    if isinstance(found, Evaluation):
        advice = Advice("One hover can fix beam_count at {}.", "Set own_pt to {} dBm or more.")
        return Cell(found.scenario, found.beam_count, found.pt_dbm, advice=advice)
    if isinstance(found, Flight):
        more_power = "Raise tau until the flight sends {} dBm or more."
        advice = Advice(fewer_ssbs="Set max_beams to {} or fewer.", more_power=more_power)
        return Cell(found.scenario, len(found.beams), found.pt_dbm, found.band, advice)
    less_power = "Raise p_md or max_height, or plan a smaller field."
    advice = Advice(less_power=less_power if found.options.pt is None else "Lower pt.")
    if found.options.beams:
        advice = replace(advice, fewer_ssbs="List at most {} beams.")
    return Cell(found.scenario, len(found.beams), found.pt_dbm, advice=advice)


def gnb_refusal(found: Designed) -> str | None:
    """Return why the standard allows no such cell, if it does not."""
    return standard_refusal(_cell(found))


def oai_refusal(found: Designed) -> str | None:
    """Return the standard's refusal, or else why OpenAirInterface cannot run the cell."""
    if (refusal := gnb_refusal(found)) or found.scenario.numerology != 4:
        return refusal
    # An assertion in fill_ssb_vrb_map, of gNB_scheduler_bch.c.
    return (
        "OpenAirInterface aborts on SSBs at 240 kHz (numerology 4), though the standard allows "
        "them. Change numerology to 3."
    )


def _remarks(found: Designed) -> list[str]:
    """Return what the settings are for. A flight's also say what it counts on beside its SSBs."""
    if isinstance(found, Evaluation):
        scenario = found.scenario
        return [
            f"They are for {build_words(scenario, found)}. The panel faces down, "
            f"{scenario.h_gnb:g} m over the centre of a field of radius {scenario.radius:g} m.",
            held_sentence(scenario, found.reliability, found.reliability_ci95, found.drops),
            *(note.text for note in found.notes),
        ]
    if isinstance(found, Plan):
        sentences = hover_sentences(found)[: 1 if found.feasible and found.verdict_settled else 2]
        return [*sentences, *(note.text for note in found.notes)]
    options, cell = found.options, FLIGHT_BANDS[found.band].cell
    return [
        f"They serve every stop of a flight whose panel is {found.along}×{found.across}, with "
        f"{counted(len(found.beams), 'beam')} at {found.pt_dbm:.2f} dBm.",
        f"The flight counts on {cell.resource_blocks} resource blocks, and on a TDD pattern that "
        f"gives the uplink {options.uplink_share:.1%} of the time.",
        f"Its devices send {options.device_power:g} dBm, so the cell's limit on their power "
        "(p-Max, or pMax) must be no lower.",
        f"They must attach at an SNR of {options.attach_snr:g} dB, with a PRACH of 139 subcarriers "
        f"at {cell.spacing_hz / 1000:g} kHz. The default, {cell.radios.attach_snr:g} dB, is for "
        "PRACH format B4. A shorter format, such as A2, needs more.",
        *verdict_warnings(found)[:1],  # without the reasons, as a zone's name could end a comment
    ]


def _burst_remarks(cell: Cell, pattern: SsbPattern) -> list[str]:
    return [
        f"The cell is in band {pattern.band.name} ({'TDD' if pattern.band.is_tdd else 'FDD'}). "
        f"Its carrier is centred on {cell.scenario.carrier_ghz * 1000:g} MHz, and is "
        f"{cell.scenario.bandwidth_mhz:g} MHz wide. "
        f"Its SSBs follow case {pattern.case} of TS 38.213, and the last ends "
        f"{pattern.span_ms(cell.ssb_count):.2f} ms into the half frame.",
        "SSB index i is sent in beam i of the beams table.",
    ]


def _comments(mark: str, remarks: Sequence[str]) -> list[str]:
    wrapped = (textwrap.wrap(remark, 96, break_on_hyphens=False) for remark in remarks)
    return [f"{mark} {line}" for lines in wrapped for line in lines]


def rrc_text(found: Designed) -> str:
    """Return the cell's fields of two messages, in ASN.1. It must have no `gnb_refusal`."""
    cell = _cell(found)
    pattern = cast(SsbPattern, cell.pattern)
    title = "Fields of ServingCellConfigCommon, TS 38.331."
    bits = ("1" * cell.ssb_count).ljust(pattern.indexes, "0")  # SSB 0 is the leftmost bit
    lines = [
        *_comments("--", [title, NOT_RUN, *_remarks(found), *_burst_remarks(cell, pattern)]),
        f"ssb-PositionsInBurst {_BITMAPS[pattern.indexes]} : '{bits}'B,",
        f"ssb-periodicityServingCell ms{cell.scenario.t_ss},",
        f"ssbSubcarrierSpacing kHz{15 * 2**pattern.numerology},",
        f"ss-PBCH-BlockPower {cell.block_power_dbm}",
        "",
        *_comments("--", ["Fields of SIB1-v1700-IEs.", _ADMITS_REDCAP]),
        *_comments("--", [bandwidth_part_need(cell.scenario)]),
        "redCap-ConfigCommon-r17 {",
        # In an FDD band, a device that cannot send and receive at once is barred without it.
        *([] if pattern.band.is_tdd else ["  halfDuplexRedCapAllowed-r17 true,"]),
        "  cellBarredRedCap-r17 {",
        "    cellBarredRedCap1Rx-r17 notBarred,",
        "    cellBarredRedCap2Rx-r17 notBarred",
        "  }",
        "},",
        "intraFreqReselectionRedCap-r17 allowed",
    ]
    return "\n".join(lines) + "\n"


def _bitmap(ssb_indexes: range) -> str:
    """Write SSB 0 as the lowest bit. libconfig's plain integers are signed and have 32 bits."""
    bits = sum(1 << index for index in ssb_indexes)
    return str(bits) if bits < 2**31 else f"0x{bits:X}L"


def _oai_remarks(cell: Cell, pattern: SsbPattern) -> list[str]:
    """Follow OpenAirInterface's gnb_config.c, gNB_scheduler_bch.c and phy_procedures_nr_gNB.c.

    The keys of the sweep stay comments, as each version aborts on or ignores the other's.
    """
    beams = f"[{', '.join(map(str, range(cell.ssb_count)))}]"
    remarks = [
        "OpenAirInterface announces ssPBCH_BlockPower, and its own PHY does not act on it. Set the "
        f"radio's gain (att_tx) until a resource element of an SSB has {cell.block_power_dbm} dBm.",
        "The lines above steer no beam. Load the beams table into the radio, and in the MACRLCs "
        'section set bf_method = "predefined" and ssb_beams to the list below. Versions without '
        'bf_method take set_analog_beamforming ("lophy", or a number in the oldest) and '
        "beam_weights instead.",
        beams,
    ]
    if cell.ssb_count > 1:
        slots = pattern.indexes // 2
        instead = (
            "send the same beams on the even SSB indexes, with ssb_PositionsInBurst_Bitmap = "
            f"{_bitmap(range(0, 2 * cell.ssb_count, 2))}."
            if cell.ssb_count <= slots
            else "leave out no beam, as the verdict counts on all. Plan again with fewer, which "
            f"each get a slot. {cell.advice.fewer_ssbs.format(slots)}"
        )
        remarks.append(
            "Two of these SSBs share a slot, but the scheduler holds a beam for whole slots. It "
            "aborts unless beams_per_period = 2 and beam_duration = 1. That needs a radio that "
            f"forms two beams at once. If yours cannot, {instead}"
        )
    return remarks


def _oai_redcap_section(cell: Cell, pattern: SsbPattern) -> list[str]:
    """Write it as gnb_config.c reads it. Each number is a position in the ASN.1's list."""
    remarks = [
        "Put this section in the gNB's entry of gNBs, beside servingCellConfigCommon.",
        _ADMITS_REDCAP,
        "For the first two keys, 1 is notBarred. For the third, 0 is allowed.",
        bandwidth_part_need(cell.scenario),
    ]
    if not pattern.band.is_tdd:
        remarks.append(
            "The section has no key for halfDuplexRedCapAllowed, which a half-duplex device needs "
            "in an FDD band."
        )
    return [
        *_comments("#", remarks),
        "RedCap = {",
        "  cellBarredRedCap1Rx_r17 = 1;",
        "  cellBarredRedCap2Rx_r17 = 1;",
        "  intraFreqReselectionRedCap_r17 = 0;",
        "};",
    ]


def _flight_lines(flight: Flight) -> list[str]:
    """Return OpenAirInterface's lines for the carrier and the uplink that a flight counts on."""
    cell, band = FLIGHT_BANDS[flight.band].cell, flight.band.removeprefix("n")
    values: dict[str, object] = {}
    for way in ("dl", "ul"):
        values |= {f"{way}_frequencyBand": band, f"{way}_carrierBandwidth": cell.resource_blocks}
        # The whole carrier, from its first block, as TS 38.214 §5.1.2.2.2 numbers such a span.
        values[f"initial{way.upper()}BWPlocationAndBandwidth"] = 275 * (cell.resource_blocks - 1)
    if cell is FR1_CELL:  # FR2 has another table of PRACH indexes, and its devices ignore p-Max
        power_dbm = math.ceil(flight.options.number("device_power"))
        values["pMax"] = min(max(power_dbm, _P_MAX_DBM[0]), _P_MAX_DBM[1])
        values["prach_ConfigurationIndex"] = _PRACH_B4_INDEX
    remark = "Set absoluteFrequencySSB and dl_absoluteFrequencyPointA for the carrier above."
    return [*_comments("#", [remark]), *(f"{key} = {value};" for key, value in values.items())]


def oai_text(found: Designed) -> str:
    """Return the cell's lines for OpenAirInterface, in libconfig. It must have no `oai_refusal`."""
    cell = _cell(found)
    pattern = cast(SsbPattern, cell.pattern)
    title = "Lines for servingCellConfigCommon in an OpenAirInterface gNB's configuration."
    lines = [
        *_comments("#", [title, NOT_RUN, *_remarks(found), *_burst_remarks(cell, pattern)]),
        *(_flight_lines(found) if isinstance(found, Flight) else ()),
        f"ssb_PositionsInBurst_Bitmap = {_bitmap(range(cell.ssb_count))};",
        f"ssb_periodicityServingCell = {BURST_PERIODS_MS.index(cell.scenario.t_ss)};",
        f"subcarrierSpacing = {pattern.numerology};",
        f"ssPBCH_BlockPower = {cell.block_power_dbm};",
        *_comments("#", _oai_remarks(cell, pattern)),
        "",
        *_oai_redcap_section(cell, pattern),
    ]
    return "\n".join(lines) + "\n"
