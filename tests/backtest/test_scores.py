import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cahier.reserving.backtest.scores import (
    Draws,
    ShiftedLognormal,
    judge,
    ks_distance,
    mean_with_error,
    scorecard,
    share_interval,
)

CASES = pd.DataFrame({"outcome": [-3.0, 0.5, 6.0], "std_error": 2.0})


def test_scores_of_a_normal_law_match_their_closed_forms():
    z = CASES["outcome"] / 2
    found = judge(ShiftedLognormal(np.zeros(3), 2.0, base=1e7), CASES)
    crps = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    edge = stats.norm.ppf(0.95)
    np.testing.assert_allclose(found["score"], crps, rtol=1e-3)
    np.testing.assert_allclose(found["percentile"], stats.norm.cdf(z), rtol=1e-5)
    interval = 2 * edge + 20 * np.maximum(z.abs() - edge, 0)
    np.testing.assert_allclose(found["interval_score"], interval, rtol=1e-5)
    card = scorecard({"normal": found, "none": found[:0]})
    assert card.index.tolist() == ["normal"]
    assert card.iloc[0, :4].tolist() == pytest.approx([3, 1 / 3, 2 / 3, 1 / 3])


def test_the_lognormal_has_the_mean_and_error_that_it_was_given():
    law = ShiftedLognormal(50.0, 30.0, base=100.0)
    amounts = law.quantile((np.arange(200_000) + 0.5) / 200_000)
    assert (amounts.mean(), amounts.std()) == pytest.approx((50, 30), rel=1e-3)
    assert law.cdf(-150) == 0


def test_draws_score_as_their_law_does_and_a_refused_case_has_no_row():
    samples = np.tile(stats.norm.ppf(np.arange(1, 20_000) / 20_000, scale=2)[:, None], 3)
    samples[:, 1] = np.nan
    exact = judge(ShiftedLognormal(np.zeros(3), 2.0, base=1e7), CASES).drop(1)
    pd.testing.assert_frame_equal(judge(Draws(samples), CASES), exact, atol=1e-4)


def test_ks_distance_and_wilson_interval_match_scipy():
    for shape in ((0.7, 0.5), (0.5, 0.9)):
        values = np.random.default_rng(0).beta(*shape, 80)
        assert ks_distance(values) == pytest.approx(stats.kstest(values, "uniform").statistic)
    wilson = stats.binomtest(36, 50).proportion_ci(method="wilson")
    assert share_interval(0.72, 50) == pytest.approx(wilson, abs=1e-4)


def test_copies_within_a_company_add_no_certainty():
    values = pd.Series([1.0, 4, 2, 8])
    twice = mean_with_error(pd.concat([values] * 2, ignore_index=True), pd.Series([*"abcd"] * 2))
    assert twice == pytest.approx((values.mean(), stats.sem(values)))
