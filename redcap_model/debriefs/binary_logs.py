"""The autopilots' own logs: PX4's ULog and ArduPilot's DataFlash. Both are little-endian.

A ULog has a header, then records of a size, a type and a body. A DataFlash record has two marker
bytes, a type and a body. Versions differ in their records, names and units, so each reader looks
the layouts up in the log itself.
"""

import itertools
import math
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from .recording import Recording

ULOG_MAGIC = b"ULog\x01\x12\x35"

_HEADER_BYTES = 16
_RECORD_START = struct.Struct("<HBH")  # the size, the type and, of data, the subscription
_LARGEST_RECORD_BYTES = 10_000  # as pyulog takes it
_DATA, _FORMAT, _SUBSCRIPTION = b"DFA"
_OTHER_RECORDS = frozenset(b"BIMPQRSOLC")
_CODES = {
    "int8_t": "b", "uint8_t": "B", "int16_t": "h", "uint16_t": "H", "int32_t": "i",
    "uint32_t": "I", "int64_t": "q", "uint64_t": "Q", "float": "f", "double": "d",
    "bool": "B", "char": "B",
}  # fmt: skip
_FIELD = re.compile(r"(\w+)(?:\[(\d{1,5})\])? (\w+)", re.ASCII)
_MOST_FORMAT_CHARS = 1_000_000  # of all formats together. PX4 writes a tenth of that
_MOST_SUBSCRIPTIONS = 10_000
_DEEPEST_NESTING = 8
_ARMED = 2  # of vehicle_status.arming_state
_FIX_3D = 3

Values = dict[str, Any]  # numbers, but for the bytes of a parameter's name

FLASH_MARKER = b"\xa3\x95"
FMT_TYPE = 128

_FMT = struct.Struct("<BB4s16s64s")  # type, length, name, letters, labels
_LETTER_CODES = dict(zip("bBhHiIqQfdgcCeELM", "bBhHiIqQfdehHiIiB", strict=True)) | {
    "n": "4s", "N": "16s", "Z": "64s", "a": "64s",
}  # fmt: skip
_SCALES = dict.fromkeys("cCeE", 0.01) | {"L": 1e-7}
_TIME_LABELS = {"TimeUS": 1e-6, "T": 1e-3, "TimeMS": 1e-3}  # an old GPS's TimeMS is of the week
_EVENTS = {10: ("armed", 1), 11: ("armed", 0), 18: ("landed", 1), 28: ("landed", 0)}
_GPS_ZERO_S = 315_964_800 - 18  # 6 January 1980, less the leap seconds up to 2017
_WEEK_S = 604_800
_MONITOR = re.compile(rb"BATT([2-9A-G]?)_MONITOR")  # after BATT9 come BATTA to BATTG
_SUM_MONITOR = 10


@dataclass(frozen=True)
class _Topic:
    """How to unpack the wanted fields of one subscription, and who takes them."""

    layout: struct.Struct
    names: tuple[str, ...]
    take: Callable[[float, Values], None]


class _Formats:
    """The layouts that a log declares. One may hold others."""

    def __init__(self) -> None:
        self._fields: dict[str, list[tuple[str, int, str]]] = {}
        self._sizes = {kind: struct.calcsize(code) for kind, code in _CODES.items()}
        self._chars = 0

    def add(self, text: str) -> None:
        self._chars += len(text)
        if self._chars <= _MOST_FORMAT_CHARS:
            name, _, fields = text.partition(":")
            found = filter(None, map(_FIELD.fullmatch, fields.split(";")))
            self._fields[name] = [(each[1], int(each[2] or 1), each[3]) for each in found]

    def _size(self, kind: str, depth: int = 0) -> int:
        if kind not in self._sizes:
            if depth > _DEEPEST_NESTING:
                raise KeyError(kind)
            parts = self._fields[kind]
            self._sizes[kind] = sum(n * self._size(inner, depth + 1) for inner, n, _ in parts)
        return self._sizes[kind]

    def layout(self, topic: str, wanted: set[str]) -> tuple[struct.Struct, tuple[str, ...]]:
        """Return a struct and its names, which number an array's items. KeyError if undeclared."""
        codes, names, skipped = "<", [], 0
        for kind, count, name in self._fields[topic]:
            if name in wanted and kind in _CODES and count <= 4:
                codes, skipped = f"{codes}{skipped}x{count}{_CODES[kind]}", 0
                names += [name] if count == 1 else [f"{name}{index}" for index in range(count)]
            else:
                skipped += count * self._size(kind)
        return struct.Struct(codes), tuple(names)


