"""What the page's scripts are told of a link: its clean keys, and what its controls show."""

from collections.abc import Container, Sequence
from contextlib import suppress

import shapely

from redcap_model import InputError
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import parcels_of
from redcap_model.fields.field import field_from_text
from redcap_model.fields.launch import given_launch_m
from redcap_model.inputs.flight_bands import DEFAULT_BAND, FLIGHT_BANDS
from redcap_model.inputs.flight_options import CAUTIOUS, FLIGHT_OPTIONS
from redcap_model.inputs.ground_options import GROUND_OPTIONS
from redcap_model.inputs.options import PLANNING_VIEWS
from redcap_model.inputs.permalinks import ALL_OPTIONS, Permalink
from redcap_model.inputs.scenario import INPUTS, defaults_for, is_given
from redcap_model.inputs.spec import format_value
from redcap_model.output import wording
from redcap_model.output.field_wording import field_sentences, field_warnings
from redcap_model.output.idle_inputs import idle_inputs
from redcap_model.radio.places import ground_for
from redcap_model.results import Record, plain

from . import openings
from .web.hosting import tile_source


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
        band = openings.flight_band(link)[0]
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
    if texts.get("band") == openings.cell_name(link):
        del texts["band"]
    names = [
        "field" if key == "field" else f"{ALL_OPTIONS[key].label.lower()} ({shown})"
        for key in ("band", "field", *GROUND_OPTIONS)
        if key in texts and key in idle and (shown := wording.input_value(key, texts[key]))
    ]
    return f"This view does not use the URL's {' or '.join(names)}. " if names else ""


def page_state(link: Permalink) -> Record:
    """All that assets/state.mjs keeps of a URL."""
    options, is_flight = link.options, link.options.view == "flight"
    given = {"model": "3gpp"} if options.view in PLANNING_VIEWS else vars(link.scenario)
    defaults = defaults_for(link.preset, given)
    defaults |= {key: spec.default for key, spec in ALL_OPTIONS.items()}
    owners = {"family_values": options.family, "overlay_values": options.overlay}
    followed = _followed_defaults(link)
    placeholders = {
        key: _list_text(of, INPUTS[of].curve_values) for key, of in owners.items() if of in INPUTS
    }
    shown = {key: _list_text(of, getattr(options, key)) for key, of in owners.items()}
    shown |= {"band": followed.pop("band"), "cell": openings.cell_name(link)}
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
        "realRadio": openings.real_radio(link),
        "returnedRadio": openings.returned_radio(link),
        "sentences": {  # by the id of the element that shows each
            "band-change": openings.band_change(link),
            "help-cell": openings.cell_sentence(link),
            "unused-keys": _unused_sentence(link, idle),
        },
        "tiles": plain(tile_source()),
        "problems": link.problems,
    }
