"""The lines of a link budget, in which each total is the sum of the lines above it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BudgetLine:
    key: str
    label: str
    value: float
    unit: str
    is_total: bool


class Budget(list[BudgetLine]):
    def add(self, key: str, label: str, value: float, unit: str = "dB") -> None:
        self.append(BudgetLine(key, label, value + 0.0, unit, is_total=False))

    def add_total(self, key: str, label: str, unit: str = "dB") -> float:
        total = sum(line.value for line in self if not line.is_total)
        self.append(BudgetLine(key, label, total, unit, is_total=True))
        return total
