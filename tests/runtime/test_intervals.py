import pytest

from redcap_model.runtime.intervals import share_interval, student_t_95


@pytest.mark.parametrize(
    ("hits", "count", "interval"),
    [(81, 263, (0.2553, 0.3662)), (1, 29, (0.0061, 0.1718)), (0, 20, (0, 0.1611))],
)
def test_wilsons_interval_in_newcombes_examples(hits, count, interval):
    assert share_interval(hits, count) == pytest.approx(interval, abs=1e-4)


@pytest.mark.parametrize(
    ("degrees", "quantile"), [(1, 12.706), (2, 4.303), (5, 2.571), (10, 2.228), (30, 2.042)]
)
def test_students_table(degrees, quantile):
    assert student_t_95(degrees) == pytest.approx(quantile, rel=2e-3)
