"""The first screen's picture, and what waits for a drag to rest."""

import json

import numpy as np
import pytest

from layouts.explore.picture import picture
from redcap_model import Scenario, solve
from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.explore import slider_limits
from redcap_model.studies.learn import field_sketch


@pytest.mark.parametrize("antenna", ["ideal", "panel"])
def test_a_trail_is_two_seconds_of_travel_and_more_devices_join_the_same_ones(antenna):
    def sketch(**inputs):
        return field_sketch(solve(Scenario(antenna=antenna, trials=50, **inputs)))

    moving = sketch(k=20, v=3)
    assert np.abs(np.diff(moving.trails_m)).sum(axis=1) == pytest.approx([6] * 20, rel=0.01)
    assert moving.trails_m[:, 0] == pytest.approx(moving.devices_m)
    assert sketch(k=9, v=0).devices_m[:5] == pytest.approx(sketch(k=5, v=0).devices_m)


@pytest.mark.parametrize(
    ("inputs", "dots", "some_leave"),
    [
        ({"v": 0}, 50, False),
        ({"v": 30, "t_ss": 160}, 50, True),
        ({"k": 1200, "v": 0, "pt_max": -10}, 1000, False),
        ({"k": 1, "v": 0, "antenna": "panel", "pt_max": 60, "radius": 1}, 1, False),
    ],
)
def test_the_caption_counts_what_is_drawn(inputs, dots, some_leave):
    drawn = json.loads(picture(solve(Scenario(trials=20, **inputs))))
    staying, leaving = (drawn["paths"][name].count("M") for name in ("devices", "strays"))
    assert (staying + leaving, leaving > 0) == (dots, some_leave)
    assert f"Of the {dots:,} drawn, {leaving} leave" in drawn["words"]["picture-caption"]


def test_a_widened_slider_is_marked_up_to_its_edge():
    def works(pt_max):
        return solve(Scenario(k=5, trials=20, pt_max=pt_max)).feasible

    ((first, last),) = slider_limits(read_link("k=5&trials=20&pt_max=-9.7"))["pt_max"]
    assert (first, works(last), works(last + 0.5)) == (-9.7, False, True)
