"""The exposure of a terminated client: past activity whose claims can still be reported (Blanc, 2.3 to 2.7)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cahier.solvency.portfolio import Portfolio, share_in_force


def past_exposure(
    portfolio: Portfolio, pattern: pd.Series, prior_care: Mapping[str, int] | None = None
) -> pd.DataFrame:
    """Terminated clients by delay: the years from the termination to the report.

    `prior_care` gives, by segment, the years of care before the contract that are covered too.
    """
    return _exposure(portfolio, pattern, portfolio.terminated, prior_care or {})


def future_exposure(
    portfolio: Portfolio,
    pattern: pd.Series,
    termination_year: int,
    year_left: float,
    prior_care: Mapping[str, int] | None = None,
) -> pd.DataFrame:
    """Clients in force by delay, were each to terminate in that year. Their activity stays as it is today."""
    leavers = portfolio.in_force.assign(
        end=termination_year + 1 - year_left, termination_year=termination_year, year_left=year_left
    )
    return _exposure(portfolio, pattern, leavers, prior_care or {})


def _exposure(
    portfolio: Portfolio, pattern: pd.Series, leavers: pd.DataFrame, prior_care: Mapping[str, int]
) -> pd.DataFrame:
    delays = np.arange(portfolio.cover_years.max() + 1)
    first = portfolio.activity.columns[0]
    years = pd.RangeIndex(first - max(prior_care.values(), default=0), portfolio.year + 3)
    activity = portfolio.activity.loc[
        leavers.index, np.clip(years, first, portfolio.year)
    ].to_numpy()
    start = leavers["start"] - (leavers["segment"].map(prior_care).fillna(0) if prior_care else 0)
    insured = activity * share_in_force(start, leavers["end"], years)
    reported = np.zeros((len(leavers), len(delays)))
    for year in leavers["termination_year"].unique():
        rows = (leavers["termination_year"] == year).to_numpy()
        lags = year + delays - years.to_numpy()[:, None]
        shares = pattern.reindex(lags.ravel(), fill_value=0).to_numpy().reshape(lags.shape)
        reported[rows] = insured[rows] @ shares
    # The cover opens during the year of termination, and closes on an anniversary of that day.
    length = portfolio.cover_years[leavers["segment"]].to_numpy()[:, None]
    left = leavers["year_left"].to_numpy()[:, None]
    covered = np.select([delays == 0, delays < length, delays == length], [left, 1, 1 - left], 0)
    return pd.DataFrame(reported * covered, leavers.index, pd.Index(delays, name="delay"))


def exposure_cells(portfolio: Portfolio, exposure: pd.DataFrame, years: pd.Series) -> pd.DataFrame:
    """Clients' exposures added up by segment, termination year and delay (2.4)."""
    keys = [portfolio.clients["segment"].reindex(exposure.index), years.rename("termination_year")]
    sums = exposure.groupby(keys).sum().reset_index()
    cells = sums.melt(["segment", "termination_year"], var_name="delay", value_name="exposure")
    cells = cells.astype({"termination_year": int, "delay": int})
    cells = cells[cells["delay"] <= portfolio.cover_years[cells["segment"]].to_numpy()]
    return cells.assign(reporting_year=cells["termination_year"] + cells["delay"])
