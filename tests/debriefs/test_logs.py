"""Each format of log, whole and untidy. The made-up world knows the true times and energies."""

import gzip
import io
import struct
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymavlink import DFReader
from pyulog import ULog

from benchmarks import log_writers as writers
from redcap_model import InputError, debrief
from redcap_model.debriefs import recording
from redcap_model.debriefs.files import Source, file_kind, read_log
from tests.debriefs import world
from tests.marks import slow
from tests.readers.samples import xlsx, zipped

WRITERS = {
    "ULog": writers.ulog,
    "DataFlash": writers.dataflash,
    "DataFlash, old": partial(writers.dataflash, is_old=True),
    "Airdata CSV": writers.airdata_csv,
    "Airdata CSV, metric": partial(writers.airdata_csv, is_metric=True),
    "CSV": writers.plain_csv,
}
HOP = world.hop(60)
FLOWN = world.fly(HOP)
SAMPLES = FLOWN.samples()


def written(name, samples=SAMPLES):
    return b"".join(WRITERS[name](samples))


BINARY = {name: written(name) for name in ("ULog", "DataFlash", "DataFlash, old")}


def codes(found):
    return {note.code for note in found.notes} - {"no_plan"}


def assert_is_the_hop(found):
    (stop,) = found.stops
    assert found.flown_s == pytest.approx(FLOWN.flown_s, abs=1.5)
    assert found.energy_wh == pytest.approx(FLOWN.energy_wh, rel=0.015)
    assert stop.on_station_s == pytest.approx(20, abs=1.5)
    assert stop.altitude_m == pytest.approx(40, abs=0.5)
    assert found.learnt["hover_power"] == pytest.approx(1150, rel=0.015)


def test_pyulog_reads_our_ulog():
    log, last = ULog(io.BytesIO(BINARY["ULog"])), SAMPLES[-1]
    assert not log.file_corruption
    place, power = (log.get_dataset(n).data for n in ("vehicle_global_position", "battery_status"))
    assert place["lat"].tolist() == [sample.lat for sample in SAMPLES]
    assert place["timestamp"][-1] == round(last.time_s * 1e6)
    assert power["current_a"] == pytest.approx([sample.amps for sample in SAMPLES])


@pytest.mark.parametrize(("name", "battery"), [("DataFlash", "BAT"), ("DataFlash, old", "CURR")])
def test_pymavlink_reads_our_dataflash(name, battery, tmp_path):
    (path := tmp_path / "log.bin").write_bytes(BINARY[name])
    with DFReader.DFReader_binary(str(path)) as reader:
        messages = list(iter(reader.recv_msg, None))
    fixes = [each for each in messages if each.get_type() == "GPS"]
    assert [fix.Lng for fix in fixes] == pytest.approx([s.lon for s in SAMPLES], abs=1e-7)
    assert fixes[-1]._timestamp == pytest.approx(writers.START_UTC_S + SAMPLES[-1].time_s, abs=0.5)
    assert sum(each.get_type() == battery for each in messages) == len(SAMPLES)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_flight(name):
    found = debrief(written(name))
    assert_is_the_hop(found)
    assert (found.format, codes(found)) == (name.partition(",")[0], set())
    read = read_log(Source("", [written(name)]))
    assert read.headings.rows()[-1, 1] % 360 == pytest.approx(250, abs=0.1)
    if name != "CSV":
        offset_s = np.median(read.clock_offsets.rows()[:, 1])
        assert offset_s == pytest.approx(writers.START_UTC_S, abs=0.6)


def test_a_real_flight_of_a_matrice_100():
    """The data's own summary has 96 s and 13.4 Wh in the air, and 477 W in a hover unloaded.

    Ours also counts the seconds from the start of the motors. This flight carried 0.25 kg.
    """
    found = debrief(Path(__file__).with_name("matrice_100.csv"))
    assert found.flown_s == pytest.approx(96, abs=4)
    assert found.energy_wh == pytest.approx(13.4, rel=0.04)
    assert found.learnt["hover_power"] == pytest.approx(477 * (3.93 / 3.68) ** 1.5, rel=0.1)


def _columns(text, *kept):
    return b"\n".join(b",".join(line.split(b",")[at] for at in kept) for line in text.splitlines())


def _retimed(clock, every=1):
    pairs = list(zip(SAMPLES, ROWS.splitlines(), strict=True))[::every]
    rows = (clock(round(s.time_s, 1)).encode() + row[row.index(b",") :] for s, row in pairs)
    return b"\n".join([HEADER.replace(b"time_s", b"time"), *rows])


