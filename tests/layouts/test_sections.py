"""Every view's studies, figures and tables, without a browser."""

import csv
import io
import json
import re
import shlex
from html import unescape

import plotly.graph_objects as go
import pytest

from layouts.exports import report_html, reproduce
from layouts.page import VIEWS
from redcap_model import Scenario, solve
from redcap_model.inputs.options import PLANNING_VIEWS
from redcap_model.inputs.permalinks import read_link
from redcap_model.inputs.scenario import INPUTS, PRESETS
from redcap_model.runtime.execution import TooMuchWorkError
from tests.marks import slow

# The Paper view reads no input but the seed and the drops. The browser tests cover it.
# The flight and the hover have tests of their own.
SECTIONS = [
    section
    for key, view in VIEWS.items()
    if key not in ("paper", *PLANNING_VIEWS)
    for section in view.sections
]
FEW = "trials=100&overlay_values=5,20"


@pytest.mark.parametrize(
    "query",
    [
        "pin1=k:5&family=p_md",
        "model=3gpp&k=9&p_md=0.2&pt_max=30&plot=surface",
        "model=3gpp&environment=uma&k=9&axis=t_ss&x=n_ss&y=t_ss",
        slow("model=3gpp&environment=umi&k=9&search=best"),
        slow("environment=umi&k=9&v=100&family=pt_max&axis=p_md&own_n=1&own_pt=-100"),
        "pt_max=-10&tau=40&k=9&radius=10000&pin1=k:1",
        "pt_max=60&tau=-20&k=1&v=0&p_md=0.5&values=60&drop_n=1&confidence=0.01",
    ],
)
def test_every_section_draws_valid_figures_and_tidy_data(client, ask, query):
    for section in SECTIONS:
        reply, outputs = ask(section.name, query=f"{query}&{FEW}")
        assert "error" not in reply
        for chart in section.charts:
            assert go.Figure(outputs[chart.graph_id]["figure"]).data
            text = client.get(f"/data/{chart.name}.csv?{query}&{FEW}").text
            assert next(csv.DictReader(io.StringIO(text))).keys() >= INPUTS.keys()


def test_every_section_draws_a_burst_that_cannot_be_sent(ask):
    drawn = {}
    for section in SECTIONS:
        drawn |= ask(section.name, query=f"numerology=0&n_ss=64&t_ss=5&k=3&own_n=2&{FEW}")[1]
    for element in ("evidence", "design-answer", "scenario-verdict"):
        assert "longer than its period" in str(drawn[element]), element
    assert "burst too long" in str(drawn["region-summary"])


def test_infeasible_means_give_their_share_of_the_drops(ask):
    solved = solve(Scenario(pt_max=5)).drops_solved
    text = ask("curves", query="pt_max=5")[1]["paper-reliability"]["children"]
    assert f"the {solved / 2000:.0%} of drops that found an array ({solved:,} of 2,000)" in text


def test_a_step_keeps_its_result_beside_its_change(client):
    rows = list(csv.DictReader(io.StringIO(client.get("/data/tornado.csv?k=9").text)))
    before, after = (solve(Scenario(k=9, pt_max=pt_max)).n_opt for pt_max in (18, 17))
    assert (float(rows[0]["n_opt"]), float(rows[0]["n_opt_change"])) == (after, after - before)


def test_one_drop_is_enough_for_every_section(ask):
    for section in SECTIONS:
        assert "shown" in ask(section.name, query="trials=1&k=2&pin1=trials:1&overlay_values=2")[0]


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_is_feasible(ask, preset):
    assert "✓ Feasible" in str(ask("curves", query=f"preset={preset}")[1]["verdict"])


@pytest.mark.parametrize("axis", ["pt_max", "k", "t_ss", "p_md", "h_gnb", "mixer_mw", "epsilon"])
def test_a_chart_marks_the_present_scenario_on_any_axis(ask, axis):
    figure = ask("curves", query=f"axis={axis}&k=21&trials=100")[1]["chart-antennas"]["figure"]
    scenario, marker = Scenario(k=21, trials=100), figure["data"][-1]
    assert (marker["x"], marker["y"]) == ([getattr(scenario, axis)], [solve(scenario).n_opt])


