"""The files that can be taken away from a hover or a flight, and the reasons to refuse each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..fields.codec.decoding import ground_of
from ..flights.result import Flight, Sortie
from ..flights.verdict.fences import fence_refusal
from ..hovers.coverage import aims_of
from ..hovers.task import Plan
from ..inputs.flight_options import DRONES
from ..inputs.permalinks import SORTIE
from ..inputs.spec import InputError, quote
from ..paper.evaluation import Evaluation
from ..physics.antennas import FlatPanel, array_of
from ..physics.planar_array import element_phases_deg
from ..results import Record
from ..summaries.flight import flight_headline
from ..summaries.wording import counted
from .dji_missions import dji_kmz, dji_refusal, zip_of
from .gnb_settings import NOT_RUN, gnb_refusal, oai_refusal, oai_text, rrc_text
from .maps import (
    Feature,
    flight_features,
    geojson_of,
    hover_features,
    kml_of,
    map_refusal,
    placeless,
)
from .missions import (
    ARDUCOPTER,
    DJI_WARNING,
    MISSION_WARNING,
    PX4,
    fence_text,
    plan_refusal,
    plan_text,
    verdict_warnings,
    waypoints_text,
)
from .tables import csv_text

RADIO_KINDS = ("beams", "rrc", "oai")  # the files in the zip of kind "radio"

_MISSION_MEDIA_TYPES = {
    "plan": "application/json",
    "waypoints": "text/plain",
    "kmz": "application/vnd.google-earth.kmz",
}


@dataclass(frozen=True)
class HoverFile:
    """One kind of file. `write` raises an `InputError` if there is a `refusal`."""

    title: str
    extension: str
    media_type: str
    write: Callable[[Plan], str]
    about: str
    refusal: Callable[[Plan], str | None] = lambda plan: None


def beams_csv(
    found: Plan | Flight | FlatPanel, turn_key: str, heading_deg: float, aims: list[Record]
) -> str:
    """Return a row for each beam: its direction, the columns of its aim, and its phases.

    The column `turn_key` has its angle from the drone's heading, plus `heading_deg`. A beam that
    points past the horizon has no nadir angle.
    """
    rows = []
    for index, ((u, v), aim) in enumerate(zip(found.beams, aims, strict=True)):
        sine, turn_deg = math.hypot(u, v), heading_deg + math.degrees(math.atan2(v, u))
        phases_deg = element_phases_deg(found.along, found.across, u, v).round(3) % 360
        row: Record = {"ssb_index": index, "u": u, "v": v, turn_key: round(turn_deg % 360, 2) % 360}
        row["off_nadir_deg"] = round(math.degrees(math.asin(sine)), 2) if sine <= 1 else None
        phases = {f"phase_{i}_{j}_deg": float(each) for (i, j), each in np.ndenumerate(phases_deg)}
        rows.append(row | aim | phases)
    return csv_text(rows)


def _hover_beams_csv(plan: Plan) -> str:
    terrain = ground_of(plan.field).terrain if plan.field else None
    places_m = aims_of(plan.station, plan.scenario.h_ue, terrain)
    aims = [{"aim_east_m": at and at[0], "aim_north_m": at and at[1]} for at in places_m]
    return beams_csv(plan, "bearing_deg", plan.heading_deg, aims)


# fmt: off
HOVER_FILES = {
    "geojson": HoverFile(
        "GeoJSON", "geojson", "application/geo+json", lambda plan: geojson_of(hover_features(plan)),
        "The hover point, the field and each beam's footprint, for QGIS.", map_refusal),
    "kml": HoverFile(
        "KML", "kml", "application/vnd.google-earth.kml+xml",
        lambda plan: kml_of("RedCap plan", list(hover_features(plan))),
        "The hover point, the field and each beam's footprint, for Google Earth.", map_refusal),
    "beams": HoverFile(
        "Beams", "csv", "text/csv", _hover_beams_csv,
        "Each beam's direction, and the phase that steers each antenna element. Element i_j is i "
        "steps ahead and j to the right. Its weight is exp(jφ), with φ = −180°·(i·u + j·v)."),
    "rrc": HoverFile(
        "RRC settings", "txt", "text/plain", rrc_text,
        f"The fields that set the SSBs and admit RedCap devices, in ASN.1. {NOT_RUN}", gnb_refusal),
    "oai": HoverFile(
        "OpenAirInterface settings", "conf", "text/plain", oai_text,
        f"The lines of a gNB's configuration that set the SSBs and admit RedCap. {NOT_RUN}",
        oai_refusal),
}
# fmt: on


def export_plan(plan: Plan, kind: str) -> str:
    """The text of a file: "geojson", "kml", "beams" (CSV), "rrc" or "oai" (OpenAirInterface).

    Raises `InputError` for a map of a field that has no place, and for settings that NR forbids.
    """
    if kind not in HOVER_FILES:
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {', '.join(HOVER_FILES)}.")
    return HOVER_FILES[kind].write(plan)


def design_refusal(design: Evaluation | None, kind: str) -> str | None:
    """Return why a design has no such file among the `RADIO_KINDS`, if it has none."""
    if not design or not design.feasible:
        return "Only a design that holds has files for a gNB."
    if design.along is None:
        return "Only a flat panel has files for a gNB. Set antenna=panel."
    if kind == "beams":
        return None
    if not design.standard:
        return "A real cell cannot send this sweep, so it has no settings. Choose a standard sweep."
    return {"rrc": gnb_refusal, "oai": oai_refusal}[kind](design)


def design_file(design: Evaluation | None, kind: str) -> str:
    """Return the text of a design's file, or raise its refusal as an `InputError`."""
    if (refusal := design_refusal(design, kind)) or not design:
        raise InputError(refusal)
    if kind == "beams" and isinstance(panel := array_of(design.scenario, design.n), FlatPanel):
        return beams_csv(panel, "from_heading_deg", 0, [{}] * panel.beam_count)
    return {"rrc": rrc_text, "oai": oai_text}[kind](design)


