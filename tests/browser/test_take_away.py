import csv
import io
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
