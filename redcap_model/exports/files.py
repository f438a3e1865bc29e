"""The files that can be taken away from a hover or a flight, and the reasons to refuse each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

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
from ..physics.antennas import array_of
from ..physics.planar_array import element_phases_deg
from ..results import Record
from ..summaries.flight import flight_headline
from ..summaries.wording import counted
from . import maps, missions
from .dji_missions import dji_kmz, dji_refusal, zip_of
from .gnb_settings import NOT_RUN, Designed, gnb_refusal, oai_refusal, oai_text, rrc_text
from .missions import DJI_WARNING, MISSION_WARNING, verdict_warnings
from .tables import csv_text

MEDIA_TYPES = {  # by a file's extension
    "plan": "application/json",
    "kmz": "application/vnd.google-earth.kmz",
    "kml": "application/vnd.google-earth.kml+xml",
    "geojson": "application/geo+json",
    "zip": "application/zip",
    "csv": "text/csv",
    "html": "text/html",
    **dict.fromkeys(("waypoints", "txt", "conf"), "text/plain"),
}


@dataclass(frozen=True)
class FileKind:
    """A kind writes one file. Each sortie has its own mission, and a map shows one or all."""

    title: str
    extension: str
    content: Callable[[Any, Sequence[Sortie]], str | bytes]  # only a flight has any sorties
    about: str
    refusal: Callable[[Any], str | None] = lambda found: None
    is_per_sortie: bool = False
    own_warnings: tuple[str, ...] = ()

    def warnings(self, flight: Flight) -> list[str]:
        """Return what whoever takes a flight's file must be told."""
        return [*verdict_warnings(flight), *self.own_warnings]

    def write(self, found: Designed, sortie: int | str | None = None) -> str | bytes:
        """Return the file, as bytes if it is a zip, or raise its `refusal` as an `InputError`."""
        if refusal := self.refusal(found):
            raise InputError(refusal)
        sorties = found.sorties if isinstance(found, Flight) else ()
        count = len(sorties)
        if sortie is None:
            if self.is_per_sortie and count > 1:
                raise InputError(
                    f"This flight has {count} sorties, and each has a mission of its own. "
                    f"Give sortie, from 1 to {count}."
                )
            return self.content(found, sorties)
        number = SORTIE.parse(sortie)
        if number > count:
            has = counted(count, "sortie")
            raise InputError(f"sortie={number} is not allowed: this flight has {has}.")
        return self.content(found, sorties[number - 1 : number])


def _beams_csv(found: Designed, sorties: Sequence[Sortie]) -> str:
    """Return a row for each beam. One that points past the horizon has no nadir angle."""
    panel: Any = array_of(found.scenario, found.n) if isinstance(found, Evaluation) else found
    # Only a hover has one heading and one place, and so a bearing and an aim for each beam.
    turn_key, heading_deg, aims = "from_heading_deg", 0.0, [Record()] * len(panel.beams)
    if isinstance(found, Plan):
        turn_key, heading_deg = "bearing_deg", found.heading_deg
        terrain = ground_of(found.field).terrain if found.field else None
        places_m = aims_of(found.station, found.scenario.h_ue, terrain)
        aims = [{"aim_east_m": at and at[0], "aim_north_m": at and at[1]} for at in places_m]
    rows = []
    for index, ((u, v), aim) in enumerate(zip(panel.beams, aims, strict=True)):
        sine, turn_deg = math.hypot(u, v), heading_deg + math.degrees(math.atan2(v, u))
        phases_deg = element_phases_deg(panel.along, panel.across, u, v).round(3) % 360
        row: Record = {"ssb_index": index, "u": u, "v": v, turn_key: round(turn_deg % 360, 2) % 360}
        row["off_nadir_deg"] = round(math.degrees(math.asin(sine)), 2) if sine <= 1 else None
        phases = {f"phase_{i}_{j}_deg": float(each) for (i, j), each in np.ndenumerate(phases_deg)}
        rows.append(row | aim | phases)
    return csv_text(rows)


def _design_refusal(kind: str, design: Evaluation | None) -> str | None:
    if not design or not design.feasible:
        return "Only a design that holds has files for a gNB."
    if design.along is None:
        return "Only a flat panel has files for a gNB. Set antenna=panel."
    if kind != "beams" and not design.standard:
        return "A real cell cannot send this sweep, so it has no settings. Choose a standard sweep."
    return RADIO_FILES[kind].refusal(design)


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
    return maps.placeless(flight, "this flight has no mission")


def _mission(
    title: str,
    extension: str,
    content: Callable[[Flight, Sortie], str | bytes],
    about: str,
    own_refusal: Callable[[Flight], str | None] = lambda flight: None,
    *own_warnings: str,
) -> FileKind:
    return FileKind(
        title,
        extension,
        lambda flight, sorties: content(flight, sorties[0]),
        about,
        lambda flight: _mission_refusal(flight) or own_refusal(flight),
        is_per_sortie=True,
        own_warnings=(*own_warnings, MISSION_WARNING),
    )


def _flight_features(flight: Flight, sorties: Sequence[Sortie]) -> list[maps.Feature]:
    remark = "It has no mission." if _mission_refusal(flight) else MISSION_WARNING
    summary = " ".join([f"{flight_headline(flight)}.", *verdict_warnings(flight), remark])
    return list(maps.flight_features(flight, sorties, summary))


