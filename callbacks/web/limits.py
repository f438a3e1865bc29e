"""How much one request may ask for. docs/deployment.md states these."""

LIVE_WORK = 1e9  # drops × K × simulated points
LONG_RUN_WORK = 2e10
LONG_RUNS_PER_WORKER = 2  # on average, as a server's workers share their places
MOST_LONG_RUNS_IN_WORKER = 6  # which leaves it threads for other requests
BODY_BYTES = 100_000
UPLOADS_PER_WORKER = 2  # read at once; more wait their turn
FETCHES_PER_MINUTE = 30  # of elevation, by all workers together
FETCHES_PER_WORKER = 2  # at once
QUICK_WORK = 2.5e8  # a plan that takes more shows its progress
PREVIEW_WORK = 2.1e6  # for the first HTML: all that the sliders reach at the usual drops
