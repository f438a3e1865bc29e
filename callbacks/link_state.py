"""What the page's scripts are told of a link: its clean keys, and what its controls show.

It also has the radio that the page itself sets, from its Band control and on opening One hover.
A URL that is opened is never given that radio, so that it asks what it always asked.
"""

from collections.abc import Container, Sequence
from contextlib import suppress

import shapely

from redcap_model import InputError
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import parcels_of
from redcap_model.fields.field import field_from_text
from redcap_model.fields.launch import given_launch_m
from redcap_model.inputs.bands import (
    DEFAULT_BAND,
    FLIGHT_BANDS,
    FR2_CELL,
    PAPER_CELL,
    FlightBand,
    asked_band,
    band_and_carrier,
    band_holding,
)
from redcap_model.inputs.flight_options import CAUTIOUS, FLIGHT_OPTIONS
from redcap_model.inputs.hover_options import GROUND_OPTIONS
from redcap_model.inputs.options import PLANNING_VIEWS, Options
from redcap_model.inputs.permalinks import ALL_OPTIONS, Permalink
from redcap_model.inputs.scenario import INPUTS, defaults_for, is_given
from redcap_model.inputs.spec import format_value
from redcap_model.radio.devices import ground_for
from redcap_model.results import Record, plain
from redcap_model.studies.learn import lesson_text
from redcap_model.summaries import wording
from redcap_model.summaries.field import field_sentences, field_warnings
from redcap_model.summaries.wording import cell_inputs, idle_inputs

from .web.cache import ResultCache
from .web.hosting import tile_source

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


def _hover_radio(link: Permalink) -> str:
    """Say what opening One hover does to the radio."""
    lent = [
        f"{key}={wording.input_value(key, text)}"
        for key, text in real_radio(link).items()
        if key in INPUTS and text != format_value(getattr(link.scenario, key))
    ]
    return wording.in_labels(f" Until you come back, it sets {wording.listed(lent)}.") * bool(lent)


def _flight_radio(link: Permalink) -> str:
    """Say which radio a flight would use."""
    try:
        band, carrier_ghz = flight_band(link)
    except InputError as error:
        return f" {wording.in_labels(str(error))}"
    own_ghz = link.scenario.carrier_ghz
    change = f" instead of {own_ghz:g}" if carrier_ghz != own_ghz else ""
    return f" It uses the cell and the radios of band {band.name}, at {carrier_ghz:g} GHz{change}."


def launch_m(link: Permalink) -> tuple[float, float] | None:
    """Return the given launch in metres east and north of the centre, or None if there is none."""
    ground, given = ground_for(link.options.field, link.scenario.radius), link.flight
    return given_launch_m(ground, given.launch, given.launch_east, given.launch_north)


def _launch_state(link: Permalink) -> Record:
    """The given launch as "latitude, longitude", and whether the stored terrain stops short."""
    ground = ground_of(link.options.field)
    with suppress(InputError):  # which the flight reports
        if ground.centre and (place_m := launch_m(link)):
            lon, lat = ground.to_lon_lat(*place_m)
            kept = shapely.box(*ground.terrain.bounds_m) if ground.terrain else None
            is_past = kept is not None and not kept.covers(shapely.Point(place_m))
            return {"launch": f"{lat:.6f}, {lon:.6f}", "launchIsPastTerrain": is_past}
    return {}


def _list_text(key: str, values: Sequence[float]) -> str:
    if values and wording.is_percentage(key):
        return ",".join(wording.input_value(key, value) for value in values)
    return format_value(tuple(values))


def _field_state(text: str) -> Record:
    """As the reply to an upload has it, but from the text alone."""
    field = field_from_text(text)
    return {
        "kind": field.kind,
        "centre": field.centre,
        "sentences": field_sentences(field, with_warnings=False),
        "warnings": plain(field_warnings(field)),
        "parcels": plain(parcels_of(text)),
        "zones": plain(field.zones),
        "hasTerrain": field.ground_m is not None,
        "hasCredit": any(note.code == "elevation_credit" for note in field.notes),
        "reliefM": field.relief_m,
    }


