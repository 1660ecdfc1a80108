import numpy as np
import pytest

from tests.support import REFERENCE, frame_of, run

pytestmark = pytest.mark.notebook


def test_default_results(default_run):
    results, errors = default_run("05").results("05"), np.array(REFERENCE["gsc_paid"]["run_off_se"])
    capital = results["reserve_risk_capital"]
    assert results["one_year_std_error"] == pytest.approx(2_176.28, abs=0.005)
    assert results["simulated_one_year_std_error"] == pytest.approx(2_176.28, rel=0.03)
    assert 2.4 < capital / errors[0] < 2.9
    assert results["standard_formula_capital"] == pytest.approx(3 * 0.2 * 43_079.19)
    assert results["cost_of_capital_margin"] == pytest.approx(
        0.06 * capital * errors.sum() / errors[0]
    )
    assert 0.55 < results["margin_confidence_level"] < 0.65


def test_a_triangle_too_small_for_mack_keeps_the_rest(tmp_path):
    frame_of([[100, 150, 180], [100, 170], [100]]).to_csv(tmp_path / "mine.csv")
    options = {"simulations": 500, "discount_rate": 0.21, "reserve_risk_sigma": 0.1}
    done = run(tmp_path / "out", "05", triangle=tmp_path / "mine.csv", **options)
    results, best_estimate = done.results("05"), (34 + 60) / 1.1 + 32 / 1.1**3
    assert results["best_estimate"] == pytest.approx(best_estimate)
    assert results["standard_formula_capital"] == pytest.approx(0.3 * best_estimate)
    assert results["boni_mali"] == pytest.approx(50 - 100 - 34)
    assert "one_year_std_error" not in results
    assert "sigma of development 2 cannot be estimated" in done.text("05")
    assert "cannot be measured on this triangle" in done.text("committee")