def _map_files(
    name: str, features: Callable[[Any, Sequence[Sortie]], list[maps.Feature]], shown: str
) -> dict[str, FileKind]:
    """Return both kinds of map of a "plan" or a "flight". `shown` lists its `features` in words."""

    def kind(title: str, write: Callable[[list[maps.Feature]], str], program: str) -> FileKind:
        return FileKind(
            title,
            title.lower(),
            lambda found, sorties: write(features(found, sorties)),
            f"{shown}, for {program}.",
            partial(maps.placeless, consequence=f"this {name} cannot be put on a map"),
        )

    return {
        "geojson": kind("GeoJSON", maps.geojson_of, "QGIS"),
        "kml": kind("KML", partial(maps.kml_of, f"RedCap {name}"), "Google Earth"),
    }


def _radio_zip(flight: Flight, sorties: Sequence[Sortie]) -> bytes:
    """Zip the radio's files, and a note that says what each is or why it is missing."""
    texts, notes = {}, verdict_warnings(flight)
    for kind, file in RADIO_FILES.items():
        name = f"{kind}.{file.extension}"
        if refusal := file.refusal(flight):
            notes.append(f"{name} is missing. {refusal}")
        else:
            notes.append(f"{name}: {file.about}")
            texts[name] = file.content(flight, sorties)
    return zip_of({"README.txt": "\n\n".join(notes) + "\n", **texts})


# fmt: off
RADIO_FILES = {
    "beams": FileKind(
        "Beams", "csv", _beams_csv,
        "Each beam's direction, and the phase that steers each antenna element. Element i_j is i "
        "steps ahead and j to the right. Its weight is exp(jφ), with φ = −180°·(i·u + j·v)."),
    "rrc": FileKind(
        "RRC settings", "txt", lambda found, _: rrc_text(found),
        f"The fields that set the SSBs and admit RedCap devices, in ASN.1. {NOT_RUN}", gnb_refusal),
    "oai": FileKind(
        "OpenAirInterface settings", "conf", lambda found, _: oai_text(found),
        f"The lines of a gNB's configuration that set the SSBs and admit RedCap. {NOT_RUN}",
        oai_refusal),
}
DESIGN_FILES = {
    kind: replace(file, refusal=partial(_design_refusal, kind))
    for kind, file in RADIO_FILES.items()
}
HOVER_FILES = {
    **_map_files(
        "plan", lambda hover, _: list(maps.hover_features(hover)),
        "The hover point, the field and each beam's footprint"),
    **RADIO_FILES,
}
FLIGHT_FILES = {
    "px4": _mission(
        "PX4 mission", "plan", partial(missions.plan_text, missions.PX4),
        "For QGroundControl and PX4, with a fence.", missions.plan_refusal),
    "ardupilot": _mission(
        "ArduCopter mission", "plan", partial(missions.plan_text, missions.ARDUCOPTER),
        "For QGroundControl and ArduCopter, with a fence.", missions.plan_refusal),
    "waypoints": _mission(
        "ArduCopter waypoints", "waypoints", missions.waypoints_text,
        "For Mission Planner and ArduCopter. The fence is a file of its own."),
    "fence": _mission(
        "ArduCopter fence", "waypoints", missions.fence_text,
        "Goes with the waypoints. In Mission Planner, choose FENCE before you load it.",
        fence_refusal),
    "dji": _mission(
        "DJI mission", "kmz", dji_kmz, f"For DJI Pilot 2. {DJI_WARNING}", dji_refusal,
        DJI_WARNING),
    **_map_files("flight", _flight_features, "The launch, the stops, the routes and the field"),
    "radio": FileKind(
        "Radio files", "zip", _radio_zip,
        "The beams, and the cell's settings in ASN.1 and for OpenAirInterface."),
    **RADIO_FILES,
}
# fmt: on


def mission_kinds(flight: Flight) -> list[str]:
    """Return the kinds of file for an autopilot, first the one that the flight's drone loads."""
    loaded = DRONES[flight.options.drone].mission_kind
    kinds = [kind for kind, file in FLIGHT_FILES.items() if file.is_per_sortie]
    return sorted(kinds, key=lambda kind: kind != loaded)


def _chosen(files: Mapping[str, FileKind], kind: str) -> FileKind:
    if kind not in files:
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {', '.join(files)}.")
    return files[kind]


def export_plan(plan: Plan, kind: str) -> str:
    """Return the text of one of a hover's files.

    It raises `InputError` for a map of a field that has no place, and for settings that NR forbids.

    Args:
        plan: A hover, as `plan()` returns it.
        kind: "geojson", "kml", "beams" (CSV), "rrc" (ASN.1) or "oai" (OpenAirInterface).
    """
    return cast(str, _chosen(HOVER_FILES, kind).write(plan))


def export_flight(flight: Flight, kind: str, sortie: int | None = None) -> str | bytes:
    """Return one of a flight's files: bytes for the zips "dji" and "radio", and otherwise text.

    No real drone has flown a mission, so the pilot must check obstacles, airspace and the licence
    to transmit. It raises `InputError`, with the reason, if the flight has no such file.

    Args:
        flight: A flight, as `flight()` returns it.
        kind: A mission, which is "px4", "ardupilot", "waypoints" with its "fence", or "dji"; any
            kind of `export_plan`; or "radio", which holds "beams", "rrc" and "oai".
        sortie: Which sortie's mission or map, from 1. A flight of several needs it for a mission.
    """
    if not isinstance(flight, Flight):
        raise InputError(f"{quote(flight)} is not a Flight. Get one from flight().")
    return _chosen(FLIGHT_FILES, kind).write(flight, sortie)
