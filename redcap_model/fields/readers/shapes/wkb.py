"""Well-known binary. It is read here, as GEOS would build a shape before any limit could hold."""

import struct
from typing import Any

import numpy as np

from ....arrays import Floats
from ....inputs.spec import InputError
from ...bounds import MAX_NESTING, Limit, TooLargeError
from ..layer import Layer

_POINT, _LINE, _POLYGON, _COMPOUND_CURVE, _CURVE_POLYGON = 1, 2, 3, 9, 10
_COLLECTIONS = (4, 5, 6, 7, 11, 12)


class _Parser:
    def __init__(self, layer: Layer, row: int, data: memoryview) -> None:
        self.layer, self.row, self.data, self.at = layer, row, data, 0
        self.order, self.dimensions = "<", 2

    def take(self, code: str) -> Any:
        (value,) = struct.unpack_from(self.order + code, self.data, self.at)
        self.at += struct.calcsize(code)
        return value

    def parts(self) -> range:
        count = self.take("I")
        if 4 * count > len(self.data) - self.at:
            raise ValueError
        self.layer.allowance.spend(Limit.RECORDS, count)
        return range(count)

    def kind(self) -> int:
        self.order = "<" if self.take("B") else ">"
        code = self.take("I")
        extra, kind = divmod(code & 0xFFFF, 1000)  # ISO adds 1000 for Z, and others set a bit
        self.dimensions = 2 + (extra + 1) // 2 + (code >> 30).bit_count()
        return int(kind)

    def points(self, count: int) -> Floats:
        values = np.frombuffer(self.data, f"{self.order}f8", count * self.dimensions, self.at)
        self.at += values.nbytes
        return values.reshape(-1, self.dimensions)[:, :2].astype(float)

    def path(self, kind: int, is_piece: bool = False) -> Floats:
        """QGIS often saves straight lines in the types that could hold arcs."""
        if kind == _LINE:
            return self.points(self.take("I"))
        if kind == _COMPOUND_CURVE and not is_piece:
            pieces = [self.path(self.kind(), is_piece=True) for _ in self.parts()]
            return np.vstack([np.zeros((0, 2)), *pieces])
        raise InputError(
            f"Its {self.layer.unit} {self.row} has arcs or 3-D surfaces, which are not read. "
            "Save them as straight segments."
        )

    def add_shape(self, depth: int = 0) -> None:
        if depth > MAX_NESTING:
            raise TooLargeError(MAX_NESTING, "levels of nesting")
        kind = self.kind()
        if kind == _POINT:
            x, y, *_ = [self.take("d") for _ in range(self.dimensions)]
            self.layer.add_shape(self.row, "Point", () if x != x else (x, y))
        elif kind in (_POLYGON, _CURVE_POLYGON):
            rings = [self.path(_LINE if kind == _POLYGON else self.kind()) for _ in self.parts()]
            self.layer.add_shape(self.row, "Polygon", rings)
        elif kind in _COLLECTIONS:
            if not (parts := self.parts()):
                self.layer.leave_out("blank", [self.row])
            for _ in parts:
                self.add_shape(depth + 1)
        else:
            self.layer.add_line(self.row, self.path(kind))


def add_wkb(layer: Layer, row: int, data: memoryview) -> None:
    try:
        _Parser(layer, row, data).add_shape()
    except InputError:
        raise
    except (struct.error, ValueError):
        raise InputError(f"Its {layer.unit} {row} is damaged. Export it again.") from None
