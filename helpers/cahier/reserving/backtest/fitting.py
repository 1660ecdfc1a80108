"""Fit the law of the calibrated range, and judge it on cases that the fit never saw."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from cahier.reserving.backtest.trials import Trial, signals_of
from cahier.reserving.calibration import Calibration, Law, SkewedStudent

Holdout = Literal["company", "line", "both"]
# What each candidate fits besides width and freedom. The shipped one was chosen on the companies with an
# even code, before any outcome of the others, or of the earlier decade, had been scored.
CANDIDATES: dict[str, tuple[str, ...]] = {
    "heavy_tails": (),
    "size": ("size",),
    "skew": ("size", "skew"),
    "drift": ("size", "skew", "drift"),
    "calendar": ("size", "skew", "drift", "calendar"),
}
SHIPPED = CANDIDATES["drift"]
FOLDS = 10


def fit_law(cases: pd.DataFrame, terms: Sequence[str] = SHIPPED) -> Law:
    """The constants of greatest likelihood."""
    from scipy.optimize import minimize

    signals, outcome = signals_of(cases), cases["outcome"].to_numpy()
    unit = np.log(signals.std_error).mean()

    def law(x: np.ndarray) -> Law:
        width, freedom = np.exp(x[:2]).tolist()
        return Law(width, freedom, **dict(zip(terms, x[2:].tolist(), strict=True)))

    def loss(x: np.ndarray) -> float:
        return -law(x).distribution(signals).log_density(outcome).mean() - unit

    start = [0.0, 1.0] + [0.0] * len(terms)
    bounds = [(-5, 5), (0, 6)] + [(-5, 5)] * len(terms)
    best = minimize(loss, start, method="SLSQP", bounds=bounds, tol=1e-11)
    if not best.success:
        raise RuntimeError(f"The fit of the calibrated range did not converge: {best.message}")
    return law(best.x)


def calibrate(trial: Trial) -> Calibration:
    """The shipped law fitted to all the cases, with a record of what they looked like."""
    signals = signals_of(trial.cases)
    low, high = np.quantile(signals.noise, [0.01, 0.99]).tolist()
    largest_drift = float(np.abs(signals.drift).max())
    return Calibration(
        fit_law(trial.cases), len(trial.cases), len(trial.values), (low, high), largest_drift
    )


def splits(cases: pd.DataFrame, by: Holdout) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Masks of the cases to learn from and to judge. Each case is judged once.

    With "both", a case is judged by a fit that saw neither its company, in any line, nor its line.
    """
    fold = pd.factorize(cases["company"], sort=True)[0] % FOLDS
    line = pd.factorize(cases["segment"])[0]
    keys = np.array({"company": [fold], "line": [line], "both": [fold, line]}[by])
    for block in np.unique(keys, axis=1).T:
        same = keys == block[:, None]
        yield ~same.any(axis=0), same.all(axis=0)


def held_out(
    cases: pd.DataFrame, by: Holdout = "both", terms: Sequence[str] = SHIPPED
) -> SkewedStudent:
    """For each case, the distribution given by constants that were fitted without it."""
    fields = {name: np.empty(len(cases)) for name in SkewedStudent.__annotations__}
    for learn, judge in splits(cases, by):
        fitted = fit_law(cases[learn], terms).distribution(signals_of(cases[judge]))
        for name, column in fields.items():
            column[judge] = getattr(fitted, name)
    return SkewedStudent(**fields)


def sealed(cases: pd.DataFrame) -> pd.Series:
    """Which public cases had no say in the choice of the law's form: those with an odd company code."""
    return cases["company"].astype(int) % 2 == 1
