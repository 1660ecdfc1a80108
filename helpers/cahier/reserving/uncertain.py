"""Reserves that come with a standard error."""

from dataclasses import dataclass

import pandas as pd

from cahier.reserving.reserves import Reserves


@dataclass(frozen=True, eq=False, kw_only=True)
class UncertainReserves(Reserves):
    """The errors of the origins do not add up, so the total has its own."""

    std_error: pd.Series
    total_std_error: float

    @property
    def by_origin(self) -> pd.DataFrame:
        """`latest`, `ultimate`, `reserve` and `std_error`."""
        return super().by_origin.assign(std_error=self.std_error)

    @property
    def total(self) -> pd.Series:
        """The same labels, for all origins together."""
        total = super().total
        total["std_error"] = self.total_std_error
        return total
