import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redcap_model import InputError, Scenario
from redcap_model.inputs.bands import asked_band
from redcap_model.inputs.permalinks import LINK_KEYS, Permalink, edit_link, pinned_link, read_link
from redcap_model.inputs.query import Pin, join_query, read_name
from redcap_model.inputs.scenario import is_given
from tests.strategies import scenarios
from tests.typed_input import ACCEPTED, REFUSED


@pytest.mark.parametrize(("typed", "clean"), ACCEPTED)
def test_what_people_type_reads_as_the_clean_form(typed, clean):
    assert read_link(typed).query() == clean


@pytest.mark.parametrize(("typed", "words"), REFUSED)
def test_a_refusal_names_the_key_the_value_and_what_is_allowed(typed, words):
    with pytest.raises(InputError) as refusal:
        read_link(typed)
    assert all(word in str(refusal.value) for word in words), refusal.value


@pytest.mark.parametrize(("typed", "words"), REFUSED)
def test_a_lenient_reading_keeps_the_rest_and_says_what_it_used(typed, words):
    link = read_link(f"{typed}&seed=3", lenient=True)
    assert link.query() == "seed=3"
    (problem,) = link.problems
    assert words[0] in problem
    assert problem.endswith(("instead.", "left out."))


@pytest.mark.parametrize("value", [float("nan"), float("inf"), None, True, [1], 10**400])
def test_python_values_that_are_no_number(value):
    with pytest.raises(InputError, match="pt_max"):
        Scenario(pt_max=value)


def test_keys_override_a_preset_and_the_standard_model_has_no_fitted_loss():
    assert Scenario(preset="vineyard", k=5).to_dict().items() >= {("k", 5), ("t_ss", 160)}
    assert Scenario(model="3gpp").extra_loss == Scenario().replace(model="3gpp").extra_loss == 0
    assert Scenario(model="3gpp", extra_loss=0.85).extra_loss == 0.85


@pytest.mark.parametrize(
    ("text", "values"),
    [("10,11", (10, 11)), ("10:11:0.5", (10, 10.5, 11)), ("1,5; 2,5 dBm", (1.5, 2.5))],
)
def test_lists(text, values):
    assert read_link(f"values={text}").options.values == values


@settings(max_examples=200)
@given(scenarios(), scenarios(), st.text(min_size=1, max_size=60))
def test_a_link_reads_back_as_itself(scenario, pinned, name):
    link = Permalink(scenario, pins=(Pin("pin2", read_name("name", name) or "x", pinned),))
    assert read_link(link.query()) == link
    assert eval(repr(scenario)) == scenario


@settings(max_examples=500)
@given(st.dictionaries(st.sampled_from(LINK_KEYS), st.text("0159.,:;-+e% kn_é<&", max_size=9)))
def test_any_text_opens_as_a_link_that_is_then_clean(texts):
    link = read_link(join_query(texts), lenient=True)
    assert read_link(link.query()).query() == link.query()


def test_a_preset_replaces_the_scenario_and_keeps_the_view():
    link = edit_link(read_link("k=9&view=compare&pin1=k:3"), {"preset": "livestock"})
    assert link.query() == "preset=livestock&view=compare&pin1=k:3&pin1_name=Pin%201"


def test_a_fifth_pin_is_refused():
    with pytest.raises(InputError, match="All 4 pins"):
        edit_link(read_link("pin1=k:1&pin2=k:2&pin3=k:3&pin4=k:4"), {"pin": "more"})


@pytest.mark.parametrize(
    ("scenario", "band"),
    [
        (Scenario(), None),
        (Scenario(preset="standards").replace(k=3), None),
        (read_link("k=3&pin1=carrier_ghz:28").scenario, None),
        (Scenario(carrier_ghz=28), "n257"),
        (Scenario(carrier_ghz=28).replace(k=3, model="3gpp"), "n257"),
        (Scenario().replace(carrier_ghz="28000 MHz"), "n257"),
        (edit_link(read_link("carrier_ghz=28"), {"k": "3"}).scenario, "n257"),
        (edit_link(read_link("carrier_ghz=28"), {"carrier_ghz": ""}).scenario, None),
        (edit_link(read_link("carrier_ghz=28"), {"band": "n78"}).scenario, None),
        (pinned_link(read_link("pin1=view:flight,carrier_ghz:28").pins[0]).scenario, "n257"),
    ],
)
def test_the_default_carrier_names_a_band_only_if_it_was_given(scenario, band):
    copies = eval(repr(scenario)), read_link(Permalink(scenario).query()).scenario
    assert [asked_band(None, each) for each in (scenario, *copies)] == [band] * 3


def test_a_value_that_is_edited_is_no_longer_marked_as_measured():
    link = read_link("extra_loss=4&sky=open&measured=extra_loss,sky")
    assert edit_link(link, {"k": "3"}).options.measured == "extra_loss,sky"
    assert edit_link(link, {"extra_loss": "5"}).options.measured == "sky"
    assert edit_link(link, {"preset": "vineyard", "sky": None}).options.measured == ""
    assert edit_link(link, {"rain": "5", "measured": "rain"}).options.measured == "rain"


def test_a_typed_speed_is_given_and_a_slider_that_is_moved_back_is_not():
    assert is_given(read_link("v=1").scenario, "v")
    assert is_given(edit_link(read_link("view=flight"), {"v": "1"}).scenario, "v")
    assert edit_link(read_link("v=5"), {"v": "1"}).query() == ""
    assert read_link("preset=livestock").query() == "preset=livestock"