class _UlogReader:
    def __init__(self) -> None:
        self.recording = Recording("ULog")
        self.formats, self.subscriptions = _Formats(), 0
        self.topics: dict[int, _Topic | None] = {}  # None for one that is skipped
        self.sizes: dict[int, int] = {}  # of each one's records, to tell data from damage
        self.is_lost = False  # after damage, only a record of data can be trusted

    def subscribe(self, instance: int, number: int, topic: str) -> None:
        self.topics[number] = None
        self.subscriptions += 1
        fix = "lat lon alt latitude_deg longitude_deg altitude_msl_m fix_type time_utc_usec"
        takers: dict[str, tuple[str, Callable[[float, Values], None]]] = {
            "vehicle_global_position": ("lat lon alt", self._position),
            "vehicle_gps_position": (fix, self._fix),
            "sensor_gps": (fix, self._fix),
            "vehicle_attitude": ("q", self._attitude),
            "vehicle_land_detected": ("landed", self._landing),
            "vehicle_status": ("arming_state", self._status),
            "battery_status": (
                "voltage_v current_a",
                lambda time_s, values: self.recording.add_power(
                    instance, time_s, values["voltage_v"], values["current_a"]
                ),
            ),
        }
        is_wanted = topic in takers and (instance == 0 or topic == "battery_status")
        if is_wanted and self.subscriptions <= _MOST_SUBSCRIPTIONS:
            fields, take = takers[topic]
            try:
                layout = self.formats.layout(topic, {"timestamp", *fields.split()})
            except (KeyError, struct.error):
                return self.recording.note_damage()
            self.topics[number] = _Topic(*layout, take)

    def _position(self, time_s: float, values: Values) -> None:
        self.recording.positions.add(time_s, values["lon"], values["lat"], values["alt"])

    def _fix(self, time_s: float, values: Values) -> None:
        if values["fix_type"] < _FIX_3D:
            return
        if "latitude_deg" in values:
            place = values["longitude_deg"], values["latitude_deg"], values["altitude_msl_m"]
        else:  # older logs have whole numbers
            place = values["lon"] / 1e7, values["lat"] / 1e7, values["alt"] / 1000
        self.recording.fixes.add(time_s, *place)
        if values.get("time_utc_usec"):
            self.recording.clock_offsets.add(time_s, values["time_utc_usec"] / 1e6 - time_s)

    def _attitude(self, time_s: float, values: Values) -> None:
        if self.recording.headings.wants(time_s):
            w, x, y, z = (values[f"q{index}"] for index in range(4))
            yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
            self.recording.headings.add(time_s, math.degrees(yaw))

    def _landing(self, time_s: float, values: Values) -> None:
        self.recording.landed.add(time_s, bool(values["landed"]))

    def _status(self, time_s: float, values: Values) -> None:
        self.recording.armed.add(time_s, values["arming_state"] == _ARMED)

    def _take(self, number: int, topic: _Topic, data: bytes, start: int) -> None:
        values = dict(zip(topic.names, topic.layout.unpack_from(data, start), strict=True))
        try:
            topic.take(values["timestamp"] / 1e6, values)
        except KeyError:  # this version of the topic lacks a field
            self.topics[number] = None

    def _define(self, kind: int, body: bytes) -> None:
        if kind == _FORMAT:
            self.formats.add(body.decode("latin-1"))
        elif len(body) > 3:
            self.subscribe(body[0], body[1] | body[2] << 8, body[3:].decode("latin-1"))

    def _may_start(self, data: bytes, at: int) -> bool:
        size, kind, number = _RECORD_START.unpack_from(data, at)
        if kind == _DATA:
            is_declared = number in self.topics and self.sizes.get(number, size) == size
        else:
            is_declared = kind in _OTHER_RECORDS or kind in (_FORMAT, _SUBSCRIPTION)
        return is_declared and size <= _LARGEST_RECORD_BYTES

    def _is_sound(self, data: bytes, at: int) -> bool:
        """Damage may look like the start of a record, but then seldom ends at that of another."""
        size, kind, _ = _RECORD_START.unpack_from(data, at)
        if not self._may_start(data, at) or (self.is_lost and kind != _DATA):
            return False
        return at + 3 + size + _RECORD_START.size > len(data) or self._may_start(
            data, at + 3 + size
        )

    def read(self, data: bytes) -> int:
        """Read whole records, and return how many bytes they took."""
        at, end, topics, sizes = 0, len(data), self.topics, self.sizes
        while at + 5 <= end:
            size, kind, number = _RECORD_START.unpack_from(data, at)
            after = at + 3 + size
            is_known = kind == _DATA and sizes.get(number) == size
            if not (is_known or self._is_sound(data, at)):
                self.recording.note_damage()
                self.is_lost, found = True, data.find(b"D", at + 3)
                at = (end if found < 0 else found) - 2
                continue
            if after > end:
                break
            if kind == _DATA:
                self.is_lost, sizes[number] = False, size
                if (topic := topics[number]) and topic.layout.size <= size - 2:
                    self._take(number, topic, data, at + 5)
            elif kind not in _OTHER_RECORDS:
                self._define(kind, data[at + 3 : after])
            at = after
        return at


