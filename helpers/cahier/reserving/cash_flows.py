"""When the reserve will be paid, and what that is worth today."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cahier.finance import Curve
from cahier.reserving.pattern import Pattern
from cahier.results import Displayable
from cahier.triangles import Triangle


@dataclass(frozen=True, eq=False)
class CashFlows(Displayable):
    """Expected payments by origin (rows) and by period after the valuation (columns, from 1)."""

    triangle: Triangle
    payments: pd.DataFrame

    @property
    def times(self) -> np.ndarray:
        """Years from the valuation date to the middle of each period, where its payments are placed."""
        return (self.payments.columns.to_numpy(float) - 0.5) / self.triangle.periods_per_year

    def present_value(self, curve: Curve) -> float:
        return float(self.payments.sum().to_numpy() @ curve.discount(self.times))

    @property
    def mean_term(self) -> float:
        """The mean time to payment in years, weighted by amount."""
        amounts = self.payments.sum().to_numpy()
        return float(amounts @ self.times / amounts.sum()) if amounts.sum() else np.nan

    def by_year(self, curve: Curve | None = None) -> pd.DataFrame:
        """Payments by origin and calendar year, discounted if a curve is given."""
        payments = self.payments * (curve.discount(self.times) if curve else 1.0)
        years = pd.Index(
            [self.triangle.valuation.shifted(k).year for k in self.payments.columns], name="year"
        )
        return payments.T.groupby(years).sum().T

    def summary(self) -> pd.DataFrame:
        return self.by_year()


def cash_flows(pattern: Pattern, reserve: pd.Series, tail_periods: int = 1) -> CashFlows:
    """Spread each origin's reserve over the future, in proportion to what the pattern has left to pay.

    The tail is paid evenly over `tail_periods`. A reserve for which the pattern has nothing left, as the
    expected loss ratio can give to an old origin, is paid in the next period.
    """
    triangle = pattern.triangle
    shares = pattern.cumulative_share.to_numpy()
    if pattern.tail != 1:
        shares = np.concatenate([shares, np.linspace(shares[-1], 1, tail_periods + 1)[1:]])
    payments = np.zeros((len(reserve), max(len(shares) - 1 - triangle.last_column.min(), 1)))
    for row, (column, amount) in enumerate(zip(triangle.last_column, reserve, strict=True)):
        steps = np.diff(shares[column:])
        if abs(steps.sum()) > 1e-12:
            payments[row, : len(steps)] = amount * steps / steps.sum()
        else:
            payments[row, 0] = amount
    periods = pd.RangeIndex(1, payments.shape[1] + 1, name="period")
    return CashFlows(triangle, pd.DataFrame(payments, index=triangle.origins, columns=periods))
