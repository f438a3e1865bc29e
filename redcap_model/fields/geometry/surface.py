"""The ground as its source gives it, at full resolution, seen from a field's frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.polynomial import polynomial
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from .ground import Terrain

Box = tuple[float, float, float, float]  # west, south, east and north

_DEGREE = 4
_CELLS_AT_ONCE = 250_000
_MOST_EDGE_POINTS = 400_000


class Warp:
    """A smooth mapping of the plane, as a polynomial through samples of it.

    Over a field it is true to millimetres, and far quicker than a change of CRS for each cell.
    """

    def __init__(self, points: Floats, images: Floats) -> None:
        self._middle, self._reach = points.mean(axis=0), np.ptp(points, axis=0) / 2
        x, y = ((points - self._middle) / self._reach).T
        terms = polynomial.polyvander2d(x, y, [_DEGREE, _DEGREE])
        self._weights = np.linalg.lstsq(terms, images)[0].T.reshape(2, _DEGREE + 1, _DEGREE + 1)

    def _powers(self, values: Floats, axis: int) -> Floats:
        scaled = (values - self._middle[axis]) / self._reach[axis]
        return np.vander(scaled, _DEGREE + 1, increasing=True)

    def of_grid(self, x: Floats, y: Floats) -> Floats:
        """Return both coordinates of the images, with a row for each y and a column for each x."""
        return self._powers(y, 1) @ self._weights.transpose(0, 2, 1) @ self._powers(x, 0).T

    def of_points(self, x: Floats, y: Floats) -> Floats:
        return np.asarray((self._powers(x, 0) @ self._weights * self._powers(y, 1)).sum(axis=2))


def points_over(box_m: Box) -> Floats:
    """Return nine by nine points that span the box."""
    return np.stack(np.meshgrid(*np.linspace(box_m[:2], box_m[2:], 9).T), axis=-1).reshape(-1, 2)


def samples_over(box_m: Box) -> Floats:
    """Return points to fit a `Warp` through. They fill a square, which suits a turned grid too."""
    west, south, east, north = box_m
    half_m = max(east - west, north - south) / 2
    return points_over((-half_m, -half_m, half_m, half_m)) + np.add(box_m[:2], box_m[2:]) / 2


@dataclass(frozen=True, eq=False)
class Surface:
    """Heights above sea level, bilinear between the centres of cells, and level past the edge."""

    heights_m: Floats
    to_cells: Warp  # from east and north to column and row
    to_local: Warp
    cell_m: float

    @classmethod
    def placed(cls, heights_m: Floats, points_m: Floats, cells: Floats) -> "Surface":
        """`cells` has the column and the row at each of `points_m`."""
        to_local = Warp(cells, points_m)
        corner_m = to_local.of_grid(*(cells.mean(axis=0)[:, None] + [0, 1]))
        sides_m = corner_m[:, [0, 1], [1, 0]] - corner_m[:, :1, 0]
        return cls(heights_m, Warp(points_m, cells), to_local, float(np.hypot(*sides_m).max()))

    def at_cells(self, cells: Floats) -> Floats:
        return Terrain(self.heights_m, 0, 0, 1).elevation_m(*cells)

    def at(self, points_m: Floats) -> Floats:
        return self.at_cells(self.to_cells.of_points(*points_m.T))

    def on_grid(self, east_m: Floats, north_m: Floats) -> Floats:
        return self.at_cells(self.to_cells.of_grid(east_m, north_m))

    def cells(self) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield the east, north and height of every cell, some rows at a time."""
        rows, columns = (np.arange(count, dtype=float) for count in self.heights_m.shape)
        at_once = _CELLS_AT_ONCE // len(columns) + 1
        for first in range(0, len(rows), at_once):
            some = slice(first, first + at_once)
            east_m, north_m = self.to_local.of_grid(columns, rows[some])
            yield east_m, north_m, self.heights_m[some]

    def relief_m(self, shape: BaseGeometry) -> float:
        """Return the highest less the lowest. Both lie at cells, or on the shape's edge."""
        edge = shape.boundary if shape.area else shape
        spacing_m = max(self.cell_m / 200, edge.length / _MOST_EDGE_POINTS)
        on_edge_m = self.at(shapely.get_coordinates(shapely.segmentize(edge, spacing_m)))
        low_m, high_m = on_edge_m.min(), on_edge_m.max()
        shapely.prepare(shape)
        for east_m, north_m, heights_m in self.cells():
            beyond = (heights_m < low_m) | (heights_m > high_m)
            inside_m = heights_m[beyond][
                shapely.contains_xy(shape, east_m[beyond], north_m[beyond])
            ]
            low_m, high_m = inside_m.min(initial=low_m), inside_m.max(initial=high_m)
        return float(high_m - low_m)


def _crossings(cells: Floats, heights_m: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the cells and heights where a grid's rows cross a surface's rows or columns."""
    nodes = np.concatenate([cells, heights_m[None]])
    starts, moves = nodes[..., :-1].reshape(3, -1), np.diff(nodes).reshape(3, -1)
    for start, move in zip(starts[:2], moves[:2], strict=True):
        first = np.ceil(np.minimum(start, start + move))
        counts = (np.ceil(np.maximum(start, start + move)) - first).astype(np.intp)
        edge = np.repeat(np.arange(len(counts)), counts)
        line = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        points = starts[:, edge] + moves[:, edge] * ((line - start[edge]) / move[edge])
        yield points[:2], points[2]


def _bulge_m(heights_m: Floats, moves: Floats) -> float:
    """Return how far a bilinear cell can bow from a chord along a column of `moves`, in cells."""
    twist_m = np.abs(np.diff(np.diff(heights_m, axis=0), axis=1)).max()
    within_a_cell = moves / np.maximum(np.abs(moves).max(axis=0), 1)
    return float(twist_m * np.abs(within_a_cell.prod(axis=0)).max() / 4)


def error_bounds_m(surface: Surface, kept: Terrain, ground_m: float) -> tuple[float, float]:
    """Return the most that the surface lies above and below the kept terrain, anywhere on its grid.

    Both are bilinear in pieces, so they differ most at a node of either or where their lines
    cross. Between those points the difference can only bow, where one grid is turned.
    """
    west, south, east, north = kept.bounds_m
    rows, columns = kept.heights_m.shape
    cells = surface.to_cells.of_grid(
        np.linspace(west, east, columns), np.linspace(south, north, rows)
    )

    def errors_m() -> Iterator[Floats]:
        yield surface.at_cells(cells) - kept.heights_m
        for lines in ((cells, kept.heights_m), (cells.transpose(0, 2, 1), kept.heights_m.T)):
            for crossing, kept_m in _crossings(*lines):
                yield surface.at_cells(crossing) - kept_m
        for east_m, north_m, heights_m in surface.cells():
            on = (east_m >= west) & (east_m <= east) & (north_m >= south) & (north_m <= north)
            yield heights_m[on] - kept.elevation_m(east_m[on], north_m[on])

    extremes_m = [(each.min(), each.max()) for each in errors_m() if each.size]
    corners = [(0, 0), (0, columns - 2), (rows - 2, 0), (rows - 2, columns - 2)]
    turns = [cells[:, [r, r + 1], [c + 1, c]] - cells[:, r, c, None] for r, c in corners]
    bulge_m = _bulge_m(surface.heights_m, np.hstack(turns))
    bulge_m += _bulge_m(kept.heights_m, np.hstack([np.linalg.inv(each) for each in turns]))
    above_m, below_m = np.max(extremes_m) - ground_m, ground_m - np.min(extremes_m)
    return float(above_m + bulge_m), float(below_m + bulge_m)
