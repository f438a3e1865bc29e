"""The files that can be taken away from a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fields.codec.decoding import ground_of
from ..hover_planner.explaining.footprints import aims_of
from ..hover_planner.plan_result import Plan
from ..inputs.spec import InputError, quote
from ..physics.planar_array import element_phases_deg
from ..results import Record
from .formats.gnb_settings import NOT_RUN, cell_of, gnb_refusal, oai_refusal, oai_text, rrc_text
from .formats.plan_maps import geojson_text, kml_text, map_refusal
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


def phase_columns(along: int, across: int, u: float, v: float) -> Record:
    """Each element's phase in degrees for the beam (u, v), by the name of its column."""
    phases_deg = element_phases_deg(along, across, u, v).round(3) % 360
    return {f"phase_{i}_{j}_deg": float(each) for (i, j), each in np.ndenumerate(phases_deg)}


def beam_rows(plan: Plan) -> list[Record]:
    """A row for each beam. One that points past the horizon has no nadir angle and no aim."""
    terrain = ground_of(plan.field).terrain if plan.field else None
    rows, aims = [], aims_of(plan.station, plan.scenario.h_ue, terrain)
    for index, ((u, v), aim) in enumerate(zip(plan.beams, aims, strict=True)):
        sine = math.hypot(u, v)
        row = {
            "ssb_index": index,
            "u": u,
            "v": v,
            "bearing_deg": round((plan.heading_deg + math.degrees(math.atan2(v, u))) % 360, 2)
            % 360,
            "off_nadir_deg": round(math.degrees(math.asin(sine)), 2) if sine <= 1 else None,
            "aim_east_m": aim and aim[0],
            "aim_north_m": aim and aim[1],
        }
        rows.append(row | phase_columns(plan.along, plan.across, u, v))
    return rows


def beams_csv(plan: Plan) -> str:
    """The table of a plan's beams."""
    return csv_text(beam_rows(plan))


# fmt: off
PLAN_FILES = {
    "geojson": PlanFile(
        "GeoJSON", "geojson", "application/geo+json", geojson_text,
        "The hover point, the field and each beam's footprint, for QGIS.", map_refusal),
    "kml": PlanFile(
        "KML", "kml", "application/vnd.google-earth.kml+xml", kml_text,
        "The hover point, the field and each beam's footprint, for Google Earth.", map_refusal),
    "beams": PlanFile(
        "Beams", "csv", "text/csv", beams_csv,
        "Each beam's direction, and the phase that steers each antenna element. Element i_j is i "
        "steps ahead and j to the right. Its weight is exp(jφ), with φ = −180°·(i·u + j·v)."),
    "rrc": PlanFile(
        "RRC settings", "txt", "text/plain", rrc_text,
        f"The fields that set the SSBs and admit RedCap devices, in ASN.1. {NOT_RUN}", gnb_refusal),
    "oai": PlanFile(
        "OpenAirInterface settings", "conf", "text/plain", oai_text,
        f"The lines of a gNB's configuration that set the SSBs and admit RedCap. {NOT_RUN}",
        lambda plan: oai_refusal(cell_of(plan))),
}
# fmt: on


def export_plan(plan: Plan, kind: str) -> str:
    """The text of a file: "geojson", "kml", "beams" (CSV), "rrc" or "oai" (OpenAirInterface).

    Raises `InputError` for a map of a field that has no place, and for settings that NR forbids.
    """
    if kind not in PLAN_FILES:
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {', '.join(PLAN_FILES)}.")
    return PLAN_FILES[kind].write(plan)
