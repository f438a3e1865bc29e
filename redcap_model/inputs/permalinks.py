"""A link: a scenario, what to show of it, and its pins. All input is read and edited here."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from .bands import FLIGHT_BANDS
from .flight_options import FLIGHT_OPTIONS, MAX_STOPS, FlightOptions
from .hover_options import GROUND_OPTIONS, HOVER_OPTIONS, GroundOptions, HoverOptions, tidy_beams
from .lessons import LESSONS
from .options import LIST_OWNERS, MAX_CURVES, OPTIONS, PLANNING_VIEWS, Options
from .query import (
    MAX_QUERY_LENGTH,
    PIN_KEYS,
    SAME_FIELD,
    Pairs,
    Pin,
    join_query,
    pin_pairs,
    pin_text,
    pin_texts,
    read_name,
    spelt_out,
    split_query,
    tidy_key,
)
from .scenario import INPUTS, PRESET, Scenario, as_read_by, changed_inputs, defaults_for
from .spec import Input, InputError, Reader, format_value, quote, unknown_key_error

LAUNCH_OFFSET_KEYS = ("launch_east", "launch_north")

_CELL_KEYS = ("carrier_ghz", "numerology", "bandwidth_mhz")
_DISPLACED = {
    "preset": tuple(INPUTS),
    "drone": ("drone_mass", "battery", "endurance", "hover_power"),
    **{owner: (list_key,) for list_key, owner in LIST_OWNERS.items()},
}

SCENARIO_KEYS = ("preset", *INPUTS)
# Every key of a link that is neither the scenario's nor a pin's.
ALL_OPTIONS = OPTIONS | HOVER_OPTIONS | GROUND_OPTIONS | FLIGHT_OPTIONS
# Those of them that only the planners read, and those that each planner reads.
PLANNING_KEYS = tuple(key for key, spec in ALL_OPTIONS.items() if "solver" not in spec.read_by)
HOVER_KEYS = tuple(key for key in PLANNING_KEYS if "hover" in ALL_OPTIONS[key].read_by)
FLIGHT_KEYS = tuple(key for key in PLANNING_KEYS if "flight" in ALL_OPTIONS[key].read_by)
LINK_KEYS = (*SCENARIO_KEYS, *ALL_OPTIONS, *PIN_KEYS, *(f"{key}_name" for key in PIN_KEYS))

_FREE_HOVER, _BARE_GROUND, _USUAL_FLIGHT = HoverOptions(), GroundOptions(), FlightOptions()

SORTIE = Input(
    key="sortie", label="Sortie", default=None, kind="integer", accepted=(1, MAX_STOPS),
    help="Which sortie's mission or map, from 1. A flight of several needs it for a mission.",
)  # fmt: skip


def other_ways_to_launch(edits: Mapping[str, str | None]) -> tuple[str, ...]:
    """Return the keys that give the launch in degrees if the edits use metres, and vice versa."""
    in_metres = any(edits.get(key) for key in LAUNCH_OFFSET_KEYS)
    return LAUNCH_OFFSET_KEYS * bool(edits.get("launch")) + ("launch",) * in_metres


def _displaced_keys(
    edits: Mapping[str, str | None], scenario: Scenario, options: Options
) -> set[str]:
    """Return the keys that the edits take out of a URL, since they would contradict them."""
    displaced = {key for edited in edits for key in _DISPLACED.get(edited, ())}
    band = FLIGHT_BANDS.get(edits.get("band") or "")
    if band and not band.holds(scenario.carrier_ghz):
        displaced.update(_CELL_KEYS)
    if edits.get("axis") == options.family:
        displaced.update(("family", "family_values"))
    if edits.get("family") == options.axis:
        displaced.add("values")
    return displaced.union(other_ways_to_launch(edits))


@dataclass(frozen=True)
class Permalink:
    """A permalink holds all that a URL asks, checked."""

    scenario: Scenario = field(default_factory=Scenario)
    options: Options = field(default_factory=Options)
    pins: tuple[Pin, ...] = ()
    preset: str | None = None
    problems: tuple[str, ...] = ()  # what a lenient reading had to put right
    hover: HoverOptions = _FREE_HOVER
    ground: GroundOptions = _BARE_GROUND
    flight: FlightOptions = _USUAL_FLIGHT

    def option_values(self) -> dict[str, Any]:
        return vars(self.options) | vars(self.hover) | vars(self.ground) | vars(self.flight)

    @property
    def lesson_start(self) -> dict[str, str]:
        """The keys with which the open lesson starts, if there is one."""
        return LESSONS[self.options.lesson].start if self.options.lesson else {}

    def flight_inputs(self) -> tuple[Scenario, str, HoverOptions, GroundOptions, FlightOptions]:
        """Return the arguments of `flight_request`, which must know nothing of URLs."""
        return self.scenario, self.options.field, self.hover, self.ground, self.flight

    def texts(self) -> dict[str, str]:
        """Return the fewest keys that give this link again."""
        values = {"preset": self.preset} if self.preset else {}
        values |= changed_inputs(self.scenario, self.preset)
        values |= {k: v for k, v in self.option_values().items() if v != ALL_OPTIONS[k].default}
        if self.lesson_start:  # which would fill in a key that was left out
            present = vars(self.scenario) | vars(self.options)
            values |= {key: present[key] for key in self.lesson_start}
        texts = {key: format_value(value) for key, value in values.items()}
        return texts | pin_texts(self.pins, self.options.field)

    @property
    def scenario_pins(self) -> tuple[Pin, ...]:
        return tuple(pin for pin in self.pins if not pin.options)

    @property
    def planning_pins(self) -> tuple[Pin, ...]:
        """Return the pinned flights and hovers."""
        return tuple(pin for pin in self.pins if pin.options)

    def as_pin(self, key: str, name: str) -> Pin:
        kept = ("view", *PLANNING_KEYS) if self.options.view in PLANNING_VIEWS else ()
        options = tuple(pair for pair in self.texts().items() if pair[0] in kept)
        return Pin(key, name, self.scenario, options)

    def query(self) -> str:
        return join_query(self.texts())

    def narrowed(self, *option_keys: str, pins: bool = False) -> "Permalink":
        """Keep only what a computation reads, so that equal questions share a cache entry."""

        def kept(group: object) -> dict[str, Any]:
            return {key: value for key, value in vars(group).items() if key in option_keys}

        hover = kept(self.hover)
        if "max_height" in hover and "min_height" not in hover:
            hover["min_height"] = min(HoverOptions.min_height, self.hover.max_height)
        return Permalink(
            self.scenario,
            Options(**kept(self.options)),
            self.scenario_pins if pins else (),
            hover=HoverOptions(**hover),
            ground=GroundOptions(**kept(self.ground)),
            flight=FlightOptions(**kept(self.flight)),
        )

    def read_by(self, planner: Reader) -> "Permalink":
        """Keep only what a planner reads, so that no other slider starts a new search."""
        keys = (key for key in PLANNING_KEYS if planner in ALL_OPTIONS[key].read_by)
        return replace(self.narrowed(*keys), scenario=as_read_by(planner, self.scenario))

    def with_options(self, **changes: Any) -> "Permalink":
        return replace(self, options=replace(self.options, **changes))


class _Reader:
    """It reads one set of pairs. If lenient, it notes each refusal and goes on with the default."""

    def __init__(self, pairs: Pairs, known_keys: tuple[str, ...], lenient: bool) -> None:
        self.lenient = lenient
        self.problems: list[str] = []
        self.taken: set[str] = set()
        self.given: dict[str, list[str]] = defaultdict(list)
        for key, text in pairs:
            if (key := tidy_key(key)) in known_keys:
                self.given[key].append(text)
            else:
                self.refuse(unknown_key_error(key, text, known_keys), "It was left out.")

    def refuse(self, error: InputError, outcome: str) -> None:
        if not self.lenient:
            raise error
        self.problems.append(f"{error} {outcome}")

    def take(self, key: str, parse: Callable[[str], Any], default: Any) -> Any:
        texts = self.given.get(key)
        if not texts:
            return default
        try:
            first, *others = (parse(text) for text in texts)
            if any(other != first for other in others):
                shown = " and ".join(f"{key}={quote(text)}" for text in texts[:4])
                raise InputError(f"{shown} disagree: give {key} once.")
        except InputError as error:
            used = "" if isinstance(default, Scenario) else format_value(default)
            self.refuse(error, f"Using {key}={used} instead." if used else "It was left out.")
            return default
        self.taken.add(key)
        return first

    def fill_in_lesson(self) -> None:
        """Give each key that the pairs lack the value with which their lesson starts."""
        if number := self.take("lesson", OPTIONS["lesson"].parse, None):
            self.given = {key: [text] for key, text in LESSONS[number].start.items()} | self.given
        else:  # so that a wrong number is refused only once
            self.given.pop("lesson", None)

    def scenario(self) -> tuple[Scenario, str | None]:
        preset = self.take("preset", PRESET.parse, None)
        usual = defaults_for(preset)
        values = {key: self.take(key, spec.parse, usual[key]) for key, spec in INPUTS.items()}
        values = {key: value for key, value in values.items() if key in self.taken}
        try:
            return Scenario(preset=preset, **values), preset
        except InputError as error:  # only the two heights depend on each other
            heights = {key: usual[key] for key in ("h_gnb", "h_ue")}
            used = " and ".join(f"{key}={value:g}" for key, value in heights.items())
            self.refuse(error, f"Using {used} instead.")
            return Scenario(preset=preset, **values | heights), preset

    def options(self) -> Options:
        values: dict[str, Any] = {}
        for key, spec in OPTIONS.items():
            owner = values.get(LIST_OWNERS.get(key, ""))
            parse = partial(_read_list, key, owner) if owner else spec.parse
            values[key] = self.take(key, parse, spec.default)
        if values["family"] == values["axis"]:
            error = InputError(f"family={values['family']} is also the axis: choose another input.")
            self.refuse(error, "Using family=none instead.")
            values |= {"family": "none", "family_values": ()}
        if values["x"] == values["y"]:
            error = InputError(f"y={values['y']} is also x: choose two different inputs.")
            values["y"] = "pt_max" if values["x"] == "tau" else "tau"
            self.refuse(error, f"Using y={values['y']} instead.")
        return Options(**values)

    def hover(self, view: str) -> HoverOptions:
        values = self.values(HOVER_OPTIONS)
        if view == "flight":  # which has its clearance instead, and may have a lower ceiling
            ceiling_m = values.get("max_height", HoverOptions.max_height)
            values["min_height"] = min(values.get("min_height", HoverOptions.min_height), ceiling_m)
        # A lenient reading leaves out only those that contradict each other.
        for dropped in ((), ("beam_count",), ("min_height", "max_height")):
            try:
                return HoverOptions(**{k: value for k, value in values.items() if k not in dropped})
            except InputError as error:
                if not dropped:
                    self.refuse(error, "It was left out.")
        return _FREE_HOVER

    def values(self, declared: dict[str, Input]) -> dict[str, Any]:
        return {
            key: self.take(key, tidy_beams if key == "beams" else spec.parse, spec.default)
            for key, spec in declared.items()
            if key in self.given
        }

    def pins(self, own_field: str) -> tuple[Pin, ...]:
        pins, fields = [], {SAME_FIELD: own_field}
        for key in PIN_KEYS:
            name_key, default_name = f"{key}_name", f"Pin {key[-1]}"
            name = self.take(name_key, partial(read_name, name_key), default_name)
            if pin := self.take(key, partial(_read_pin, key, name or default_name, fields), None):
                pins.append(pin)
                fields[key] = pin.field
            elif name_key in self.given and key not in self.given:
                error = InputError(f"{name_key}={quote(name)} names nothing: {key} is missing.")
                self.refuse(error, "It was left out.")
        return tuple(pins)


def _read_list(key: str, owner: str, text: str) -> tuple[float, ...]:
    if owner not in INPUTS:
        raise InputError(f"{key}={quote(text)} needs {LIST_OWNERS[key]} to name an input.")
    try:
        values = INPUTS[owner].parse_list(text)
    except InputError as error:
        raise InputError(f"In {key}={quote(text)}, {error}") from None
    if key != "values" and len(values) > MAX_CURVES:
        raise InputError(f"{key}={quote(text)} is too long: give at most {MAX_CURVES} values.")
    return values


def _read_pin(key: str, name: str, fields: Mapping[str, str], text: str) -> Pin:
    """`fields` are those that the pin may name instead of spelling one out."""
    pairs = [(tidy_key(each), value.strip()) for each, value in pin_pairs(text)]
    try:
        if "view" not in dict(pairs):
            return Pin(key, name, _Reader(pairs, SCENARIO_KEYS, lenient=False).scenario()[0])
        _Reader(pairs, ("view", *SCENARIO_KEYS, *PLANNING_KEYS), lenient=False)
        link = read_pairs([(k, spelt_out(v, fields) if k == "field" else v) for k, v in pairs])
        if link.options.view not in PLANNING_VIEWS:
            raise InputError(f"view must be {' or '.join(PLANNING_VIEWS)}.")
        return link.as_pin(key, name)
    except InputError as error:
        raise InputError(f"In {key}={quote(text)}, {error}") from None


def pinned_link(pin: Pin) -> Permalink:
    """Return the question that a pinned flight or hover asks."""
    return read_pairs(list(pin.texts().items()))


def read_pairs(pairs: Pairs, *, lenient: bool = False) -> Permalink:
    """Read as `read_link` does, from keys and values that are already split."""
    reader = _Reader(pairs, LINK_KEYS, lenient)
    reader.fill_in_lesson()
    scenario, preset = reader.scenario()
    options = reader.options()
    pins, hover = reader.pins(options.field), reader.hover(options.view)
    ground = GroundOptions(**reader.values(GROUND_OPTIONS))
    flight = FlightOptions(**reader.values(FLIGHT_OPTIONS))
    return Permalink(scenario, options, pins, preset, tuple(reader.problems), hover, ground, flight)


def read_link(text: str, *, lenient: bool = False) -> Permalink:
    """Read a query or a pasted link. Bad input raises, or if `lenient` is listed in `problems`."""
    try:
        pairs = split_query(text)
    except InputError as error:
        if not lenient:
            raise
        return Permalink(problems=(f"{error} Using the defaults instead.",))
    return read_pairs(pairs, lenient=lenient)


def edit_link(link: Permalink, edits: Mapping[str, str | None]) -> Permalink:
    """Apply what a user did on the page. Empty text returns a key to its default."""
    # Each pin's field is written out, since the one that it shares may be edited away.
    texts = link.texts() | {pin.key: pin_text(pin) for pin in link.pins}
    displaced = _displaced_keys(edits, link.scenario, link.options)
    texts = {key: text for key, text in texts.items() if key not in displaced}
    now = link.options
    if edits.get("family") == now.axis:
        texts["axis"] = "tau" if now.axis == "pt_max" else "pt_max"
    if edits.get("x") == now.y or edits.get("y") == now.x:
        texts |= {"x": now.y, "y": now.x}
    if "pin" in edits:
        free = [key for key in PIN_KEYS if key not in texts]
        if not free:
            raise InputError(f"All {len(PIN_KEYS)} pins are in use. Remove one first.")
        pin = link.as_pin(free[0], edits["pin"] or "")
        texts |= {pin.key: pin_text(pin), f"{pin.key}_name": pin.name}
    merged = {**texts, **{key: text for key, text in edits.items() if key != "pin"}}
    if now.view != "flight" and edits.get("v") == format_value(defaults_for(link.preset)["v"]):
        del merged["v"]  # a slider that is moved back has no other way to say "not given"
    edited = read_pairs([(key, text) for key, text in merged.items() if text and text.strip()])
    if "measured" not in edits:
        edited = _with_marks_that_still_hold(link, edited)
    if len(edited.query()) > MAX_QUERY_LENGTH and any(pin.field for pin in edited.pins):
        raise InputError(
            f"With the fields of its pins, the URL would pass {MAX_QUERY_LENGTH:,} characters. "
            "Remove a pin first."
        )
    split_query(edited.query())  # refuses a link that would be too long to open
    return edited


def _with_marks_that_still_hold(before: Permalink, after: Permalink) -> Permalink:
    """A value that was edited is no longer the measured one."""
    old, new = before.texts(), after.texts()
    kept = [key for key in before.options.measured.split(",") if old.get(key) == new.get(key)]
    return after.with_options(measured=",".join(kept))


def read_flight_link(pairs: Pairs) -> Permalink:
    """Read as the flight's view does, so that a hover's `min_height` bars no low ceiling."""
    kept = [(key, text) for key, text in pairs if key not in (SORTIE.key, "view")]
    return read_pairs([("view", "flight"), *kept])


def read_sortie(pairs: Pairs) -> int | None:
    """Return the sortie that the pairs name, if any."""
    given: set[int] = {SORTIE.parse(text) for key, text in pairs if key == SORTIE.key}
    if len(given) > 1:
        raise InputError("sortie is given with different values: give it once.")
    return next(iter(given), None)
