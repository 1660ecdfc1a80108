"""What one claim costs: inflated to its year, loaded, reinsured and discounted (Blanc, 2.2.3 and 2.3.6)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cahier.errors import InputError, quoted
from cahier.finance import Curve


def as_if_costs(history: pd.DataFrame, year: int, inflation: float) -> pd.DataFrame:
    """Each past year's `claims` and `cost`, with the cost restated in the money of `year`."""
    as_if = history["cost"] * (1 + inflation) ** (year - history.index.to_numpy())
    return history.assign(
        average=history["cost"] / history["claims"],
        as_if_cost=as_if,
        as_if_average=as_if / history["claims"],
    )


@dataclass(frozen=True)
class ClaimCost:
    """`average` is the gross, undiscounted cost of a claim reported in the year after the valuation.

    A claim is reported in mid-year and paid `settlement_years` later. `quota_share` gives the share ceded
    by reporting year, and `excess_of_loss` by termination year. A year that is not named cedes nothing.
    """

    average: float
    inflation: float = 0.0
    handling: float = 0.0
    settlement_years: float = 0.0
    curve: Curve = field(default_factory=lambda: Curve.flat(0))
    quota_share: Mapping[int, float] = field(default_factory=dict)
    excess_of_loss: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, valid, expected in (
            ("average", 0 < self.average < np.inf, "an amount above zero"),
            ("inflation", -0.5 < self.inflation < 1, "a yearly rate, such as 0.02"),
            ("handling", 0 <= self.handling <= 1, "a share from 0 to 1"),
            ("settlement_years", 0 <= self.settlement_years <= 100, "a term from 0 to 100 years"),
        ):
            if not valid:
                raise InputError(f"{name}: {getattr(self, name)!r} is not {expected}.")
        for name in ("quota_share", "excess_of_loss"):
            shares = getattr(self, name)
            for year, share in shares.items():
                if not (str(year).isdecimal() and len(str(year)) == 4 and 0 <= share <= 1):
                    raise InputError(
                        f"{name}: {quoted(f'{year}: {share}')} is not a year and a share, as in 2020: 0.15."
                    )
            object.__setattr__(self, name, {int(year): share for year, share in shares.items()})

    def of(self, cells: pd.DataFrame, year: int) -> pd.DataFrame:
        """The `gross` and `net` value, at the end of `year`, of one claim of each cell.

        Reinsurers take no share of the handling costs.
        """
        ahead = cells["reporting_year"].to_numpy() - year
        value = self.average * (1 + self.inflation) ** (ahead - 1.0)
        value *= self.curve.discount(ahead - 0.5 + self.settlement_years)
        quota = np.array([self.quota_share.get(y, 0) for y in cells["reporting_year"]])
        excess = np.array([self.excess_of_loss.get(y, 0) for y in cells["termination_year"]])
        kept = (1 - excess) * (1 - quota)
        values = {"gross": value * (1 + self.handling), "net": value * (kept + self.handling)}
        return pd.DataFrame(values, cells.index)