HEADER, _, ROWS = written("CSV").partition(b"\n")
TABBED = written("CSV").decode().replace(",", "\t")
OTHER_NAMES = b"Time [s],Latitude,Longitude,Rel. altitude (m),Yaw,Battery voltage,Battery current\n"
AS_SAVED = {
    "many numbered columns": b"".join(writers.plain_csv(SAMPLES, fillers=12)),
    "semicolons": written("CSV").replace(b",", b";").replace(b".", b","),
    "a title, tabs and UTF-16": f"Flight 7\n\n{TABBED}".encode("utf-16"),
    "other names": OTHER_NAMES + ROWS,
    "an error in the first time": b"\n".join([HEADER, b"#DIV/0!" + ROWS.removeprefix(b"0.0")]),
    "units in the cells": b"time,lat,lon,height,voltage,current\n" + "".join(
        f"{s.time_s * 1000:.0f} ms,{s.lat},{s.lon},{s.height_m / 0.3048:.1f} ft,48 V,{s.amps}A\n"
        for s in SAMPLES
    ).encode(),
    "newest first": b"\n".join([HEADER, *ROWS.splitlines()[::-1]]),
    "two batteries": b"".join(writers.plain_csv(s._replace(amps=s.amps / 2) for s in SAMPLES)),
    "mm:ss.0, past the hour": _retimed(lambda s: f"{(s // 60 - 1) % 60:02.0f}:{s % 60:04.1f}"),
    "serial dates": _retimed(lambda s: f"{46_188.25 + s / 86_400:.8f}"),
    "dotted times": _retimed(lambda s: f"2026.06.09_13.{s // 60:02.0f}.{s % 60:04.1f}"),
    "milliamperes with no unit": written("CSV", [s._replace(amps=s.amps * 1000) for s in SAMPLES])
    .replace(b"voltage_v,current_a", b"RxBt(V),currentCurrent"),
    "a battery that sums two": HEADER + b"1,current_a2,current_a3\n" + b"".join(
        row + b",%.2f,%.2f\n" % (0.4 * s.amps, 0.6 * s.amps)
        for row, s in zip(ROWS.splitlines(), SAMPLES, strict=True)
    ),
    "0 until the altitude is known": written(
        "CSV", [s._replace(height_m=(s.height_m + 90) * (s.time_s > 5)) for s in SAMPLES]
    ).replace(b"height_m", b"altitude"),
    "a rangefinder first": b"\n".join(
        [b"ultrasonicHeight," + HEADER.replace(b"height_m", b"ALT")]
        + [b"0," + row for row in ROWS.split()]
    ),
    "gzip": gzip.compress(written("CSV")),
    "a negative discharge": written("CSV", [s._replace(amps=-s.amps) for s in SAMPLES]),
}  # fmt: skip
AS_SAVED["two batteries"] = _columns(AS_SAVED["two batteries"], *range(7), 6).replace(
    b"current_a,current_a", b"current_1,current_2"
)


@pytest.mark.parametrize("how", AS_SAVED)
def test_tables_read_as_people_save_them(how):
    assert_is_the_hop(debrief(AS_SAVED[how]))
    assert file_kind("a.csv", AS_SAVED[how]) == "log"


def test_minutes_and_seconds_are_not_hours_and_minutes():
    found = debrief(_retimed(lambda s: f"{s // 60:02.0f}:{s % 60:02.0f}", every=5))
    assert_is_the_hop(found)
    assert codes(found) == {"unit_assumed"}


def test_a_monitor_that_sums_one_battery_is_not_added_to_it():
    """The numbers alone would pass for two batteries, so only the parameter tells."""
    log, marker = BINARY["DataFlash"], b"\xa3\x95"
    twin = b"".join(
        marker + struct.pack("<BQBff", 132, round(s.time_s * 1e6), 1, s.volts, s.amps)
        for s in SAMPLES
    )
    both = debrief(log + twin)
    assert both.energy_wh == pytest.approx(2 * FLOWN.energy_wh, rel=0.015)
    assert "several_batteries" in codes(both)
    layout = struct.pack("<BBB4s16s64s", 128, 9, 31, b"PARM", b"QNf", b"TimeUS,Name,Value")
    parameter = struct.pack("<BQ16sf", 9, 0, b"BATT2_MONITOR", 10)
    assert_is_the_hop(debrief(log + marker + layout + marker + parameter + twin))


def _climbing(*knots, armed_s=(5, 1e9)):
    """Return samples straight over the launch, through pairs of a time and a height."""
    times_s, heights_m = zip(*knots, strict=True)
    return [
        writers.Sample(t, 42.6, -91.8, np.interp(t, times_s, heights_m), 0, 50, 20.0 * on, on)
        for t in np.arange(times_s[0], times_s[-1], 0.2).tolist()
        for on in [armed_s[0] <= t < armed_s[1]]
    ]


