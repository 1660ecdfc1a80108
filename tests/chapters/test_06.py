import pandas as pd
import pytest

from cahier.survival.synthetic import synthetic_members
from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_sample_recovers_its_truth(default_run):
    results = default_run("06").results("06")
    assert results["rejected_records"] == 12
    assert results["cross_check_gap"] < 1e-9
    assert results["truth_coverage"] > 0.88
    assert results["one_minus_kaplan_meier"] > 3 * results["claim_incidence"]


def test_a_french_file_of_dates(tmp_path):
    file = synthetic_members(1500, seed=5, faults=False)
    file["cause"] = file["cause"].map({"unemployment": "CHO", "lapse": "RAD", "age limit": "AGE"})
    file.loc[3, "birth_date"] = pd.NaT
    claims = (file.drop(index=3)["cause"] == "CHO").sum()
    file.columns = ["Date de naissance", "Date d'adhésion", "Date de sortie", "Motif", "Segment"]
    file.to_csv(tmp_path / "adherents.csv", sep=";", date_format="%d/%m/%Y", index=False)
    done = run(
        tmp_path / "out",
        "06",
        members=tmp_path / "adherents.csv",
        causes="{CHO: claim, RAD: lapse, AGE: censored}",
        valuation_date="2021-12-31",
        crude_rates_export=tmp_path / "crude.csv",
        rejected_members_export=tmp_path / "rejected.csv",
        language="fr",
    )
    assert done.results("06")["claims"] == claims
    assert (
        pd.read_csv(tmp_path / "crude.csv").groupby("decrement")["events"].sum()["claim"] == claims
    )
    assert pd.read_csv(tmp_path / "rejected.csv")["row"].tolist() == [5]
    assert "Beside the memoir" not in done.text("06")
    assert "Taux de sinistre annuel global" in done.text("committee")
