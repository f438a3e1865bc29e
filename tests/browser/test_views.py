"""The views outside Plan, opened by their links: their values, and what axe-core finds."""

import pytest

from redcap_model import Scenario, feasibility, optimize, solve, sweep
from redcap_model.paper import offsets
from redcap_model.physics import timing
from tests.browser.layout import assert_accessible


@pytest.mark.slow
def test_a_family_of_curves(visit):
    app = visit("family=k&family_values=20,200&pt_max=10")
    rows = sweep(Scenario(k=200)).to_dict("records")
    expected = [pytest.approx(row["n_opt"], rel=1e-5) if row["feasible"] else None for row in rows]
    assert app.trace("antennas", "K = 200")["y"] == expected
    best = min((row for row in rows if row["feasible"]), key=lambda row: row["energy_uj"])
    assert f"K = 200\t{best['pt_max']:g} dBm" in app.text("#best-power")
    assert app.page.get_attribute("#entry-family_values", "placeholder") == "50,100,200,500,1000"
    app.page.click("#more-inputs summary")
    assert_accessible(app)


@pytest.mark.slow
def test_tradeoffs(visit):
    app = visit("view=tradeoffs&k=200&trials=200")
    z = app.plot("tradeoff-transmit-power", "plot.data[0].z")
    assert z[0][0] == pytest.approx(
        solve(Scenario(k=200, trials=200, pt_max=10, tau=-5)).pt_opt_dbm, rel=1e-5
    )
    assert z[-1][0] is None
    assert app.trace("tradeoff-antennas", "Feasibility border")["x"]
    app.click_point("tradeoff-antennas", 30, 2)
    assert app.query == {
        "view": "tradeoffs",
        "k": "200",
        "trials": "200",
        "pt_max": "30",
        "tau": "2",
    }
    assert_accessible(app)
    app.choose("plot", "surface")
    app.page.wait_for_selector("#chart-tradeoff-transmit-power .gl-container canvas")
    assert app.plot("tradeoff-transmit-power", "plot.data[0].z") == z


def test_feasibility(visit):
    app, region = visit("view=feasibility&k=200&v=5"), feasibility(Scenario(k=200, v=5))
    assert "pick: 8 SSBs every 10 ms" in app.text("#region-summary")
    bounds = "\t".join(f"{bound_m:g} m" for bound_m in region.max_v_t_ss_m.values())
    assert f"K = 200\t{bounds}" in app.text("#bounds-table")
    assert "K = 1000\tinfeasible" in app.text("#bounds-table")
    assert "0%\t8 every 10 ms" in app.text("#guidelines-table")
    assert_accessible(app)


@pytest.mark.slow
def test_beams(visit):
    app, scenario = visit("view=beams&v=15&t_ss=160&drop_n=12"), Scenario(v=15, t_ss=160)
    total = [row.theta_rad for row in offsets.simulated_offsets(scenario)]
    assert pytest.approx(total, rel=1e-5) in app.plot("offset", "plot.data.map(trace => trace.y)")
    assert f"{timing.sweep_ms(38, 8, 160, 4):.4g}" in app.plot("timeline", "plot.textContent")
    app.page.evaluate("window.counts = new Set()")
    app.plot(
        "drop",
        """void plot
          .on('plotly_animatingframe', () => counts.add(plot.data.map(t => t.x.length) + ''))
          .on('plotly_animated', () => (window.played = true))""",
    )
    app.page.get_by_role("button", name="Play one sweep").click()
    app.page.wait_for_function("() => window.played")
    assert app.page.evaluate("counts.size") > 3
    assert_accessible(app)


def test_design(visit):
    app = visit("view=design&k=9&pt_max=10")
    assert "No design" in app.text("#design-answer")
    app.press("Set P")
    front = optimize(Scenario(k=9, pt_max=app.query["pt_max"])).front
    assert f"Build {front[0].n} antennas at {front[0].pt_dbm:.2f} dBm" in app.text("#design-answer")

    app.click_point("design-front", front[-1].delay_ms, front[-1].power_mw)
    assert (app.query["view"], app.query["pick"]) == ("deploy", f"{front[-1].delay_ms:.1f}")
    assert f"Transmit power\t+{front[-1].pt_dbm:.2f} dBm" in app.text("#design-budget")
    app.page.locator("#design-list button").nth(1).press("Enter")
    app.settle().press("Set the sliders")
    assert Scenario(k=9, n_ss=app.query.get("n_ss", 8), t_ss=app.query.get("t_ss", 20)) == (
        front[1].set_in(Scenario(k=9))
    )

    app.type("own_n", "2")
    app.type("own_pt", "-7,5 dBm")
    assert "Does not hold\nYour design is 2 antennas at -7.50 dBm" in app.text("#design-answer")
    assert "it sets Carrier" in app.text(".next-steps")
    assert "at 3.5 GHz instead of 28" in app.text(".next-steps")


@pytest.mark.slow
@pytest.mark.parametrize("query", ["k=9&p_md=0.2", "k=9&pt_max=10"])
def test_designs_report_is_one_page(visit, query, tmp_path):
    app = visit(f"view=design&{query}")
    app.page.click("#export summary")
    (report := tmp_path / "report.html").write_bytes(app.download("One-page report")[1])
    assert_accessible(app)
    with app.page.context.browser.new_page() as page:
        page.goto(report.as_uri())
        assert page.pdf(format="Letter").count(b"/Type /Page\n") == 1


def test_compare(visit):
    app = visit("view=compare&pin1=k:200&pin2=seed:1")
    change = solve(Scenario(k=200)).n_opt - solve().n_opt
    assert f"+{change:.2f}, beyond noise" in app.text("#comparison")
    assert "within noise" in app.text("#comparison")
    assert all(f" {unit}, " in app.text("#comparison") for unit in ("dB", "µJ", "mW"))
    step_percent = 100 * (solve(Scenario(tau=8)).energy_uj / solve().energy_uj - 1)
    bars = app.plot("tornado", "plot.data.flatMap(trace => trace.x)")
    assert pytest.approx(step_percent, rel=1e-4) in bars
    assert_accessible(app)


@pytest.mark.slow
def test_paper(visit):
    app = visit("view=paper")
    assert app.text(".agreement").count("✓ All agree") == 3
    ours = solve(Scenario(k=200, trials=20_000)).n_opt
    assert pytest.approx(ours, rel=1e-5) in app.plot(
        "paper-antennas", "plot.data.flatMap(t => t.y)"
    )
    app.page.wait_for_selector("#equations mjx-container")
    assert_accessible(app)
    app.press("Fig. 11", role="link")
    assert app.query == {"k": "200", "family": "p_md", "theme": "dark"}