def test_a_chart_against_a_choice_has_a_point_for_each_and_no_line(ask):
    query = "axis=environment&values=umi,uma&k=9&trials=100"
    figure = ask("curves", query=query)[1]["chart-antennas"]["figure"]
    points, names = figure["data"][0], ("rma", "uma", "umi")
    assert figure["layout"]["xaxis"]["ticktext"][:3] == [
        "Rural macro",
        "Urban macro",
        "Urban micro",
    ]
    assert (points["mode"], points["x"]) == ("markers", [0, 1, 2])
    assert points["y"] == [solve(Scenario(environment=e, k=9, trials=100)).n_opt for e in names]


def test_a_chart_against_an_input_that_is_left_empty_marks_no_scenario(ask):
    query = "environment=log_distance&axis=pl_intercept&k=9&trials=100"
    assert ask("curves", query=query)[1]["chart-antennas"]["figure"]["data"][-1]["x"] == []


@pytest.mark.parametrize("preset", ["panel-n78", "panel-n258"])
def test_the_presets_with_a_real_panel_are_settled_and_get_no_note(preset):
    solution = solve(Scenario(preset=preset))
    assert (solution.feasible, solution.verdict_settled, solution.notes) == (True, True, ())


def test_infeasible_stretches_and_minima_are_marked(ask):
    figure = ask("curves", query="k=200")[1]["chart-energy-per-sweep"]["figure"]
    shade = figure["layout"]["shapes"][0]
    assert (shade["name"], shade["x0"], shade["x1"]) == ("Infeasible", 10, 14.5)
    curve, minimum = figure["data"][2:4]
    assert minimum["y"] == [min(filter(None, curve["y"]))]


def test_verdicts_that_too_few_drops_cannot_settle_say_so(ask):
    for query, says_so in [("model=3gpp", True), ("model=3gpp&epsilon=0.1", False), ("", False)]:
        for loader in ("plane", "overlay"):
            outputs = ask(loader, query=f"k=5&{query}&{FEW}")[1]
            assert ("cannot settle" in outputs[f"{loader}-caveat"]["children"]) == says_so


def test_the_top_speed_is_one_number_in_every_view(ask):
    def holds(v):
        return solve(Scenario(k=200, p_md=0.01, v=v)).feasible

    assert (holds(14.5), holds(15)) == (True, False)
    query = "k=200&p_md=0.01"
    figure = ask("curves", query=f"{query}&axis=v")[1]["chart-antennas"]["figure"]
    assert figure["layout"]["shapes"][0]["x0"] == 14.5
    assert "'14.5 m/s'" in str(ask("region", query=query)[1]["region-summary"])
    assert '{"v": "14.5"}' in str(ask("map", query=f"{query}&v=20")[1]["remedies"])


def test_large_energies_are_shown_in_larger_units(ask):
    energy_uj = solve(Scenario(pt_max=60, tau=35, k=5)).energy_uj
    outputs = ask("curves", query="pt_max=60&tau=35&k=5&values=59,60")[1]
    shown = [outputs[f"{part}-energy_uj"]["children"] for part in ("value", "unit")]
    assert shown == [f"{energy_uj / 1000:.2f}", "mJ"]
    figure = outputs["chart-energy-per-sweep"]["figure"]
    assert "(mJ)" in figure["layout"]["yaxis"]["title"]["text"]
    assert figure["data"][-1]["y"] == [pytest.approx(energy_uj / 1000, rel=1e-5)]


def test_no_offer_asks_for_more_than_38_dbm(ask):
    for loader, element in (("map", "remedies"), ("design", "design-offers")):
        offers = str(ask(loader, query="tau=40&k=5&trials=100")[1][element])
        assert all(float(dbm) <= 38 for dbm in re.findall(r'"pt_max": "([\d.]+)"', offers))
        assert "data-edits" in offers


