"""The triangles and points that stand for a boundary."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.geometry.ground import disc_ground, lattice_in, triangles_of


def awkward_polygons():
    """On a coarse grid, so that vertices share lines and circles, and holes touch."""
    random = np.random.default_rng(0)
    for _ in range(8):
        cells = random.integers(0, 9, (50, 2))
        ponds = shapely.polygons(2 * cells[:20, None] + random.integers(0, 4, (20, 3, 2)))
        for shape in (
            shapely.union_all(shapely.box(*cells.T, *(cells + 1).T)),
            shapely.box(0, 0, 20, 20).difference(shapely.union_all(ponds[shapely.area(ponds) > 0])),
            affinity.rotate(shapely.box(-500, -500, 500, 500), random.uniform(0, 90)),
        ):
            yield from shapely.get_parts(shapely.set_precision(shape, 1))


def test_triangles_fill_a_boundary_once():
    for polygon in awkward_polygons():
        ground = ground_of(field_from_local((11, 48), polygon).field)
        corners, areas_m2 = triangles_of(ground)
        assert areas_m2.sum() == pytest.approx(ground.boundary.area)
        assert (shapely.union_all(shapely.polygons(corners)) ^ ground.boundary).area < 1e-6


def test_the_disc_has_a_circles_area_and_about_the_points_asked_for():
    disc = disc_ground(100.0)
    assert triangles_of(disc)[1].sum() == pytest.approx(np.pi * 100**2, rel=1e-4)
    assert len(lattice_in(disc.boundary, 100)) == pytest.approx(100, abs=3)
