import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from cahier import InputError
from cahier.finance.inflation import Inflation, fit_inflation, price_index, read_inflation

MODEL = Inflation(mean=0.045, persistence=0.9, volatility=0.015, start=0.02)


def history(years, model=MODEL, noise=None):
    noise = np.random.default_rng(0).standard_normal(years) if noise is None else noise
    return pd.Series(model.rates(noise), pd.RangeIndex(1900, 1900 + years))


def test_the_expected_index_of_two_years_in_closed_form():
    first, second = 0.045 - 0.025 * 0.9, 0.045 - 0.025 * 0.81
    expected = [1, 1 + first, (1 + first) * (1 + second) + 0.9 * 0.015**2]
    np.testing.assert_allclose(MODEL.expected_index(2), expected, rtol=1e-14)


@pytest.mark.parametrize("share", [0.5, 1])
def test_the_expected_index_is_the_mean_of_the_paths(share):
    rates = MODEL.rates(np.random.default_rng(0).standard_normal((40_000, 45)))
    last = price_index(rates, share)[:, -1]
    exact = MODEL.expected_index(45, share)[-1]
    assert last.mean() == pytest.approx(exact, abs=3 * last.std() / 200)
    assert exact > 1.05 * price_index(rates.mean(axis=0), share)[-1]
    assert rates[:, -1].std() == pytest.approx(MODEL.long_run_deviation, rel=0.02)
    assert 0.9**MODEL.half_life == pytest.approx(0.5)


def test_the_fit_maximises_the_gaussian_likelihood():
    percent = 100 * history(50)
    lags = np.abs(np.subtract.outer(range(50), range(50)))

    def cost(guess):
        mean, persistence, volatility = guess
        covariance = volatility**2 / (1 - persistence**2) * persistence**lags
        return -multivariate_normal.logpdf(percent - mean, cov=covariance)

    best = minimize(cost, [4, 0.8, 1.5], bounds=[(0, 20), (0, 0.99), (0.1, 5)]).x
    fit = fit_inflation(percent / 100)
    np.testing.assert_allclose(fit.summary()["estimate"], best * [0.01, 1, 0.01], rtol=2e-3)
    assert fit.model.start == pytest.approx(percent.iloc[-1] / 100)


def test_the_checks_pass_on_the_process_and_fail_on_others():
    sound = fit_inflation(history(300))
    assert sound.checks.min() > 0.05
    assert sound.std_errors["persistence"] == pytest.approx(((1 - 0.81) / 300) ** 0.5, rel=0.3)
    noise = np.random.default_rng(0).standard_normal(301)
    stormy = fit_inflation(history(300, noise=noise[1:] * np.repeat([0.1, 1.5, 0.1], 100)))
    assert stormy.checks[["normal", "constant_variance"]].max() < 0.01
    assert fit_inflation(history(300, noise=noise[1:] + noise[:-1])).checks["independent"] < 0.01


@pytest.mark.parametrize("rates", [[2.0, 0.4], [0.02, 0.004], ["2 %", "0.4 %"]])
def test_rates_are_read_in_any_usual_form(rates):
    series, _ = read_inflation(pd.DataFrame({"Année": [2001, 2000], "inflation_pct": rates}))
    assert series.to_dict() == pytest.approx({2000: 0.004, 2001: 0.02})


@pytest.mark.parametrize(
    ("years", "rates", "message"),
    [
        ([2000, 2001], [100, 102], "not the price index"),
        ([2000, 2000], [1, 2], "repeated"),
        ([2000, 2001, 2002], [0.02, 0.01, 2], "among decimals"),
    ],
)
def test_bad_files_are_refused(years, rates, message):
    with pytest.raises(InputError, match=message):
        read_inflation(pd.DataFrame({"year": years, "inflation": rates}))


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match="at least 15"):
        fit_inflation(history(10))
    with pytest.raises(InputError, match="no rate for 1905"):
        fit_inflation(history(30).drop(1905))
    with pytest.raises(InputError, match="decimals"):
        fit_inflation(100 * history(30))
    with pytest.raises(InputError, match="persistence"):
        Inflation(persistence=1)