def test_only_what_changed_is_sent(ask):
    reply, first = ask("curves", query="pt_max=20")
    assert ask("curves", query="pt_max=20", shown=reply["shown"])[1] == {}
    _, moved = ask("curves", query="pt_max=21", shown=reply["shown"])
    assert "value-n_opt" in moved
    assert "verdict" not in moved
    del moved["picture-data"], first["picture-data"]  # another array changes all of it
    assert len(json.dumps(moved)) < len(json.dumps(first)) / 4


def test_a_name_is_no_formula_in_a_spreadsheet(client):
    reply = client.get("/data/antennas.csv?k=5&pin1=k:2&pin1_name=%3DSUM(A1),%22é%22")
    names = {row["curve"] for row in csv.DictReader(io.StringIO(reply.data.decode("utf-8-sig")))}
    assert names == {"Present", '\'=SUM(A1),"é"'}


@pytest.mark.parametrize(
    "query",
    [
        "axis=v&values=1,2&family=tau&family_values=-5,0&pin1=k:2&pin1_name='%22%5C",
        "view=tradeoffs&x=n_ss",
        slow("view=feasibility"),
        "view=plan&model=3gpp&field=60x30&east=-5&along=2&across=1&beams=-0.1,0;0.1,0",
        "view=deploy&model=3gpp",
    ],
)
def test_the_shown_python_and_commands_run(client, run, capsys, monkeypatch, query):
    link = read_link(f"{query}&k=3&trials=50&tau=-2.5")
    python, shell = reproduce(link, "/")
    monkeypatch.setattr("pandas.read_csv", lambda url: client.get(url).text.splitlines()[1])
    names = {}
    exec("\n".join(python), names)
    assert names["scenario"] == link.scenario
    assert capsys.readouterr().out
    commands = [shlex.split(line)[1:] for line in shell if not line.startswith("curl")]
    answers = [json.loads(run(*words, "--json")[1]) for words in commands[:5]]
    assert answers[0]["scenario"] == names["scenario"].to_dict()


def _words(html):
    return " ".join(unescape(re.sub("<[^>]*>", "", html)).split())


@pytest.mark.parametrize(
    ("view", "shown", "code"),
    [
        ("explore", "Infeasible", "sweep(scenario, axis='pt_max')"),
        ("tradeoffs", "Darker cells need fewer antennas", "scenario.replace(tau=tau)"),
        ("feasibility", "The paper's pick: none is feasible", "regions.csv"),
        ("compare", "Devices K 3 2", "tornado.csv"),
        ("beams", "One drop from above", "drop.csv?pt_max=-10&tau=20&k=3&trials=50&drop=2"),
        slow("paper", "All agree", "paper-offsets.csv"),
    ],
)
def test_a_views_report_and_code_hold_what_it_shows(client, view, shown, code):
    query = f"view={view}&k=3&pt_max=-10&tau=20&trials=50&overlay_values=2&drop=2&pin1=k:2"
    report = client.get(f"/report.html?{query}").text.partition("<script>")[0]
    charts = [chart for section in VIEWS[view].sections for chart in section.charts]
    text = _words(report.replace("</t", " </t").partition("<main>")[2])
    assert report.count("data-figure=") == len(charts)
    assert all(part in text for part in (shown, *(each.title.replace("_", "") for each in charts)))
    assert ("Infeasible" in text) == (view not in ("deploy", "paper"))
    assert not re.search("Click |Point at |Download |<button|<select", report)
    assert code in "".join(reproduce(read_link(query), "")[0])


def test_a_report_names_a_part_that_is_too_much_work():
    link = read_link("view=compare&k=2&trials=50")

    def findings_of(section):
        if section.name == "tornado":
            raise TooMuchWorkError(2, 1, "")
        return section.study(section.narrow(link))

    report = report_html(link, "/", findings_of)
    assert "too much work for one request: What matters most" in report
    assert report.partition("<script>")[0].count("data-figure=") == 4
