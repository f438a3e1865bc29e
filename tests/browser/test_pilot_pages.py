"""The pilot's pages that open a flight's report: what they say, and that each fits one sheet."""

import dataclasses
import json
import re
from functools import cache

import pytest
import shapely
from pyproj import Geod

from benchmarks.drawn_fields import field_from_local
from layouts.exports import report_html
from layouts.plan.flight import FLIGHT, MARGINS
from redcap_model import export_flight
from redcap_model.fields.geometry.zones import Zone
from redcap_model.inputs.permalinks import read_link
from redcap_model.results import Caution
from redcap_model.studies.plan import explained_flight
from tests.exports.mission_readers import plan_fence
from tests.layouts.test_figures import margins
from tests.zoned_field import BOUNDARY, CENTRE, POND_NAME

LEVEL = f"field={field_from_local(CENTRE, BOUNDARY).field}&flat=true&margin=6"
TWO_SORTIES = f"{LEVEL}&launch=44.999,9.998&stops=4&endurance=7&payload=20000&p_md=0.25&wind=5"


def link_of(query):
    return read_link(f"view=flight&k=4&max_antennas=1&{query}")


@cache
def found(query):
    return explained_flight(link_of(query))


def written(query, flight):
    findings = {
        FLIGHT.name: dataclasses.replace(found(query), flight=flight),
        MARGINS.name: margins(2),  # no pilot's page shows them, and they take many searches
    }
    return report_html(link_of(query), "/", lambda section: findings.get(section.name, []))


@pytest.fixture
def report(browser):
    """Opens a flight's report offline, with `changes` to the flight. Gives the page and flight."""
    page, errors = browser.new_page(offline=True), []
    page.on("pageerror", errors.append)

    def open_report(query, width=1000, **changes):
        flight = dataclasses.replace(found(query).flight, **changes)
        page.set_viewport_size({"width": width, "height": 900})
        page.set_content(written(query, flight))
        page.wait_for_selector(".sheet .scatterlayer .point")
        return page, flight

    yield open_report
    page.close()
    assert errors == []


def text_of(page, selector):
    return " ".join(page.inner_text(selector).split())


def printed_sheets(page):
    """How many sheets the pilot's pages take, and whether the words of each stay on it."""
    page.add_style_tag(content="main > :not(.sheet) { display: none }")
    counts = {page.pdf(format=paper).count(b"/Type /Page\n") for paper in ("A4", "Letter")}
    fit = "all => all.every(sheet => sheet.scrollHeight <= sheet.clientHeight)"
    return counts, page.eval_on_selector_all(".sheet", fit)


def test_each_sortie_has_one_sheet_that_agrees_with_its_mission(report):
    page, flight = report(TWO_SORTIES)
    assert len(flight.sorties) > 1
    assert page.evaluate("document.querySelector('main > *').id") == "sortie-1"
    for sortie in flight.sorties:
        sheet = f"#sortie-{sortie.number}"
        text = text_of(page, sheet)
        mission = json.loads(export_flight(flight, "px4", sortie.number))["mission"]
        points = [item["params"][4:] for item in mission["items"] if item["command"] == 16]
        farthest_m = max(Geod(ellps="WGS84").inv(9.998, 44.999, at[1], at[0])[2] for at in points)
        highest_m = max(up_m for *_, up_m in points)
        assert "Launch 44.999000° N, 9.998000° E" in text
        assert f"Farthest {farthest_m:.0f} m from the launch" in text
        assert f"Highest {highest_m:.0f} m above the launch" in text
        minutes, seconds = map(int, re.search(r"In the air (\d+) min (\d+) s", text).groups())
        assert 0 <= 60 * minutes + seconds - sortie.duration_s < 1
        assert 0 <= 1 - sortie.battery_share - int(re.search(r"with (\d+)%", text)[1]) / 100 < 0.01

        # The ground is flat, so a straight way home needs the clearance and no more.
        assert all(part in text for part in ("RTL_RETURN_ALT = 30 m", "RTL_ALT = 3000 cm"))
        fence = plan_fence(export_flight(flight, "px4", sortie.number))
        area_m2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(*fence.inclusions)[0])
        assert f"Fence {area_m2 / 1e4:.1f} ha" in text
        assert "Fence, not on DJI" in page.locator(f"{sheet} .legendtext").all_text_contents()
        assert "Braking About 21 m from 10 m/s" in text
        assert "must reach 15 m/s, to make 10 m/s into a wind of 5 m/s" in text
        assert text.index("DJI Pilot 2") < text.index("PX4 MPC")  # the default drone is a DJI
        labels = page.locator(f"{sheet} .trace:last-child .textpoint").all_text_contents()
        own = [number for number, at in enumerate(flight.stops, 1) if at.sortie == sortie.number]
        assert int(re.match(r"\d+", labels[0])[0]) == own[0]
    assert printed_sheets(page) == ({len(flight.sorties)}, True)


@pytest.mark.parametrize(
    ("stops", "width"), [(3, 390), pytest.param(50, 1000, marks=pytest.mark.slow)]
)
def test_six_long_cautions_and_twenty_named_zones_fit_one_sheet(report, stops, width):
    names = [POND_NAME, *(f"{n} WIDE WATER MEADOW BY THE OLD MILL" for n in range(19))]
    masts = [
        Zone("keep_out", name, shapely.Point(25 * n - 240, 140)) for n, name in enumerate(names)
    ]
    field = field_from_local(CENTRE, BOUNDARY, zones=masts).field
    text = f"The way home crosses “{POND_NAME}”." + " Mind the long way round." * 12
    cautions = tuple(Caution(code, text, {}) for code in ("return_path", *"abcde"))
    query = f"field={field}&stops={stops}&cruise=14&climb=4"  # each adds a parameter of PX4
    page, flight = report(query, width, cautions=cautions, verdict="amber")
    assert (len(flight.stops), len(flight.sorties)) == (stops, 1)
    assert "Holds, with 6 cautions" in text_of(page, ".sheet .verdict")
    assert page.locator(".cautions li").all_inner_texts() == [text] * 6
    sheet = text_of(page, ".sheet")
    assert all(name in sheet for name in names)
    assert all(part in sheet for part in ("is not safe", "RTL_TYPE", "MPC_XY_VEL_MAX"))
    whole = text_of(page, "main").partition("RedCap Beam Explorer: Flight")[2]
    assert all(part in whole for part in ("Airspace", text, "The launch is at 45.0"))
    assert page.locator(".sheet .chart").bounding_box()["height"] >= 230
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert printed_sheets(page) == ({1}, True)


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        (f"{LEVEL}&cruise=25", "25 m/s"),
        ("field=60x40", "no place on Earth"),
        ("radius=40", "no mission"),
    ],
    ids=["too fast", "rectangle", "disc"],
)
def test_a_flight_that_must_not_be_flown_says_so_first_and_has_no_parameters(query, reason):
    main = written(query, found(query).flight).partition("</main>")[0]
    verdict = re.search(r"</header>\s*<div.*?>(.*?)</div>", main, re.DOTALL)[1]
    assert verdict.startswith("<strong>✕ Do not fly this.")
    assert reason in verdict
    assert "RTL_" not in main
