"""What all results share: plain JSON forms, and the names of the four main quantities."""

from dataclasses import dataclass, is_dataclass
from typing import Any

Record = dict[str, Any]


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    symbol: str
    unit: str
    decimals: int

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}"

    @property
    def slug(self) -> str:
        return self.label.lower().replace(" ", "-")


QUANTITIES = (
    Quantity("n_opt", "Antennas", "N*", "", 2),
    Quantity("pt_opt_dbm", "Transmit power", "P_t*", "dBm", 2),
    Quantity("energy_uj", "Energy per sweep", "E_C", "µJ", 1),
    Quantity("power_mw", "Average power", "P_C", "mW", 2),
)


def plain(value: Any) -> Any:
    """The value as dicts, lists and scalars."""
    if value is None or isinstance(value, float | int | str):
        return value
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    fields = vars(value) if is_dataclass(value) else value
    return {str(key): plain(each) for key, each in fields.items()}


class Result:
    def to_dict(self) -> Record:
        """The same JSON object as the API and `--json` give."""
        record: Record = plain(self)
        return record
