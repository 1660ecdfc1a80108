import numpy as np
import pandas as pd
import pytest

from cahier.inputs.samples import sample_file
from tests.support import run

pytestmark = pytest.mark.notebook


def test_default_results(default_run):
    results = default_run("15").results("15")
    assert results["squares_tested"] == 356
    assert results["mack_within_90"] == pytest.approx(0.72, abs=0.005)
    assert results["mack_above_99_5"] == pytest.approx(0.096, abs=0.0005)
    for prefix in ("", "public_sealed_", "public_earlier_decade_"):
        assert 0.86 <= results[f"{prefix}calibrated_within_90"] <= 0.94
        assert results[f"{prefix}calibrated_above_99_5"] <= 0.015
        for measure in ("ks_distance", "score"):
            assert results[f"{prefix}calibrated_{measure}"] < results[f"{prefix}mack_{measure}"]
    assert "learnt on US annual paid triangles" in default_run("15").text("committee")


def test_a_users_squares_and_triangle(tmp_path):
    paid = np.random.default_rng(0).gamma(20, 0.6 ** np.arange(6), (3, 6, 6)).cumsum(axis=2)
    index = pd.MultiIndex.from_product(
        [["Fleet <A> & Co", "Home", "Marine"], range(2010, 2016), range(1, 7)],
        names=["segment", "origin", "development"],
    )
    pd.Series(paid.ravel(), index, name="value").iloc[:-1].to_csv(tmp_path / "squares.csv")
    done = run(
        tmp_path / "out",
        "15",
        squares=tmp_path / "squares.csv",
        triangle=sample_file("gsc_paid.csv"),
        backtest_simulations=200,
        hidden_diagonals=2,
        language="fr",
    )
    results = done.results("15")
    assert (results["squares_read"], results["squares_tested"]) == (3, 2)
    assert results["valuations_tested"] == 2
    assert "cape_cod_median_miss" not in results
    assert "Cape Cod and Benktander are left out" in done.text("15")
    assert "Seuls 2 triangle(s) sont testables" in done.text("committee")
    assert "Vos données" in done.text("committee")
