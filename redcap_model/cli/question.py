"""What a command was asked: its flags over a pasted URL, its field, and what it cannot use."""

import argparse
import os
from collections.abc import Sequence
from typing import Any

from ..field_files import read_field
from ..fields.codec.decoding import is_field_text
from ..fields.field import Field
from ..inputs.flight_options import FLIGHT_OPTIONS
from ..inputs.options import LIST_OWNERS, OPTIONS
from ..inputs.permalinks import (
    LAUNCH_OFFSET_KEYS,
    SCENARIO_KEYS,
    Permalink,
    other_ways_to_launch,
)
from ..inputs.query import Pairs, split_query, tidy_key
from ..inputs.scenario import INPUTS, NUMERIC_KEYS
from ..inputs.spec import InputError, format_value, quote, unknown_key_error
from ..operations import FIELD_READING, OPERATIONS, sweep_grid
from ..paper.sweeps import Grid
from ..readers.elevation.copernicus import REVEALS_PLACE, elevation_source, fetch_elevation
from ..summaries.field import field_sentences
from ..summaries.wording import idle_inputs
from .arguments import ADDING_KEYS, DECLARED, flag
from .terminal import say

_ALWAYS_USED = (*SCENARIO_KEYS, "format", "view", "theme", "measured", "lent", "sortie")


def _pasted(arguments: argparse.Namespace) -> Pairs:
    return split_query(getattr(arguments, "link", ""))


def given_pairs(arguments: argparse.Namespace) -> Pairs:
    """Flags override the URL. A URL's list goes with its owner, if a flag names another."""
    flags = [(key, text) for key in DECLARED for text in getattr(arguments, key, None) or ()]
    pasted, flagged = _pasted(arguments), dict(flags)
    replaced = {*flagged, *other_ways_to_launch(flagged)}
    for key, owner in LIST_OWNERS.items():
        before = dict(pasted).get(owner, OPTIONS[owner].default)
        if tidy_key(flagged.get(owner, before)) != tidy_key(before):
            replaced.add(key)
    return [pair for pair in pasted if pair[0] not in replaced] + flags


def output_form(arguments: argparse.Namespace, link: Permalink) -> str:
    """Return one of "text", "json" and "csv"."""
    if arguments.json or arguments.csv:
        return "json" if arguments.json else "csv"
    return link.options.format if "format" in dict(_pasted(arguments)) else "text"


def grid_from(arguments: argparse.Namespace, link: Permalink) -> Grid:
    """Return the `--grid` inputs, joined by the axis if one was named or there is nothing else."""
    options, given = link.options, dict(given_pairs(arguments))
    names_axis = "axis" in given or options.values or options.family != "none"
    axes = dict(sweep_grid(link)) if names_axis or not arguments.grid else {}
    grid = {}
    for text in arguments.grid:
        name, _, values = text.partition("=")
        if (key := tidy_key(name)) not in INPUTS:
            raise unknown_key_error(key, values, NUMERIC_KEYS)
        points = INPUTS[key].parse_list(values)
        if key in axes and key == options.axis and not options.values and key not in grid:
            axes[key] = points  # the axis had no points of its own
        elif key in grid or key in axes:
            raise InputError(f"--grid {quote(text)}: {key} is varied twice. Give it once.")
        grid[key] = points
    return {key: points for key, points in grid.items() if key not in axes} | axes


def remark_on_unused(arguments: argparse.Namespace, link: Permalink, grid: Grid) -> None:
    """Name each thing that was given and plays no part in the answer."""
    given, operation = dict(given_pairs(arguments)), OPERATIONS[arguments.command]
    for key, points in grid.items():
        if key in given and (value := getattr(link.scenario, key)) not in points:
            shown = format_value(value)
            say(f"{key}={shown} is not used, since {key} is varied over other values.")
    for key, reason in idle_inputs(link, arguments.command).items():
        if key in given and key in INPUTS and (key, link.scenario.model) != ("model", "3gpp"):
            say(f"{key} is not used: {reason}.")
    used = given.keys() & {*_ALWAYS_USED, *operation.keys}
    if unused := [key for key in dict(_pasted(arguments)) if key not in used]:
        say(f"{arguments.command} does not use the URL's {', '.join(unused)}.")


def _launch_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the launch that the stored terrain must reach, from the flags or the pasted URL."""
    given = dict(given_pairs(arguments))
    offsets_m = [FLIGHT_OPTIONS[key].parse(given.get(key, 0)) for key in LAUNCH_OFFSET_KEYS]
    has_offsets = given.keys() & LAUNCH_OFFSET_KEYS
    return {
        "launch": given.get("launch") or None,
        "launch_m": tuple(offsets_m) if has_offsets else None,
    }


def field_from(given: Sequence[str], arguments: argparse.Namespace) -> Field:
    """Read a field from files, or from one text with any elevation files."""
    is_text = len(given) == 1 and is_field_text(given[0]) and not os.path.exists(given[0])
    if is_text and arguments.crs and not arguments.keep_out:
        raise InputError("--crs is for files. A field's text holds its own place.")
    launch = _launch_keywords(arguments)
    reading = {key: getattr(arguments, key) for key in FIELD_READING}
    field = read_field(*given, keep_out=arguments.keep_out, **reading, **launch)
    if not arguments.fetch_elevation:
        return field
    if field.centre and elevation_source():
        say(REVEALS_PLACE)
    return fetch_elevation(field, **launch)


def resolve_field(arguments: argparse.Namespace) -> None:
    """Put the field's text in the place of its files, and say what was read.

    Without `--field`, zones and fetched elevation are added to the pasted URL's field.
    """
    adding = [flag(key) for key in ADDING_KEYS if getattr(arguments, key)]
    if adding and not arguments.field:
        if not (pasted := dict(given_pairs(arguments)).get("field")):
            raise InputError(f"{adding[0]} needs a field. Give --field, or a URL that holds one.")
        if not is_field_text(pasted):  # a URL must never name a file to be read
            raise InputError("The URL's field is not a field's text. Give files with --field.")
        arguments.field = [pasted]
    if arguments.field:
        field = field_from(arguments.field, arguments)
        arguments.field = [field.field]
        for sentence in field_sentences(field) if field.sources else ():
            say(sentence)
    elif reading := [flag(key) for key in FIELD_READING if getattr(arguments, key)]:
        raise InputError(f"{reading[0]} says how to read --field, which is missing.")
