"""What all results share: notes, plain JSON forms, and the names of the four main quantities."""

from dataclasses import dataclass, is_dataclass
from typing import Any

Record = dict[str, Any]  # a JSON object or a row of a table, at the edge of the program
Changes = dict[str, bool | float | str | None]  # to the keys of a URL. None takes a key out


@dataclass(frozen=True)
class Note:
    code: str
    text: str


@dataclass(frozen=True)
class Caution:
    """A reason to think twice about a flight that holds, and the keys of a URL that mend it."""

    code: str
    text: str
    changes: Changes


@dataclass(frozen=True)
class Check:
    """One part of a verdict. `holds` is None where it does not apply or was not judged."""

    name: str  # "downlink", "uplink", "standard", "battery" or "airspace"
    holds: bool | None
    text: str


@dataclass(frozen=True)
class Quantity:
    key: str
    slug: str  # in the released names of charts
    label: str
    symbol: str
    unit: str
    decimals: int

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}".strip()

    def mean_in(self, solution: object) -> float | None:
        mean: float | None = getattr(solution, self.key)
        return mean

    def interval_in(self, solution: object) -> tuple[float, float] | None:
        interval: tuple[float, float] | None = getattr(solution, f"{self.key}_ci95")
        return interval


QUANTITIES = (
    Quantity("n_opt", "antennas", "Antennas", "N*", "", 2),
    Quantity("pt_opt_dbm", "transmit-power", "Transmit power", "P_t*", "dBm", 2),
    Quantity("energy_uj", "energy-per-sweep", "Energy per sweep", "E_C", "µJ", 1),
    Quantity("power_mw", "average-power", "Average power", "P_C", "mW", 2),
)
ANTENNAS, TRANSMIT_POWER, ENERGY, MEAN_POWER = QUANTITIES
ACCESS_DELAY = Quantity("delay_ms", "access-delay", "Access delay", "", "ms", 1)


def plain(value: Any) -> Any:
    """The value as dicts, lists and scalars."""
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if name := getattr(value, "plain_name", None):
        return name
    if is_dataclass(value):
        return {key: plain(each) for key, each in vars(value).items() if not key.startswith("_")}
    return {str(key): plain(each) for key, each in value.items()}


class Result:
    def to_dict(self) -> Record:
        """The same JSON object as the API and `--json` give."""
        record: Record = plain(self)
        return record
