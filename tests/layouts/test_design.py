"""Design without a browser: the design that it shows, its files, its report and its old routes."""

import csv
import io
import re

import pytest

from redcap_model import Scenario, design, evaluate, optimize, solve
from redcap_model.inputs.permalinks import read_link
from redcap_model.operations import OPTIMIZE

COLLARS = "k=16&v=4&p_md=0.07"
PANEL = "preset=panel-n78&k=16&p_md=0.07"


def shown(query):
    link = read_link(query)
    found = OPTIMIZE.study(OPTIMIZE.narrow(link))
    return found, OPTIMIZE.summarize(link, found)


def rows(client, path):
    return list(csv.DictReader(io.StringIO(client.get(path).data.decode("utf-8-sig"))))


def test_a_pick_is_the_design_with_the_nearest_wait_whatever_the_sliders_bursts():
    expected = optimize(read_link(f"{COLLARS}&n_ss=64&t_ss=5").scenario)
    for pick, build in [
        ("", expected.best),
        ("&pick=0.1", expected.front[-1]),
        (f"&pick={expected.front[2].delay_ms * 1.02}", expected.front[2]),
        ("&pick=paper", expected.paper_pick),
    ]:
        found, summary = shown(f"{COLLARS}&n_ss=64&t_ss=5{pick}")
        assert (found.optimum, found.picked) == (expected, build)
        assert (
            f"{build.pt_dbm:.2f} dBm, with {build.n_ss} SSBs every {build.t_ss}" in summary.headline
        )
        assert found.what_ifs[0].power_mw == build.power_mw


def test_the_papers_pick_says_so_where_it_breaks_a_limit():
    _, summary = shown(f"{COLLARS}&max_delay=10&pick=paper")
    assert "ignores the limits" in " ".join(summary.details)


@pytest.mark.parametrize("query", [COLLARS, PANEL])
def test_ones_own_design_is_green_only_if_its_whole_interval_reaches_the_confidence(query):
    scenario, seen = read_link(f"{query}&pt_max=40").scenario, set()
    least_dbm = shown(f"{query}&pt_max=40&own_n=4")[0].shown.pt_dbm
    for pt_dbm in (least_dbm - 2, least_dbm - 0.1, least_dbm + 2):
        low, high = evaluate(scenario, 4, pt_dbm).reliability_ci95
        holds = shown(f"{query}&pt_max=40&own_n=4&own_pt={pt_dbm}")[1].verdict.holds
        assert holds == (True if low >= 0.95 else False if high < 0.95 else None)
        seen.add(holds)
    assert seen >= {True, False}
    over = shown(f"{query}&own_n=4&own_pt=50")[1]
    assert (over.verdict.holds, "over the limit" in over.details[1]) == (False, True)


def test_only_a_design_that_can_be_built_and_sent_is_green():
    colours = [
        shown(query)[1].verdict.colour for query in (PANEL, COLLARS, f"{PANEL}&numerology=2")
    ]
    assert colours == ["", "amber", "amber"]


def test_a_size_that_no_panel_has_is_named_and_the_search_still_shows():
    found, summary = shown(f"{PANEL}&own_n=12")
    assert (found.is_own, found.shown.n) == (False, found.optimum.best.n)
    assert "not checked. No such antenna has 12 elements" in summary.details[-1]


def test_without_a_design_it_says_how_the_papers_averages_fare():
    share = design(Scenario(k=16, pt_max=12)).paper_reliability
    assert f"they hold in {share:.1%} of drops" in " ".join(shown("k=16&pt_max=12")[1].details)


def test_where_the_power_goes_shows_the_idle_share(ask):
    # Awake, all but the amplifier's 10 / 0.27 mW is drawn outside 8 SSBs in 20 ms.
    outputs = ask("design", query=f"{COLLARS}&gnb_idle=awake&own_n=4&own_pt=10")[1]
    sending, idle = outputs["chart-design-power"]["figure"]["data"]
    share = 8 * (4 * 0.07145 / 16) / 20  # four symbols of 71.45 µs / 2⁴
    assert sending["x"][0] == pytest.approx(10 / 0.27 * share, rel=1e-3)
    assert idle["x"] == [pytest.approx(sum(sending["x"][1:]) * (1 - share) / share, rel=1e-3)]
    assert idle["text"][0].endswith(", 99.2%")


