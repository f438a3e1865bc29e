"""KML, GPX, and ISOXML (ISO 11783-10), which tractor terminals save.

KML's links, overlays and models are not followed. In GPX, waypoints are fixed devices, tracks are
tracks, and routes are paths. ISOXML gives boundaries and obstacles.
"""

import re
from array import array

import numpy as np

from ...arrays import Floats
from ...fields.bounds import Allowance, Limit
from ...fields.coordinates import CellError, angle_pair
from ...inputs.spec import InputError, quote
from ..attributes import label_row, mark_of, meaning_of, plain_words, see_attribute
from ..containers import Encoded, Handler, parse_xml
from ..layer import Layer, Mark, Motion, NothingFoundError, OtherFormatError
from ..outlines import is_ring, nested

_TUPLE = re.compile(r"([^\s,]++)\s*+,\s*+([^\s,]++)(?:\s*+,(?:\s*+[^\s,]++)?)?+|\S++")
_LONGEST_SIDE_DEG = 0.5
_FOLDERS = "folder", "document"

_MOST_SEGMENTS, _LONGEST_RING = 200, 20_000  # that are looked at as rings
_LABELS = "name", "type", "desc", "cmt"

# Types of polygon, the most wanted first: a field's boundary, its main area and headland, zones.
_STAND_INS = ({"1"}, {"9", "10"}, {"2"})
_EXTERIOR, _INTERIOR = "1", "2"
_OBSTACLES = {"pln": "6", "lsg": "9", "pnt": "5"}  # the type, for a polygon, a line and a point


