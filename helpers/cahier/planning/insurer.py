"""What a plan starts from: each guarantee's past, the method chosen for it, and the assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cahier.results import Displayable
from cahier.triangles import Triangle


@dataclass(frozen=True)
class Method:
    """A row of the sheet Guarantees. The defaults are a plain chain ladder. `stated` names the cells filled in."""

    excluded_origins: tuple[int, ...] = ()
    excluded_ratios: tuple[str, ...] = ()
    pattern_from: str | None = None
    smooth_from: int | None = None
    smooth_to: int | None = None
    tail: float = 1.0
    tail_until: int = 30
    premium_years: int = 0
    prior_loss_ratio: float | None = None
    incurred_cap: float = 0.03
    history_until: int | None = None
    volatility: float | None = None
    reserve_cv: float | None = None
    stated: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Guarantee:
    """One guarantee's past.

    `premiums` is by origin and market, and `annuities` by origin and calendar year. `booked` holds reserves,
    and `pattern` the share of the ultimate paid in each development, where it is given and not estimated.
    """

    name: str
    portfolio: str
    paid: Triangle
    method: Method = Method()
    premiums: pd.DataFrame | None = None
    incurred: Triangle | None = None
    booked: Triangle | None = None
    annuities: pd.DataFrame | None = None
    pattern: np.ndarray | None = None

    @property
    def premium(self) -> pd.Series:
        """By origin of the triangle, all markets together. NaN where it is not given."""
        if self.premiums is None:
            return pd.Series(np.nan, self.paid.origins, name="premium")
        return self.premiums.sum(axis="columns").reindex(self.paid.origins).rename("premium")

    @property
    def ages(self) -> np.ndarray:
        """By origin: the development that it has completed at the valuation date."""
        return self.paid.valuation.year + 1 - self.paid.origins.to_numpy()


@dataclass(frozen=True, eq=False)
class Insurer(Displayable):
    """Checked inputs, made by `read_insurer`.

    `assumptions` has one row for each guarantee, market and plan year, with the years innermost.
    """

    guarantees: Mapping[str, Guarantee]
    assumptions: pd.DataFrame
    actuals: pd.DataFrame | None = None
    shocks: pd.DataFrame | None = None
    correlations: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def years(self) -> pd.Index:
        return self.assumptions.index.unique("year")

    @property
    def portfolios(self) -> pd.Series:
        """The portfolio of each guarantee."""
        found = {name: guarantee.portfolio for name, guarantee in self.guarantees.items()}
        return pd.Series(found, name="portfolio").rename_axis("guarantee")

    def summary(self) -> pd.DataFrame:
        rows = {
            name: {
                "portfolio": guarantee.portfolio,
                "markets": ", ".join(self.assumptions.loc[[name]].index.unique("market")),
                "origins": f"{guarantee.paid.origins[0]} to {guarantee.paid.origins[-1]}",
                "paid_to_date": guarantee.paid.latest.sum(),
            }
            for name, guarantee in self.guarantees.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("guarantee")
