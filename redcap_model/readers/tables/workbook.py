"""The cells of an XLSX workbook as text, streamed from its XML. Formulas give their last value."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache

from ...fields.bounds import MAX_COLUMNS, Allowance, Limit, TooLargeError
from ...inputs.spec import InputError, quote
from ..containers import Archive, Handler, detect_encoding, parse_pieces, parse_xml
from ..layer import Layer, NothingFoundError, first_of
from .cells import Row
from .tabular import read_rows

_BUILT_IN = {"20": "h:mm", "21": "h:mm:ss", "46": "[h]:mm:ss"}
_LITERAL = re.compile(r'"[^"]*"|\\.|\[(?!h+\])[^\]]*\]')
_DIGIT_GROUPS = re.compile(r"[0#]+[°º] ?00(?:['′] ?(00))?")  # 522400 shown as 52°24'00"

WORKBOOK_PART = "xl/workbook.xml"
_RELATIONS_PART = "xl/_rels/workbook.xml.rels"


class _CellStyles(Handler):
    """The number formats that show an angle other than it is stored."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._codes, self._count = allowance, dict(_BUILT_IN), 0
        self._angles: dict[str, tuple[str, str]] = {}  # by style: its form, and its hemisphere

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "numfmt" and "numfmts" in self.path:
            self._allowance.spend(Limit.HEADER_CELLS)
            self._codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:255]
        elif name == "xf" and "cellxfs" in self.path:
            if (code := self._codes.get(attributes.get("numFmtId", ""))) is not None:
                self._allowance.spend(Limit.HEADER_CELLS)
                if any(angle := _angle_of(code)):
                    self._angles[str(self._count)] = angle
            self._count += 1

    def shown(self, style: str, stored: str) -> str:
        if style not in self._angles:
            return stored
        form, letter = self._angles[style]
        try:
            value = float(stored)
        except ValueError:
            return stored
        sign, size = "-" * (value < 0), abs(value)
        if form == "hours":
            size *= 24
        elif form == "seconds":
            size = size // 10_000 + size // 100 % 100 / 60 + size % 100 / 3600
        elif form == "minutes":
            size = size // 100 + size % 100 / 60
        return f"{sign}{size:.12f}{letter}"


def _angle_of(code: str) -> tuple[str, str]:
    positive = code.split(";")[0]
    bare, shown = _LITERAL.sub("", positive).lower(), re.sub(r'["\\]', "", positive)
    form = ""
    if "h" in bare and not re.search("[dy]", bare):
        form = "hours"  # Excel counts in days
    elif groups := _DIGIT_GROUPS.search(shown):
        form = "seconds" if groups[1] else "minutes"
    letter = re.search(r"^[SW]\b|(?<![A-Za-z])[SW]$", shown.strip())
    return form, letter[0] if letter and ";" not in code else ""


