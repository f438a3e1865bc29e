"""Every limit on a field and on the files that it is read from. docs/fields.md lists them."""

from enum import Enum

from ..inputs.spec import InputError

MEGABYTE = 1_000_000

FITTED_TEXT_CHARS = 6000  # a field and its terrain are made coarser until they fit in this
MAX_TEXT_CHARS = 6600  # the rest lets zones and devices be added with no change to the terrain
MAX_FILE_GAP_M = 500_000  # between the files of one field
MAX_RADIUS_M = 5_000_000
MAX_RECTANGLE_SIDE_M = 100_000
MAX_TERRAIN_RADIUS_M = 50_000
MAX_LAUNCH_REACH_M = 5000  # past the field, as far as its stored terrain follows a launch
HEIGHT_RANGE_M = -500, 9000  # of land

MAX_ZONES = 64  # fences among them
MAX_ZONE_CORNERS = 600  # of all the zones together, in a field's text
MAX_ZONE_NAME_CHARS = 40
MAX_READ_ZONES = 100_000  # in one file, wherever they are
MAX_READ_ZONE_CORNERS = 50_000  # of the zones near the field, before they are simplified

# For all the files of one field together.
MAX_UPLOAD_BYTES = 100 * MEGABYTE
MAX_EXPANDED_BYTES = 200 * MEGABYTE
MAX_FILES = 1000  # with those inside archives, and a workbook's sheets
MAX_POSITIONS = 2_000_000
MAX_VERTICES = 500_000
MAX_RINGS = 100_000
MAX_RECORDS = 4_000_000  # lines of tables, and objects of JSON
MAX_TAGS = 25_000_000  # of XML, where an element has two
MAX_HEADER_CELLS = 300_000  # looked at in search of headers, under every separator
MAX_CROSSINGS = 100_000  # of a boundary's edges

MAX_CELLS = 64_000_000  # of elevation files, under the field and its margin
MAX_DECODED_BYTES = 1000 * MEGABYTE  # of the strips or tiles that hold those cells

# For one fetch of elevation.
MAX_FETCH_S = 30
MAX_FETCH_BYTES = 64 * MEGABYTE
MAX_FETCH_REQUESTS = 200
MAX_FETCH_TILES = 9

MAX_WINDOW_CELLS = 16_000_000  # of one elevation file
MAX_BLOCK_BYTES = 100 * MEGABYTE  # of one strip or tile
MAX_RINGS_IN_SHAPE = 20_000
MAX_LISTED_PARCELS = 2000
MAX_ARCHIVE_DEPTH = 2  # a KMZ or a workbook inside a zip
MAX_NESTING = 64  # of XML elements, or of collections in GeoJSON and WKT
MAX_COLUMNS = 16_384
MAX_ITEM_CHARS = 20 * MEGABYTE  # one row of a table, or one shape's coordinates
MAX_LISTED_ROWS = 1000  # for each reason to leave rows out; all are counted


class TooLargeError(InputError):
    """A file is past one of the limits."""

    def __init__(self, limit: int, what: str, advice: str = "") -> None:
        super().__init__(f"It has more than the limit of {limit:,} {what}. {advice}".strip())


class TooWideError(TooLargeError):
    def __init__(self) -> None:
        super().__init__(MAX_COLUMNS, "columns", "Delete the columns that are not needed.")


class Limit(Enum):
    """The most of something that a field's files may have together, its name, and any advice."""

    EXPANDED_BYTES = MAX_EXPANDED_BYTES, "bytes when unpacked"
    FILES = MAX_FILES, "files and sheets"
    POSITIONS = MAX_POSITIONS, "positions"
    VERTICES = MAX_VERTICES, "vertices"
    RINGS = MAX_RINGS, "rings and paths"
    RECORDS = MAX_RECORDS, "lines or objects"
    TAGS = MAX_TAGS, "XML tags"
    HEADER_CELLS = (
        MAX_HEADER_CELLS,
        "cells above a header",
        "Delete the columns that are not needed.",
    )
    CELLS = MAX_CELLS, "cells under the field", "Give fewer elevation files."
    BLOCK_BYTES = (
        MAX_DECODED_BYTES,
        "bytes to decode",
        "Crop it, or save it with tiles.",
    )


class Allowance:
    """What one field's files may still use, so that many small ones cannot add up past a limit."""

    def __init__(self) -> None:
        self.left = {limit: limit.value[0] for limit in Limit}

    def spend(self, limit: Limit, amount: int = 1) -> None:
        self.left[limit] -= amount
        if self.left[limit] < 0:
            raise TooLargeError(*limit.value)
