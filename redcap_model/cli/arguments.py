"""Flags, derived from the input declarations and read by the same parser as URLs."""

import argparse
import os
import re
from typing import Any, NoReturn

from ..inputs.permalinks import ALL_OPTIONS, SCENARIO_KEYS, SORTIE
from ..inputs.query import tidy_key
from ..inputs.scenario import INPUTS, PRESET
from ..inputs.spec import UNITS, InputError, format_value, quote, tidy_text, unknown_key_error
from ..operations import FIELD_READING, FLIGHT, OPERATIONS
from ..readers.elevation.copernicus import REVEALS_PLACE
from ..version import __version__

DECLARED = {"preset": PRESET, **INPUTS, **ALL_OPTIONS, SORTIE.key: SORTIE}
REPORT = "report"
ADDING_KEYS = ("keep_out", "fetch_elevation")  # these also add to a field's text
_SWITCHES = {key for key, spec in DECLARED.items() if spec.kind == "switch"}
_BARE_FLAGS = ("json", "csv", "help", "version", "all", "fetch_elevation")
_OTHER_FLAGS = (
    "grid", "output", "host", "port", "workers", "prefix", "scheduler", "export", "keep_out",
    "log", "levels", *FIELD_READING,
)  # fmt: skip
_PART_OF_A_PLACE = re.compile(r"[NSEW]?([-+−]?[\d.,;°º'\"′″]+[NSEW]?)?[,;]?", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def flag(key: str) -> str:
    """Return a key's flag, such as --pt-max for pt_max."""
    return "--" + key.replace("_", "-")


def _add_inputs(parser: argparse.ArgumentParser, title: str, keys: tuple[str, ...]) -> None:
    group = parser.add_argument_group(title)
    for key in keys:
        spec = DECLARED[key]
        default = f", default {shown}" if (shown := format_value(spec.default)) else ""
        default += ", an assumption" if spec.is_assumed else ""
        allowed = "" if spec.kind in ("text", "switch") else f" ({spec.allowed}{default})"
        text = f"{spec.label}. {spec.help}{allowed}".replace("%", "%%")
        value: dict[str, Any] = {"metavar": "X"}
        if spec.kind == "switch":
            value = {"nargs": "?", "metavar": "false"}
        group.add_argument(flag(key), action="append", help=text, **value)


def _add_formats(parser: argparse.ArgumentParser, exports: tuple[str, ...] = ()) -> None:
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON")
    formats.add_argument("--csv", action="store_true", help="print a tidy CSV table")
    if exports:
        formats.add_argument("--export", type=str.lower, choices=exports, help="print this file")
        parser.add_argument("--output", metavar="FILE", help="with --export, save it as FILE")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    for key, text in FIELD_READING.items():
        parser.add_argument(flag(key), metavar="X", help=text)
    parser.add_argument(
        "--fetch-elevation", action="store_true",
        help=f"get the ground's heights from Copernicus GLO-30. {REVEALS_PLACE}",
    )  # fmt: skip
    parser.add_argument(
        "--keep-out", action="append", metavar="FILE",
        help="one or more files whose every shape is a zone that the drone keeps out of",
    )  # fmt: skip


def _add_question(parser: argparse.ArgumentParser, name: str, keys: tuple[str, ...]) -> None:
    """Add the pasted URL, the field if `keys` has it, and a flag for each other key and input."""
    parser.add_argument(
        "link", nargs="?", default="", metavar="URL", help="a pasted URL. Flags override it"
    )
    if "field" in keys:
        parser.add_argument(
            "--field", action="append", metavar="FILE_OR_TEXT",
            help="one or more files, a field's text, or a rectangle such as 300x150",
        )  # fmt: skip
        _add_reading(parser)
    _add_inputs(parser, name, tuple(key for key in keys if key != "field"))
    _add_inputs(parser, "scenario", SCENARIO_KEYS)


def build_parser() -> argparse.ArgumentParser:
    """Declare every command with its flags. The parser takes what `tidy_arguments` returns."""
    parser = _Parser(prog="redcap-beam", description="Size a drone-borne 5G base station.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    serve = add_command("serve", "Serve the dashboard and the API.")
    serve.add_argument("--host", default="127.0.0.1", help="address to listen on (127.0.0.1)")
    serve.add_argument("--port", type=int, default=8050, help="port to listen on (8050)")
    serve.add_argument("--workers", type=int, default=2, help="server processes (2)")
    serve.add_argument("--prefix", help="path under which a proxy serves it, such as /beams/")

    for name, operation in OPERATIONS.items():
        command = add_command(name, operation.purpose)
        _add_question(command, name, operation.keys)
        _add_formats(command, (*operation.files.kinds, REPORT) if operation.files else ())
        if operation.files:
            command.epilog = operation.files.warning
            for spec in operation.files.inputs:
                command.add_argument(flag(spec.key), action="append", metavar="N", help=spec.help)
        if name == "sweep":
            command.add_argument(
                "--grid", action="append", default=[], metavar="KEY=VALUES",
                help="an input to vary, such as k=50,100 or pt_max=10:40:1; may be repeated",
            )  # fmt: skip
            command.add_argument(
                "--output", metavar="FILE", help="write CSV rows as they come, or resume FILE"
            )
            command.add_argument(
                "--scheduler", metavar="ADDRESS",
                help="with --output, solve on the Dask cluster at tcp://host:8786",
            )  # fmt: skip

    debrief = add_command(
        "debrief", "Set a flight's log against its plan, and learn the inputs for the next one."
    )
    debrief.add_argument(
        "--log", required=True, metavar="FILE",
        help="PX4's ULog, ArduPilot's DataFlash, Airdata's CSV or a plain one",
    )  # fmt: skip
    debrief.add_argument(
        "--levels", metavar="FILE", help="a table of the SS-RSRP that was measured"
    )
    debrief.add_argument("--json", action="store_true", help="print JSON")
    _add_question(debrief, "flight", FLIGHT.keys)

    field = add_command(
        "field", "Read a field's files, and give its text for URLs, plans and flights."
    )
    field.add_argument("files", nargs="+", metavar="FILE", help="a boundary, positions or both")
    field.add_argument("--json", action="store_true", help="print JSON")
    _add_reading(field)
    field.add_argument(
        "--launch", action="append", metavar="LAT,LON",
        help="a launch off the field, which the stored terrain must reach",
    )  # fmt: skip

    validate = add_command("validate", "Compare with the paper. Exit status 1 on a miss.")
    _add_formats(validate)
    validate.add_argument("--all", action="store_true", help="list every point")
    validate.add_argument("--trials", action="append", metavar="X", help="drops (20000)")
    _add_inputs(validate, "scenario", ("seed", "extra_loss"))
    return parser


def _is_split_unit(key: str, word: str) -> bool:
    if tidy_text(word) in UNITS or word == "%":
        return key in DECLARED or key == "grid"
    return key in INPUTS and re.fullmatch(r"[A-Za-z/]{1,5}", word) is not None


def _takes_next(key: str, word: str) -> bool:
    """Return whether the word after a flag with no = sign is its value. A switch needs none."""
    if key not in _SWITCHES:
        return not word.startswith("--")
    try:
        DECLARED[key].parse(word)
    except InputError:
        return False
    return True


def tidy_arguments(words: list[str]) -> list[str]:
    """Join each flag to its value, which argparse would take for a flag if it is like -2,5.

    Also accepts any letter case, `--pt_max`, and what the shell split: `18 dBm` or `48.2, -11.4`.
    """
    tidy: list[str] = []
    remaining = words[::-1]
    while remaining:
        word = remaining.pop()
        if not word.startswith("--"):
            tidy.append(word if tidy else word.lower())
            continue
        name, has_value, value = word[2:].partition("=")
        key = tidy_key(name)
        if key in _BARE_FLAGS:
            tidy.append(flag(key) + has_value + value)
            continue
        if not has_value and remaining and _takes_next(key, remaining[-1]):
            has_value, value = "=", remaining.pop()
        if key not in (*DECLARED, *_OTHER_FLAGS):
            raise unknown_key_error(key, value, (*DECLARED, *_OTHER_FLAGS, *_BARE_FLAGS))
        if not has_value and key in _SWITCHES:
            has_value, value = "=", "true"
        if remaining and _is_split_unit(key, remaining[-1]):
            value += " " + remaining.pop()
        while key == "launch" and remaining and _PART_OF_A_PLACE.fullmatch(remaining[-1]):
            value += " " + remaining.pop()
        tidy.append(flag(key) + has_value + value)
        lacks_its_files = tidy[0] == "field" and all(each.startswith("--") for each in tidy[1:])
        takes_files = key in ("field", "keep_out") and not lacks_its_files
        while takes_files and remaining and os.path.isfile(remaining[-1]):
            tidy.append(f"{flag(key)}={remaining.pop()}")
    return tidy


def read_arguments(words: list[str], arguments: argparse.Namespace) -> None:
    """Fill `arguments` from a command line, or raise an `InputError` that says what is wrong."""
    if unread := build_parser().parse_known_args(tidy_arguments(words), arguments)[1]:
        command, word = arguments.command, unread[0]
        problem = f"{command} has no use for {quote(word)}. Quote a value that has spaces."
        if word.startswith("--"):
            problem = f"{command} does not take {word.partition('=')[0]}."
        raise InputError(f"{problem} See redcap-beam {command} --help.")