class _Listing(Handler):
    """The attributes of every element of one name."""

    def __init__(self, wanted: str, allowance: Allowance) -> None:
        self.wanted, self.allowance = wanted, allowance
        self.found: list[dict[str, str]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == self.wanted:
            self.allowance.spend(Limit.FILES)
            self.found.append({k.rpartition(":")[2].lower(): v for k, v in attributes.items()})


class _SharedStrings(Handler):
    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self.strings: list[str] = []
        self.runs: list[str] = []

    def end(self, name: str, text: str) -> None:
        if name == "t" and "rph" not in self.path:  # not the phonetic guide
            self.runs.append(text)
        elif name == "si":
            self.allowance.spend(Limit.RECORDS)
            self.strings.append("".join(self.runs))
            self.runs.clear()


@lru_cache(maxsize=512)
def _column_index(letters: str) -> int:
    return sum((ord(c) - 64) * 26**place for place, c in enumerate(letters.upper()[::-1])) - 1


class _Sheet(Handler):
    def __init__(self, strings: list[str], styles: _CellStyles, allowance: Allowance) -> None:
        self.strings, self.styles, self.allowance = strings, styles, allowance
        self.style = ""
        self.ready: list[tuple[int, dict[int, str]]] = []
        self.cells: dict[int, str] = {}
        self.number, self.column, self.is_shared = 0, -1, False
        self.runs: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            letters = attributes.get("r", "").rstrip("0123456789")[:4]
            self.column = _column_index(letters) if letters else self.column + 1
            if not 0 <= self.column < MAX_COLUMNS:
                raise TooLargeError(*Limit.COLUMNS.value)
            self.is_shared = attributes.get("t") == "s"
            self.style = attributes.get("s", "") if attributes.get("t", "n") == "n" else ""
        elif name == "row":
            self.allowance.spend(Limit.RECORDS)
            given = attributes.get("r", "")
            self.number = int(given) if given.isdecimal() and len(given) < 9 else self.number + 1
            self.cells, self.column = {}, -1

    def end(self, name: str, text: str) -> None:
        if name == "v" and self.is_shared and text:
            if not (text.isdecimal() and len(text) < 9 and int(text) < len(self.strings)):
                raise InputError("It is a damaged workbook. Save it again.")
            self.runs.append(self.strings[int(text)])
        elif name == "v" and self.style:
            self.runs.append(self.styles.shown(self.style, text))
        elif name == "v" or (name == "t" and "rph" not in self.path):
            self.runs.append(text)
        elif name == "c":
            # A cell has one shared string. Repeats of a long one would multiply its size.
            value = "".join(self.runs[:1] if self.is_shared else self.runs)
            if self.column >= 0 and value.strip():
                self.cells[self.column] = value
            self.runs.clear()
        elif name == "row" and self.cells:
            self.ready.append((self.number, self.cells))


def _rows(data: bytes, sheet: _Sheet, allowance: Allowance) -> Iterator[Row]:
    for _ in parse_pieces(detect_encoding(data), sheet, allowance):
        for number, cells in sheet.ready:
            width = max(cells) + 1
            allowance.spend(Limit.TAGS, (width - len(cells)) // 10)  # gaps take time too
            yield Row(number, [cells.get(column, "") for column in range(width)])
        sheet.ready.clear()


def sheets_of(archive: Archive, allowance: Allowance) -> Iterator[tuple[str, Iterator[Row] | None]]:
    """Yield each sheet's title and rows. A hidden sheet has None."""

    def part(path: str) -> bytes:
        if path not in archive.names:
            raise InputError("It is a damaged workbook. Save it again.")
        archive.reserve([path])
        return archive.read(path)

    sheets, relations = _Listing("sheet", allowance), _Listing("relationship", allowance)
    parse_xml(detect_encoding(part(WORKBOOK_PART)), sheets, allowance)
    parse_xml(detect_encoding(part(_RELATIONS_PART)), relations, allowance)
    shared, styles, paths = _SharedStrings(allowance), _CellStyles(allowance), {}
    for relation in relations.found:
        path = posixpath.normpath(posixpath.join("/xl", relation.get("target", ""))).lstrip("/")
        paths[relation.get("id")] = path
        if relation.get("type", "").endswith("/sharedStrings"):
            parse_xml(detect_encoding(part(path)), shared, allowance)
        elif relation.get("type", "").endswith("/styles") and path in archive.names:
            parse_xml(detect_encoding(part(path)), styles, allowance)

    for sheet in sheets.found:
        rows = None
        if sheet.get("state", "visible") == "visible":
            cells = _Sheet(shared.strings, styles, allowance)
            rows = _rows(part(paths.get(sheet.get("id"), "")), cells, allowance)
        yield quote(sheet.get("name", "")), rows


def read_workbook(name: str, archive: Archive, allowance: Allowance) -> list[Layer]:
    """Read every visible sheet that has coordinate columns."""
    layers: list[Layer] = []
    skipped: list[str] = []
    refusal = NothingFoundError("It is a workbook with no visible sheet.")
    for title, rows in sheets_of(archive, allowance):
        try:
            if rows is not None:
                layers += read_rows(f"{name}, sheet {title}", "XLSX", rows, allowance)
                continue
        except NothingFoundError as error:
            refusal = refusal if skipped else error
        skipped.append(title)
    if not layers:
        raise refusal
    if any(layer.in_degrees and not layer.is_empty for layer in layers):
        # Beside latitudes, another sheet's bare x and y are more likely a chart's.
        bare = [each for each in layers if [c.lower() for c in each.columns] == ["x", "y"]]
        bare = [each for each in bare if not each.stated_crs]
        skipped += [each.name.removeprefix(f"{name}, sheet ") for each in bare]
        layers = [each for each in layers if each not in bare]
    if skipped:
        text = f"Sheets of {name} that are hidden or have no coordinates: {first_of(skipped, 9)}."
        layers[0].add_note("sheets_skipped", text)
    return layers
