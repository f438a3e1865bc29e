"""The units that a value may be typed in, and their conversion to an input's own."""

import math
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    measures: str
    size: float  # in a common unit of its kind; for a level, the size of 0 dB
    is_level: bool = False

    def convert(self, number: float, target: "Unit") -> float:
        """NaN where there is no such value, as for 0 W in dBm."""
        if self == target:
            return number
        ratio = self.size / target.size
        if self.is_level and target.is_level:
            converted = number + 10 * math.log10(ratio)
        elif self.is_level:
            converted = ratio * 10 ** (min(number, 1000) / 10)
        elif target.is_level:
            converted = 10 * math.log10(number * ratio) if number * ratio > 0 else math.nan
        else:
            converted = number * ratio
        return float(f"{converted:.12g}")  # so that 3500 MHz is exactly 3.5 GHz


# In lower case, as `tidy_text` leaves them: mW is never megawatts here, nor MHz millihertz,
# and kb is kilobytes.
_SIZES: dict[str, dict[str, float]] = {
    "power": {
        "μw uw": 1e-3, "mw milliwatt milliwatts": 1, "w watt watts": 1e3, "kw": 1e6,
    },
    "frequency": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "length": {
        "mm": 1e-3, "cm": 1e-2, "m metre metres meter meters": 1,
        "km kilometre kilometres kilometer kilometers": 1e3, "in inch inches": 0.0254,
        "ft foot feet": 0.3048, "yd yard yards": 0.9144, "mi mile miles": 1609.344,
    },
    "speed": {
        "m/s mps m/sec": 1, "cm/s": 0.01, "km/h kmh kph kmph km/hr": 1 / 3.6,
        "mph mi/h": 0.44704, "kn kt kts knot knots": 1852 / 3600, "ft/s fps": 0.3048,
    },
    "time": {
        "ns": 1e-6, "μs us usec": 1e-3, "ms msec millisecond milliseconds": 1,
        "s sec second seconds": 1e3, "min minute minutes": 6e4, "h hr hour hours": 3.6e6,
    },
    "angle": {"° deg degree degrees": 1, "rad": 180 / math.pi},
    "ratio": {"db dbi": 1},
    "loss per length": {"db/m": 1, "db/ft": 1 / 0.3048},
    "rain": {"mm/h mm/hr": 1, "in/h in/hr": 25.4},
    "mass": {"g gram grams": 1e-3, "kg kilogram kilograms": 1, "lb lbs": 0.45359237},
    "energy": {"j": 1 / 3600, "kj": 1 / 3.6, "wh": 1, "kwh": 1e3},
    "data": {
        "b byte bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
        "kib": 2**10, "mib": 2**20, "gib": 2**30,
        "bit bits": 1 / 8, "kbit": 1e3 / 8, "mbit": 1e6 / 8, "gbit": 1e9 / 8,
    },
}  # fmt: skip
UNITS = {
    spelling: Unit(measures, size)
    for measures, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
} | {"dbm": Unit("power", 1, is_level=True), "dbw": Unit("power", 1e3, is_level=True)}

_NUMBER_THEN_WORD = re.compile(r"(.*[\d.,]) ?((?:[^\W\d_]|°)+(?: ?/ ?[a-z]+)?)")


def split_unit(text: str) -> tuple[str, Unit | None]:
    """Tidy text as its number and its unit. An unknown word stays with the number."""
    match = _NUMBER_THEN_WORD.fullmatch(text[-200:])
    if match and (unit := UNITS.get(match[2].replace(" ", ""))):
        return text[: -len(match[2])].strip(), unit
    return text, None
