"""Link ratios, and Mack's two tests of what chain ladder assumes (Mack 1994, appendices G and H)."""

from dataclasses import dataclass
from math import comb, nan, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd

from cahier.language import Text
from cahier.results import Displayable
from cahier.triangles.triangle import Triangle


def link_ratios(triangle: Triangle) -> pd.DataFrame:
    """C(j+1) / C(j), in the column of j. A ratio from zero or from an unknown cell is unknown.

    So is one that cannot stand for its column, such as a ratio into a short diagonal.
    """
    return pd.DataFrame(_ratios(triangle), triangle.origins, triangle.developments[:-1])


def _ratios(triangle: Triangle) -> np.ndarray:
    before, after = triangle.values[:, :-1], triangle.values[:, 1:]
    comparable = triangle.lent & (before != 0)
    return np.divide(after, before, out=np.full(before.shape, np.nan), where=comparable)


def link_ratio_statistics(triangle: Triangle) -> pd.DataFrame:
    """By development: how many ratios there are, their mean, deviation and coefficient of variation."""
    ratios = link_ratios(triangle)
    table = pd.DataFrame(
        {"ratios": ratios.count(), "mean": ratios.mean(), "deviation": ratios.std()}
    )
    return table.assign(variation=table["deviation"] / table["mean"].abs())


@dataclass(frozen=True)
class AssumptionTest(Displayable):
    """A statistic, and its mean and variance if the assumption holds. NaN when the triangle is too small."""

    statistic: float
    mean: float
    variance: float
    level: float

    @property
    def possible(self) -> bool:
        return self.variance > 0

    @property
    def interval(self) -> tuple[float, float]:
        half = NormalDist().inv_cdf((1 + self.level) / 2) * sqrt(self.variance)
        return self.mean - half, self.mean + half

    @property
    def p_value(self) -> float:
        """Two-sided, by the normal approximation."""
        return (
            2 * NormalDist().cdf(-abs(self.statistic - self.mean) / sqrt(self.variance))
            if self.possible
            else nan
        )

    @property
    def rejected(self) -> bool:
        return self.p_value < 1 - self.level

    def summary(self) -> pd.DataFrame:
        low, high = self.interval
        row = {
            "statistic": self.statistic,
            "mean": self.mean,
            "low": low,
            "high": high,
            "p_value": self.p_value,
        }
        return pd.DataFrame([row], index=["test"])


def calendar_counts(triangle: Triangle) -> pd.DataFrame:
    """By calendar period: the link ratios that end in it below, and above, the median of their column."""
    diagonals, counts = _sides(triangle)
    labels = [triangle.first.shifted(int(diagonal)).label for diagonal in diagonals]
    return pd.DataFrame(counts, pd.Index(labels, name="calendar"), ["small", "large"])


def _sides(triangle: Triangle) -> tuple[np.ndarray, np.ndarray]:
    """The diagonals that have a link ratio, and a row of two counts for each."""
    ratios = _ratios(triangle)
    known, columns = ~np.isnan(ratios), np.arange(ratios.shape[1])
    ranked, sizes = np.sort(ratios, axis=0), known.sum(axis=0)
    medians = (ranked[(sizes - 1) // 2, columns] + ranked[sizes // 2, columns]) / 2
    # Ratios that differ only by rounding are ties, whatever the unit of the amounts.
    side = np.where(np.isclose(ratios, medians, rtol=1e-12, atol=0), 0, np.sign(ratios - medians))
    diagonals, ranks = np.unique(triangle.diagonals[:, 1:][known], return_inverse=True)
    counts = [np.bincount(ranks[side[known] == sign], minlength=len(diagonals)) for sign in (-1, 1)]
    return diagonals, np.column_stack(counts)


def calendar_test(triangle: Triangle, level: float = 0.95) -> AssumptionTest:
    """Without a calendar effect, each diagonal holds about as many small ratios as large ones."""
    _, counts = _sides(triangle)
    mean = variance = 0.0
    for n in map(int, counts.sum(axis=1)):
        if n > 1:
            weight = comb(n - 1, (n - 1) // 2) / 2**n
            expected = n / 2 - weight * n
            mean += expected
            variance += n * (n - 1) / 4 - weight * n * (n - 1) + expected - expected**2
    return AssumptionTest(
        float(counts.min(axis=1).sum()) if variance else nan, mean, variance, level
    )


def factor_correlation_test(triangle: Triangle, level: float = 0.5) -> AssumptionTest:
    """Spearman's correlation between each column of ratios and the next, averaged by precision.

    Mack asks for a 50% interval, since the test is meant to warn early. A pair of columns in which one is
    constant has no rank correlation, and is left out.
    """
    ratios = link_ratios(triangle).round(12)
    weighted, weights = 0.0, 0
    for column in ratios.columns[:-1]:
        ranks = ratios[[column, column + 1]].dropna().rank()
        if (ranks.nunique() > 1).all():
            weighted += (len(ranks) - 1) * float(ranks.corr().iloc[0, 1])
            weights += len(ranks) - 1
    return (
        AssumptionTest(weighted / weights, 0.0, 1 / weights, level)
        if weights
        else AssumptionTest(nan, 0, 0, level)
    )


def verdicts(triangle: Triangle) -> dict[str, Text]:
    """What each test concludes, in words."""
    return {
        "calendar": calendar_verdict(calendar_test(triangle)),
        "correlation": correlation_verdict(factor_correlation_test(triangle)),
    }


def calendar_verdict(test: AssumptionTest) -> Text:
    low, high = test.interval
    values = {"z": test.statistic, "low": low, "high": high}
    if not test.possible:
        return Text("The triangle is too small for the calendar test.")
    if not test.rejected:
        return Text(
            "The calendar test finds no effect: Z = {z:.0f} lies within {low:.1f} to {high:.1f}.",
            **values,
        )
    if test.statistic > test.mean:
        return Text(
            "The diagonals are more evenly balanced than chance would make them (Z = {z:.0f}, above {high:.1f}). "
            "That is no calendar effect.",
            **values,
        )
    return Text(
        "The calendar test finds an effect: Z = {z:.0f} lies outside {low:.1f} to {high:.1f}.",
        **values,
    )


def correlation_verdict(test: AssumptionTest) -> Text:
    if not test.possible:
        return Text("There are too few ratios to test their correlation.")
    if test.p_value < 0.05:
        return Text(
            "Successive ratios are correlated (T = {t:.2f}, p-value {p:.3f}), against what chain ladder assumes.",
            t=test.statistic,
            p=test.p_value,
        )
    if test.rejected:
        return Text(
            "The correlation of successive ratios (T = {t:.2f}) is outside Mack's 50% interval, but chance could explain it.",
            t=test.statistic,
        )
    return Text(
        "Successive ratios show no correlation (T = {t:.2f}).",
        t=test.statistic,
    )
