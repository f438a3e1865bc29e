"""The page's own edits of the radio: its Band control, and the opening and leaving of One hover.

A URL is never given these, so that it asks what it always asked.
"""

from redcap_model import InputError
from redcap_model.inputs.flight_bands import (
    DEFAULT_BAND,
    FLIGHT_BANDS,
    FR2_CELL,
    PAPER_CELL,
    FlightBand,
    asked_band,
    band_and_carrier,
    band_holding,
)
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS, defaults_for, is_given
from redcap_model.inputs.spec import format_value
from redcap_model.output.wording import cell_inputs

_CELL_KEYS = tuple(cell_inputs(FLIGHT_BANDS[DEFAULT_BAND]))


def cell_name(link: Permalink) -> str:
    """The band whose usual cell the scenario has, or the paper's cell, or "" for any other."""
    cell = {key: getattr(link.scenario, key) for key in _CELL_KEYS}
    if all(value == INPUTS[key].default for key, value in cell.items()):
        return PAPER_CELL
    bands = sorted(FLIGHT_BANDS.values(), key=lambda band: band.name != link.flight.band)
    return next((band.name for band in bands if cell_inputs(band) == cell), "")


def cell_edits(name: str, link: Permalink) -> dict[str, str]:
    """What choosing a band, or the paper's cell, sets."""
    if band := FLIGHT_BANDS.get(name):
        values = cell_inputs(band) | {"noise_figure": band.cell.radios.device_noise, "band": name}
        return {key: format_value(value) for key, value in values.items()}
    if name != PAPER_CELL:
        raise InputError(f"Band must be {PAPER_CELL} or one of {', '.join(FLIGHT_BANDS)}.")
    # A carrier that is given, even the paper's, would choose a flight's band.
    usual, papers = defaults_for(link.preset), defaults_for(None)
    return {"band": ""} | {
        key: "" if usual[key] == papers[key] else format_value(papers[key])
        for key in (*_CELL_KEYS, "noise_figure")
    }


def cell_sentence(link: Permalink) -> str:
    """What the Band control sets, with the values in force."""
    scenario, band = link.scenario, FLIGHT_BANDS.get(cell_name(link))
    is_assumed = band and scenario.noise_figure == band.cell.radios.device_noise
    return (
        f"Sets the carrier ({scenario.carrier_ghz:g} GHz), numerology ({scenario.numerology}), "
        f"bandwidth ({scenario.bandwidth_mhz:g} MHz) and noise figure "
        f"({scenario.noise_figure:g} dB{', assumed' if is_assumed else ''})."
    )


def real_radio(link: Permalink) -> dict[str, str]:
    """A band's cell and a real receiver, for those inputs that still have the paper's values.

    `lent` names them in the URL, so that leaving One hover takes them out even after a reload.
    """
    usual = FLIGHT_BANDS[DEFAULT_BAND]
    untouched = {key for key, spec in INPUTS.items() if getattr(link.scenario, key) == spec.default}
    if is_given(link.scenario, "carrier_ghz"):
        untouched.discard("carrier_ghz")
    band = band_holding(link.scenario.carrier_ghz)
    if link.flight.band and "carrier_ghz" in untouched:
        band = FLIGHT_BANDS[link.flight.band]
    elif untouched >= set(_CELL_KEYS):
        band = usual
    noise_db = (band.cell if band else FR2_CELL).radios.device_noise
    values = (cell_inputs(band) if band else {}) | {"noise_figure": noise_db}
    texts = {key: format_value(value) for key, value in values.items() if key in untouched}
    texts |= {"band": band.name} if band and not link.flight.band else {}
    return texts | {"lent": ",".join(texts)}


def returned_radio(link: Permalink) -> dict[str, str]:
    """The edits that take out what `real_radio` lent."""
    lendable = (*_CELL_KEYS, "noise_figure", "band")
    lent = [key for key in link.options.lent.split(",") if key in lendable]
    return dict.fromkeys((*lent, "lent"), "")


def flight_band(link: Permalink) -> tuple[FlightBand, float]:
    """The band and the carrier, in GHz, that a flight would use."""
    return band_and_carrier(asked_band(link.flight.band, link.scenario), link.scenario.carrier_ghz)


def band_change(link: Permalink) -> str:
    """Words that follow "Plan a flight" if it would not use the scenario's carrier."""
    try:
        _, carrier_ghz = flight_band(link)
    except InputError:  # which the flight explains
        return ""
    if carrier_ghz == link.scenario.carrier_ghz:
        return ""
    return f" at {carrier_ghz:g} GHz instead of {link.scenario.carrier_ghz:g}"
