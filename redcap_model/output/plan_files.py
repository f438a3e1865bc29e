"""The files that can be taken away from a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fields.codec.decoding import ground_of
from ..flight_planner.flight_result import Flight
from ..hover_planner.coverage import aims_of
from ..hover_planner.task import Plan
from ..inputs.spec import InputError, quote
from ..physics.planar_array import element_phases_deg
from ..results import Record
from .formats.gnb_settings import NOT_RUN, gnb_refusal, oai_refusal, oai_text, rrc_text
from .formats.maps import geojson_of, hover_features, kml_of, map_refusal
from .tables import csv_text


@dataclass(frozen=True)
class PlanFile:
    """One kind of file. `write` raises an `InputError` if there is a `refusal`."""

    title: str
    extension: str
    media_type: str
    write: Callable[[Plan], str]
    about: str
    refusal: Callable[[Plan], str | None] = lambda plan: None


def beams_csv(found: Plan | Flight, turn_key: str, heading_deg: float, aims: list[Record]) -> str:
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
PLAN_FILES = {
    "geojson": PlanFile(
        "GeoJSON", "geojson", "application/geo+json", lambda plan: geojson_of(hover_features(plan)),
        "The hover point, the field and each beam's footprint, for QGIS.", map_refusal),
    "kml": PlanFile(
        "KML", "kml", "application/vnd.google-earth.kml+xml",
        lambda plan: kml_of("RedCap plan", list(hover_features(plan))),
        "The hover point, the field and each beam's footprint, for Google Earth.", map_refusal),
    "beams": PlanFile(
        "Beams", "csv", "text/csv", _hover_beams_csv,
        "Each beam's direction, and the phase that steers each antenna element. Element i_j is i "
        "steps ahead and j to the right. Its weight is exp(jφ), with φ = −180°·(i·u + j·v)."),
    "rrc": PlanFile(
        "RRC settings", "txt", "text/plain", rrc_text,
        f"The fields that set the SSBs and admit RedCap devices, in ASN.1. {NOT_RUN}", gnb_refusal),
    "oai": PlanFile(
        "OpenAirInterface settings", "conf", "text/plain", oai_text,
        f"The lines of a gNB's configuration that set the SSBs and admit RedCap. {NOT_RUN}",
        oai_refusal),
}
# fmt: on


def export_plan(plan: Plan, kind: str) -> str:
    """The text of a file: "geojson", "kml", "beams" (CSV), "rrc" or "oai" (OpenAirInterface).

    Raises `InputError` for a map of a field that has no place, and for settings that NR forbids.
    """
    if kind not in PLAN_FILES:
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {', '.join(PLAN_FILES)}.")
    return PLAN_FILES[kind].write(plan)
