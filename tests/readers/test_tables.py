"""Positions in tables: their columns, their numbers, and the rows that are left out."""

import pytest

from redcap_model.inputs.spec import InputError
from redcap_model.readers.reading import read_field_bytes
from tests.readers.samples import (
    SENSOR_ROWS,
    SENSORS,
    SENSORS_GRID,
    assert_sensors,
    codes,
    degrees,
    grid,
    left_out,
    read,
    table,
    xlsx,
)

PLAIN = table(SENSOR_ROWS)
TITLES = [("Latitude", "longitude and more, spring"), (), ("Surveyed", 2025)]


def dms(value, form):
    minutes, seconds = divmod(abs(value) * 3600, 60)
    whole, minutes = divmod(int(minutes), 60)
    return form.format(d=whole, m=minutes, s=seconds, dm=minutes + seconds / 60, dd=abs(value))


@pytest.mark.parametrize(
    "content",
    [
        *(table(SENSOR_ROWS, separator) for separator in (";", "\t", "|", "   ", " , ")),
        table(SENSOR_ROWS, ";", "\r\n").replace(".", ","),
        table([f'"{cell}"'.replace(".", ",") for cell in row] for row in SENSOR_ROWS),
        "sep=;\n" + table(SENSOR_ROWS, ";"),
        table([*TITLES, *SENSOR_ROWS], ";"),
        table([SENSOR_ROWS[0], ("", "deg", "deg"), ("", "", ""), *SENSOR_ROWS[1:]]),
        table(("", *row[::-1], '"a, b\nc"', "") for row in SENSOR_ROWS),
        PLAIN.upper().rstrip(),
        table([("Название", "Широта", "Долгота"), *((1, y, x) for x, y in SENSORS)]).encode(
            "cp1251"
        ),
        table([("name", "GPS"), *((n, f'"{y}, {x}"') for n, y, x in SENSOR_ROWS[1:])]),
        table([("geometry",), *((f"POINT ({x} {y})",) for x, y in SENSORS)]),
        xlsx({"Data": [*TITLES, *((None, *row) for row in SENSOR_ROWS)]}, inline=True),
        xlsx(
            {
                "A": SENSOR_ROWS[:4],
                "Lab": [["x", "y"], [6.5, 3]],
                "B": [SENSOR_ROWS[0], *SENSOR_ROWS[4:]],
            }
        ),
    ],
    ids=range(17),
)
def test_a_table_gives_the_same_field_in_any_form(content):
    assert read(content).field == read(PLAIN).field


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("latitude (wgs84)", "longitude (wgs84)"),
        ("location-lat", "location-long"),
        ("decimalLatitude", "decimalLongitude"),
        ("GPSLAT", "GPSLNG"),
        ("Lat. [°N]", "Long. [°E]"),
        ("Breitengrad", "Längengrad"),
        ("Y", "X"),
        ("POINT_Y", "POINT_X"),
    ],
)
def test_columns_are_found_by_their_usual_names(lat, lon):
    header = ("lat_error", "acc_x", "acc_y", "plate", "along", lat, lon)
    field = read(table([header, *((1, 2, 3, 4, 5, y, x) for x, y in SENSORS)]))
    assert_sensors(field)
    assert field.sources[0].columns == (lon, lat)