@pytest.mark.parametrize(
    ("name", "has_current"), [("CSV", True), ("CSV", False), ("DataFlash", False)]
)
def test_hovers_near_the_ground_are_part_of_the_flight(name, has_current):
    knots = (0, 0), (6, 0), (8, 1.5), (50, 1.5), (65, 40), (95, 40), (120, 2), (150, 2), (154, 0)
    samples = _climbing(*knots, (170, 0), armed_s=(5, 155))
    found = debrief(written(name, [s if has_current else s._replace(amps=-1) for s in samples]))
    assert found.flown_s == pytest.approx(149, abs=2)
    assert found.stops[0].altitude_m == pytest.approx(40, abs=0.2)


def test_a_log_that_starts_aloft_takes_its_ground_from_the_landing():
    found = debrief(written("ULog", _climbing((6, 9), (20, 40), (50, 40), (80, 0), (90, 0),
                                              armed_s=(0, 81))))  # fmt: skip
    assert (codes(found), found.stops[0].altitude_m) == ({"starts_aloft"}, 40)


@pytest.mark.parametrize(("sonar_m", "code"), [(b"0.1", "drift"), (b"4.0", "ends_aloft")])
def test_a_rangefinder_tells_a_drifted_landing_from_a_low_hover(sonar_m, code):
    log = written("CSV", _climbing((0, 0), (6, 0), (20, 41), (50, 43), (80, 4), (81, 4)))
    header, *rows = log.splitlines()
    log = b"\n".join([header + b",sonar", *(row + b"," + sonar_m for row in rows)])
    assert codes(debrief(log)) == {code}