@dataclass(frozen=True)
class FlightFile:
    """One kind of file. A mission is one file for each sortie. A map shows one sortie, or all."""

    title: str
    extension: str
    media_type: str
    content: Callable[[Flight, Sequence[Sortie]], str | bytes]
    about: str
    refusal: Callable[[Flight], str | None] = lambda flight: None
    is_per_sortie: bool = False
    warnings: Callable[[Flight], list[str]] = verdict_warnings  # for whoever takes the file

    def write(self, flight: Flight, sortie: int | str | None = None) -> str | bytes:
        """The file, as bytes if it is a zip. Raises an `InputError` if there is a `refusal`."""
        if refusal := self.refusal(flight):
            raise InputError(refusal)
        count = len(flight.sorties)
        if sortie is None:
            if self.is_per_sortie and count > 1:
                raise InputError(
                    f"This flight has {count} sorties, and each has a mission of its own. "
                    f"Give sortie, from 1 to {count}."
                )
            return self.content(flight, flight.sorties)
        number = SORTIE.parse(sortie)
        if number > count:
            has = counted(count, "sortie")
            raise InputError(f"sortie={number} is not allowed: this flight has {has}.")
        return self.content(flight, flight.sorties[number - 1 : number])


def _map_refusal(flight: Flight) -> str | None:
    if flight.launch.lon is None:
        return placeless(flight.field, "this flight cannot be put on a map")
    return None


def _mission_refusal(flight: Flight) -> str | None:
    failed = {check.name: check.text for check in flight.checks if check.holds is False}
    if not flight.feasible or "battery" in failed:
        return " ".join(["This flight is not feasible, so it has no mission.", *failed.values()])
    if "airspace" in failed:
        return f"This flight is not safe to fly, so it has no mission. {failed['airspace']}"
    if not flight.verdict_settled:
        return (
            f"This flight has no mission, since {flight.drops:,} drops do not settle whether it "
            "holds. Lower confidence or raise trials."
        )
    if flight.launch.lon is None:
        return placeless(flight.field, "this flight has no mission")
    return None


def _features(flight: Flight, sorties: Sequence[Sortie]) -> list[Feature]:
    remark = "It has no mission." if _mission_refusal(flight) else MISSION_WARNING
    summary = " ".join([f"{flight_headline(flight)}.", *verdict_warnings(flight), remark])
    return list(flight_features(flight, sorties, summary))


def _mission(
    title: str,
    extension: str,
    content: Callable[[Flight, Sortie], str | bytes],
    about: str,
    own_refusal: Callable[[Flight], str | None] = lambda flight: None,
    *own_warnings: str,
) -> FlightFile:
    return FlightFile(
        title,
        extension,
        _MISSION_MEDIA_TYPES[extension],
        lambda flight, sorties: content(flight, sorties[0]),
        about,
        lambda flight: _mission_refusal(flight) or own_refusal(flight),
        is_per_sortie=True,
        warnings=lambda flight: [*verdict_warnings(flight), *own_warnings, MISSION_WARNING],
    )


