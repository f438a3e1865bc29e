"""docs/reference.md names all that is public."""

import argparse
import dataclasses
import re

import pytest

import redcap_model
from callbacks.web.uploads import UPLOAD_PARAMETERS
from redcap_model.cli.arguments import DECLARED, build_parser, flag
from redcap_model.flights.result import Sortie, Stop
from tools.reference_tables import PAGE

TEXT = PAGE.read_text("utf-8")


def named_in(text):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", text))))


@pytest.mark.parametrize(
    ("heading", "result"),
    [
        ("plan", redcap_model.Plan),
        ("flight", redcap_model.Flight),
        ("flight", Stop),
        ("flight", Sortie),
        ("field", redcap_model.Field),
        ("debrief", redcap_model.Debrief),
    ],
)
def test_every_key_of_a_result(heading, result):
    section = TEXT.split(f"\n### {heading}\n")[1].split("\n#")[0]
    of_places = {"lon", "lat", "east_m", "north_m"}
    assert {each.name for each in dataclasses.fields(result)} - of_places <= named_in(section)


def test_every_command_flag_parameter_and_python_name():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    flags = {
        action.option_strings[-1]
        for command in commands.choices.values()
        for action in command._actions
        if action.option_strings
    }
    public = {*commands.choices, *flags, *UPLOAD_PARAMETERS, *redcap_model.__all__, *DECLARED}
    assert public - set(map(flag, DECLARED)) <= named_in(TEXT)
