"""No action loses the user's work, unless the page says what went and offers to undo it."""

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.permalinks import read_link
from tests.field_samples import LEVELS, LOG, MISSION, SENSORS, rough_field, zipped

ASKED = "view=flight&k=3&max_antennas=1&stops=1"
FAR = b"lat,lon\n42.6,-91.8\n42.601,-91.8\n"


def test_files_add_to_the_field_and_what_they_replace_comes_back(visit):
    app = visit(f"{ASKED}&field={rough_field()}&launch_east=-140&launch_north=-90")
    app.drop({"sensors.csv": SENSORS})
    ground, whole = ground_of(app.query["field"]), app.query
    assert (len(ground.weights), bool(ground.boundary), bool(ground.terrain)) == (3, True, True)
    assert (whole["launch_east"], app.text("#notices")) == ("-140", "")

    app.drop({"far.csv": FAR})
    lost = "the boundary of 7.01 ha, the ground's elevation, 3 devices and the launch."
    assert lost in app.text("#notices")
    app.press("Undo")
    assert (app.query, app.text("#notices")) == (whole, "")

    app.page.click("text=Crop, weather")
    app.type("field", "wide")
    app.type("field", "")
    app.drop({"mission.kmz": zipped("wpmz/template.kml", MISSION)})
    assert "is a drone's mission" in app.text("#field-problem")
    app.drop({"levels.csv": LEVELS})
    assert "need their flight's log" in app.text("#debrief-status")
    app.drop({"cut.ulg": b"ULog\x01\x12\x35\x01"})
    assert app.page.is_visible("#debrief-status.problem")
    app.drop({"flight.zip": zipped("flight.csv", LOG)})
    app.page.wait_for_selector("#debrief-learnt")
    app.press("Close")
    assert "the levels “levels.csv” and the log “flight.zip”" in app.text("#notices")
    app.press("Undo")
    assert (app.query, app.page.is_visible("#debrief-learnt")) == (whole, True)


def test_a_zone_is_drawn_on_a_pinned_field_whose_ground_fills_the_url(visit):
    text, pin = rough_field(), ASKED.replace("=", ":").replace("&", ",")
    app = visit(f"{ASKED}&field={text}&pin1={pin},field:same")
    app.draw("Draw a keep-out zone", [(140, 100)])
    link = read_link(app.page.url)
    assert (link.pins[0].field, len(ground_of(link.options.field).zones)) == (text, 1)


def test_a_refused_pin_keeps_its_name(visit):
    app = visit("view=compare&trials=100&pin1=k:2&pin2=k:3&pin3=k:4&pin4=k:5")
    app.page.fill("#pin-name", "Orchard")
    app.page.press("#pin-name", "Enter")
    assert "pins are in use" in app.settle().text("#notices")
    assert app.page.input_value("#pin-name") == "Orchard"
