import pandas as pd
import pytest

from cahier.disability import synthetic_continuance
from tests.support import run

pytestmark = pytest.mark.notebook
BRIDGE = [
    "free_surplus",
    "required_capital",
    "pvfp",
    "time_value_of_options",
    "frictional_cost",
    "non_hedgeable_risk",
]


def test_the_whole_synthetic_portfolio(default_run):
    found = default_run("13").results("13")
    assert found["lives"] == 150_000
    assert abs(found["simulated_pvfp"] - found["pvfp"]) < 4 * found["simulated_pvfp_error"]
    assert found["largest_gap_in_errors"] < 4
    assert sum(found[part] for part in BRIDGE) == pytest.approx(found["mcev"])
    assert found["pvfp_good"] > found["pvfp"] > found["pvfp_medium"] > found["pvfp_bad"]
    assert "Printed in the memoir" in default_run("13").text("13")


def test_a_few_policies_with_negative_rates_and_the_memoirs_lapses(tmp_path):
    (tmp_path / "contrats.csv").write_text(
        "Sexe;Date de naissance;Indemnité journalière;Prime annuelle;Franchise;Date d'arrêt\n"
        "H;30/06/1965;50,00;360,00;30;\nF;31/12/1960;80,50;600,00;90;30/09/2020\n"
        "F;15/01/1950;80,50;600,00;90;\n",
        encoding="cp1252",
    )
    (tmp_path / "incidence.csv").write_text("age,rate\n20,0.02\n64,0.04\n")
    (tmp_path / "curve.csv").write_text("maturity,rate\n1,-0.006\n20,-0.001\n")
    (tmp_path / "lapses.csv").write_text("age,rate\n30,0.1\n60,0.02\n")
    synthetic_continuance().save(tmp_path / "continuance.csv")
    done = run(
        tmp_path / "out",
        "13",
        policies=tmp_path / "contrats.csv",
        valuation_date="2020-12-31",
        incidence_table=tmp_path / "incidence.csv",
        continuance_table=tmp_path / "continuance.csv",
        curve=tmp_path / "curve.csv",
        policy_lapse_table=tmp_path / "lapses.csv",
        lapse_rule="memoir",
        net_assets=1000,
        projection_paths=50,
        projection_file=tmp_path / "projection.xlsx",
        language="fr",
    )
    found = done.results("13")
    assert found["lives"] == 2
    assert found["free_surplus"] + found["required_capital"] == pytest.approx(1000)
    coefficient = synthetic_continuance().coefficients().loc[59, 3]
    assert found["opening_reserve"] == pytest.approx(80.5 * 30.4375 * coefficient)
    pack = done.text("committee")
    assert "Valeur intrinsèque" in pack
    assert "âge de la retraite" in pack
    assert "Printed in the memoir" not in done.text("13")
    bridge = pd.read_excel(tmp_path / "projection.xlsx", "Bridge", index_col=0, engine="calamine")
    assert bridge.loc["mcev", "amount"] == pytest.approx(found["mcev"])
