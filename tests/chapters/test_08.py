import pandas as pd
import pytest

from cahier.survival.synthetic import synthetic_members
from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_printed_rates_and_the_verdict_on_the_sample(default_run):
    done = default_run("08")
    results = done.results("08")
    assert results["printed_rates_standard_35"] == pytest.approx(-598.61, abs=0.005)
    assert results["printed_rates_memoir_35"] == pytest.approx(-461.18, abs=0.005)
    assert results["prc_signed"] < 0 < results["prc_low"] < results["prc"] < results["prc_high"]
    assert results["prc_cover_ending_at_limit"] < results["prc_under_limit"] < results["prc"]
    assert "An entry limit at 60 is not enough" in done.text("08")
    assert "inside the range" in done.text("08")


def test_a_member_file_is_the_only_input_needed(tmp_path):
    members = synthetic_members(3000, seed=1, faults=False)
    members = members[members["cause"] != "age limit"]
    members.to_csv(tmp_path / "members.csv", index=False)
    export = tmp_path / "prc.csv"
    done = run(
        tmp_path / "out",
        "08",
        members=tmp_path / "members.csv",
        simulations=200,
        language="fr",
        prc_file=export,
    )
    results = done.results("08")
    assert results["members_in_force"] == members["exit_date"].isna().sum()
    table = pd.read_csv(export)
    assert (table["members"] * table["provision"].clip(lower=0)).sum() == pytest.approx(
        results["prc"]
    )
    assert "Beside the memoir" not in done.text("08")
    assert "Les montants sont illustratifs" in done.text("committee")
