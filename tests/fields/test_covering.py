"""The triangles and points that stand for a boundary, which no version of GEOS may move."""

import hashlib

import numpy as np
import pytest
import shapely
from shapely import affinity

from redcap_model import Scenario, plan
from redcap_model.fields.geometry.covering import disc_ground, lattice_in, triangles_of
from redcap_model.fields.geometry.envelope import smallest_rectangle
from redcap_model.fields.geometry.triangulation import triangulate

GEOS_CONSTRUCTIONS = ("constrained_delaunay_triangles", "oriented_envelope", "buffer")


def awkward_polygons():
    """On a coarse grid, so that vertices share lines and circles, and holes touch."""
    random = np.random.default_rng(0)
    for _ in range(25):
        cells = random.integers(0, 9, (50, 2))
        ponds = shapely.polygons(2 * cells[:20, None] + random.integers(0, 4, (20, 3, 2)))
        for shape in (
            shapely.union_all(shapely.box(*cells.T, *(cells + 1).T)),
            shapely.box(0, 0, 20, 20).difference(shapely.union_all(ponds[shapely.area(ponds) > 0])),
            affinity.rotate(shapely.box(-500, -500, 500, 500), random.uniform(0, 90)),
        ):
            yield from shapely.get_parts(shapely.set_precision(shape, 1))


def test_triangles_fill_a_polygon_once():
    for polygon in awkward_polygons():
        triangles = shapely.polygons(triangulate(polygon))
        assert shapely.area(triangles).sum() == polygon.area
        assert shapely.union_all(triangles).equals(polygon)


@pytest.mark.skipif(shapely.geos_version[:2] != (3, 14), reason="GEOS 3.14 is the reference")
def test_triangles_and_rectangles_are_those_of_released_links():
    circle = shapely.Point(0, 0).buffer(37.3, quad_segs=128)
    assert disc_ground(37.3).boundary.equals_exact(circle, 1e-13)
    for polygon in (
        *(affinity.scale(p, 0.07, 0.07, origin=(0, 0)) for p in awkward_polygons()),
        circle,
    ):
        if not polygon.is_valid:  # rounding took a touching hole over the outline
            continue
        released = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
        assert np.array_equal(triangulate(polygon), released.reshape(-1, 4, 2)[:, :3])
        corner, after, _, before, _ = shapely.get_coordinates(shapely.oriented_envelope(polygon))
        ours, sides = smallest_rectangle(polygon)
        assert np.allclose([ours, *sides], [corner, after - corner, before - corner], 0, 1e-9)


def test_the_disc_and_its_plan_need_no_construction_of_geos(monkeypatch):
    """The values are those of release 1.1.0 with GEOS 3.14.1. With 3.13.1 it gave 19.67 dBm."""
    for name in GEOS_CONSTRUCTIONS:
        monkeypatch.delattr(shapely, name)
    disc = disc_ground.__wrapped__(100.0)
    assert hashlib.sha256(triangles_of(disc)[0].tobytes()).hexdigest()[:16] == "39571ec79edce584"
    assert len(lattice_in(disc.boundary, 100)) == pytest.approx(100, abs=3)
    monkeypatch.undo()
    assert plan(Scenario(pt_max=19.7)).pt_dbm == pytest.approx(19.74)
