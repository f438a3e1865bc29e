"""Every limit on a field and on its files. docs/limits.md has the main ones."""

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
MAX_FILES = 1000  # with those inside archives, and a workbook's sheets
MAX_CROSSINGS = 100_000  # of a boundary's edges

MAX_WINDOW_CELLS = 16_000_000  # of one elevation file
MAX_LISTED_PARCELS = 2000
MAX_NESTING = 64  # of XML elements, or of collections in GeoJSON and WKT
MAX_COLUMNS = 16_384
MAX_ITEM_CHARS = 20 * MEGABYTE  # one row of a table, or one shape's coordinates
MAX_LISTED_ROWS = 1000  # for each reason to leave rows out; all are counted


class TooLargeError(InputError):
    """A file is past one of the limits."""

    def __init__(self, limit: int, what: str, advice: str = "") -> None:
        super().__init__(f"It has more than the limit of {limit:,} {what}. {advice}".strip())


class Limit(Enum):
    """The most of something that files may have, its name, and any advice."""

    # For all the files of one field together.
    EXPANDED_BYTES = 200 * MEGABYTE, "bytes when unpacked"
    FILES = MAX_FILES, "files and sheets"
    POSITIONS = 2_000_000, "positions"
    VERTICES = 500_000, "vertices"
    RINGS = 100_000, "rings and paths"
    RECORDS = 4_000_000, "lines or objects"
    TAGS = 25_000_000, "XML tags"
    HEADER_CELLS = 300_000, "cells above a header", "Delete the columns that are not needed."
    CELLS = 64_000_000, "cells under the field", "Give fewer elevation files."
    DECODED_BYTES = 1000 * MEGABYTE, "bytes to decode", "Crop it, or save it with tiles."

    # For one file, or one thing in it.
    ARCHIVE_DEPTH = 2, "archives inside one another"  # a KMZ or a workbook inside a zip
    NESTING = MAX_NESTING, "levels of nesting"
    COLUMNS = MAX_COLUMNS, "columns", "Delete the columns that are not needed."
    TEXT_BYTES = MAX_UPLOAD_BYTES, "bytes of GeoJSON or WKT"
    PLAN_CHARS = MAX_ITEM_CHARS, "characters"  # of a ground station's file
    XML_NAMES = 10_000, "different XML names"  # Expat keeps every name that it has seen
    TAG_CHARS = 5 * MEGABYTE, "characters in one XML tag"
    SHAPE_CHARS = MAX_ITEM_CHARS, "characters in one shape"
    SHAPE_RINGS = 20_000, "rings in one shape"
    UNSORTED_RINGS = 2000, "rings in one shape"  # each may be compared with every other
    RING_TESTS = 100_000, "rings that overlap"
    BLOCK_BYTES = 100 * MEGABYTE, "bytes in one block", "Save it with tiles."
    ZONES = MAX_READ_ZONES, "zones", "Keep those near the field."
    ZONE_CORNERS = MAX_READ_ZONE_CORNERS, "corners of zones", "Simplify them."

    def check(self, count: float) -> None:
        """Refuse a count that is past this limit."""
        if count > self.value[0]:
            raise TooLargeError(*self.value)


class Allowance:
    """What one field's files may still use, so that many small ones cannot add up past a limit."""

    def __init__(self) -> None:
        self.left = {limit: limit.value[0] for limit in Limit}

    def spend(self, limit: Limit, amount: int = 1) -> None:
        self.left[limit] -= amount
        if self.left[limit] < 0:
            raise TooLargeError(*limit.value)
