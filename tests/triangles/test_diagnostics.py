import pytest

from cahier.triangles import calendar_test, factor_correlation_test, link_ratios
from cahier.triangles.diagnostics import link_ratio_statistics, verdicts
from tests.support import REFERENCE, B, reference_triangle, triangle_of


@pytest.mark.parametrize("name", REFERENCE)
def test_both_tests_agree_with_r(name):
    triangle, expected = reference_triangle(name), REFERENCE[name]
    calendar = calendar_test(triangle)
    found = {"z": calendar.statistic, "mean": calendar.mean, "variance": calendar.variance}
    assert found == pytest.approx(expected["calendar_test"], rel=1e-6)
    if expected["factor_correlation_test"]["t"] != "NA":
        correlation = factor_correlation_test(triangle)
        found = {"t": correlation.statistic, "variance": correlation.variance}
        assert found == pytest.approx(expected["factor_correlation_test"], rel=1e-6)


def test_the_medical_triangle_has_a_calendar_effect():
    assert (
        "finds an effect: Z = 68"
        in verdicts(reference_triangle("medical_liability_counts"))["calendar"]
    )


def test_a_tiny_triangle_gets_no_verdict():
    assert "too small" in verdicts(triangle_of([[1, 2], [3]]))["calendar"]


def test_ratio_statistics():
    second = link_ratio_statistics(triangle_of(B)).loc[2]
    assert second["mean"] == pytest.approx((175 / 150 + 192 / 168) / 2)
    assert second["deviation"] == pytest.approx((175 / 150 - 192 / 168) / 2**0.5)
    assert link_ratios(triangle_of([[0, 5], [3]])).isna().all(axis=None)