def test_a_long_log_is_thinned(monkeypatch):
    monkeypatch.setattr(recording, "MAX_SAMPLES", len(SAMPLES) // 2)
    assert len(read_log(Source("", [BINARY["ULog"]])).positions) <= len(SAMPLES) // 2
    assert_is_the_hop(debrief(BINARY["ULog"]))


def _timed(header, row, step_s):
    times = (
        f"2026-06-09 {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}"
        for s in range(0, 9 * step_s, step_s)
    )
    return "\n".join([header, *(f"{t},{row.format(n)}" for n, t in enumerate(times))]).encode()


KINDS = {
    "short names": (b"t,lat,lon,rsrp\n1,42.6,-91.8,-90", "levels"),
    "a workbook": (xlsx({"A": [["t", "lat", "lon", "rsrp"], [1, 42.6, -91.8, -90]]}), "levels"),
    "a zipped log": (zipped({"logs/7.ulg": BINARY["ULog"]}), "log"),
    "a log that climbs": (_timed("time,lat,lon,alt", "42.6,-91.8,3{}0", 4), "log"),
    "a tractor": (_timed("time,lat,lon,alt,heading", "42.600{},-91.8,300,90", 1), None),
    "a collar": (_timed("time,lat,lon,height,collar", "42.600{},-91.8,300,7", 1), None),
    "collars with modems": (_timed("time,lat,lon,rsrp,cow", "42.600{},-91.8,-90,7", 900), None),
    "sensors": (_timed("time,lat,lon,height,current,sensor", "42.60{0},-91.8,2,1,{0}", 1), None),
    "water levels": (_timed("time,lat,lon,level", "42.600{},-91.8,1.5", 1), None),
}  # fmt: skip


@pytest.mark.parametrize("what", KINDS)
def test_logs_and_levels_are_told_from_a_fields_files(what):
    content, kind = KINDS[what]
    assert file_kind("file", content) == kind


def test_a_log_says_what_it_lacks():
    found = debrief(_columns(written("CSV"), 0, 1, 2, 3))
    assert (found.energy_wh, found.learnt) == (None, {})
    assert codes(found) == {"no_current", "no_heading"}
    assert found.flown_s == pytest.approx(FLOWN.flown_s - world.SPOOLING_S, abs=2)
    assert "no_voltage" in codes(debrief(written("CSV").replace(b"voltage_v", b"A1")))
    unknown = debrief(written("ULog", [sample._replace(amps=-1) for sample in SAMPLES]))
    assert (unknown.energy_wh, codes(unknown)) == (None, {"no_current"})


@pytest.mark.parametrize("name", ["ULog", "DataFlash", "CSV"])
def test_several_flights_are_added_up(name):
    found = debrief(written(name, world.fly(HOP, sorties=(1, 1, 1)).samples()))
    assert codes(found) == {"several_flights"}
    assert [each.flown_s for each in found.sorties] == pytest.approx([FLOWN.flown_s] * 3, abs=1.5)
    assert found.energy_wh == pytest.approx(3 * FLOWN.energy_wh, rel=0.015)


@pytest.mark.parametrize("name", ["ULog", "DataFlash"])
def test_a_log_cut_by_a_crash_gives_what_it_has(name):
    found = debrief(written(name, [s for s in SAMPLES if s.time_s <= 70])[:-5])
    assert codes(found) == {"cut_short", "ends_aloft"}
    assert found.flown_s == pytest.approx(70 - world.ARMED_AT_S, abs=1)


@pytest.mark.parametrize(("share", "drone"), [(0.45, "drone=matrice300"), (10, "battery=500")])
def test_an_implausible_power_is_not_learnt(share, drone):
    found = debrief(written("CSV", [s._replace(amps=s.amps * share) for s in SAMPLES]), drone)
    assert (found.learnt, codes(found)) == ({}, {"implausible_power"})


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("DJIFlightRecord_1.txt", b"\x10\x27" + bytes(6) + b"\x90\x01\x0d" + bytes(99), "Airdata"),
        ("a.tlog", b"\x00\x06" + b"\x11" * 6 + b"\xfd" + bytes(50), "from the drone itself"),
        ("a.log", b"FMT, 128, 89, FMT, BBnNZ, Type,Length", "Give the .bin"),
        ("a.gz", b"\x1f\x8b\x08", "incomplete archive"),
        ("a.gpx", b'<?xml version="1.0"?><gpx/>', "PX4's .ulg"),
        ("a.csv", b"time_s,lat,lon,rsrp\n1,42,-91,-90", "looks like the levels"),
        ("a.csv", b"a,b\n1,2", "needs time_s, lat, lon and height_m"),
        ("a.csv", b"", "is empty"),
        ("a.ulg", BINARY["ULog"][:300], "file is cut short"),
        ("a.bin", BINARY["DataFlash"][:500], "file is cut short"),
        ("a.csv", b"time_s,lat,lon,alt\n1,42,-91,high\n2,42,-91,high", "line 2, for its height"),
        ("a.csv", b"time_s,lat,lon,alt\n1,0,0,5\n2,0,0,6", "no satellite fix"),
        ("a.csv", _retimed(lambda s: f"6/9/2026 11:{s // 60:02.0f}"), "no seconds"),
        ("a.csv", _retimed(lambda s: f"11:{s // 60:02.0f}"), "no seconds"),
        ("a.csv", written("CSV", SAMPLES[:90]), "never rises"),
        ("a.csv", b"time,lat,lon,alt\n0,42,-91,5\n200,42,-91,6\n400,42,-91,7", "time_ms"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_say_what_to_do(name, content, advice, tmp_path):
    (path := tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} cannot be read.*{advice}"):
        debrief(path)


def test_a_log_past_the_limit_is_refused_unread():
    with pytest.raises(InputError, match="one flight's log at a time"):
        read_log(Source("a.ulg", (pytest.fail("It was read.") for _ in "1"), 500_000_001))


@pytest.mark.parametrize("write", [writers.ulog, slow(writers.dataflash), slow(writers.plain_csv)])
def test_memory_does_not_grow_with_what_is_skipped(write):
    def peak_bytes(size_bytes):
        """All samples but the first are skipped, as too close to it in time."""
        one, two = (b"".join(write([SAMPLES[0]] * count, fillers=40)) for count in (1, 2))
        chunks = [one, *[two[len(one) :]] * (size_bytes // (len(two) - len(one)))]
        tracemalloc.start()
        read_log(Source("", chunks))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(1_600_000) < peak_bytes(800_000) + 200_000


WHOLE = BINARY | {"CSV": written("CSV")}
PATCHES = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40)), min_size=1, max_size=8
)


def _mangled(content, patches, start=0):
    for share, dropped, put in patches:
        at = start + int(share * (len(content) - start))
        content = content[:at] + put + content[at + dropped :]
    return content


@settings(max_examples=50)
@given(st.sampled_from(list(WHOLE)), PATCHES, st.floats(0, 1), st.booleans())
def test_a_mangled_log_gives_an_answer_or_a_refusal(name, patches, kept, is_in_header):
    content = WHOLE[name]
    head = 900 if is_in_header else len(content)
    mangled = _mangled(content[:head], patches) + content[head:]
    try:
        found = debrief(mangled[: int(len(mangled) * kept**0.3)])
    except InputError:
        return
    assert 0 < found.flown_s < 24 * 3600
    assert np.isfinite(np.vstack([each.track_m for each in found.sorties])).all()


@settings(max_examples=30)
@given(st.sampled_from(list(BINARY)), PATCHES)
def test_damage_in_the_data_costs_only_the_samples_that_it_hits(name, patches):
    found = debrief(_mangled(BINARY[name], patches, start=1000))
    assert found.flown_s == pytest.approx(FLOWN.flown_s, abs=8)
    assert found.energy_wh == pytest.approx(FLOWN.energy_wh, rel=0.05)