def _run_together(text: str) -> "array[float]":
    """Read tuples with commas between them too, at the length that keeps them in one place."""
    try:
        numbers = np.fromiter((float(each[0]) for each in re.finditer(r"[^\s,]+", text)), float)
    except ValueError:
        return array("d")
    # Whole numbers alone are the halves of numbers with decimal commas.
    if "." in text and (np.abs(numbers) < 1e9).all():
        for length in (3, 2):
            points = numbers[: len(numbers) // length * length].reshape(-1, length)[:, :2]
            sides = np.abs((np.diff(points, axis=0) + 180) % 360 - 180)
            if len(numbers) % length == 0 and (sides < _LONGEST_SIDE_DEG).all():
                return array("d", points.tobytes())
    return array("d")


class _Placemarks(Handler):
    def __init__(self, layer: Layer) -> None:
        self.layer, self.row, self.links = layer, 0, 0
        self.outer: list[Floats] = []
        self.inner: list[Floats] = []
        self.points, self.track = array("d"), array("d")
        self.label = self.time = self.role = self.data_name = ""
        self.open_folders: list[tuple[int, str]] = []  # the first row and the name of each
        self.folders: list[tuple[range, str]] = []  # the rows and the name, innermost first
        self.hidden_depth = 0  # of the outermost open element that is switched off
        self.has_shape = False
        layer.motion = Motion(["name", "time"])

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "placemark":
            self.row += 1
            self.label = self.time = self.role = ""
        elif name in ("data", "simpledata"):
            self.data_name = attributes.get("name", "")
        elif name in _FOLDERS:
            self.open_folders.append((self.row + 1, ""))
        self.links += name == "networklink"

    def end(self, name: str, text: str) -> None:
        if name == "visibility" and text.strip() in ("0", "false") and not self.hidden_depth:
            self.hidden_depth = len(self.path) - 1
        if name == "placemark" and self.hidden_depth:
            self.layer.hidden.add(self.row)
        if len(self.path) == self.hidden_depth:
            self.hidden_depth = 0
        if name in ("waylineid", "templatetype"):  # of a DJI mission
            self.layer.is_route = True
        if "placemark" not in self.path:
            self.end_outside_placemark(name, text)
        elif name in ("value", "simpledata", "description"):
            key = name if name == "description" else plain_words(self.data_name)
            self.role = text.strip() if key == "role" else self.role
            see_attribute(self.layer, self.row, key, text)
        elif name == "coordinates":
            self.add_coordinates(self.numbers(text))
        elif name == "coord" and text.strip():
            self.track.extend(self.numbers(",".join(text.replace(",", " ").split(None, 2)[:2])))
        elif name == "track" and self.track:
            self.layer.add_line(self.row, np.reshape(self.track, (-1, 2)), timed=True)
            self.track, self.has_shape = array("d"), True
        elif name == "polygon":
            for shell in self.outer:
                self.layer.add_polygon(self.row, [shell, *self.inner])
                self.has_shape = True
            self.outer, self.inner = [], []
        elif name == "name":
            self.label = text
        elif name in ("when", "begin"):
            self.time = text
        elif name == "placemark":
            self.end_placemark()

    def end_outside_placemark(self, name: str, text: str) -> None:
        if name == "name" and self.open_folders and self.path[-2] in _FOLDERS:
            self.open_folders[-1] = self.open_folders[-1][0], text[:200].strip()
        elif name in _FOLDERS and self.open_folders:
            first, title = self.open_folders.pop()
            if meaning_of(title):
                self.folders.append((range(first, self.row + 1), title))

    def mark_folders(self) -> None:
        """A placemark is what its nearest folder says, of those that speak of zones."""
        settled: set[int] = set()
        for rows, title in self.folders:
            if len(rows) == self.row:
                self.layer.titles.append(title)
                continue
            mark = mark_of(title, "the name of its folder")
            for row in set(rows) - settled:
                own = self.layer.marks.get(row)
                if not own or own.meaning != "fence":
                    self.layer.mark(row, mark)
            if mark:  # a folder of neighbours' fields may lie within one of no-fly zones
                settled.update(rows)

    def numbers(self, text: str) -> "array[float]":
        values = array("d")
        for match in _TUPLE.finditer(text):
            try:
                values.extend((float(match[1]), float(match[2])))
            except (TypeError, ValueError):
                if values := _run_together(text):
                    break
                raise InputError(
                    f"Its placemark {self.row} has “{quote(match[0])}” for longitude,latitude."
                ) from None
        waiting = len(self.points) + len(self.track)
        Limit.POSITIONS.check((waiting + len(values)) / 2)
        return values

    def add_coordinates(self, values: "array[float]") -> None:
        parent = self.path[-2]
        if parent == "point":
            self.points.extend(values)
        elif "polygon" in self.path:
            rings = self.inner if "innerboundaryis" in self.path else self.outer
            rings.append(np.reshape(values, (-1, 2)))
            Limit.RINGS.check(len(rings))
        elif parent == "linearring":
            self.layer.add_polygon(self.row, [np.reshape(values, (-1, 2))])
            self.has_shape = True
        elif parent == "linestring":
            self.layer.add_line(self.row, np.reshape(values, (-1, 2)))
            self.has_shape = True

    def end_placemark(self) -> None:
        label_row(self.layer, self.row, self.label.strip(), self.role)
        if self.points and self.has_shape:
            self.layer.leave_out("label", [self.row])
        elif not self.points and not self.has_shape:
            self.layer.leave_out("blank", [self.row])
        else:
            for x, y in zip(self.points[::2], self.points[1::2], strict=True):
                self.layer.add_point(self.row, x, y)
                # Collars name each fix after its time or number, so a time outweighs a name.
                self.layer.see_motion(self.row, ["" if self.time else self.label, self.time])
        self.points, self.has_shape = array("d"), False


def read_kml(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    layer = Layer(name, "KML", "placemark", allowance, in_degrees=True)
    placemarks = _Placemarks(layer)
    parse_xml(text, placemarks, allowance)
    placemarks.mark_folders()
    if placemarks.links and layer.is_empty:
        raise NothingFoundError(
            "It only links to other files, which are never fetched. Save the places themselves."
        )
    if placemarks.links:
        layer.add_note("link", f"The links in {name} to other files were not fetched.")
    return [layer]


class _Points(Handler):
    def __init__(self, layer: Layer) -> None:
        self.layer, self.row, self.segments = layer, 0, 0
        self.line, self.first_row, self.timed = array("d"), 0, False
        self.labels: dict[str, str] = {}  # of the open track or route

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name not in ("wpt", "trkpt", "rtept"):
            return
        self.row += 1
        lon, lat = attributes.get("lon", ""), attributes.get("lat", "")
        try:
            try:
                point = float(lon), float(lat)
            except ValueError:
                point = angle_pair(lon, lat)
        except CellError as error:
            self.layer.leave_out(str(error), [self.row])
            self.end_line()  # the points of a line are numbered from its first
            return
        if name == "wpt":
            self.layer.add_point(self.row, *point)
            return
        self.first_row = self.first_row if self.line else self.row
        self.line.extend(point)
        Limit.POSITIONS.check(len(self.line) / 2)

    def end(self, name: str, text: str) -> None:
        if name == "time" and "trkpt" in self.path:
            self.timed = True
        elif name in _LABELS and self.path[-2:-1] == ["wpt"]:
            self.label(self.row, name, text)
        elif name in _LABELS and self.path[-2:-1] in (["trk"], ["rte"]):
            self.labels[name] = text
        elif name in ("trk", "rte"):
            self.end_line()
            self.labels = {}
        elif name == "trkseg" and self.has_come_round():
            self.end_line()

    def label(self, row: int, key: str, text: str) -> None:
        if key == "name":
            label_row(self.layer, row, text[:200].strip())
        else:
            see_attribute(self.layer, row, key, text)

    def has_come_round(self) -> bool:
        """A segment may go on from the one before, as after a pause, or start another ring."""
        self.segments += 1
        if self.segments > _MOST_SEGMENTS or not 8 <= len(self.line) <= 2 * _LONGEST_RING:
            return False
        return is_ring(np.reshape(self.line, (-1, 2)))

    def end_line(self) -> None:
        if self.line:
            self.layer.add_line(self.first_row, np.reshape(self.line, (-1, 2)), self.timed)
            self.layer.lines[-1].recorded = "trk" in self.path
            for key, text in self.labels.items():
                self.label(self.first_row, key, text)
        self.line, self.timed = array("d"), False


def read_gpx(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    layer = Layer(name, "GPX", "point", allowance, in_degrees=True)
    parse_xml(text, _Points(layer), allowance)
    return [layer]


class _TaskData(Handler):
    def __init__(self, layer: Layer) -> None:
        self.layer, self.row, self.field_name = layer, 0, ""
        self.types: dict[int, str] = {}
        self.rings: list[Floats] = []
        self.vertices, self.ring_type = array("d"), ""
        self.names_other_files = False
        self.polygon_row = self.line_row = 0  # of the open polygon, and of an open obstacle's line

    def start(self, name: str, attributes: dict[str, str]) -> None:
        in_polygon = "pln" in self.path[:-1]
        if name == "pfd":
            self.field_name = attributes.get("C", "")
        elif name == "xfr":
            self.names_other_files = True
        elif name == "pln":
            self.row = self.polygon_row = self.row + 1
            # A guidance pattern may have a boundary of its own.
            self.types[self.row] = "" if "ggp" in self.path else attributes.get("A", "").strip()
            if self.types[self.row] == "1" or not self.is_zone(name, attributes):
                label_row(self.layer, self.row, self.field_name or attributes.get("B", ""))
                self.layer.marks[self.row] = Mark("field", "its type says so")
        elif name == "lsg":
            self.vertices, self.ring_type = array("d"), attributes.get("A", "").strip()
            if not in_polygon or self.ring_type == _OBSTACLES[name]:
                self.row += 1
                self.line_row = self.row if self.is_zone(name, attributes) else 0
                self.layer.leave_out("not_boundary", [] if self.line_row else [self.row])
        elif name == "pnt" and (in_polygon or self.line_row):
            self.add_vertex(attributes.get("D", ""), attributes.get("C", ""))
        elif name == "pnt" and "lsg" not in self.path:
            self.row += 1
            if self.is_zone(name, attributes):
                self.add_vertex(attributes.get("D", ""), attributes.get("C", ""))
                self.layer.add_point(self.row, *self.vertices[-2:])
            else:
                self.layer.leave_out("not_boundary", [self.row])

    def is_zone(self, name: str, attributes: dict[str, str]) -> bool:
        """Mark the present shape as a zone, if its type or its own name says that it is one."""
        mark = mark_of(attributes.get("B", ""))
        if attributes.get("A", "").strip() == _OBSTACLES[name]:
            mark = Mark("keep_out", "its type is “obstacle”")
        if not mark or mark.meaning == "mention" or "ggp" in self.path:
            return False
        label_row(self.layer, self.row, attributes.get("B", ""))
        self.layer.marks[self.row] = mark if mark.meaning == "fence" else Mark("keep_out", mark.why)
        return True

    def add_vertex(self, east: str, north: str) -> None:
        try:
            self.vertices.extend(float(each.replace(",", ".")) for each in (east, north))
        except ValueError:
            raise InputError(
                f"Its shape {self.row} has “{quote(north)}” and “{quote(east)}” for a latitude "
                "and a longitude. Export the boundary as a Shapefile."
            ) from None
        Limit.VERTICES.check(len(self.vertices) / 2)

    def end(self, name: str, text: str) -> None:
        if name == "lsg" and self.line_row:
            self.layer.add_line(self.line_row, np.array(self.vertices).reshape(-1, 2))
            self.line_row = 0
        elif name == "lsg" and "pln" in self.path and self.ring_type in (_EXTERIOR, _INTERIOR):
            self.rings.append(np.array(self.vertices).reshape(-1, 2))
            Limit.RINGS.check(len(self.types) + len(self.rings))
        elif name == "pln":
            for rings in nested(self.rings):  # version 3 allows several outer rings
                self.layer.add_polygon(self.polygon_row, rings)
            self.rings = []
        elif name == "pfd":
            self.field_name = ""


def read_isoxml(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    layer = Layer(name, "ISOXML", "shape", allowance, in_degrees=True, states_zones=True)
    task = _TaskData(layer)
    parse_xml(text, task, allowance)
    if not task.row and task.names_other_files:
        raise NothingFoundError(
            "It keeps its fields in other files. Zip the whole TASKDATA folder."
        )
    if not task.row and "xfc" in text.open().read(1000).lower():
        raise NothingFoundError("It is a part of an ISOXML task with no field in it.")
    zones = {row for row, mark in layer.marks.items() if mark.meaning != "field"}
    if not task.types and not zones:
        raise OtherFormatError("ISOXML with no field boundary. Export the task with its field")
    types = {row: kind for row, kind in task.types.items() if row not in zones}
    wanted = next((each for each in _STAND_INS if each & set(types.values())), set())
    layer.drop("not_boundary", {row for row, kind in types.items() if kind not in wanted})
    return [layer]
