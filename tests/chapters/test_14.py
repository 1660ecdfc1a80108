import pandas as pd
import pytest

from tests.solvency.cases import three_tables
from tests.support import frame_of, run

pytestmark = pytest.mark.notebook


def test_the_memoirs_figures(default_run):
    results = default_run("14").results("14")
    expected = {"factor_1": 1.894472, "factor_2": 1.222629, "factor_3": 1.100950}
    assert {name: results[name] for name in expected} == pytest.approx(expected, abs=5e-7)
    calendar = [results[f"calendar_{name}"] for name in ("statistic", "mean", "variance")]
    assert calendar == pytest.approx([68, 92.28, 21.58], abs=5e-3)
    assert "32.0% of claims are reported in the first year, and 28.7%" in default_run("14").text(
        "14"
    )


def test_the_sample_is_of_the_memoirs_order(default_run):
    results = default_run("14").results("14")
    assert results["expected_claims"] == pytest.approx(300, rel=0.15)
    assert results["average_cost"] == pytest.approx(40, rel=0.1)
    gap = results["simulated_best_estimate"] - results["best_estimate"]
    assert abs(gap) < 3 * results["simulated_best_estimate_error"]


def test_the_limits_move_the_capital_as_they_should(default_run):
    results = default_run("14").results("14")
    for name in ("negative_binomial", "large_client", "termination_stress", "retained"):
        assert results[f"{name}_scr"] > results["central_scr"] > results["one_year_scr"]


def test_three_clients_from_files_in_french(tmp_path):
    tables = three_tables() | {"costs": pd.DataFrame({"year": [2020], "claims": [7], "cost": [70]})}
    files = {f"liability_{name}": tmp_path / f"{name}.csv" for name in tables}
    for table, path in zip(tables.values(), files.values(), strict=True):
        table.to_csv(path, index=False)
    counts = frame_of([[40, 70, 90, 100], [40, 70, 90], [40, 70], [40]], first=2017)
    counts.to_csv(tmp_path / "counts.csv")
    done = run(
        tmp_path / "out",
        "14",
        **files,
        reporting_triangle=tmp_path / "counts.csv",
        valuation_date="2020-12-31",
        cover_years="{clinic: 2}",
        termination_rate=0.1,
        termination_year_left=0,
        quota_share_by_year="{2021: 0.5}",
        liability_inflation=0,
        claims_handling_rate=0,
        discount_rate=0,
        simulations=2000,
        language="fr",
    )
    results = done.results("14")
    assert results["best_estimate"] == pytest.approx(143 - 70 / 2)
    assert "modelled_premium_scr" not in results
    assert "Synthetic data" not in done.text("14") and "Beside the memoir" not in done.text("14")
    assert "Les fréquences ne reposent que sur 26 sinistres." in done.text("committee")