@pytest.mark.parametrize(
    "form",
    [
        "{d}°{m}'{s:.4f}\"H",
        "H {d}º {m}′ {s:.4f}″",
        "-{d}:{m}:{s:.4f}",
        "{d} {dm:.6f} H",
        "{d}{dm:09.6f}H",
        "{dd}° H",
        "\u2212{dd}",
        "({dd})",
    ],
)
def test_degrees_may_have_minutes_seconds_and_hemispheres(form):
    rows = [(dms(y, form.replace("H", "S")), dms(x, form.replace("H", "W"))) for x, y in SENSORS]
    lon, lat = read(PLAIN).centre
    assert read(table([("lat", "lon"), *rows], ";")).centre == pytest.approx((-lon, -lat), abs=1e-6)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("LATITUDE,N/S,LONGITUDE,E/W", "{dd},H"),
        ("Latitude (S),Longitude (W)", "{dd}"),
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", "-{d},{m},{s}"),
        ("LatDeg,LatMin,LatSec,LatHem,LonDeg,LonMin,LonSec,LonHem", "{d},{m},{s},H"),
        ("LATD,LATM,LATS,LOND,LONM,LONS", "-{d},{m},{s}"),
        ("Latitude,Min,Sec,,Longitude,Min,Sec,", "{d},{m},{s},H"),
        ("lat,lat_minutes,lon,lon_minutes", "-{d},{dm}"),
        ("N_S,lat,E_W,lon", "H,{d}{dm:09.6f}"),
        ("lat,lon", "-{d}{dm:09.6f}"),
        ("lat,lon", "{d:03}{m:02}{s:07.4f}H"),
        ("lat,lat_min,lon,lon_min", "-{dd},-{dd}"),
        ("lat,dir,lon,dir", "-{dd},12"),
        ("lat,dir,lon,dir", "{dd:.10e},H"),
    ],
)
def test_other_columns_may_complete_a_coordinate(header, form):
    rows = [(dms(y, form.replace("H", "S")), dms(x, form.replace("H", "W"))) for x, y in SENSORS]
    lon, lat = read(PLAIN).centre
    assert read(table([(header,), *rows])).centre == pytest.approx((-lon, -lat), abs=1e-6)


def test_hemispheres_may_stand_anywhere_and_be_words():
    rows = [("South", y, x, "West", "E") for x, y in SENSORS]
    lon, lat = read(PLAIN).centre
    field = read(
        table([("Hemisphere", "lat", "lon", "lon_ref", "block"), *rows, ("", 50, 15, "W")])
    )
    assert field.centre == pytest.approx((-lon, -lat), abs=1e-6)
    assert left_out(field) == {"blank": [8]}
    assert_sensors(read(table([("chemical", "lat", "lon", "wind_dir", "block"), *rows])))


@pytest.mark.parametrize(
    ("row", "centre"),
    [
        ("5230.00N,00045.00W", (-0.75, 52.5)),
        ("5230.00N,45.00W", (-0.75, 52.5)),
        ("5230.00N,00130.00E", (1.5, 52.5)),
        ("0030.00S,03645.00E", (36.75, -0.5)),
        ("52.5000N,000.7500W", (-0.75, 52.5)),
    ],
)
def test_degrees_and_minutes_may_run_together_near_zero(row, centre):
    assert read(f"lat,lon\n{row}\n").centre == centre


@pytest.mark.parametrize(
    ("number_format", "stored"),
    [
        ("[h]\\°mm\\'ss.00", lambda degrees: degrees / 24),
        ("[hh]:mm:ss", lambda degrees: degrees / 24),
        ("00\\°00\\'00.00", lambda degrees: float(dms(degrees, "{d}{m:02}{s:07.4f}"))),
        ('0.0000"°";[Red]-0.0000" hot"', lambda degrees: degrees),
    ],
    ids=range(4),
)
def test_a_workbook_gives_what_its_cells_show(number_format, stored):
    rows = [("lon", "lat"), *(map(stored, point) for point in SENSORS)]
    assert_sensors(read(xlsx({"A": rows}, number_format=number_format)))


@pytest.mark.parametrize(
    ("other", "own"),
    [
        ("gateway_lat,gateway_lon", "lat,lon"),
        ("gwLatitude,gwLongitude", "nodeLatitude,nodeLongitude"),
        ("lat,lon", "device.lat,device.lon"),
        ("tag_lat,tag_lon", "lat,lon"),
        ("mast_lat,mast_lon", "fix_lat,fix_lon"),
        ("Home Latitude,Home Longitude", "gps_lat,gps_lon"),
    ],
)
def test_the_devices_columns_win_over_a_gateways(other, own):
    field = read(table([(other, own), *((50.1, 15.1, y, x) for x, y in SENSORS)]))
    assert_sensors(field)
    assert "other_columns" in codes(field)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("visible,algorithm-marked-outlier", "true,true", "false,"),
        ("import-marked-outlier", "", "TRUE"),
        ("isOutlier", "0", "1"),
        ("Valid", "True", "False"),
    ],
)
def test_rows_that_the_file_disowns_are_left_out(header, good, bad):
    rows = [(*point, good) for point in SENSORS]
    field = read(table([("lon", "lat", header), *rows, (15.002, 50.01, bad)]))
    assert_sensors(field)
    assert left_out(field) == {"outlier": [8]}