def _radio_zip(flight: Flight, sorties: Sequence[Sortie]) -> bytes:
    """The radio's files, and a note that says what each is or why it is missing."""
    texts, notes = {}, verdict_warnings(flight)
    for kind in RADIO_KINDS:
        file = FLIGHT_FILES[kind]
        name = f"{kind}.{file.extension}"
        if refusal := file.refusal(flight):
            notes.append(f"{name} is missing. {refusal}")
        else:
            notes.append(f"{name}: {file.about}")
            texts[name] = file.content(flight, sorties)
    return zip_of({"README.txt": "\n\n".join(notes) + "\n", **texts})


def _like_a_hovers(
    kind: str,
    text: Callable[[Flight, Sequence[Sortie]], str],
    refusal: Callable[[Flight], str | None] = lambda flight: None,
    about: str = "",
) -> FlightFile:
    file = HOVER_FILES[kind]
    return FlightFile(
        file.title, file.extension, file.media_type, text, about or file.about, refusal
    )


# fmt: off
FLIGHT_FILES = {
    "px4": _mission(
        "PX4 mission", "plan", partial(plan_text, PX4),
        "For QGroundControl and PX4, with a fence.", plan_refusal),
    "ardupilot": _mission(
        "ArduCopter mission", "plan", partial(plan_text, ARDUCOPTER),
        "For QGroundControl and ArduCopter, with a fence.", plan_refusal),
    "waypoints": _mission(
        "ArduCopter waypoints", "waypoints", waypoints_text,
        "For Mission Planner and ArduCopter. The fence is a file of its own."),
    "fence": _mission(
        "ArduCopter fence", "waypoints", fence_text,
        "Goes with the waypoints. In Mission Planner, choose FENCE before you load it.",
        fence_refusal),
    "dji": _mission(
        "DJI mission", "kmz", dji_kmz, f"For DJI Pilot 2. {DJI_WARNING}", dji_refusal,
        DJI_WARNING),
    "geojson": _like_a_hovers(
        "geojson", lambda flight, sorties: geojson_of(_features(flight, sorties)),
        _map_refusal, "The launch, the stops, the routes and the field, for QGIS."),
    "kml": _like_a_hovers(
        "kml", lambda flight, sorties: kml_of("RedCap flight", _features(flight, sorties)),
        _map_refusal, "The launch, the stops, the routes and the field, for Google Earth."),
    "radio": FlightFile(
        "Radio files", "zip", "application/zip", _radio_zip,
        "The beams, and the cell's settings in ASN.1 and for OpenAirInterface."),
    "beams": _like_a_hovers(  # they turn with the drone, so their directions are from its heading
        "beams", lambda made, _: beams_csv(made, "from_heading_deg", 0, [{}] * len(made.beams))),
    "rrc": _like_a_hovers("rrc", lambda flight, _: rrc_text(flight), gnb_refusal),
    "oai": _like_a_hovers("oai", lambda flight, _: oai_text(flight), oai_refusal),
}
# fmt: on


def mission_kinds(flight: Flight) -> list[str]:
    """The kinds of file for an autopilot, with the one that the flight's drone loads first."""
    loaded = DRONES[flight.options.drone].mission_kind
    kinds = [kind for kind, file in FLIGHT_FILES.items() if file.is_per_sortie]
    return sorted(kinds, key=lambda kind: kind != loaded)


def export_flight(flight: Flight, kind: str, sortie: int | None = None) -> str | bytes:
    """One of a flight's files: bytes for the zips "dji" and "radio", and text for the others.

    The missions are "px4", "ardupilot", "waypoints" with its "fence", and "dji". Each sortie,
    from 1, has its own. No real drone has flown one, so the pilot must check obstacles, airspace
    and the licence to transmit. The other kinds are those of `export_plan`, and "radio" holds
    "beams", "rrc" and "oai". Raises `InputError`, with the reason, if the flight has no such file.
    """
    if not isinstance(flight, Flight):
        raise InputError(f"{quote(flight)} is not a Flight. Get one from flight().")
    if kind not in FLIGHT_FILES:
        kinds = ", ".join(FLIGHT_FILES)
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {kinds}.")
    return FLIGHT_FILES[kind].write(flight, sortie)
