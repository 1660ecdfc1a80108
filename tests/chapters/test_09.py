import pandas as pd
import pytest

from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_annex_and_the_verdict_on_the_sample(default_run):
    done = default_run("09")
    results = done.results("09")
    path = [results[f"memoir_provision_{year}"] for year in range(2021, 2026)]
    assert path == pytest.approx([10_272, 8_200, 6_463, 4_472, 2_482], abs=15)
    assert (results["first_year_below_floor"], results["year_exhausted"]) == (2023, 2027)
    # Ten years of surplus must make the floor: 40,000 c (10 - 2.59 - 0.25) = 10 (24,600 - 400).
    assert results["lowest_call_rate"] == 0.845
    assert "Set the call rate at 84.5% from 2022" in done.text("committee")


def test_a_users_account_and_contracts(tmp_path):
    account, contracts = tmp_path / "compte.csv", tmp_path / "contrats.csv"
    account.write_text(
        "Exercice;Prime conventionnelle;Taux d'appel;S/P;Frais\n2025;1000;60%;100%;20%\n"
    )
    contracts.write_text("Effet;Fin;Prime\n01/04/2024;31/03/2025;365\n;31/03/2025;100\n")
    done = run(
        tmp_path / "out",
        "09",
        account=account,
        equalisation_opening=300,
        contracts=contracts,
        valuation_date="2024-12-31",
        unearned_file=tmp_path / "ppna.csv",
        language="fr",
    )
    results = done.results("09")
    assert results["unearned_premium"] == pytest.approx(90)
    assert results["continued_cover"] == pytest.approx(450)
    assert (results["lowest_call_rate"], results["year_exhausted"]) == (0.775, 2027)
    assert "exhaustion_probability" not in results
    assert pd.read_csv(tmp_path / "ppna.csv")["status"].tolist() == ["in_force", "rejected"]
    assert "Random claims are left out" in done.text("09")
    assert "1 contrat(s) inexploitable(s)" in done.text("committee")
