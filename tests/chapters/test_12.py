import pandas as pd
import pytest

from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_default_run(default_run):
    results = default_run("12").results("12")
    assert round(results["printed_triangle_claims"]) == 270_053
    assert round(results["printed_triangle_late"]) == 52_720
    assert abs(results["open_claim_by_claim_bias"]) < 0.005
    others = results["late_chain_ladder_error"], results["late_incidence_error"]
    assert results["late_reporting_pattern_error"] < min(others)


def test_a_users_claims_with_no_invalidity_tables(tmp_path):
    (tmp_path / "claims.csv").write_text(
        "Date de naissance;Date de survenance;Prestation mensuelle;Date d'invalidité\n"
        "15/06/1980;31/12/2021;1 000,00;\n"
        "15/06/1970;01/03/2017;800,00;01/03/2020\n",
        encoding="utf-8",
    )
    pd.DataFrame([range(120, -1, -10)], pd.Index([41], name="age")).to_csv(tmp_path / "table.csv")
    done = run(
        tmp_path / "out",
        "12",
        open_claims=tmp_path / "claims.csv",
        continuance_table=tmp_path / "table.csv",
        claim_reserves_file=tmp_path / "reserves.csv",
        valuation_date="2021-12-31",
        worlds=20,
        population_share=0.01,
    )
    assert done.results("12")["total_reserve"] == pytest.approx(6000)
    assert list(pd.read_csv(tmp_path / "reserves.csv")["reserve"]) == pytest.approx([6000, 0])
    assert "no invalidity table is given" in done.text("committee")
    assert "simulated portfolios" not in done.text("committee")
