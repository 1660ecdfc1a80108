"""Claims for each unit of exposure, by segment and delay, with the tests of that Poisson model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.language import Text
from cahier.results import Displayable


@dataclass(frozen=True, eq=False)
class Frequencies(Displayable):
    """One frequency for each segment and group of delays.

    `cells` holds the history, with its `fitted` claims. `groups` has a row for each frequency, and
    `by_delay` gives, for each segment and delay, the position of the row that serves it.
    """

    cells: pd.DataFrame
    groups: pd.DataFrame
    by_delay: pd.Series
    notes: tuple[str, ...]

    @cached_property
    def _informative(self) -> pd.DataFrame:
        return self.cells[self.cells["fitted"] > 0]

    @property
    def degrees_of_freedom(self) -> int:
        return len(self._informative) - self._informative["group"].nunique()

    def pearson(self, contagion: float = 0) -> float:
        """The sum of squared residuals, for counts of variance mean + contagion x mean squared."""
        claims, fitted = (self._informative[name].to_numpy() for name in ("claims", "fitted"))
        return float(((claims - fitted) ** 2 / (fitted + contagion * fitted**2)).sum())

    @property
    def dispersion(self) -> float:
        """Pearson's statistic for each degree of freedom: near 1 for Poisson counts."""
        return self.pearson() / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    @property
    def dispersion_p_value(self) -> float:
        return float(_chi_square_tail(self.pearson(), self.degrees_of_freedom))

    @property
    def contagion(self) -> float:
        """The negative binomial parameter that brings the dispersion down to 1 (Breslow, 1984)."""
        from scipy.optimize import brentq

        if not self.dispersion > 1:
            return 0.0
        high = 1.0
        while self.pearson(high) > self.degrees_of_freedom:
            high *= 2
        return brentq(lambda trial: self.pearson(trial) - self.degrees_of_freedom, 0, high)

    def relative_variance(self, contagion: float = 0) -> np.ndarray:
        """By group: the variance of its estimate over its square. Zero for a group with no claim."""
        fitted = self.cells["fitted"]
        variance = np.bincount(
            self.cells["group"], fitted + contagion * fitted**2, minlength=len(self.groups)
        )
        return variance / np.maximum(self.groups["claims"].to_numpy(), 1) ** 2

    def summary(self) -> pd.DataFrame:
        """Each frequency with its exact 95% Poisson interval."""
        from scipy.special import gammaincinv

        claims, exposure = self.groups["claims"], self.groups["exposure"]
        return self.groups.assign(
            low=gammaincinv(claims, 0.025).fillna(0) / exposure,
            high=gammaincinv(claims + 1, 0.975) / exposure,
        )

    def tests(self) -> pd.DataFrame:
        """By group with claims: deviance, Pearson and Wald, and the dispersion index of the raw counts."""
        from scipy.special import xlogy

        rows = {}
        for group, cells in self._informative.groupby("group"):
            claims, fitted, freedom = cells["claims"], cells["fitted"], len(cells) - 1
            pearson = ((claims - fitted) ** 2 / fitted).sum()
            spread = ((claims - claims.mean()) ** 2).sum() / claims.mean() if claims.any() else 0
            estimate = self.groups.iloc[group]
            rows[estimate.name] = {
                "freedom": freedom,
                "deviance": 2 * (xlogy(claims, claims / fitted) - claims + fitted).sum(),
                "pearson": pearson,
                "p_value": _chi_square_tail(pearson, freedom),
                "raw_p_value": _chi_square_tail(spread, freedom),
                "wald": np.log(estimate["frequency"]) ** 2 * estimate["claims"],
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(self.groups.index.names)


def fit_frequencies(
    cells: pd.DataFrame, cover_years: pd.Series, pooled_delays: Sequence[int] = ()
) -> Frequencies:
    """Claims over exposure, which is the estimate of a Poisson GLM with an offset (Blanc, 2.21).

    Each of `pooled_delays` opens a group that runs to the next one. Earlier delays stand alone.
    """
    if not cells["claims"].any():
        raise InputError(
            "liability_claims: no claim of the years studied follows its client's termination, so no "
            "frequency can be estimated. Check the dates, or raise frequency_years."
        )
    delays, exposures, claims = (cells[name].to_numpy() for name in ("delay", "exposure", "claims"))
    group = np.full(len(cells), -1)
    groups: dict[tuple[str, str], tuple[int, float]] = {}
    by_delay: dict[tuple[object, int], int] = {}
    borrowed = []
    for segment, length in cover_years.items():
        own = (cells["segment"] == segment).to_numpy()
        exposed = np.unique(delays[own & (exposures > 0)])
        if not exposed.size:
            raise InputError(
                f"liability_clients: segment {quoted(segment)} has no terminated client at risk in the years "
                "studied, so it has no frequency. Merge it with another, or raise frequency_years."
            )
        openings = [d for d in range(length + 1) if d < min(pooled_delays, default=length + 1)]
        openings += sorted({d for d in pooled_delays if d <= length})
        for first, following in zip(openings, [*openings[1:], length + 1], strict=True):
            label = f"{first}" if following == first + 1 else f"{first} to {following - 1}"
            rows = own & (delays >= first) & (delays < following)
            if (exposure := exposures[rows].sum()) > 0:
                group[rows] = len(groups)
                by_delay |= {(segment, delay): len(groups) for delay in range(first, following)}
                groups[str(segment), label] = (claims[rows].sum(), exposure)
        for delay in range(length + 1):
            if (segment, delay) not in by_delay:
                by_delay[segment, delay] = by_delay[segment, exposed[abs(exposed - delay).argmin()]]
                borrowed.append(f"{segment} {delay}")
    table = pd.DataFrame(groups.values(), columns=["claims", "exposure"])
    table = table.set_axis(pd.MultiIndex.from_tuples(groups, names=["segment", "delays"]))
    table["frequency"] = table["claims"] / table["exposure"]
    cells = cells.assign(group=group)
    _refuse_unexposed(cells)
    cells = cells[cells["exposure"] > 0]
    fitted = cells["exposure"] * table["frequency"].to_numpy()[cells["group"]]
    return Frequencies(
        cells.assign(fitted=fitted), table, pd.Series(by_delay), _notes(table, borrowed)
    )


def _refuse_unexposed(cells: pd.DataFrame) -> None:
    """The model gives such a claim no chance at all, so it cannot be fitted and must not vanish."""
    if len(odd := cells[(cells["claims"] > 0) & (cells["exposure"] <= 0)]):
        first = odd.iloc[0]
        raise InputError(
            f"liability_claims: the clients of {quoted(first['segment'])} who left in "
            f"{first['termination_year']} report a claim in {first['reporting_year']}, when they have no "
            "exposure. Check that their activity is not zero and that reporting_triangle reaches that lag."
        )


def _notes(groups: pd.DataFrame, borrowed: list[str]) -> tuple[str, ...]:
    empty = [" ".join(key).replace(" to ", "–") for key in groups.index[groups["claims"] == 0]]
    nearest = Text(
        "No past exposure at these delays, which take the frequency of the nearest one: {names}.",
        names=listing(borrowed),
    )
    none = Text(
        "No claim was ever seen at these delays, so none is predicted: {names}.",
        names=listing(empty),
    )
    return tuple(note for note, names in ((nearest, borrowed), (none, empty)) if names)


def _chi_square_tail(statistic: float, freedom: int) -> float:
    from scipy.special import chdtrc

    return chdtrc(freedom, statistic) if freedom > 0 else np.nan
