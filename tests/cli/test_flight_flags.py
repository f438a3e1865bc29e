"""A flight's flags as people type them, and what the command says of the flight."""

import json
import shlex

import pytest

import command
from redcap_model import read_field
from redcap_model.cli.arguments import build_parser, tidy_arguments
from redcap_model.cli.question import given_pairs
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.codec.heights import CREDIT
from redcap_model.flights.result import Remedy
from redcap_model.inputs.permalinks import ALL_OPTIONS
from redcap_model.operations import FLIGHT
from redcap_model.readers.elevation.copernicus import REVEALS_PLACE
from redcap_model.summaries.flight import changes_label
from tests.elevation_server import elevation_server
from tests.field_samples import BOUNDARY, GROUND_M, HEIGHTS

QUICK = "k=2&pt_max=30&max_antennas=1&stops=1"
URL = "http://127.0.0.1:8050/?view=flight&k=7"
POND = "POLYGON ((10.0005 45.0005, 10.001 45.0005, 10.001 45.001, 10.0005 45.001, 10.0005 45.0005))"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plot.geojson").write_bytes(BOUNDARY)
    (tmp_path / "heights.asc").write_bytes(HEIGHTS)
    (tmp_path / "pond.wkt").write_text(POND)
    (tmp_path / "mast.wkt").write_text("POINT (10.0035 45.0015)")


def asked(line):
    arguments = build_parser().parse_args(tidy_arguments(["flight", *shlex.split(line)]))
    return FLIGHT.read(given_pairs(arguments))


def field_of(run, line):
    status, out, err = run(*shlex.split(line), "--json")
    assert status == 0, err
    return json.loads(out)["field"], err


@pytest.mark.parametrize(
    ("line", "cautious", "flat"),
    [
        (f"--cautious {URL}", True, False),
        ("--cautious --flat k=7", True, True),
        (f"{URL} --FLAT", False, True),
        (f"--cautious true --flat no {URL}", True, False),
        (f"{URL}&cautious=true --cautious=false", False, False),
    ],
)
def test_a_switch_needs_no_value_and_leaves_the_url_alone(line, cautious, flat):
    link = asked(line)
    assert (link.flight.cautious, link.flight.flat, link.scenario.k) == (cautious, flat, 7)


@pytest.mark.parametrize(
    "typed", ["-33.9,-70.6", "-33.9, -70.6", "-33.9 -70.6", "33.9° S 70.6° W", "33.9S, 70.6W"]
)
def test_a_launch_may_be_negative_and_unquoted(typed):
    link = asked(f"--launch {typed} k=7&launch_east=5")
    assert (link.flight.launch, link.flight.launch_east, link.scenario.k) == (typed, None, 7)


@pytest.mark.parametrize(("flags", "band"), [((), "n78"), (("--carrier-ghz", "28"), "n257")])
def test_a_typed_carrier_counts_even_as_the_default(run, flags, band):
    assert json.loads(run("flight", f"{QUICK}&radius=10", *flags, "--json")[1])["band"] == band


def test_zones_come_from_files_for_a_field_or_its_url(run):
    expected = read_field("plot.geojson", keep_out=["pond.wkt", "mast.wkt"])
    assert len(expected.zones) == 2
    for line in (
        "field plot.geojson --keep-out pond.wkt mast.wkt",
        "field --keep-out pond.wkt --keep-out mast.wkt plot.geojson",
    ):
        assert field_of(run, line)[0] == expected.field
    url = f"{QUICK}&field={read_field('plot.geojson').field}"
    text, err = field_of(run, f"flight {url} --keep-out pond.wkt mast.wkt")
    assert (len(read_field(text).zones), "keeps out of 2 zones" in err) == (2, True)


@pytest.mark.parametrize(("unit", "metres"), [("dm", 0.1), ("CM", 0.01)])
def test_heights_in_other_units(run, unit, metres):
    text, _ = field_of(run, f"field plot.geojson heights.asc --elevation-unit {unit}")
    assert read_field(text).ground_m == pytest.approx(GROUND_M * metres, abs=0.1)


