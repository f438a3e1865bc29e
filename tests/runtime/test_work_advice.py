"""A request that is too large is told what makes it so."""

import pytest

from benchmarks.oracles.plan_cases import random_sensors

SENSORS = random_sensors(1, 300, 500)


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        ("plan?field=300x150&k=500&confidence=0.9999&trials=1", "Lower confidence or k"),
        ("plan?k=10000&trials=1000000", "Lower trials or k"),
        (
            f"plan?field={SENSORS}&confidence=0.9999",
            "Lower confidence, or plan for fewer than the field's 500 fixed devices",
        ),
        ("design?k=5000&confidence=0.9999&trials=1", "Lower confidence or k"),
        ("design?k=5000&confidence=0.9999&trials=260000", "Lower k or both confidence and trials"),
        ("solve?k=10000&trials=1000000", "Lower trials or k"),
        ("feasibility?k=10000&trials=100000", "Lower trials or k"),
        (
            "sweep?k=1&trials=1000000&axis=v&values=0:20:0.2",
            "Lower trials, or ask for fewer points",
        ),
    ],
    ids=lambda value: value[-45:],
)
def test_the_advice_names_only_inputs_that_make_the_work(client, asked, advice):
    error = client.get(f"/api/v1/{asked}").json["error"]
    assert f"allows 1e+09. {advice}, or use the redcap-beam command line" in error


def test_the_page_gives_the_same_advice(ask):
    query = "field=300x150&confidence=0.9999&trials=1"
    assert ask("plan", query=f"{query}&k=500")[0]["needsLongRun"]
    reply, _ = ask("plan", query=f"{query}&k=10000")
    assert "Lower confidence or k," in reply["error"]
