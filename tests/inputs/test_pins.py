"""Pinned flights and plans keep their own inputs, and share a field's text."""

import base64
import random

import pytest

from redcap_model import InputError
from redcap_model.inputs.permalinks import edit_link, pinned_link, read_link


def test_a_pinned_plan_opens_as_it_was_pinned():
    link = read_link("view=plan&k=7&field=30x20&beams=-0.1,0;0.1,0&canopy=2&band=n257")
    (pin,) = read_link(edit_link(link, {"pin": "A"}).query()).pins
    assert pinned_link(pin) == link


def test_a_pin_from_explore_holds_the_scenario_alone():
    link = edit_link(read_link("k=7&field=30x20&band=n257"), {"pin": ""})
    assert (link.texts()["pin1"], link.planning_pins) == ("k:7", ())


def test_a_field_is_written_once_and_stays_with_its_pins():
    link = read_link("view=flight&field=30x20")
    for edits in ({"pin": ""}, {"band": "n257"}, {"pin": ""}):
        link = edit_link(link, edits)
    assert link.query().count("30x20") == 1
    link = read_link(edit_link(link, {"field": "50x50"}).query())
    assert link.texts()["pin2"] == "view:flight,field:pin1,band:n257"
    link = read_link(edit_link(link, {"pin1": "", "pin1_name": ""}).query())
    assert [pin.field for pin in link.pins] == ["30x20"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("view:flight,field:same", "not in the URL"),
        ("view:flight,field:pin2", "not in the URL"),
        ("view:flight,field:same~F2.0.90.", "not in the URL"),
        ("view:beams", "flight or plan"),
        ("view:flight,pin2:k", "not a known input"),
        ("band:n78", "not a known input"),
    ],
)
def test_a_bad_pin_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_link(f"pin1={text}")


def test_a_second_field_that_would_not_fit_asks_for_a_pin_to_go():
    link = edit_link(read_link("view=flight&field=" + "a" * 5000), {"pin": ""})
    with pytest.raises(InputError, match="Remove a pin"):
        edit_link(link, {"field": "b" * 5000})


@pytest.mark.parametrize("added_bits", range(40, 46))
def test_pins_share_the_stretches_that_their_fields_have_in_common(added_bits):
    def text(bits):
        return base64.urlsafe_b64encode(int(bits[:36000], 2).to_bytes(4500)).decode()

    bits = f"{random.Random(1).getrandbits(36000):036000b}"
    fields = [text(bits[:700] + "1" * added_bits * count + bits[700:]) for count in range(5)]
    link = read_link(f"view=flight&field={fields[0]}")
    for field in fields[1:]:
        link = read_link(edit_link(edit_link(link, {"pin": ""}), {"field": field}).query())
    assert [*(pin.field for pin in link.pins), link.options.field] == fields
    assert len(link.query()) < 6600
    link = read_link(edit_link(link, {"field": ""}).query())
    assert [pin.field for pin in link.pins] == fields[:4]
