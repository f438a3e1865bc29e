"""Rewrite the tables of docs/reference.md from the input declarations."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from redcap_model.exports.files import FLIGHT_FILES, HOVER_FILES
from redcap_model.inputs.flight_options import DRONES, FLIGHT_OPTIONS
from redcap_model.inputs.hover_options import GROUND_OPTIONS, HOVER_OPTIONS
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.query import join_query
from redcap_model.inputs.scenario import INPUTS, NUMERIC_KEYS, PRESETS
from redcap_model.inputs.spec import Input, format_value

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines).replace("*", "\\*")


def _inputs(specs: Iterable[Input]) -> str:
    rows = (
        (
            f"`{spec.key}`",
            f"{spec.label} {spec.symbol}".strip() + f". {spec.help}",
            f"{format_value(spec.default)} {'(assumed)' if spec.is_assumed else ''}".strip(),
            "any numeric input's key" if spec.choices == NUMERIC_KEYS else spec.allowed,
        )
        for spec in specs
    )
    return _table(("Key", "Meaning", "Default", "Accepted"), rows)


def _presets() -> str:
    def query(values: dict[str, float | str]) -> str:
        return join_query({key: format_value(value) for key, value in values.items()})

    rows = (
        (f"`{name}`", preset.title, f"`{query(preset.values)}`" if preset.values else "")
        for name, preset in PRESETS.items()
    )
    return _table(("Name", "Scenario", "Inputs"), rows)


def _drones() -> str:
    columns = {
        "Drone": "label", "Mass, kg": "drone_mass", "Battery, Wh": "battery",
        "Endurance, min": "endurance", "Rated at, m/s": "rated_speed_m_s",
        "Most at take-off, kg": "max_takeoff_kg", "Most cruise, m/s": "max_speed_m_s",
        "Most climb, m/s": "max_climb_m_s", "Most descent, m/s": "max_descent_m_s",
        "Most wind, m/s": "max_wind_m_s", "Mission file": "mission_kind",
    }  # fmt: skip
    rows = (
        (f"`{name}`", *(format_value(getattr(drone, each)) for each in columns.values()))
        for name, drone in DRONES.items()
    )
    return _table(("Name", *columns), rows)


def _files() -> str:
    rows = (
        (
            f"`{kind}`",
            f"`.{file.extension}`",
            "Each sortie"
            if file.is_per_sortie
            else "A flight" + " or a plan" * (kind in HOVER_FILES),
            f"{file.title}. {file.about}",
        )
        for kind, file in FLIGHT_FILES.items()
    )
    return _table(("Kind", "File", "One for", "What it is"), rows)


def with_tables(text: str) -> str:
    """The page, with each marked table written anew."""
    tables = {
        "inputs": _inputs(INPUTS.values()),
        "options": _inputs(OPTIONS.values()),
        "planning": _inputs(HOVER_OPTIONS.values()),
        "ground": _inputs(GROUND_OPTIONS.values()),
        "flight": _inputs(FLIGHT_OPTIONS.values()),
        "drones": _drones(),
        "files": _files(),
        "presets": _presets(),
    }
    marked = r"(<!-- generated: (\w+) -->\n)(\|.*\n)*"
    return re.sub(marked, lambda match: match[1] + tables[match[2]], text)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text("utf-8")), "utf-8")
