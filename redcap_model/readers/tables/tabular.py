"""Positions, shapes or an elevation grid from the rows of a text file or of a sheet."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...fields.bounds import Allowance, Limit
from ...fields.coordinates import (
    GEOSHAPE_START,
    CellError,
    angle_pair,
    geoshape,
    grid_pair,
    height,
    joined,
    split_pair,
)
from ...inputs.spec import quote
from ...results import Note
from ..attributes import Attributes
from ..containers import Encoded
from ..layer import Layer, Motion, NothingFoundError
from ..vectors.gis_formats import WKT_START, add_wkt, split_srid
from .cells import HEAD_ROWS, Row, open_table
from .column_names import (
    PLAIN_RANK,
    Axis,
    Columns,
    coordinate_columns,
    crs_column,
    height_column,
    hemisphere_columns,
    name_words,
)

_MOST_TITLE_ROWS = 5
_FEWEST_ROWS = 9

_ROUTE_COLUMN = re.compile("curvesize|gimbalmode", re.IGNORECASE)  # of a Litchi mission
_MOST_NAMES = 20_000  # looked at while searching for the header
_WHOLE = re.compile(r"[nsew]? ?[-−]?\d{1,3}([.,]0+)?[°º]? ?[nsew]?", re.IGNORECASE)
_UNDER_60 = re.compile(r"[0-5]?\d([.,]\d*)?\W{0,2}[nsew]?", re.IGNORECASE)
_HEMISPHERES = {"e", "w", "east", "west"}, {"n", "s", "north", "south"}

Point = tuple[float, float]


def _numbers(cells: Sequence[str]) -> list[float]:
    return [height(cell) for cell in cells if cell.strip()]


def _is_xyz(head: Sequence[Row], is_named_so: bool) -> bool:
    """Unless its name says so, it has just three numbers a row, and x or y mostly repeats."""
    rows = [_numbers(row.cells) for row in head[_MOST_TITLE_ROWS:]]
    if len(rows) < _FEWEST_ROWS or any(len(row) < 3 or math.isnan(sum(row[:2])) for row in rows):
        return False
    repeats = sum(a[0] == b[0] or a[1] == b[1] for a, b in itertools.pairwise(rows))
    return is_named_so or (repeats > len(rows) / 2 and max(map(len, rows)) == 3)


def _read_bare_xyz(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """Read a survey's lines of x, y and z, which have no header. Any other text gives no layer."""
    is_named_so = name.lower().endswith(".xyz")
    table = open_table(text, lambda head: 2 * _is_xyz(head, is_named_so))
    if not _is_xyz(table.head(), is_named_so):
        return []
    layer = Layer(name, "XYZ grid", "row", allowance)
    for number, cells in table.rows():
        x, y, z, *_ = *_numbers(cells), math.nan, math.nan, math.nan
        if not math.isnan(x + y):
            layer.add_point(number, x, y)
            layer.heights.append(z)
    return [layer]


