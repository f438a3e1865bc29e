"""Every limit on logs and levels. docs/debrief.md lists them."""

from ..fields.bounds import MEGABYTE

MAX_LOG_BYTES = 500 * MEGABYTE
MAX_LEVELS_BYTES = 20 * MEGABYTE  # also of a workbook or an archive, which are read whole
MAX_SAMPLES = 500_000  # of one quantity. A log with more is thinned
MAX_BATTERIES = 16
MAX_DAMAGED_PLACES = 1_000_000
MAX_FLOWN_HOURS = 24
MAX_FLIGHTS = 100
SPLIT_ADVICE = "Give one flight's log at a time."
