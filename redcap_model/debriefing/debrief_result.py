"""A debrief, as Python, the command and the API give it. See docs/debrief.md."""

from dataclasses import dataclass

from ..engine.intervals import Interval
from ..results import Note, Result

Z90 = 1.6449  # a normal variable is within so many standard deviations in 90% of draws


@dataclass(frozen=True, kw_only=True)
class Phase:
    """The time of one part of the flying, over all of the log's sorties."""

    name: str  # "take_off", "travel", "on_station" or "landing"
    planned_s: float | None
    flown_s: float


@dataclass(frozen=True, kw_only=True)
class FlownStop:
    """A place where the drone hovered. What is planned is None if no stop was planned there."""

    sortie: int  # of the log, from 1
    planned_stop: int | None  # its number in the plan
    lon: float
    lat: float
    altitude_m: float  # above the launch
    start_s: float  # on the log's clock
    on_station_s: float
    planned_s: float | None
    off_m: float | None  # from the planned place


@dataclass(frozen=True, kw_only=True)
class FlownSortie:
    """One flight of the log, from the start of the motors to touchdown."""

    number: int
    planned_sortie: int | None  # the one of the plan that it is most like
    start_s: float  # on the log's clock
    flown_s: float
    energy_wh: float | None
    # East, north and above the launch. From the field's centre, or without a plan the launch.
    track_m: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What the flight says of one input. Without a `value`, the input stays as it was."""

    key: str
    before: float | None  # in the plan. None for the standard's own shadowing
    value: float | None
    interval90: Interval | None
    text: str  # how it was found, or why it was not


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """How well a channel foretold levels."""

    rmse_db: float  # of those that were heard
    within90: float  # the share that fell in its 90% interval


@dataclass(frozen=True, kw_only=True)
class Level:
    """One measured SS-RSRP, and the means that the planned and the learnt channel give for it."""

    rsrp_dbm: float | None  # None if nothing was heard
    before_dbm: float
    after_dbm: float | None


@dataclass(frozen=True, kw_only=True)
class LevelFit:
    """The measured levels against the channel, before and after learning."""

    heard: int
    unheard: int
    independent: float  # how many they count for, as near ones share their shadowing
    floor_dbm: float | None  # what was not heard is taken to be weaker than this
    before: Prediction | None
    after: Prediction | None  # each level by a fit that left it out
    left_out: str | None  # what each of those fits left out: "stops" or "devices"
    levels: tuple[Level, ...]  # those that were fitted


@dataclass(frozen=True, kw_only=True)
class Debrief(Result):
    """What a log says was flown, set against the plan, and the inputs that were learnt from it.

    What is planned is None without a plan, and is for the sorties that the log holds.
    """

    format: str  # "ULog", "DataFlash", "Airdata CSV", "CSV" or "XLSX"
    flown_s: float
    planned_s: float | None
    energy_wh: float | None  # None without a current
    planned_energy_wh: float | None
    least_height_m: float | None  # above the ground, between take-off and landing
    planned_least_height_m: float | None
    phases: tuple[Phase, ...]
    sorties: tuple[FlownSortie, ...]
    stops: tuple[FlownStop, ...]
    missed_stops: tuple[int, ...]  # of those planned sorties, where the drone did not hover
    learnt: dict[str, float | str]  # keys of a URL, with their values
    estimates: tuple[Estimate, ...]
    level_fit: LevelFit | None
    link: str  # the query of the plan's URL, with what was learnt
    notes: tuple[Note, ...]
