import csv
import io
import re
import struct
from urllib.parse import quote, urlsplit
from xml.etree import ElementTree

import pytest

from redcap_model import Scenario, __version__, solve
from tests.browser.dashboard import headline_of

NAME = '=<b>A & "B"</b></script> $x$ %{y} %{meta} é'


@pytest.mark.slow
def test_a_comparison_reopens_from_its_link(visit):
    app = visit("view=compare&k=20")
    app.page.fill("#pin-name", NAME)
    app.press("Pin this scenario")
    app.type("tau", "3")
    app.press("Pin this scenario")
    app.type("k", "80")
    again = visit(urlsplit(app.page.url).query)
    assert again.text("#comparison") == app.text("#comparison")
    assert again.page.locator("#comparison thead th").all_inner_texts()[2:] == [NAME, "Pin 2"]
    assert NAME in again.plot("compare-antennas", "plot.querySelector('.legend').textContent")
    again.press("Remove Pin 2")
    again.press("Load =")
    assert again.query == {"view": "compare", "k": "20", "pin1": "k:20", "pin1_name": NAME}


def test_each_kind_of_download(visit, browser, tmp_path):
    app = visit(f"k=20&seed=5&pin1=k:5&pin1_name={quote(NAME, safe='')}")
    scenario = Scenario(k=20, seed=5)

    def save(form):
        app.page.get_by_label("Download Antennas N*").click()
        return app.download(f"{form}: Antennas N*")

    name, content = save("Image as SVG")
    words = "".join(ElementTree.fromstring(content).itertext())
    assert name == "redcap-antennas_k-20_seed-5.svg"
    assert all(part in words for part in ("Antennas N*", "Devices 20", "Power limit", NAME))

    name, content = save("Image as PNG")
    assert name == "redcap-antennas_k-20_seed-5.png"
    assert (content[1:4], struct.unpack(">II", content[16:24])) == (b"PNG", (1800, 1120))
    assert len(content) > 30_000  # a blank image of this size is far smaller

    name, content = save("Data as CSV")
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert name == "redcap-antennas_k-20_seed-5.csv"
    assert (float(rows[8]["n_opt"]), rows[-1]["curve"]) == (solve(scenario).n_opt, "'" + NAME)

    app.page.click("#take-away summary")
    assert "Scenario(k=20, seed=5)" in app.settle().text("#python-snippet")
    assert "redcap-beam solve --k 20 --seed 5" in app.text("#shell-snippet")
    name, content = app.download("Download report")
    (tmp_path / name).write_bytes(content)
    report = browser.new_page(offline=True)
    report.goto((tmp_path / name).as_uri())
    report.wait_for_function(
        "() => document.querySelectorAll('.cartesianlayer .trace').length > 20"
    )
    text = report.inner_text("main")
    assert all(part in text for part in (*headline_of(scenario), NAME, __version__, "seed 5"))
    assert report.get_attribute("main a", "href") == app.page.url
    assert report.locator(".chart svg.main-svg").count() >= 5
    assert report.pdf().count(b"/Type /Page\n") <= 3
    report.close()


def test_what_is_taken_away_is_what_was_typed_and_is_legible(visit):
    names = "".join(f"&pin{n}=k:{n}&pin{n}_name={'Wide orchard ' * 4}{n}" for n in (1, 2, 3))
    app = visit(f"k=20&trials=100{names}", permissions=["clipboard-read", "clipboard-write"])
    page = app.page
    page.route("**/_dash-update-component", lambda r: (page.wait_for_timeout(200), r.continue_()))
    page.fill("#entry-tau", "3")
    page.get_by_role("button", name="Copy URL").click()
    page.wait_for_selector("text=Copied")
    assert "tau=3" in page.evaluate("navigator.clipboard.readText()")

    page.fill("#entry-pt_max", "-10")
    page.get_by_label("Download Energy per sweep").click()
    name, svg = app.download("Image as SVG: Energy per sweep")
    page.unroute_all(behavior="wait")
    assert name.startswith("redcap-energy-per-sweep_pt_max--10_tau-3")
    assert b">\xe2\x88\x9210<" in svg  # the axis reaches the new limit only in the new chart
    (height_px,) = re.findall(rb'class="plotclip"><rect [^>]*height="(\d+)', svg)
    assert int(height_px) > 350

    page.locator("#remedies .button").first.press("Enter")
    assert "Feasible" in app.settle().text("#verdict")
    assert page.evaluate("document.activeElement.contains(document.querySelector('#verdict'))")

    page.get_by_role("button", name="Pin this").dblclick()
    app.settle().page.get_by_label("Rename Pin 4").fill("Barn")
    page.keyboard.press("Enter")
    assert (app.settle().query["pin4_name"], app.text("#notices")) == ("Barn", "")
