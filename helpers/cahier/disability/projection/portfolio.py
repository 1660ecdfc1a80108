"""The policies in force, and the smaller portfolios that can stand for them."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from cahier.disability.vocabulary import CAUSES
from cahier.results import Displayable

ACTIVE = -1
DEFERRED = [f"{cause}_deferred_days" for cause in CAUSES]
AMOUNTS = ["monthly_benefit", "monthly_premium"]
HISTORY = ["past_claims", "past_claim_months", "months_since_claim"]


@dataclass(frozen=True, eq=False)
class Portfolio(Displayable):
    """One row of `lives` for each policy, or for `count` policies that share one fate.

    `sex` and `cause` are ranks in `SEXES` and `CAUSES`; `cause` is `ACTIVE` for a life that is not in
    claim. `age_months` and `months_in_claim` are whole months at the valuation date.
    """

    lives: pd.DataFrame
    valuation_date: date
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> float:
        return float(self.lives["count"].sum())

    @cached_property
    def cohorts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The age in months and the sex of each cohort, youngest first, and each life's cohort."""
        keys, ranks = np.unique(
            2 * self.lives["age_months"] + self.lives["sex"], return_inverse=True
        )
        return keys // 2, keys % 2, ranks

    @cached_property
    def covers(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct pairs of deferred periods, and each life's pair."""
        groups = self.lives.groupby(DEFERRED)
        return np.array(list(groups.size().index), float), groups.ngroup().to_numpy()

    def where(self, kept: pd.Series | np.ndarray) -> "Portfolio":
        return replace(self, lives=self.lives[kept])

    def scaled(self, factor: float | np.ndarray) -> "Portfolio":
        """The same lives, each counting for more or for less."""
        scaled = replace(self, lives=self.lives.assign(count=self.lives["count"] * factor))
        vars(scaled).update(cohorts=self.cohorts, covers=self.covers)  # counts change neither
        return scaled

    def model_points(self) -> "Portfolio":
        """One row for all the lives that differ only by their amounts, with their mean amounts."""
        lives = self.lives.copy()
        lives[AMOUNTS] = lives[AMOUNTS].mul(lives["count"], axis="index")
        keys = [name for name in lives if name not in (*AMOUNTS, "count")]
        points = lives.groupby(keys, as_index=False).sum()
        points[AMOUNTS] = points[AMOUNTS].div(points["count"], axis="index")
        return replace(self, lives=points)

    def one_in(self, step: int) -> "Portfolio":
        """Every `step`-th row in the order of sex and age, scaled up to the whole head count."""
        ordered = self.lives.sort_values(["sex", "age_months"], kind="stable")
        few = replace(self, lives=ordered.iloc[min(step, len(ordered)) // 2 :: step])
        return few.scaled(self.size / few.size)

    def summary(self) -> pd.DataFrame:
        lives, count = self.lives, self.lives["count"]
        sums = pd.DataFrame(
            {
                "lives": count,
                "in_claim": count * (lives["cause"] != ACTIVE),
                "mean_age": count * lives["age_months"] / 12,
                "mean_monthly_benefit": count * lives["monthly_benefit"],
                "yearly_premiums": count * 12 * lives["monthly_premium"],
            }
        )
        table = sums.groupby(np.where(lives["sex"], "Women", "Men")).sum()
        table.loc["All"] = table.sum()
        means = ["mean_age", "mean_monthly_benefit"]
        table[means] = table[means].div(table["lives"], axis="index")
        return table.rename_axis("sex")
