"""The reporting pattern: how long a claim waits between the event and its first report."""

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing
from cahier.reserving import development_pattern
from cahier.triangles import Triangle, link_ratios


def reporting_pattern(triangle: Triangle, last_periods: int | None = None) -> pd.Series:
    """The share of a year's claims that is reported after 0, 1, 2... years, from chain-ladder factors.

    The triangle counts claims by year of occurrence. Nothing is reported after its last column.
    """
    if triangle.grain != "year":
        raise InputError(
            f"reporting_triangle: its origins are {triangle.grain}s. Give one row for each year."
        )
    reported = development_pattern(triangle, last_periods=last_periods).cumulative_share
    shares = _by_lag(np.diff(reported, prepend=0))
    if (falling := shares.index[shares < -1e-12]).size:
        raise InputError(
            f"reporting_triangle: the count falls from development {listing(falling)} to the next, "
            "which gives a negative share. Count every claim once reported, closed or not."
        )
    return shares.clip(lower=0)


def de_vylder_pattern(triangle: Triangle, rounds: int = 200) -> pd.Series:
    """The shares that fit increment = share x ultimate by least squares (De Vylder, 1978).

    Each round solves for the ultimates given the shares, then for the shares given the ultimates.
    """
    increments = triangle.to_frame(cumulative=False).to_numpy()
    known, counts = ~np.isnan(increments), np.nan_to_num(increments)
    shares = reporting_pattern(triangle).to_numpy()
    for _ in range(rounds):
        ultimates = _ratio(counts @ shares, known @ shares**2)
        shares = _ratio(ultimates @ counts, ultimates**2 @ known)
    return _by_lag(shares / shares.sum())


def linearity(triangle: Triangle) -> pd.DataFrame:
    """By development: how well a line through the origin gives the next column, and whether its slope drifts.

    `trend` is the rank correlation of the link ratios with the origin year.
    """
    counts, ratios = triangle.to_frame(), link_ratios(triangle)
    factors = development_pattern(triangle).factors
    rows = {}
    for column in factors.index[ratios.nunique() > 2]:
        before, after = counts[[column, column + 1]].dropna().to_numpy().T
        slope = before @ after / (before @ before)
        ranks = ratios[column].dropna().rank()
        rows[column] = (
            factors[column],
            slope,
            1 - _ratio(np.sum((after - slope * before) ** 2), len(after) * after.var()),
            np.corrcoef(ranks, np.arange(len(ranks)))[0, 1],
        )
    names = ["factor", "slope", "r_squared", "trend"]
    return pd.DataFrame(rows, index=names, dtype=float).T.rename_axis("development")


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def _by_lag(shares: np.ndarray) -> pd.Series:
    return pd.Series(shares, pd.RangeIndex(len(shares), name="lag"), name="share")