def test_a_buried_sensor_is_no_outlier():
    assert_sensors(read(table([("lon", "lat", "visible"), *((*p, "no") for p in SENSORS)])))


def test_nul_is_padding():
    padded = PLAIN.replace(",", "\0\0\0,").replace("\n", "\0\r\n") + "\0" * 5000
    assert read(padded).field == read(PLAIN).field


@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_that_is_too_wide_is_told_so(separator):
    wide = table([("lat", "lon", *["n"] * 16_383), (50, 15, *[1] * 16_383)], separator)
    with pytest.raises(InputError, match=r"16,384 columns\. Delete the columns"):
        read(wide)


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'."])
@pytest.mark.parametrize("decimals", [0, 1])
def test_a_grid_may_have_thousands_marks(marks, decimals):
    style = str.maketrans(",.", marks)
    rows = [[f"{each:,.{decimals}f}".translate(style) for each in p] for p in SENSORS_GRID]
    assert_sensors(read(table([("E", "N"), *rows], ";"), crs=32633))


def test_each_row_left_out_has_its_reason():
    bad = ["a,,", "b,0,0", "c,north,east", "d,91,15", "e,52,15", "f,50,01,15,02", "g,1,0", "h,NaN,"]
    field = read(PLAIN + "\n".join(bad))
    assert_sensors(field)
    assert left_out(field) == {
        "blank": [8, 15],
        "zero": [9, 14],
        "unreadable": [10],
        "impossible": [11],
        "stray": [12],
        "shifted": [13],
    }


def test_a_second_site_is_not_a_stray():
    far = degrees(grid(*((20_000 + n, 0) for n in range(6))))
    near = degrees(grid(*((n, 0) for n in range(60))))
    assert read(table([("lon", "lat"), *near, *far])).places == 66


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("id,collar,timestamp", "{n},C{pair},10:{n}", "tracks"),
        ("Date,Time", "1.5.2025,10:{n}", "tracks"),
        ("id,fix_time", "{n},10:{n}", "tracks"),
        ("sample,time", "S{n},10:{n}", "fixed"),
        ("date", "1.5.2025", "fixed"),
        ("sensor_type,depth", "pH,{n}", "fixed"),
    ],
)
def test_times_and_names_tell_tracks(header, cells, kind):
    rows = [(*p, cells.format(n=n, pair=n % 2)) for n, p in enumerate(SENSORS)]
    content = table([("lon", "lat", header), *rows])
    assert_sensors(read(content), kind)
    for wish in ("fixed", "tracks"):
        assert_sensors(read(content, devices=wish), wish)


def test_a_log_of_sensors_that_stay_put_gives_one_device_each():
    rows = [(f"S{n}", f"{hour}:00", *p) for hour in range(24) for n, p in enumerate(SENSORS)]
    content = table([("sensor", "time", "lon", "lat"), *rows])
    assert (read(content).devices, read(content, devices="tracks").fixes) == (6, 144)


def test_more_places_than_a_cell_has_devices_are_tracks():
    content = table([("x", "y"), *grid(*(divmod(n, 101) for n in range(10_001)))])
    assert read(content, crs=32633).fixes == 10_001
    with pytest.raises(InputError, match="more than 10,000 devices"):
        read(content, crs=32633, devices="fixed")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("50.01,15.02\n50.02,15.03\n", "no coordinate columns"),
        ("Our notes give the latitude and longitude\nof all the sensors that we own\n", "no coord"),
        ("lat,lon\n0,0\n,5\n", r"no coordinates \(1, from row 3\)"),
        (PLAIN.replace("Sé3", '"Sé3'), "line 5 is never closed"),
        ("x;y\n412,345;287,654\n", "thousands or decimals"),
    ],
    ids=["no header", "prose", "no fix", "open quote", "ambiguous"],
)
def test_a_refusal_names_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"herd.csv.*{cause}"):
        read_field_bytes([("herd.csv", content.encode())])