def cell_at(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def point_reader(columns: Columns) -> Callable[[Sequence[str]], Point]:
    """Return a reader of a row's longitude and latitude, or x and y. That raises `CellError`."""
    if len(columns.axes) == 1:
        order = -1 if columns.kind == "lat_lon" else 1
        return lambda cells: angle_pair(*split_pair(cell_at(cells, columns.axes[0].at[0]))[::order])
    x_axis, y_axis = columns.axes
    x_at, y_at = x_axis.at[0], y_axis.at[0]
    is_plain = all(len(axis.at) == 1 and not axis.negated for axis in columns.axes)

    def read(cells: Sequence[str]) -> Point:
        if is_plain:
            try:
                x, y = float(cells[x_at].replace(",", ".")), float(cells[y_at].replace(",", "."))
                if x + y - x - y < 1 and (columns.kind == "degrees" or "," not in cells[x_at]):
                    return x, y  # the quick way, for finite numbers
            except (ValueError, IndexError):
                pass
        texts = [joined([cell_at(cells, at) for at in axis.at]) for axis in columns.axes]
        try:
            x, y = (angle_pair if columns.kind == "degrees" else grid_pair)(*texts)
        except CellError:
            x, y = grid_pair(*texts)
        return -abs(x) if x_axis.negated else x, -abs(y) if y_axis.negated else y

    return read


def points_in(columns: Columns, rows: Sequence[Row]) -> Iterator[Point]:
    """Yield the point of each row that has one."""
    read = point_reader(columns)
    for row in rows:
        with suppress(CellError):
            yield read(row.cells)


def _has_data(columns: Columns, rows: Sequence[Row]) -> bool:
    if columns.kind == "shape":
        cells = [cell_at(row.cells, columns.axes[0].at[0]) for row in rows]
        return any(WKT_START.match(cell) or GEOSHAPE_START.match(cell) for cell in cells)
    return next(points_in(columns, rows), None) is not None


def _geoshape_columns(width: int, rows: Sequence[Row]) -> list[Columns]:
    """A survey's question may have any name."""
    cells = [each for row in rows for each in enumerate(row.cells[:width])]
    shaped = [at for at, cell in cells if GEOSHAPE_START.match(cell)]
    return [Columns("shape", (Axis((at,)),)) for at in shaped[:1]]


def _hold(rows: Sequence[Row], at: int, pattern: re.Pattern[str]) -> bool:
    """Tell whether most rows have such a cell there. Some may be a second header, or a total."""
    matching = [row for row in rows if pattern.fullmatch(cell_at(row.cells, at).strip())]
    return 2 * len(matching) > len(rows)


def _with_unnamed_parts(columns: Columns, header: Sequence[str], rows: Sequence[Row]) -> Columns:
    """Join whole degrees to the minutes and seconds after them, which have no usual names.

    They may be under one merged heading, have their units in a second row, or be numbered.
    """
    if columns.kind != "degrees" or any(len(axis.at) > 1 for axis in columns.axes):
        return columns
    rows = [row for row in rows if any(_WHOLE.fullmatch(cell.strip()) for cell in row.cells[:99])]
    firsts = [axis.at[0] for axis in columns.axes]
    if not all(_hold(rows, at, _WHOLE) for at in firsts):
        return columns

    def is_part(first: int, place: int) -> bool:
        own, whole = (name_words(cell_at(header, at))[:1] for at in (first + place, first))
        is_its = not own or (bool(whole) and own[0][:3] == whole[0][:3])
        return is_its and first + place not in firsts and _hold(rows, first + place, _UNDER_60)

    count = 1
    while count < 3 and all(is_part(first, count) for first in firsts):
        count += 1
    axes = (Axis(tuple(range(x.at[0], x.at[0] + count)), x.negated) for x in columns.axes)
    return replace(columns, axes=tuple(axes))


def _with_hemispheres(columns: Columns, header: Sequence[str], rows: Sequence[Row]) -> Columns:
    """Return each axis with the nearest column that holds only its own hemispheres."""
    if columns.kind != "degrees":
        return columns
    values = {
        at: {cell_at(row.cells, at).strip().lower() for row in rows[1:] or rows} - {""}
        for at in hemisphere_columns(header, columns)
    }
    axes = []
    for axis, letters in zip(columns.axes, _HEMISPHERES, strict=True):
        own = [
            (abs(at - axis.at[-1]), at) for at, seen in values.items() if seen and seen <= letters
        ]
        axes.append(Axis((*axis.at, min(own)[1])) if own else axis)
    return replace(columns, axes=tuple(axes))


def coordinate_choices(header: Sequence[str], rows: Sequence[Row]) -> list[Columns]:
    """Neither whole degrees nor their minutes are a position without the rest."""
    choices: list[Columns] = []
    parts: set[int] = set()
    for named in coordinate_columns(header):
        if named.axes[0].at[0] in parts:
            continue
        columns = _with_unnamed_parts(named, header, rows)
        if all(len(x.at) > 1 and _hold(rows, x.at[0], _WHOLE) for x in columns.axes):
            parts.update(at for axis in columns.axes for at in axis.at)
        choices.append(_with_hemispheres(columns, header, rows))
    return choices


def _places(columns: Columns, rows: Sequence[Row]) -> int:
    return len({tuple(cell_at(row.cells, axis.at[0]) for axis in columns.axes) for row in rows})


def _best_choice(choices: Sequence[Columns], rows: Sequence[Row]) -> Columns | None:
    """Choose the first that has data or, of those with names as good, one with more places."""
    borne_out = (each for each in choices if _has_data(each, rows))
    if (first := next(borne_out, None)) is None or first.kind != "degrees":
        return first
    rivals = [each for each in borne_out if each.rank >= min(first.rank, PLAIN_RANK)]
    best = max([first, *rivals], key=lambda each: _places(each, rows))
    return best if _places(best, rows) >= 2 * _places(first, rows) else first


def _find_header(head: Sequence[Row], allowance: Allowance) -> tuple[int, Columns, bool] | None:
    """Find the header's index, its coordinate columns, and whether rows below bear them out."""
    found: tuple[int, Columns, bool] | None = None
    names = 0
    for index, row in enumerate(head):
        if found and found[2] and _has_data(found[1], [row]):
            break  # until here a title may have named the coordinates too
        if (names := names + len(row.cells)) > _MOST_NAMES:
            break
        below = head[index + 1 :]
        choices = _geoshape_columns(len(row.cells), below[:3])
        choices += coordinate_choices(row.cells, below)
        allowance.spend(Limit.HEADER_CELLS, len(row.cells) + len(choices) * len(head) // 10)
        borne_out = _best_choice(choices, below)
        if borne_out and (not found or not found[2] or len(borne_out.axes) >= len(found[1].axes)):
            found = index, borne_out, True
        elif not found and (pairs := [each for each in choices if len(each.axes) == 2]):
            found = index, pairs[0], False
    return found


def _score(head: Sequence[Row], allowance: Allowance) -> int:
    found = _find_header(head, allowance)
    if not found or not found[2]:
        return int(bool(found))
    index, columns, _ = found
    # A shape's own commas may be all that a table of one column has.
    cell = cell_at(head[index + 1].cells, columns.axes[0].at[0])
    return 1 + 2 * len(head[index].cells) + (cell.count("(") == cell.count(")"))


def _no_header_error(head: Sequence[Row]) -> NothingFoundError:
    first = f" Its first row is “{quote(', '.join(head[0].cells))}”." if head else ""
    return NothingFoundError(
        "It has no coordinate columns. A table needs a header with latitude and longitude, "
        f"easting and northing, x and y, or WKT.{first}"
    )


def read_rows(name: str, format: str, rows: Iterable[Row], allowance: Allowance) -> list[Layer]:
    """Return a layer for each CRS that the rows state."""
    rows, head, head_cells = iter(rows), [], 0
    for row in itertools.islice(rows, HEAD_ROWS):
        head.append(row)
        if (head_cells := head_cells + len(row.cells)) > 10 * _MOST_NAMES:
            break
    if not (found := _find_header(head, allowance)):
        raise _no_header_error(head)
    index, columns, _ = found
    header = head[index].cells
    used = tuple(
        quote(title) for x in columns.axes for at in x.at if (title := cell_at(header, at).strip())
    )
    crs_at, read = crs_column(header), point_reader(columns)
    taken = {at for axis in columns.axes for at in axis.at}  # "device_lat" names no device
    motion = Motion(["" if at in taken else title for at, title in enumerate(header)])
    in_degrees = columns.kind not in ("grid", "shape")
    layers: dict[str, Layer] = {}

    def layer_in(crs: str) -> Layer:
        if crs not in layers:
            allowance.spend(Limit.FILES, bool(layers))
            layers[crs] = Layer(name, format, "row", allowance, crs, in_degrees, used)
            layers[crs].motion = motion
        return layers[crs]

    # A CRS is often filled in only once, or is part of a column's name.
    stated = [cell_at(row.cells, crs_at) for row in head[index + 1 :] if crs_at is not None]
    stated += re.findall(r"epsg[ :_-]*\d+", " ".join(used), re.IGNORECASE)
    layer = layer_in(next((each.strip() for each in stated if each.strip()), ""))
    if columns.kind == "lat_lon":
        text = f"“{used[0]}” in {name} was read as latitude, then longitude."
        layer.add_note("latitude_first", text)
    layer.notes += rival_notes(name, header, head[index + 1 :], columns)
    layer.is_route = any(_ROUTE_COLUMN.match(each.strip()) for each in header)
    attributes = Attributes(header)
    first_at = columns.axes[0].at[0]
    height_at, layer.names_heights = height_column(header, columns)
    for number, cells in itertools.chain(head[index + 1 :], rows):
        try:
            if columns.kind == "shape":
                srid, shape = split_srid(cell_at(cells, first_at))
                if GEOSHAPE_START.match(shape):
                    _add_geoshape(layer, number, shape)
                    attributes.see(layer, number, cells)
                    continue
                if not WKT_START.match(shape):
                    raise CellError("unreadable" if shape else "blank")
            else:
                srid, point = "", read(cells)
                if len(cells) > len(header) and _is_shifted(cells, len(header), point):
                    raise CellError("shifted")
        except CellError as error:
            layer.leave_out(str(error), [number])
            if attributes.wants(number):  # a zone with no coordinates is worth a warning
                attributes.see(layer, number, cells)
            continue
        if crs := srid or (crs_at is not None and cell_at(cells, crs_at).strip()):
            layer = layer_in(crs)
        if columns.kind == "shape":
            add_wkt(layer, number, shape)
        else:
            layer.add_point(number, *point)
            if height_at is not None:
                layer.heights.append(height(cell_at(cells, height_at)))
        if attributes.wants(number):
            attributes.see(layer, number, cells)
        layer.see_motion(number, cells)
    if columns.kind == "degrees" and not layer.stated_crs:
        _part_minutes(layer)
    return list(layers.values())


def _add_geoshape(layer: Layer, row: int, cell: str) -> None:
    Limit.VERTICES.check(cell.count(";"))
    points, layer.in_degrees = geoshape(cell), True
    if len(points) > 3 and points[0] == points[-1]:
        layer.add_polygon(row, [points])
    else:
        layer.add_line(row, points)


def rival_notes(name: str, header: Sequence[str], rows: Sequence[Row], used: Columns) -> list[Note]:
    """Name the latitudes and longitudes that a table has beside those that are used."""
    taken = {at for axis in used.axes for at in axis.at}
    others = [
        " and ".join(f"“{quote(header[axis.at[0]].strip())}”" for axis in each.axes)
        for each in coordinate_columns(header)
        if each.kind == "degrees" and each.axes[0].at[0] not in taken and _has_data(each, rows)
    ]
    text = (
        f"Other coordinates in {name} were passed over: {', '.join(dict.fromkeys(others))}. "
        "If those are the devices', delete the columns that were read."
    )
    return [Note("other_columns", text)] if others and used.kind == "degrees" else []


def _part_minutes(layer: Layer) -> None:
    """Latitudes such as 5258.2349, with a sign and no letter, are NMEA's degrees and minutes."""
    sizes = np.abs(layer.points)
    placed = sizes[sizes.any(axis=1)]
    is_nmea = (placed < (18_000, 9000)).all() and (placed % 100 < 60).all() and (placed % 1).any()
    if is_nmea and (placed.max(axis=1) > 360).all() and np.ptp(placed, axis=0).max() < 200:
        layer.points[:] = np.sign(layer.points) * (sizes // 100 + sizes % 100 / 60)
        text = f"The coordinates of {layer.name} were read as degrees and minutes run together."
        layer.add_note("minutes_assumed", text)


def _is_shifted(cells: Sequence[str], width: int, point: Point) -> bool:
    """Decimal commas in a file that commas also separate leave whole numbers, and extra cells."""
    return bool("".join(cells[width:]).strip()) and any(value.is_integer() for value in point)


def read_delimited(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    allowance.spend(Limit.RECORDS, max(text.count("\n"), text.count("\r")))
    table = open_table(text, lambda head: _score(head, allowance))
    if not _score(head := table.head(), allowance):  # before a stray quote in prose is an error
        table.check_width()
        if layers := _read_bare_xyz(name, text, allowance):
            return layers
        raise _no_header_error(head)
    layers = read_rows(name, "TSV" if table.separator == "\t" else "CSV", table.rows(), allowance)
    left_out = sum(each.count for layer in layers for each in layer.left_out)
    if table.separator == " " and left_out >= sum(len(layer.point_rows) for layer in layers):
        raise _no_header_error(head)  # prose that happens to name the coordinates
    return layers
