"""What was read from a field's files, in plain sentences. They hold users' text: escape them."""

import itertools
from collections.abc import Sequence
from functools import lru_cache

from ..fields.edits import without_positions, without_strays
from ..fields.field import Field, LeftOut, Source, ZoneSummary, field_from_text
from ..summary import Concern, Offer
from .wording import counted, degrees

_MOST_RANGES = _MOST_ZONES = 12
_WARNINGS = {
    "far_positions", "few_positions", "outside", "lines_passed_over", "points_passed_over",
    "other_columns", "datum_shift", "file_unread", "terrain_coarse", "terrain_gaps", "feet_assumed",
    "elevation_unit_unused", "layers_differ", "layer_doubtful", "layer_refused", "datum_seam",
    "unit_doubtful", "false_heights", "heights_table", "launch_uncovered", "tile_missing",
    "zone_doubt", "zone_unread", "zones_far", "fences_combined", "mission_fence", "mostly_closed",
    "fences_overlap", "fence_as_boundary", "zones_left", "zone_points",
}  # fmt: skip


def _summary(field: Field) -> str:
    held = []
    if field.area_ha is not None:
        held.append(f"a {'boundary' if field.centre else 'rectangle'} of {_area(field.area_ha)}")
    if field.devices is not None:
        held.append(counted(field.devices, "fixed device"))
    if field.fixes is not None:
        fixes = "1 fix" if field.fixes == 1 else f"{field.fixes:,} fixes"
        herd = f", from {counted(field.animals, 'collar')}" if field.animals else ""
        held.append(f"tracks of {fixes} at {counted(field.places, 'place')}{herd}")
    radius = (
        f"{field.radius_m:,.0f} m" if field.radius_m < 1e4 else f"{field.radius_m / 1e3:,.1f} km"
    )
    centre = degrees(*field.centre) if field.centre else "its centre"
    text = f"{' and '.join(held)}, within {radius} of {centre}."
    return text[0].upper() + text[1:]


def _ranges(rows: Sequence[int]) -> list[str]:
    runs = itertools.groupby(enumerate(rows), key=lambda item: item[1] - item[0])
    spans = ([row for _, row in run] for _, run in runs)
    return [f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans]


def _left_out(source: Source, left: LeftOut) -> str:
    ranges = _ranges(left.rows)
    listed = ", ".join(ranges[:_MOST_RANGES]) + (" and more" if len(ranges) > _MOST_RANGES else "")
    unit = left.unit if len(left.rows) == 1 else f"{left.unit}s"
    return f"Left out {left.count:,} from {source.name} ({left.reason}): {unit} {listed}."


def _source(source: Source) -> str:
    if not source.taken:
        return f"Passed over {source.name}. {source.why}".strip()
    counts = (
        (source.shapes, "shape"),
        (source.positions, "position"),
        (source.zones, "zone"),
        (source.cells, "height"),
    )
    held = " and ".join(counted(*each) for each in counts if each[0]) or "nothing"
    columns = " and ".join(f"“{column}”" for column in source.columns)
    details = (f" from {columns}" if columns else "") + (f", in {source.crs}" if source.crs else "")
    return f"Read {source.name} as {source.format}: {held}{details}. {source.why}".strip()


def _area(area_ha: float) -> str:
    return f"{area_ha:,.2f} ha" if area_ha >= 0.1 else f"{area_ha * 1e4:.0f} m²"


def _zone_title(zone: ZoneSummary) -> str:
    """Return words such as "Keep-out zone “Pond”, 0.50 ha" or "Fence, 12.00 ha"."""
    noun = "Fence" if zone.kind == "fence" else "Keep-out zone"
    size = _area(zone.area_ha) if zone.shape == "area" else f"a {zone.shape}"
    return f"{noun} “{zone.name}”, {size}" if zone.name else f"{noun}, {size}"


def _zone_sentences(zones: Sequence[ZoneSummary]) -> list[str]:
    fences = sum(zone.kind == "fence" for zone in zones)
    rules = [f"keeps out of {counted(len(zones) - fences, 'zone')}"] * (len(zones) > fences)
    rules += [f"stays inside {counted(fences, 'fence')}"] * bool(fences)
    listed = [f"{_zone_title(zone)}." for zone in zones[:_MOST_ZONES]]
    more = [f"And {len(zones) - _MOST_ZONES} more."] * (len(zones) > _MOST_ZONES)
    return [" ".join([f"The drone {' and '.join(rules)}.", *listed, *more])] if zones else []


@lru_cache(maxsize=16)  # the page asks again at each change, and terrain is slow to fit
def _remedy(text: str, code: str) -> Offer | None:
    if code == "few_positions":
        return Offer("Serve the whole boundary", {"field": without_positions(text).field})
    if code != "far_positions":
        return None
    field, rest = field_from_text(text), without_strays(text)
    count = (field.fixes or field.devices or 0) - (rest.fixes or rest.devices or 0)
    one, many = ("stray fix", "stray fixes") if field.fixes else ("far device", "far devices")
    strays = one if count == 1 else f"{count:,} {many}"
    return Offer(f"Leave out the {strays}", {"field": rest.field})


def field_warnings(field: Field) -> tuple[Concern, ...]:
    """Return the notes that may mean that this is not the field that the user has in mind."""
    doubts = (note for note in field.notes if note.code in _WARNINGS)
    return tuple(Concern(note.code, note.text, _remedy(field.field, note.code)) for note in doubts)


def field_sentences(field: Field, with_warnings: bool = True) -> list[str]:
    """Return what the field holds, then each file with the rows left out of it, then the notes."""
    sentences = [_summary(field)]
    if field.ground_m is not None:
        sentences.append(
            f"The ground is {field.ground_m:,.1f} m above sea level at the centre, "
            f"with {field.relief_m:,.1f} m between its lowest and highest points."
        )
    sentences += _zone_sentences(field.zones)
    for source in field.sources:
        sentences += [_source(source), *(_left_out(source, left) for left in source.left_out)]
    return sentences + [n.text for n in field.notes if with_warnings or n.code not in _WARNINGS]
