"""From a slider move to repainted charts in Chromium, and from a first visit to the figures.

Each slider is timed with the ideal array and with a flat panel, which may take twice as long.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from playwright.sync_api import Browser, Page

from redcap_model.cli.text import table

from .harness import chromium, running_server

MOVES = 60
MOVES_PER_TURN = 10
VISITS = 5
ANTENNAS = ("ideal", "panel")
# Where each slider starts, and how many steps it has from there. K stays at 200 or under.
RUNS = {
    "pt_max": ("k=200&pt_max=10", 60),
    "tau": ("k=200&tau=-5", 30),
    "k": ("k=170", 30),
    "v": ("k=200&v=0", 30),
    "t_ss": ("k=200&t_ss=5", 5),
    "n_ss": ("k=200&n_ss=8", 3),
    "p_md": ("k=200&p_md=0", 30),
}
_READY_MADE = (
    sys.executable, "-m", "gunicorn", "benchmarks.ready_made:create_server()", "--preload",
    "--bind", "127.0.0.1:{port}", "--workers", "2", "--threads", "8", "--no-control-socket",
)  # fmt: skip
_DRAWN = "[...document.querySelectorAll('.js-plotly-plot')].filter(p => p.data?.length).length >= 4"

# Each move follows the last repaint at once, as in a drag, so it competes with the slower panels.
_MOVE_AND_TIME = """async ([key, moves]) => {
  const thumb = document.querySelector(`#slider-${key} [role=slider]`);
  const plots = [...document.querySelectorAll('.js-plotly-plot')].slice(0, 4);
  const [times, began] = [[], performance.now()];
  for (let move = 0; move < moves; move++) {
    const drawn = plots.map((plot) => new Promise((done) => plot.once('plotly_afterplot', done)));
    const start = performance.now();
    thumb.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true}));
    await Promise.all(drawn);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
  }
  const replies = performance.getEntriesByType('resource').filter((r) => r.startTime > began);
  return [times, replies.map((reply) => reply.encodedBodySize)];
}"""
_NOTE_FIRST_FIGURE = """(function look() {
  const isShown = (value) => /\\d/.test(value.innerText) && value.checkVisibility();
  if (![...document.querySelectorAll('.value')].some(isShown)) return requestAnimationFrame(look);
  requestAnimationFrame(() => (window.firstFigureMs = performance.now()));
})()"""


def _open(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto(url)
    page.wait_for_function(f"() => {_DRAWN}")
    return page


@dataclass
class Timings:
    times_ms: list[float] = field(default_factory=list)
    reply_bytes: list[int] = field(default_factory=list)

    def add_moves(self, page: Page, key: str, moves: int) -> None:
        times_ms, reply_bytes = page.evaluate(_MOVE_AND_TIME, [key, moves])
        self.times_ms += times_ms
        self.reply_bytes += reply_bytes

    def summary(self) -> str:
        median_ms, p95_ms = np.percentile(self.times_ms, [50, 95])
        return f"{median_ms:.0f} ms, {p95_ms:.0f} ms, {np.mean(self.reply_bytes) / 1000:.0f} kB"


def _time_slider(browser: Browser, url: str, yardstick_url: str, key: str) -> dict[str, Timings]:
    """Each antenna's and the yardstick's. They take turns, as a shared machine's speed drifts."""
    (query, steps), timings = RUNS[key], {name: Timings() for name in (*ANTENNAS, "ready-made")}
    with _open(browser, yardstick_url) as yardstick:
        for moved, antenna in product(range(0, MOVES, steps), ANTENNAS):
            # A new seed for each pass, so that no move finds its answer in the cache.
            seed = 100 * list(RUNS).index(key) + moved
            with _open(browser, f"{url}?{query}&antenna={antenna}&seed={seed}") as page:
                page.wait_for_timeout(700)
                for done in range(0, steps, MOVES_PER_TURN):
                    moves = min(MOVES_PER_TURN, steps - done)
                    timings[antenna].add_moves(page, key, moves)
                    # Our slower panels must not be at work while the yardstick is timed.
                    page.wait_for_selector("body[data-activity=idle]")
                    page.wait_for_timeout(300)
                    if antenna == "ideal":
                        timings["ready-made"].add_moves(yardstick, "pt_max", moves)
    return timings


def _rows(key: str, timings: dict[str, Timings]) -> Iterator[tuple[str, ...]]:
    """The ideal array against the yardstick, and the panel against the ideal array."""
    for antenna, other in zip(ANTENNAS, ("ready-made", "ideal"), strict=True):
        ours, theirs = timings[antenna], timings[other]
        ratios = np.percentile(ours.times_ms, [50, 95]) / np.percentile(theirs.times_ms, [50, 95])
        shown = ", ".join(f"{ratio:.2f}×" for ratio in ratios)
        yield key, antenna, ours.summary(), f"{other}: {theirs.summary()}", shown


def _first_chart_s(browser: Browser, numba_folder: str) -> float:
    start = time.perf_counter()
    with running_server(environment={"NUMBA_CACHE_DIR": numba_folder}) as server:
        page = _open(browser, server.url)
        elapsed = time.perf_counter() - start
        page.close()
    return elapsed


def _report_starts(browser: Browser) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold_s = _first_chart_s(browser, folder)
        # A cold server leaves the flights' kernels compiling, which would slow all that follows.
        compiling = [sys.executable, "-m", "redcap_model.flights.compilation"]
        subprocess.run(compiling, env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True)
        warm_s = _first_chart_s(browser, folder)
    print(f"\nStart to first chart: {cold_s:.1f} s cold (compiling), {warm_s:.1f} s warm.")


def _visit_s(browser: Browser, url: str) -> tuple[float, float]:
    """In a browser with an empty cache: to the first painted figure, and to the charts."""
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.add_init_script(_NOTE_FIRST_FIGURE)
        page.goto(url)
        charts_ms = page.wait_for_function(f"() => {_DRAWN} && performance.now()").json_value()
        figure_ms = page.wait_for_function("() => window.firstFigureMs").json_value()
    return figure_ms / 1000, charts_ms / 1000


def _report_visits(browser: Browser) -> None:
    with running_server() as server:
        # A new seed each time, so that no answer is cached. The first visit warms the server.
        visits = [_visit_s(browser, f"{server.url}?seed={seed}") for seed in range(VISITS + 1)]
    figures_s, charts_s = np.median(visits[1:], axis=0)
    print(f"A new visitor's first figures: {figures_s:.2f} s. Their charts: {charts_s:.2f} s.")


def main() -> None:
    with chromium() as browser:
        with running_server(_READY_MADE) as yardstick, running_server() as server:
            rows = [
                row
                for key in sys.argv[1:] or RUNS
                for row in _rows(key, _time_slider(browser, server.url, yardstick.url, key))
            ]
        header = ("Slider", "Antenna", "Median, p95, mean reply", "Against", "Median and p95 ratio")
        print(table(header, rows))
        _report_starts(browser)
        _report_visits(browser)


if __name__ == "__main__":
    main()
