"""What was read from a field's files, in plain sentences. They hold users' text: escape them."""

import itertools
from collections.abc import Sequence

from ..fields.field import Field, LeftOut, Source
from .wording import counted

_MOST_RANGES = 12


def _summary(field: Field) -> str:
    held = []
    if field.area_ha is not None:
        area = (
            f"{field.area_ha:,.2f} ha" if field.area_ha >= 0.1 else f"{field.area_ha * 1e4:.0f} m²"
        )
        held.append(f"a {'boundary' if field.centre else 'rectangle'} of {area}")
    if field.devices is not None:
        held.append(counted(field.devices, "fixed device"))
    if field.fixes is not None:
        fixes = "1 fix" if field.fixes == 1 else f"{field.fixes:,} fixes"
        held.append(f"tracks of {fixes} at {counted(field.places, 'place')}")
    radius = (
        f"{field.radius_m:,.0f} m" if field.radius_m < 1e4 else f"{field.radius_m / 1e3:,.1f} km"
    )
    centre = "its centre"
    if field.centre:
        lon, lat = field.centre
        centre = f"{abs(lat):.5f}° {'NS'[lat < 0]}, {abs(lon):.5f}° {'EW'[lon < 0]}"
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
    counts = ((source.shapes, "shape"), (source.positions, "position"))
    held = " and ".join(counted(*each) for each in counts if each[0]) or "nothing"
    columns = " and ".join(f"“{column}”" for column in source.columns)
    details = (f" from {columns}" if columns else "") + (f", in {source.crs}" if source.crs else "")
    return f"Read {source.name} as {source.format}: {held}{details}."


def field_sentences(field: Field) -> list[str]:
    """What the field holds, then each file with the rows left out of it, then the notes."""
    sentences = [_summary(field)]
    for source in field.sources:
        sentences += [_source(source), *(_left_out(source, left) for left in source.left_out)]
    return sentences + [note.text for note in field.notes]