def read_ulog(chunks: Iterator[bytes]) -> Recording:
    """Read PX4's log. The first chunk must hold its header."""
    reader, first = _UlogReader(), next(chunks)[_HEADER_BYTES:]
    reader.recording.read_records(itertools.chain([first], chunks), reader.read)
    return reader.recording


@dataclass(frozen=True)
class _Message:
    """How to unpack one type of record, and who takes it."""

    layout: struct.Struct
    fields: tuple[tuple[str, int, float], ...]  # each number's label, index and scale
    time_label: str | None
    take: Callable[[Values], None]


def _text(padded: bytes) -> str:
    return padded.partition(b"\x00")[0].decode("latin-1")


def _instance(values: Values, default: int = 0) -> float:
    return next((values[label] for label in ("Inst", "Instance", "I") if label in values), default)


class _FlashReader:
    def __init__(self) -> None:
        self.recording = Recording("DataFlash")
        self.sums: set[int] = set()  # the battery monitors that only add up others
        self.lengths = [0] * 256
        self.lengths[FMT_TYPE] = 3 + _FMT.size
        self.messages: dict[int, _Message] = {}
        self.time_s = 0.0  # the latest seen, for old records that have none
        self.takers: dict[str, Callable[[Values], None]] = {
            "POS": self._position, "GPS": self._fix, "ATT": self._attitude, "EV": self._event,
            "BAT": partial(self._battery, 0), "CURR": partial(self._battery, 0),
            "BAT2": partial(self._battery, 1), "CUR2": partial(self._battery, 1),
            "PARM": self._parameter,
        }  # fmt: skip

    def _define(self, data: bytes, start: int) -> None:
        kind, length, *texts = _FMT.unpack_from(data, start)
        name, letters, labels = map(_text, texts)
        if kind == FMT_TYPE or length < 3 or self.lengths[kind]:
            return
        self.lengths[kind] = length
        if name not in self.takers or not set(letters) <= _LETTER_CODES.keys():
            return
        layout = struct.Struct("<" + "".join(_LETTER_CODES[letter] for letter in letters))
        fields = tuple(
            # Old logs have whole hundredths of a volt and of an ampere.
            (label, index, 0.01 if label in ("Volt", "Curr") and letter in "hH" else scale)
            for index, (label, letter) in enumerate(zip(labels.split(","), letters, strict=False))
            if (letter not in "nNZa" or label == "Name") and (scale := _SCALES.get(letter, 1))
        )
        known = {label for label, _, _ in fields}
        time_label = next((label for label in _TIME_LABELS if label in known), None)
        if layout.size <= length - 3:
            self.messages[kind] = _Message(layout, fields, time_label, self.takers[name])

    def _position(self, values: Values) -> None:
        self.recording.positions.add(self.time_s, values["Lng"], values["Lat"], values["Alt"])

    def _fix(self, values: Values) -> None:
        if values["Status"] < _FIX_3D or _instance(values):
            return
        # An old log's RelAlt is the autopilot's estimate, and steadier than the receiver's Alt.
        height_m = values.get("RelAlt", values.get("RAlt", values["Alt"]))
        self.recording.fixes.add(self.time_s, values["Lng"], values["Lat"], height_m)
        week = values.get("GWk", values.get("Week"))
        of_week_ms = values.get("GMS", values.get("TimeMS"))
        if week and of_week_ms is not None:
            utc_s = _GPS_ZERO_S + week * _WEEK_S + of_week_ms / 1000
            self.recording.clock_offsets.add(self.time_s, utc_s - self.time_s)

    def _attitude(self, values: Values) -> None:
        self.recording.headings.add(self.time_s, values["Yaw"])

    def _battery(self, default: int, values: Values) -> None:
        if (battery := _instance(values, default)) in range(256):
            self.recording.add_power(int(battery), self.time_s, values["Volt"], values["Curr"])

    def _parameter(self, values: Values) -> None:
        is_sum = values["Value"] == _SUM_MONITOR and isinstance(values["Name"], bytes)
        if is_sum and (monitor := _MONITOR.match(values["Name"])):
            self.sums.add(int(monitor[1] or b"1", 17) - 1)

    def _event(self, values: Values) -> None:
        if values["Id"] in _EVENTS:
            name, state = _EVENTS[int(values["Id"])]
            getattr(self.recording, name).add(self.time_s, state)

    def _take(self, kind: int, data: bytes, start: int) -> None:
        message = self.messages[kind]
        raw = message.layout.unpack_from(data, start)
        values = {label: raw[index] * scale for label, index, scale in message.fields}
        if message.time_label:
            self.time_s = values[message.time_label] * _TIME_LABELS[message.time_label]
        try:
            message.take(values)
        except KeyError:  # this version of the record lacks a field
            del self.messages[kind]

    def read(self, data: bytes) -> int:
        """Read whole records, and return how many bytes they took."""
        at, end, lengths, messages = 0, len(data), self.lengths, self.messages
        while at + 3 <= end:
            length = lengths[kind := data[at + 2]]
            if data[at] != 0xA3 or data[at + 1] != 0x95 or not length:
                found = data.find(FLASH_MARKER, at + 1)
                skipped, at = at, end - 1 if found < 0 else found
                if data[skipped:at].strip(b"\x00\xff"):
                    self.recording.note_damage()
                continue
            if at + length > end:
                break
            if kind in messages:
                self._take(kind, data, at + 3)
            elif kind == FMT_TYPE:
                self._define(data, at + 3)
            at += length
        return at


def read_dataflash(chunks: Iterator[bytes]) -> Recording:
    """Read ArduPilot's log. A sum of batteries counts only if they have no records of their own."""
    reader = _FlashReader()
    reader.recording.read_records(chunks, reader.read)
    powers = reader.recording.powers
    own = {at: rows for at, rows in powers.items() if at not in reader.sums}
    if any(series.rows()[:, 1].any() for series in own.values()):
        reader.recording.powers = own
    return reader.recording
