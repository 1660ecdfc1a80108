import numpy as np
import pandas as pd
import pytest

from cahier.smoothing.study import read_rates
from tests.support import run

pytestmark = pytest.mark.notebook


def test_the_sample_is_graduated_and_the_annex_reproduced(default_run):
    done = default_run("07")
    results = done.results("07")
    assert results["memoir_unemployment_gap"] < 5e-5
    assert results["graduated_error"] < results["crude_error"]
    assert "The loop agrees with graduate" in done.text("07")


def test_a_file_of_ages_with_one_decrement_gives_back_its_gompertz_law(tmp_path):
    generator = np.random.default_rng(0)
    entry = generator.uniform(60, 80, 6000)
    death = 80 + 10 * np.log(np.exp((entry - 80) / 10) + generator.exponential(size=6000))
    exit = np.minimum(death, entry + 12)
    pd.DataFrame({"enter": entry, "exit": exit, "event": death == exit}).to_csv(
        tmp_path / "lives.csv", index=False
    )
    done = run(
        tmp_path / "out",
        "07",
        members=tmp_path / "lives.csv",
        table_last_age=100,
        rates_export=tmp_path / "table.xlsx",
    )
    rate = done.results("07")["claim_rate_80"]
    assert rate == pytest.approx(1 - np.exp(1 - np.exp(0.1)), rel=0.06)
    exported = read_rates(tmp_path / "table.xlsx")
    assert (exported.claim_rates[80], exported.claim_rates.index[-1]) == pytest.approx((rate, 100))
    assert "are extrapolated" in done.text("committee")
