"""A plan's SSB settings, for ServingCellConfigCommon of TS 38.331 and for OpenAirInterface."""

import math
import textwrap
from dataclasses import dataclass

from ..inputs.scenario import BURST_PERIODS_MS
from ..inputs.spec import InputError
from ..physics.standards import ssb_index_count
from ..planning.plan_result import Plan
from .plan_wording import plan_sentences

BLOCK_POWER_DBM = (-60, 50)  # the range of ss-PBCH-BlockPower
NOT_RUN = "None of these settings has been run on a gNB."

_BITMAPS = {4: "shortBitmap", 8: "mediumBitmap", 64: "longBitmap"}
# The notes that stand for something forbidden, and the inputs that mend it.
_FORBIDDEN = {
    "band": "carrier_ghz",
    "ssb_spacing": "numerology",
    "ssb_width": "numerology or bandwidth_mhz",
    "half_frame": "numerology",
}


@dataclass(frozen=True)
class GnbSettings:
    ssb_count: int  # the first so many indexes are sent
    ssb_indexes: int
    period_ms: int
    numerology: int
    block_power_dbm: int


def _block_power_dbm(plan: Plan) -> int:
    """The power of one resource element, rounded up, that gives the SNR which the plan assumes."""
    subcarriers = plan.scenario.bandwidth_mhz * 1000 / (15 * 2**plan.scenario.numerology)
    return math.ceil(round(plan.pt_dbm - 10 * math.log10(subcarriers), 9))


def gnb_refusal(plan: Plan) -> str | None:
    """Why the standard allows no settings for this plan, and which input to change."""
    texts = {note.code: note.text for note in plan.notes}
    for code, inputs in _FORBIDDEN.items():
        if code in texts:
            return f"The standard allows no such cell. {texts[code]} Change {inputs}."
    (low_dbm, high_dbm), block_dbm = BLOCK_POWER_DBM, _block_power_dbm(plan)
    if low_dbm <= block_dbm <= high_dbm:
        return None
    if block_dbm < low_dbm:
        advice = f"Fix pt at {math.ceil(plan.pt_dbm + low_dbm - block_dbm)} dBm or more."
    elif plan.options.pt is not None:
        advice = "Lower pt."
    else:
        advice = "Raise p_md or max_height, or plan a smaller field."
    return (
        f"The standard allows no such cell. ss-PBCH-BlockPower would be {block_dbm} dBm, "
        f"outside its {low_dbm} to {high_dbm}. {advice}"
    )


def gnb_settings(plan: Plan) -> GnbSettings:
    if refusal := gnb_refusal(plan):
        raise InputError(refusal)
    scenario = plan.scenario
    indexes = ssb_index_count(scenario.carrier_ghz, scenario.numerology)
    assert indexes is not None
    return GnbSettings(
        len(plan.beams), indexes, scenario.t_ss, scenario.numerology, _block_power_dbm(plan)
    )


def _commented(plan: Plan, mark: str, title: str, lines: list[str]) -> str:
    remarks = [
        title,
        NOT_RUN,
        *plan_sentences(plan)[: 1 if plan.feasible else 2],
        "SSB index i is sent in beam i of the beams table.",
        *(note.text for note in plan.notes),
    ]
    comments = [f"{mark} {line}" for remark in remarks for line in textwrap.wrap(remark, 96)]
    return "\n".join([*comments, *lines]) + "\n"


def rrc_text(plan: Plan) -> str:
    """In ASN.1 value notation. SSB 0 is the leftmost bit."""
    settings = gnb_settings(plan)
    bits = ("1" * settings.ssb_count).ljust(settings.ssb_indexes, "0")
    lines = [
        f"ssb-PositionsInBurst {_BITMAPS[settings.ssb_indexes]} : '{bits}'B,",
        f"ssb-periodicityServingCell ms{settings.period_ms},",
        f"ssbSubcarrierSpacing kHz{15 * 2**settings.numerology},",
        f"ss-PBCH-BlockPower {settings.block_power_dbm}",
    ]
    return _commented(plan, "--", "Fields of ServingCellConfigCommon, TS 38.331.", lines)


def oai_text(plan: Plan) -> str:
    """In the syntax of libconfig. SSB 0 is the lowest bit."""
    settings = gnb_settings(plan)
    bitmap = 2**settings.ssb_count - 1
    lines = [
        # libconfig's plain integers are signed and have 32 bits.
        f"ssb_PositionsInBurst_Bitmap = {bitmap if bitmap < 2**31 else f'0x{bitmap:X}L'};",
        f"ssb_periodicityServingCell = {BURST_PERIODS_MS.index(settings.period_ms)};",
        f"subcarrierSpacing = {settings.numerology};",
        f"ssPBCH_BlockPower = {settings.block_power_dbm};",
    ]
    title = "Lines for servingCellConfigCommon in an OpenAirInterface gNB's configuration."
    return _commented(plan, "#", title, lines)
