"""The Python and the shell commands that reproduce a view."""

import shlex
from collections.abc import Mapping
from itertools import product

import redcap_model
from redcap_model import Scenario
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import changed_inputs
from redcap_model.inputs.spec import format_value

from .page import VIEWS
from .sections import Call, ChartData


def _python(call: Call, present: Scenario) -> list[str]:
    scenario = "scenario" if call.scenario == present else repr(call.scenario)
    if call.over:
        scenario += f".replace({', '.join(f'{key}={key}' for key in call.over)})"
    options = "".join(f", {key}={value!r}" for key, value in call.options.items())
    label = f"{call.label!r}, " if call.label else ""
    lines = [f"for {key} in {list(values)!r}:" for key, values in call.over.items()]
    lines.append(f"print({label}{call.operation}({scenario}{options}))")
    return ["    " * depth + line for depth, line in enumerate(lines)]


def _flags(values: Mapping[str, object]) -> list[str]:
    return [
        f"--{key.replace('_', '-')} {shlex.quote(text)}".removesuffix(" true")  # a switch
        for key, value in values.items()
        if (text := format_value(value))
    ]


def _commands(call: Call) -> list[str]:
    given = changed_inputs(call.scenario) | dict(call.options)
    if call.operation == "sweep":  # the only command that varies inputs by itself
        grid = (_flags({"grid": f"{k}={format_value(tuple(v))}"})[0] for k, v in call.over.items())
        runs = [[*_flags(given), *grid]]
    else:
        points = (dict(zip(call.over, each, strict=True)) for each in product(*call.over.values()))
        runs = [_flags(given | point) for point in points]
    return [" ".join(["redcap-beam", call.operation, *flags]) for flags in runs]


def reproduce(link: Permalink, page_url: str) -> tuple[list[str], list[str]]:
    """Return lines of Python, and lines of shell."""
    code = VIEWS[link.options.view].code(link)
    calls = [each for each in code if isinstance(each, Call)]
    urls = [
        f"{page_url}data/{each.name}.csv?{each.link.query()}".rstrip("?")
        for each in code
        if isinstance(each, ChartData)
    ]
    python = ["import pandas", ""] if urls else []
    if functions := [call for call in calls if call.operation in redcap_model.__all__]:
        names, present = sorted({call.operation for call in functions}), functions[0].scenario
        python += [f"from redcap_model import Scenario, {', '.join(names)}", ""]
        python += [f"scenario = {present!r}"]
        python += [line for call in functions for line in _python(call, present)]
    python += [f"print(pandas.read_csv({url!r}))" for url in urls]
    shell = [line for call in calls for line in _commands(call)]
    return python, shell + [f"curl {shlex.quote(url)}" for url in urls]
