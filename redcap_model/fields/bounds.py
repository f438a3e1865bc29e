"""Every limit on a field and on the files that it is read from. docs/fields.md lists them."""

MEGABYTE = 1_000_000

MAX_TEXT_CHARS = 6000
MAX_RADIUS_M = 5_000_000
MAX_RECTANGLE_SIDE_M = 100_000

MAX_UPLOAD_BYTES = 100 * MEGABYTE  # all files of one field together
MAX_EXPANDED_BYTES = 300 * MEGABYTE  # all that is unpacked from them
MAX_FILES = 1000  # given, or inside one archive
MAX_ARCHIVE_DEPTH = 2  # a KMZ or a workbook inside a zip
MAX_NESTING = 64  # of XML elements, JSON brackets or WKT collections
MAX_POSITIONS = 2_000_000
MAX_VERTICES = 500_000
MAX_SHAPES = 20_000
MAX_CROSSINGS = 100_000  # pairs of boundary edges that cross or nearly do
MAX_COLUMNS = 2000
MAX_LINE_CHARS = 16 * MEGABYTE  # one row of a table, or one shape's coordinates
MAX_LISTED_ROWS = 1000  # for each reason to leave rows out; all are counted
