"""Formulas of the analyses, against values worked out by hand."""

import pytest

from redcap_model import Scenario
from redcap_model.paper.evaluation import link_budget
from redcap_model.paper.offsets import ideal_mean_offset_rad
from redcap_model.paper.regions import first_null_bound_m


def test_equation_31_where_the_arcsine_matters():
    """Four antennas sweep 13 beams in two bursts: 10 m × (30° − 0.25 rad)."""
    assert first_null_bound_m(4, 10, 8) == pytest.approx(2.73599, abs=1e-5)


def test_equation_28_at_rest_is_a_quarter_of_a_beamwidth():
    assert ideal_mean_offset_rad(Scenario(v=0), 10) == pytest.approx(0.05)


def test_a_moving_device_loses_more_at_the_beams_edge():
    """Eq. (3) at 1/7 rad, plus 4.018 m in 100 m."""
    lines = {line.key: line.value for line in link_budget(Scenario(v=100, k=1), 7, 20)}
    assert lines["pointing"] == pytest.approx(-3.370, abs=1e-3)
