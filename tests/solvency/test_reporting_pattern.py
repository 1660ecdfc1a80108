import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from cahier import InputError
from cahier.solvency import reporting_pattern
from cahier.solvency.pattern import de_vylder_pattern, linearity
from cahier.triangles import Triangle, calendar_test
from tests.solvency.cases import memoir_triangle
from tests.support import B, frame_of, triangle_of


def test_the_memoirs_pattern():
    pattern = reporting_pattern(memoir_triangle())
    assert pattern[:2].tolist() == pytest.approx([0.320, 0.287], abs=5e-4)
    assert pattern.sum() == pytest.approx(1)


def test_the_memoirs_factors_regressions_and_calendar_test():
    lines, test = linearity(memoir_triangle()), calendar_test(memoir_triangle())
    assert lines["factor"][:3].tolist() == pytest.approx([1.894471984, 1.22262912, 1.100949636])
    assert lines.loc[1, ["slope", "r_squared"]].tolist() == pytest.approx(
        [1.9036, 0.6793], abs=5e-5
    )
    assert (test.statistic, test.mean, test.variance) == pytest.approx((68, 92.28, 21.58), abs=5e-3)
    assert test.rejected


def test_de_vylder_is_the_least_squares_fit():
    triangle = triangle_of(B)
    increments = triangle.to_frame(cumulative=False).to_numpy()
    known = ~np.isnan(increments)
    fit = least_squares(
        lambda x: (np.outer(x[:4], [1, *x[4:]]) - increments)[known], [100] * 4 + [0.3] * 3
    )
    shares = np.array([1, *fit.x[4:]])
    np.testing.assert_allclose(de_vylder_pattern(triangle), shares / shares.sum(), rtol=1e-5)


def test_a_falling_count_is_refused():
    with pytest.raises(InputError, match="falls from development 2"):
        reporting_pattern(triangle_of([[10, 20, 19], [10, 20], [10]]))


def test_a_quarterly_triangle_is_refused():
    frame = frame_of(B).set_axis(pd.Index([f"2020Q{q}" for q in (1, 2, 3, 4)], name="origin"))
    with pytest.raises(InputError, match="one row for each year"):
        reporting_pattern(Triangle.from_frame(frame))
