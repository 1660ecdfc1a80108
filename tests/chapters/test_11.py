import pytest

from cahier.disability import read_continuance, synthetic_continuance, synthetic_incidence
from cahier.disability.synthetic import FIRST_DAY, LAST_DAY, synthetic_portfolio
from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_default_run_recovers_the_truth(default_run):
    results = default_run("11").results("11")
    assert results["table_error"] < 0.025
    assert (
        results["experience_reserve_low"]
        < results["true_reserve"]
        < results["experience_reserve_high"]
    )
    assert "Implausible" not in default_run("11").text("11")


def test_a_users_small_file_with_a_reference_far_from_it(tmp_path):
    portfolio = synthetic_portfolio(synthetic_continuance(), synthetic_incidence(), lives=2_500)
    portfolio.file.drop(columns=["group", "monthly_benefit"]).to_csv(
        tmp_path / "spells.csv", sep=";"
    )
    portfolio.exposure.to_csv(tmp_path / "years.csv")
    synthetic_continuance().positioned(0.4).save(tmp_path / "reference.xlsx")
    done = run(
        tmp_path / "out",
        "11",
        spells=tmp_path / "spells.csv",
        insured_exposure=tmp_path / "years.csv",
        continuance_table=tmp_path / "reference.xlsx",
        experience_table_file=tmp_path / "experience.csv",
        spells_observed_from=FIRST_DAY,
        valuation_date=LAST_DAY,
        language="fr",
    )
    results = done.results("11")
    assert results["spell_rows"] == len(portfolio.file)
    assert results["actual_over_expected"] == pytest.approx(0.93 / 0.4, rel=0.12)
    assert "Peu plausible" in done.text("committee")
    assert "mois de prestation" in done.text("committee")
    assert read_continuance(tmp_path / "experience.csv").months == 36