def test_a_raster_is_chosen_by_its_name(run, tmp_path):
    (tmp_path / "higher.asc").write_bytes(HEIGHTS.replace(b"90 100 110", b"190 200 210"))
    text, _ = field_of(run, "field plot.geojson heights.asc higher.asc --elevation-layer higher")
    assert read_field(text).ground_m == pytest.approx(GROUND_M + 100, abs=0.5)


def test_fetched_elevation_reaches_the_launch_with_a_warning_and_the_credit(run, monkeypatch):
    with elevation_server(lambda lon, lat: 250 + 0 * lon, rows=240) as server:
        monkeypatch.setenv("REDCAP_ELEVATION_URL", server.url)
        run("flight", QUICK, "--field", "plot.geojson")
        assert not server.requests
        line = f"flight --fetch-elevation {QUICK}&launch=45.001,10.014 --field plot.geojson"
        text, err = field_of(run, line)
    assert read_field(text).ground_m == pytest.approx(250, abs=0.5)
    assert ground_of(text).terrain.bounds_m[2] > 946  # 0.012° east of the centre
    assert err.index(REVEALS_PLACE) < err.index("Read plot.geojson") < err.index(CREDIT)


def test_a_refused_fetch_claims_to_reveal_nothing(run):
    status, out, err = run("field", "plot.geojson", "--fetch-elevation")
    assert (status, out, REVEALS_PLACE in err, "switched off" in err) == (2, "", False, True)


def test_the_flags_beside_the_cautions_make_the_flight_green(run):
    words = "flight", QUICK, "--field", "plot.geojson", "--launch", "45.0025,10.002"
    status, out, _ = run(*words)
    assert (status, out.splitlines()[0]) == (0, "Verdict: amber. Holds, with 3 cautions.")
    mends = [line.split(": ")[1] for line in out.splitlines() if "To mend it" in line]
    assert sorted(mends) == [
        "--fetch-elevation, or an elevation file in --field, or --flat",
        "--margin auto",
        "--stay inside and leave out --launch",
    ]
    assert all(
        said in out for said in ("45.00250° N, 10.00200° E", "no margin", "Airspace check passed")
    )
    assert all(said in out for said in ("Above ground", "Above launch", "Return altitude"))
    out = run(*words[:4], "--flat", "--margin", "auto", "--stay", "inside")[1]
    assert out.startswith("Verdict: green. Holds.\n")
    assert "10 dB worse" in out
    assert "Caution" not in out


def test_an_export_says_its_cautions_beside_the_file(run):
    status, out, err = run("flight", QUICK, "--field", "plot.geojson", "--export", "px4")
    assert (status, json.loads(out)["fileType"]) == (0, "Plan")
    for said in ("verdict is amber", "--flat", "--margin auto", "return altitude is 30 m"):
        assert said in err


def test_a_remedy_is_printed_before_the_next_is_sought(capsys, monkeypatch):
    def found(flying):
        assert "Verdict: red. Does not hold." in capsys.readouterr().out
        yield Remedy({"p_md": 0.02, "stops": None}, 2, 10)
        assert capsys.readouterr().out == (
            "This would do: Allow 2% misses and free the number of stops "
            "(--p-md 0.02 and leave out --stops).\n"
        )
        yield Remedy({"cruise": 18}, 2, 10)

    monkeypatch.setattr("redcap_model.studies.plan.found_remedies", found)
    assert command.run(["flight", f"{QUICK}&drone=matrice600&cruise=45"]) == 0
    assert capsys.readouterr().out == "This would do: Cruise at 18 m/s (--cruise 18).\n"


def test_a_change_of_any_key_has_words():
    for key, spec in ALL_OPTIONS.items():
        for value in (None, spec.default or next(iter(spec.choices), 1)):
            assert changes_label({key: value})[0].isupper()


def test_a_file_that_cannot_be_saved_is_named_plainly(run):
    status, _, err = run("flight", QUICK, "--export", "beams", "--output", "missing/beams.csv")
    assert status == 2
    assert err.endswith("missing/beams.csv cannot be used: No such file or directory.\n")
