"""What reaches the user: remarks and progress on standard error, and files on standard output."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path

from tqdm import tqdm

from ..exports.tables import marked_for_spreadsheets
from ..flights.compilation import compiling_on_two_cores
from ..inputs.spec import InputError
from ..runtime.execution import Supervisor, supervised

_BINARY_EXTENSIONS = ("kmz", "zip")
_COMPILING = (
    "Compiling the flight's search for this computer. It takes about a minute, "
    "and is needed once after an install."
)


def say(message: str) -> None:
    """Print a remark, which stays out of a piped answer."""
    tqdm.write(f"redcap-beam: {message}", sys.stderr)


def answer_now(text: str) -> None:
    """Print a part of the answer, which shows at once, even in a pipe or under a progress bar."""
    tqdm.write(text, sys.stdout)
    sys.stdout.flush()


@contextmanager
def progress_bar() -> Iterator[Callable[..., None]]:
    """Show a bar on standard error, for work that takes over a second. A log gets fewer updates."""
    layout = "{desc}{percentage:3.0f}% |{bar}| {elapsed} elapsed"
    interval_s = 0.1 if sys.stderr.isatty() else 1
    with tqdm(total=1000, delay=1, mininterval=interval_s, miniters=0, leave=False) as bar:

        def show(fraction: float, title: str = "") -> None:
            bar.set_description_str(title, refresh=False)
            bar.bar_format = layout if title else layout + ", {remaining} left"
            bar.update(int(1000 * fraction) - bar.n)

        yield show


@contextmanager
def showing_progress(compiles_slowly: bool = False) -> Iterator[None]:
    """The model's work within it moves a progress bar. So does compiling a flight's kernels."""
    say_once = cache(say)

    def show_compiling(fraction: float) -> None:
        say_once(_COMPILING)
        show(fraction, "Compiling ")

    with (
        progress_bar() as show,
        supervised(Supervisor(on_progress=show)),
        compiling_on_two_cores(show_compiling) if compiles_slowly else nullcontext(),
    ):
        yield


def refuse_binary_on_a_terminal(kind: str, extension: str) -> None:
    """Its bytes would garble the screen, and the file would be lost."""
    if extension in _BINARY_EXTENSIONS and sys.stdout.isatty():
        raise InputError(
            f"--export {kind} gives a .{extension} file, which a terminal cannot show. "
            f"Add --output {kind}.{extension} to save it."
        )


def give_file(content: str | bytes, extension: str = "csv", path: str | None = None) -> None:
    """Write to `path`, or else to standard output. A file or a pipe gets UTF-8 on any system."""
    if isinstance(content, str) and extension == "csv" and (path or not sys.stdout.isatty()):
        content = marked_for_spreadsheets(content)
    if path:
        Path(path).write_bytes(content.encode() if isinstance(content, str) else content)
    elif isinstance(content, bytes):
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    else:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")
        print(content, end="")
