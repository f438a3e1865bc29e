"""The entry point: run a command, and turn failures into messages and exit statuses."""

import argparse
import dataclasses
import importlib
import io
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from ..engine.execution import Supervisor, supervised
from ..inputs.permalinks import Permalink
from ..inputs.spec import InputError
from ..output.campaign import run_campaign
from ..output.field_wording import field_sentences
from ..output.flight_files import FLIGHT_FILES, MISSION_WARNING
from ..output.operations import OPERATIONS, export_plan, flying_for, planning_for, run_sweep
from ..output.plan_files import PLAN_FILES
from ..output.tables import csv_text, marked_for_spreadsheets, tidy_rows
from ..results import Result
from ..validation.checks import MIN_TRIALS, all_checks
from .arguments import READING_KEYS, REPORT, build_parser, flag, tidy_arguments
from .question import field_from, grid_from, link_from, output_form, sortie_from, unused_inputs
from .text import describe, describe_checks

EXIT_MISS, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
_LOCAL_PAGE = "http://127.0.0.1:8050/"  # where `serve` opens a report's link


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    """On standard error, for work that takes over a second. A log gets fewer updates."""
    layout = "{percentage:3.0f}% |{bar}| {elapsed} elapsed, {remaining} left"
    interval_s = 0.1 if sys.stderr.isatty() else 1
    with tqdm(total=1000, bar_format=layout, delay=1, mininterval=interval_s, leave=False) as bar:

        def show(fraction: float) -> None:
            bar.update(int(1000 * fraction) - bar.n)

        yield show


def _say(message: str) -> None:
    print(f"redcap-beam: {message}", file=sys.stderr)


def _print_file(text: str, extension: str = "csv") -> None:
    """A file or a pipe gets UTF-8, whatever the system's code page is."""
    if not sys.stdout.isatty():
        text = marked_for_spreadsheets(text) if extension == "csv" else text
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="")


def _show_field(arguments: argparse.Namespace) -> int:
    field = field_from(arguments.files, arguments)
    print(json.dumps(field.to_dict(), indent=2) if arguments.json else describe(field))
    return 0


def _resolve_field(arguments: argparse.Namespace) -> None:
    """Put the field's text in the place of its files, and say what was read."""
    if arguments.field:
        field = field_from(arguments.field, arguments)
        arguments.field = [field.field]
        for sentence in field_sentences(field) if field.sources else ():
            _say(sentence)
    elif given := [flag(key) for key in READING_KEYS if getattr(arguments, key)]:
        raise InputError(f"{given[0]} says how to read --field, which is missing.")


def _report(link: Permalink, view: str, package: str) -> str:
    # By name and only here, so that the model never depends on Plotly.
    report = importlib.import_module(f"{package}layouts.report")
    shown = dataclasses.replace(link, options=dataclasses.replace(link.options, view=view))
    text: str = report.report_html(
        shown, _LOCAL_PAGE, lambda section: section.study(section.narrow(shown))
    )
    return text


def _export(arguments: argparse.Namespace, link: Permalink, sortie: int | None) -> None:
    kind = arguments.export
    with _progress_bar() as show, supervised(Supervisor(on_progress=show)):
        if kind == REPORT:
            text, extension = _report(link, arguments.command, arguments.package), "html"
        elif arguments.command == "plan":
            text, extension = export_plan(planning_for(link).plan, kind), PLAN_FILES[kind].extension
        else:
            file = FLIGHT_FILES[kind]
            text, extension = file.write(flying_for(link).flight, sortie), file.extension
    if kind in FLIGHT_FILES and FLIGHT_FILES[kind].is_per_sortie:
        _say(MISSION_WARNING)
    _print_file(text, extension)


def _operate(arguments: argparse.Namespace) -> int:
    if "field" in OPERATIONS[arguments.command].option_keys:
        _resolve_field(arguments)
    link, operation = link_from(arguments), OPERATIONS[arguments.command]
    grid = grid_from(arguments, link) if arguments.command == "sweep" else None
    for remark in unused_inputs(arguments, link, grid or {}):
        _say(remark)
    if grid and arguments.scheduler and not arguments.output:
        raise InputError("--scheduler runs a campaign, so it needs --output FILE.")
    if grid and arguments.output:
        if arguments.json:
            raise InputError("--output writes CSV, so it cannot be used with --json.")
        with _progress_bar() as show:
            kept, added = run_campaign(
                link.scenario, grid, Path(arguments.output), show, arguments.scheduler
            )
        print(f"{arguments.output}: {added} rows added, {kept} kept from before.")
        return 0
    sortie = sortie_from(arguments)
    if arguments.export:
        _export(arguments, link, sortie)
        return 0
    form = output_form(arguments, link)
    with _progress_bar() as show, supervised(Supervisor(on_progress=show)):
        if arguments.command == "flight" and form != "json":  # remedies take further searches
            answer: Result = flying_for(link).flight
        else:
            answer = run_sweep(link, grid) if grid else operation.compute(link)
    if form == "json":
        print(json.dumps(answer.to_dict(), indent=2))
    elif form == "csv":
        _print_file(operation.csv(link, answer.to_dict()))
    else:
        print(describe(answer), flush=True)
        with _progress_bar() as show, supervised(Supervisor(on_progress=show)):
            remedies = operation.remedies(link)
        for remedy in remedies:
            print(f"This would do: {remedy}.")
    return 0


def _validate(arguments: argparse.Namespace) -> int:
    arguments.trials = arguments.trials or [str(MIN_TRIALS)]
    base = link_from(arguments).scenario
    with _progress_bar() as show, supervised(Supervisor(on_progress=show)):
        checks = all_checks(base)
    agrees, rows = all(check.agrees for check in checks), [check.row() for check in checks]
    if arguments.json:
        print(json.dumps({"scenario": base.to_dict(), "agrees": agrees, "checks": rows}, indent=2))
    elif arguments.csv:
        _print_file(csv_text(tidy_rows(base, rows)))
    else:
        print(describe_checks(checks, arguments.all))
    return 0 if agrees else EXIT_MISS


def _serve(arguments: argparse.Namespace) -> int:
    package = arguments.package
    # By name and only here, so that the model never depends on Dash or Flask.
    serving = importlib.import_module(f"{package}callbacks.web.hosting.serving")
    serving.serve(
        lambda: importlib.import_module(f"{package}app").server,
        arguments.host, arguments.port, arguments.workers, arguments.prefix,
    )  # fmt: skip
    return 0


def main(words: list[str] | None = None, dashboard_package: str = "redcap_dashboard.") -> int:
    """In a checkout the dashboard's modules are top-level, so their package is empty."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # some terminals cannot show τ or µ
    arguments = argparse.Namespace(
        command=None, output=None, export=None, package=dashboard_package
    )
    try:
        build_parser().parse_args(
            tidy_arguments(sys.argv[1:] if words is None else words), arguments
        )
        commands = {"serve": _serve, "validate": _validate, "field": _show_field}
        return commands.get(arguments.command, _operate)(arguments)
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        _say(str(error))
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        resume = " Repeat the command to resume." if arguments.output else ""
        _say(f"interrupted.{resume}")
        return EXIT_INTERRUPTED
