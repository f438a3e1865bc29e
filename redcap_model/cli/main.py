"""The entry point: run a command, and turn failures into messages and exit statuses."""

import argparse
import dataclasses
import io
import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..debriefs.interface import debrief_link
from ..exports.campaign import run_campaign
from ..exports.tables import csv_text, tidy_rows
from ..inputs.permalinks import SCENARIO_KEYS, Permalink, read_pairs, read_sortie
from ..inputs.spec import InputError
from ..operations import FLIGHT, OPERATIONS, Files, Operation, run_sweep
from ..paper.validation import MIN_TRIALS, all_checks
from ..summaries.debrief import debrief_summary
from ..summaries.field import field_sentences
from .arguments import REPORT, read_arguments
from .question import (
    field_from,
    given_pairs,
    grid_from,
    output_form,
    remark_on_unused,
    resolve_field,
)
from .terminal import (
    answer_now,
    give_file,
    progress_bar,
    refuse_binary_on_a_terminal,
    say,
    showing_progress,
)
from .text import concern_text, describe_checks, offer_flags, summary_text

EXIT_MISS, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130


@dataclass(frozen=True)
class Dashboard:
    """The command needs these of the dashboard, which the model must not import."""

    report: Callable[[Permalink], str]  # of the link's view
    serve: Callable[[str, int, int, str | None], None]  # host, port, workers and prefix


def _show_field(arguments: argparse.Namespace) -> int:
    field = field_from(arguments.files, arguments)
    usage = "Its text, for --field or a URL's field=, which reveals where it is:"
    text = "\n".join([*field_sentences(field), "", usage, field.field])
    print(json.dumps(field.to_dict(), indent=2) if arguments.json else text)
    return 0


def _print_answer(operation: Operation[Any], link: Permalink, form: str) -> None:
    """Text gets each remedy as it is found, since each takes a search."""
    keys = (*SCENARIO_KEYS, *operation.keys)
    if form == "text":
        with showing_progress(operation.compiles_slowly):
            summary = operation.summarize(link, operation.findings(link))
        answer_now(summary_text(summary, keys))
        with showing_progress():
            for offer in operation.remedies(link):
                answer_now(f"This would do: {offer.label} ({offer_flags(offer, keys)}).")
        return
    with showing_progress(operation.compiles_slowly):
        answer = operation.answer(link)
    if form == "json":
        print(json.dumps(answer, indent=2))
    elif form == "csv":
        give_file(operation.csv(link, answer))


def _export(
    arguments: argparse.Namespace, operation: Operation[Any], files: Files[Any], link: Permalink
) -> None:
    """Nothing is written unless the whole file could be made."""
    kind, sortie = arguments.export, read_sortie(given_pairs(arguments))
    extension = "html" if kind == REPORT else files.kinds[kind].extension
    if not arguments.output:
        refuse_binary_on_a_terminal(kind, extension)
    with showing_progress(operation.compiles_slowly):
        findings = operation.findings(link)
        if kind == REPORT:
            content = arguments.dashboard.report(link.with_options(view=files.view))
            warnings = files.report_warnings(findings)
        else:
            download = files.write(findings, kind, sortie)
            content, warnings = download.content, download.warnings
    keys, concerns = (*SCENARIO_KEYS, *operation.keys), operation.summarize(link, findings).concerns
    with_flags = {concern.text: concern_text(concern, keys) for concern in concerns}
    for warning in warnings:
        say(with_flags.get(warning, warning))
    give_file(content, extension, arguments.output)


def _operate(arguments: argparse.Namespace) -> int:
    operation = OPERATIONS[arguments.command]
    if "field" in operation.keys:
        resolve_field(arguments)
    link = operation.read(given_pairs(arguments))
    remark_on_unused(arguments, link, {})
    if arguments.output and not arguments.export:
        raise InputError("--output names the file that --export gives, so it needs --export.")
    if read_sortie(given_pairs(arguments)) and arguments.export in (None, REPORT):
        raise InputError("--sortie picks one sortie's file, so it needs --export, as with px4.")
    if operation.files and arguments.export:
        _export(arguments, operation, operation.files, link)
    else:
        _print_answer(operation, link, output_form(arguments, link))
    return 0


def _sweep(arguments: argparse.Namespace) -> int:
    """Unlike the API's, this sweep takes a grid of several inputs, and can be a campaign."""
    link = read_pairs(given_pairs(arguments))
    grid = grid_from(arguments, link)
    remark_on_unused(arguments, link, grid)
    if arguments.scheduler and not arguments.output:
        raise InputError("--scheduler runs a campaign, so it needs --output FILE.")
    if not arguments.output:
        over_grid = dataclasses.replace(OPERATIONS["sweep"], study=lambda at: run_sweep(at, grid))
        _print_answer(over_grid, link, output_form(arguments, link))
        return 0
    if arguments.json:
        raise InputError("--output writes CSV, so it cannot be used with --json.")
    with progress_bar() as show:
        kept, added = run_campaign(
            link.scenario, grid, Path(arguments.output), show, arguments.scheduler
        )
    print(f"{arguments.output}: {added} rows added, {kept} kept from before.")
    return 0


def _debrief(arguments: argparse.Namespace) -> int:
    resolve_field(arguments)
    link = FLIGHT.read(given_pairs(arguments))
    with showing_progress(compiles_slowly=bool(link.options.field)):
        debrief = debrief_link(arguments.log, arguments.levels, link)
    text = summary_text(debrief_summary(debrief))
    if debrief.learnt:
        text += f'\n\nTo plan again with what was learnt:\nredcap-beam flight "{debrief.link}"'
    print(json.dumps(debrief.to_dict(), indent=2) if arguments.json else text)
    return 0


def _validate(arguments: argparse.Namespace) -> int:
    arguments.trials = arguments.trials or [str(MIN_TRIALS)]
    base = read_pairs(given_pairs(arguments)).scenario
    with showing_progress():
        checks = all_checks(base)
    agrees, rows = all(check.agrees for check in checks), [check.row() for check in checks]
    if arguments.json:
        print(json.dumps({"scenario": base.to_dict(), "agrees": agrees, "checks": rows}, indent=2))
    elif arguments.csv:
        give_file(csv_text(tidy_rows(base, rows)))
    else:
        print(describe_checks(checks, arguments.all))
    return 0 if agrees else EXIT_MISS


def _serve(arguments: argparse.Namespace) -> int:
    arguments.dashboard.serve(arguments.host, arguments.port, arguments.workers, arguments.prefix)
    return 0


def main(words: list[str] | None, dashboard: Dashboard) -> int:
    """Run the command in `words`, or else the process's own, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # some terminals cannot show τ or µ
    arguments = argparse.Namespace(command=None, output=None, export=None, dashboard=dashboard)
    try:
        read_arguments(sys.argv[1:] if words is None else words, arguments)
        commands = {
            "serve": _serve,
            "validate": _validate,
            "field": _show_field,
            "debrief": _debrief,
            "sweep": _sweep,
        }
        return commands.get(arguments.command, _operate)(arguments)
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except InputError as error:
        say(str(error))
        return EXIT_BAD_INPUT
    except OSError as error:
        say(f"{error.filename} cannot be used: {error.strerror}." if error.filename else str(error))
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        can_resume = arguments.command == "sweep" and arguments.output
        say("interrupted. Repeat the command to resume." if can_resume else "interrupted.")
        return EXIT_INTERRUPTED
