import pytest
from python_calamine import CalamineWorkbook

from tests.planning.support import STEADY, assumptions, synthetic_plan, triangles
from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_default_run_is_the_synthetic_plan(default_run):
    done = default_run("10")
    results = done.results("10")
    assert results["total_net_margin"] == pytest.approx(synthetic_plan().by()["net_margin"].sum())
    sampling_error = results["net_margin_std_dev"] / 20_000**0.5
    assert abs(results["net_margin_mean"] - results["total_net_margin"]) < 4 * sampling_error
    assert (
        results["independent_std_dev"] < results["copula_std_dev"] < results["net_margin_std_dev"]
    )
    assert "202.6%" in done.text("10")


def test_a_user_with_one_triangle_and_no_history(tmp_path):
    triangles(**{"Fleet <A> & Co": STEADY}).to_csv(tmp_path / "paid.csv", index=False)
    assumptions(["Fleet <A> & Co"]).to_csv(tmp_path / "future.csv", index=False)
    done = run(
        tmp_path / "out",
        "10",
        plan_paid=tmp_path / "paid.csv",
        plan_assumptions=tmp_path / "future.csv",
        plan_export=tmp_path / "plan.xlsx",
        simulations=200,
        language="fr",
    )
    assert done.results("10")["total_net_margin"] == pytest.approx(60)
    assert "le S/P est figé pour Fleet <A> & Co" in done.text("committee")
    assert "Incapacit" not in done.text("10")
    assert CalamineWorkbook.from_path(tmp_path / "plan.xlsx").sheet_names[0] == "Compte"
