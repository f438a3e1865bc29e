"""What a row's other columns say of it: its name, its role in an export of ours, its validity."""

import re
from collections.abc import Sequence

from ...inputs.spec import quote
from ...results import Note
from ..bounds import MAX_LISTED_PARCELS
from .layer import Layer
from .tables.column_names import name_words

_FIELD_ROLES = {"field", "devices"}
_PLAN_ROLES = {"hover", "footprint", "stop", "route", "launch"}
_NAMES = (
    re.compile(r"(field|parcel|paddock|plot|block|schlag)? ?(name|nom|nombre|nome|naam|namn)"),
    re.compile(r"field|parcel|paddock|plot|block|schlag|label|title|bezeichnung"),
    re.compile(r"(field|parcel|paddock|plot|block|schlag) ?(id|no|nr|number)|id"),
)
_VALID = re.compile(r"(is |gps |fix |position |location )?valid( fix)?")
_YES, _NO = {"true", "t", "yes", "y", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0", "no fix"}


def _text(cells: Sequence[object], at: int | None) -> str:
    cell = cells[at] if at is not None and at < len(cells) else None
    return "" if cell is None else str(cell)[:200].strip()


def label_row(layer: Layer, row: int, name: str, role: str = "") -> None:
    if name and len(layer.names) < 2 * MAX_LISTED_PARCELS:
        layer.names[row] = quote(name)
    if role in _FIELD_ROLES or role in _PLAN_ROLES:
        layer.roles[row] = role


class Attributes:
    def __init__(self, header: Sequence[str] = ()) -> None:
        names = [" ".join(name_words(name)) for name in header]
        self._name_at = next(
            (at for pattern in _NAMES for at, n in enumerate(names) if pattern.fullmatch(n)), None
        )
        self._role_at = names.index("role") if "role" in names else None
        self._bad = [(at, _YES) for at, name in enumerate(names) if re.search(r"outlier$", name)]
        if "visible" in names and (self._bad or "location lat" in names):
            self._bad = [(names.index("visible"), _NO)]  # Movebank's verdict on all its marks
        self._bad += [(at, _NO) for at, name in enumerate(names) if _VALID.fullmatch(name)]
        del self._bad[6:]
        self.judges_rows = bool(self._bad) or self._role_at is not None

    def wants(self, row: int) -> bool:
        return self.judges_rows or (self._name_at is not None and row <= 2 * MAX_LISTED_PARCELS)

    def see(self, layer: Layer, row: int, cells: Sequence[object]) -> None:
        label_row(layer, row, _text(cells, self._name_at), _text(cells, self._role_at))
        is_point = row in layer.point_rows[-1:]
        if is_point and any(_text(cells, at).lower() in bad for at, bad in self._bad):
            layer.outliers.add(row)


def drop_marked_rows(layers: Sequence[Layer]) -> None:
    """Outliers, and all but the field of an export. A GIS may have split that into layers."""
    roles = {role for layer in layers for role in layer.roles.values()}
    is_export = bool(roles & _FIELD_ROLES and roles & _PLAN_ROLES)
    for layer in layers:
        layer.drop("outlier", layer.outliers)
        if not is_export:
            continue
        layer.drop("planned", {row for row, role in layer.roles.items() if role in _PLAN_ROLES})
        devices = [row for row, role in layer.roles.items() if role == "devices"]
        if devices:
            layer.device_kind = "tracks" if layer.names.get(devices[0]) == "Fixes" else "fixed"
        if layer.device_kind == "tracks":
            text = f"{layer.name} does not say how many fixes each place had, so each counts once."
            layer.notes.append(Note("weights_lost", text))