def test_the_front_tells_apart_what_a_real_cell_can_send(ask):
    for cell, name in (("", "Carrier not"), ("&numerology=3", "A cell can")):
        traces = ask("design", query=COLLARS + cell)[1]["chart-design-front"]["figure"]["data"]
        front = optimize(read_link(COLLARS + cell).scenario).front
        waits_ms = [each.delay_ms for each in front if each.beam_count <= each.n_ss]
        assert (traces[1]["name"].startswith(name), traces[1]["x"]) == (True, waits_ms)
        assert [each["name"] for each in traces[2:4]] == [
            "Sweep not allowed",
            "The paper's pick",
        ]


def test_a_slow_search_is_left_to_a_run_with_progress(ask):
    assert ask("design", query="k=1000")[0]["needsLongRun"]


def test_a_panels_files_are_those_of_the_design_that_is_shown(client, run):
    build = optimize(read_link(PANEL).scenario, max_delay=11).best
    text = client.get(f"/api/v1/optimize/rrc?{PANEL}&pick=11").text
    assert f"'{('1' * build.beam_count).ljust(8, '0')}'B" in text
    assert "ssb-periodicityServingCell ms20," in text
    assert f"{build.pt_dbm:.2f} dBm" in text
    assert len(rows(client, f"/api/v1/optimize/beams?{PANEL}&pick=11")) == build.beam_count
    flags = [
        "--preset",
        "panel-n78",
        "--k",
        "16",
        "--p-md",
        "0.07",
        "--pick",
        "11",
        "--export",
        "oai",
    ]
    assert "ssb_periodicityServingCell = 2;" in run("optimize", *flags)[1]


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        (COLLARS, "Only a flat panel"),
        (f"{PANEL}&own_n=4&own_pt=0", "Only a design that holds"),
        (f"{PANEL}&own_n=16&pt_max=40&own_pt=40", "cannot send this sweep"),
        (f"{PANEL}&bandwidth_mhz=21", "no channel of 21 MHz"),
    ],
)
def test_settings_that_no_cell_could_use_are_refused(client, query, reason):
    assert reason in client.get(f"/api/v1/optimize/oai?{query}").json["error"]


@pytest.mark.parametrize(("query", "charts"), [(f"{PANEL}&pick=11", 2), ("k=16&pt_max=12", 0)])
def test_the_report_has_the_task_and_the_answer_and_not_the_sliders_bursts(client, query, charts):
    report = client.get(f"/report.html?view=design&{query}").text.partition("<script>")[0]
    text = re.sub("<[^>]*>", "", report.partition("<main>")[2])
    assert report.count("data-figure=") == charts
    assert "of 16 devices" in text
    assert ("every 20 ms: it draws" in text, "6 dB more loss" in text) == (bool(charts),) * 2
    assert "Burst period" not in text


def test_the_charts_of_release_1_3_keep_their_data(client):
    query, scenario = f"{COLLARS}&own_pt=10", read_link(COLLARS).scenario
    fixed, option = design(scenario), ["reliability", "n", "pt_dbm", "energy_uj"]
    columns = {
        "reliability": [*option, "front"],
        "power-needed": option,
        "power-use": ["n", "pt_dbm", "consumer", "power_mw"],
        "first-against-best": ["search", "pt_max", "n_opt", "energy_uj", "feasible"],
    }
    tables = {name: rows(client, f"/data/{name}.csv?{query}") for name in columns}
    assert all(tables[name][0].keys() >= {*keys, "k", "version"} for name, keys in columns.items())
    chosen = {"reliability": "0.95", "n": str(fixed.n), "pt_dbm": f"{fixed.pt_dbm:g}"}
    for name in ("reliability", "power-needed"):
        assert any(row.items() >= chosen.items() for row in tables[name])
    assert float(tables["power-use"][0]["power_mw"]) == pytest.approx(10 / 0.27)
    last = tables["first-against-best"][-1]
    assert float(last["n_opt"]) == solve(scenario.replace(search="best", pt_max=40)).n_opt
