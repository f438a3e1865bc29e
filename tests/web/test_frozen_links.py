"""Links that people hold must keep their meaning and their results."""

import json
from pathlib import Path

import pytest

import redcap_model
from redcap_model.fields.field import field_from_text

FROZEN = json.loads((Path(__file__).parents[1] / "data/frozen_links.json").read_text())
PLANS = json.loads((Path(__file__).parents[1] / "data/frozen_plan_links.json").read_text())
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


@pytest.mark.parametrize("frozen", PLANS, ids=lambda frozen: frozen["link"][:60])
def test_a_frozen_plan(client, ask, frozen):
    """A later search may find a cheaper plan. The field, and a plan that is fixed, must stay."""
    reply, _ = ask("link", query=frozen["link"])
    assert not reply["problems"]
    assert field_from_text(reply["texts"]["field"]).to_dict().items() >= frozen["field"].items()
    answer = client.get(f"/api/v1/plan?{frozen['link']}").json
    for key, expected in frozen["plan"].items():
        assert answer[key] == (
            pytest.approx(expected, rel=1e-5) if type(expected) is float else expected
        ), key
    if "reliability" in frozen:
        assert answer["reliability"] == pytest.approx(frozen["reliability"], abs=ROUNDING)
    else:
        assert answer["energy_uj"] <= frozen["most_energy_uj"] * 1.02  # a step of 0.1 dB


def test_the_public_names_stay():
    released = "Design Feasibility InputError Scenario Solution design feasibility solve sweep"
    released += " Field Plan export_plan path_loss_db plan read_field"
    assert set(redcap_model.__all__) >= set(released.split())
