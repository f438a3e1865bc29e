"""Links that people hold must keep their meaning.

Explore's results keep their digits in every release. A hover or a flight keeps its digits within a
release. In a later release it must still hold, with at most 5% more energy than the frozen value.
"""

import json
import math
from pathlib import Path

import pytest

import redcap_model
from redcap_model.fields.field import field_from_text
from redcap_model.inputs.permalinks import read_link
from redcap_model.operations import OPERATIONS
from redcap_model.runtime.recent_results import RECENT

FROZEN = json.loads((Path(__file__).parents[1] / "data/frozen_links.json").read_text())
PLANS = json.loads((Path(__file__).parents[1] / "data/frozen_plan_links.json").read_text())
FLIGHTS = json.loads((Path(__file__).parents[1] / "data/frozen_flight_links.json").read_text())
MOST_ENERGY_RATIO = 1.05
# Another processor may round a gain differently, and so move one drop in 2,000 by an antenna.
ROUNDING = 2e-3


@pytest.mark.parametrize("frozen", FROZEN["links"], ids=lambda frozen: frozen["link"][:50])
def test_a_frozen_link(client, ask, frozen):
    link = frozen["link"]
    reply, _ = ask("link", query=link)
    assert not reply["problems"]
    assert reply["texts"].items() >= frozen["options"].items()
    no_fitted_loss = {"extra_loss": 0} if frozen["inputs"].get("model") == "3gpp" else {}
    inputs = FROZEN["defaults"] | no_fitted_loss | frozen["inputs"]
    for name in frozen.keys() & {"solve", "design", "feasibility"}:
        answer = client.get(f"/api/v1/{name}?{link}").json
        assert answer["scenario"].items() >= inputs.items()
        for key, expected in frozen[name].items():
            assert answer[key] == pytest.approx(expected, rel=ROUNDING), key


@pytest.fixture
def repeatable_answer(monkeypatch):
    """An operation's answer, whose digits must repeat when it is found anew on more threads."""

    def answer(name, link):
        answers = []
        for threads in ("1", "3"):
            monkeypatch.setenv("REDCAP_THREADS", threads)
            RECENT.clear()
            answers.append(OPERATIONS[name].answer(read_link(link)))
        assert answers[0] == answers[1]
        return answers[0]

    return answer


def assert_holds(answer):
    assert answer["feasible"]
    assert answer["reliability_ci95"][1] >= answer["scenario"]["confidence"]


@pytest.mark.parametrize("frozen", PLANS, ids=lambda frozen: frozen["link"][:60])
def test_a_frozen_hover(ask, repeatable_answer, frozen):
    """The field must stay, and so must a hover whose every part the link fixes."""
    reply, _ = ask("link", query=frozen["link"])
    assert not reply["problems"]
    assert field_from_text(reply["texts"]["field"]).to_dict().items() >= frozen["field"].items()
    answer = repeatable_answer("plan", frozen["link"])
    for key, expected in frozen["plan"].items():
        assert answer[key] == (
            pytest.approx(expected, rel=1e-5) if type(expected) is float else expected
        ), key
    if share := frozen.get("reliability"):
        # A later release may draw other drops. This is the standard error between two sets.
        error = math.sqrt(2 * share * (1 - share) / answer["drops"])
        assert answer["reliability"] == pytest.approx(share, abs=3 * error)
    else:
        assert_holds(answer)
        assert answer["energy_uj"] <= frozen["most_energy_uj"] * MOST_ENERGY_RATIO


@pytest.mark.parametrize("frozen", FLIGHTS, ids=lambda frozen: frozen["link"][:60])
def test_a_frozen_flight(repeatable_answer, frozen):
    answer = repeatable_answer("flight", frozen["link"])
    assert_holds(answer)
    assert answer["energy_wh"] <= frozen["energy_wh"] * MOST_ENERGY_RATIO


def test_the_public_names_stay():
    released = "Design Feasibility InputError Scenario Solution design feasibility solve sweep"
    released += " Field Plan export_plan path_loss_db plan read_field"
    released += " Flight Debrief debrief export_flight fetch_elevation flight"
    assert set(redcap_model.__all__) >= set(released.split())