def _followed_defaults(link: Permalink) -> dict[str, str]:
    """What the inputs of a flight are if they are left empty, as their boxes would show it."""
    band = FLIGHT_BANDS[link.flight.band] if link.flight.band else None
    with suppress(InputError):  # a carrier outside the band, which the flight itself reports
        band = flight_band(link)[0]
    band = band or FLIGHT_BANDS[DEFAULT_BAND]
    filled = link.flight.filled(band)
    values, spare_percent = vars(filled) | {"band": band.name}, 100 * filled.number("spare_time")
    texts = {key: values[key] for key, spec in FLIGHT_OPTIONS.items() if spec.default is None}
    texts |= {"carrier_ghz": band.carrier_ghz, "spare_time": round(spare_percent, 6)}
    return {key: format_value(value) for key, value in texts.items() if value is not None}


def _assumed_keys(link: Permalink) -> list[str]:
    """The inputs left empty whose value is an assumption, beyond those that always are."""
    keys = [*CAUTIOUS] if link.flight.cautious else []
    keys += ["drone_mass", "battery", "endurance"] if link.flight.drone == "own" else []
    return [key for key in keys if getattr(link.flight, key) is None]


def _unused_sentence(link: Permalink, idle: Container[str]) -> str:
    """Names what the URL says of the radio or the ground, and the open view does not use."""
    texts = link.texts()
    if texts.get("band") == cell_name(link):
        del texts["band"]
    names = [
        "field" if key == "field" else f"{ALL_OPTIONS[key].label.lower()} ({shown})"
        for key in ("band", "field", *GROUND_OPTIONS)
        if key in texts and key in idle and (shown := wording.input_value(key, texts[key]))
    ]
    return f"This view does not use the URL's {' or '.join(names)}. " if names else ""


def lesson_sentences(link: Permalink, cache: ResultCache) -> str:
    """Return what the open lesson says, which is the same for all users."""
    number = link.options.lesson
    return cache.study(Permalink(options=Options(lesson=number)), lesson_text) if number else ""


def page_state(link: Permalink, lesson: str = "") -> Record:
    """All that assets/state.mjs keeps of a URL. `lesson` is what its lesson says."""
    options, is_flight = link.options, link.options.view == "flight"
    given = {"model": "3gpp"} if options.view in PLANNING_VIEWS else vars(link.scenario)
    defaults = defaults_for(link.preset, given)
    defaults |= {key: spec.default for key, spec in ALL_OPTIONS.items()}
    defaults |= dict.fromkeys(link.lesson_start, "")  # so that the scripts never leave these out
    owners = {"family_values": options.family, "overlay_values": options.overlay}
    followed = _followed_defaults(link)
    placeholders = {
        key: _list_text(of, INPUTS[of].curve_values) for key, of in owners.items() if of in INPUTS
    }
    shown = {key: _list_text(of, getattr(options, key)) for key, of in owners.items()}
    shown |= {"band": followed.pop("band"), "cell": cell_name(link)}
    idle = idle_inputs(link, options.view)
    shown["stay"] = link.flight.stay or followed["stay"]
    field = _field_state(options.field) | _launch_state(link) if options.field else None
    if field and not link.flight.launch:
        shown["launch"] = field.get("launch", "")  # as a click on the map has set it
    if not is_flight:
        followed["carrier_ghz"] = ""
    elif not is_given(link.scenario, "carrier_ghz"):
        shown["carrier_ghz"] = ""  # a flight takes its band's
    return {
        "texts": link.texts(),
        "defaults": {key: format_value(value) for key, value in defaults.items()},
        "placeholders": placeholders | followed,
        "shown": shown | ({"field": ""} if field and field["centre"] else {}),
        "idle": idle,
        "assumed": _assumed_keys(link),
        "field": field,
        "pins": [{"key": p.key, "name": p.name, "isPlan": bool(p.options)} for p in link.pins],
        "realRadio": real_radio(link),
        "returnedRadio": returned_radio(link),
        "sentences": {  # by the id of the element that shows each
            "plan-radio": _hover_radio(link),
            "flight-radio": _flight_radio(link),
            "help-cell": cell_sentence(link),
            "lesson-text": lesson,
            "unused-keys": _unused_sentence(link, idle),
        },
        "tiles": plain(tile_source()),
        "problems": link.problems,
    }
