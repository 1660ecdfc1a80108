"""How good a forecast distribution was: where the outcomes fell in it, and a proper score."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

_LEVELS = (np.arange(400) + 0.5) / 400
EXTREME = 0.995


class Distribution(Protocol):
    """One distribution for each case. Cases lie on the last axis."""

    def cdf(self, total_reserve: Any, /) -> Any: ...

    def quantile(self, p: Any, /) -> Any: ...


@dataclass(frozen=True, eq=False)
class ShiftedLognormal:
    """A reserve with this mean and error, such that `base` plus the reserve is lognormal.

    With the paid amount as base, it is the ultimate that is lognormal. NaN where the sum is not positive.
    """

    mean: Any
    std_error: Any
    base: Any = 0.0

    @property
    def _logs(self) -> tuple[Any, Any]:
        whole = np.where(self.base + self.mean > 0, self.base + self.mean, np.nan)
        variance = np.log1p((self.std_error / whole) ** 2)
        return np.log(whole) - variance / 2, np.sqrt(variance)

    def cdf(self, total_reserve: Any) -> Any:
        from scipy.special import ndtr

        mu, sigma = self._logs
        whole = np.maximum(self.base + total_reserve, np.finfo(float).tiny)
        return ndtr((np.log(whole) - mu) / sigma)

    def quantile(self, p: Any) -> Any:
        from scipy.special import ndtri

        mu, sigma = self._logs
        return np.exp(mu + sigma * ndtri(p)) - self.base


def mack_law(cases: pd.DataFrame) -> ShiftedLognormal:
    """Mack's mean and error, with a lognormal law on the ultimate."""
    return ShiftedLognormal(*(cases[name].to_numpy() for name in ("reserve", "std_error", "paid")))


@dataclass(frozen=True, eq=False)
class Draws:
    """Simulated reserves, by draw and case. A case that the method refused is NaN."""

    samples: np.ndarray

    def cdf(self, total_reserve: Any) -> Any:
        below = ((self.samples < total_reserve) + 0.5 * (self.samples == total_reserve)).mean(0)
        return np.where(np.isnan(self.samples[0]), np.nan, below)

    def quantile(self, p: Any) -> Any:
        """Linear between order statistics, placed so that a new draw falls below with probability p."""
        ordered, size = np.sort(self.samples, axis=0), len(self.samples)
        rank = np.clip(np.ravel(p) * (size + 1) - 1, 0, size - 1)
        below = np.minimum(rank.astype(int), size - 2)
        part = (rank - below)[:, None]
        return (1 - part) * ordered[below] + part * ordered[below + 1]


def judge(distribution: Distribution, cases: pd.DataFrame) -> pd.DataFrame:
    """By case: the `percentile` of the outcome, the 90% interval's `width` and `interval_score`, and the `score`.

    The score is the continuous ranked probability score, as twice the mean quantile loss. Scores and width are
    divided by Mack's error, which was known beforehand: the score stays proper, and no giant decides alone.
    A case that the method refused has no row.
    """
    outcome, unit = cases["outcome"].to_numpy(), cases["std_error"].to_numpy()
    levels = _LEVELS[:, None]
    miss = outcome - distribution.quantile(levels)
    low, high = distribution.quantile(np.array([[0.05], [0.95]]))
    outside = np.maximum(low - outcome, 0) + np.maximum(outcome - high, 0)
    verdicts = {
        "percentile": distribution.cdf(outcome),
        "width": (high - low) / unit,
        "interval_score": (high - low + 2 / 0.1 * outside) / unit,
        "score": 2 * np.maximum(levels * miss, (levels - 1) * miss).mean(axis=0) / unit,
    }
    return pd.DataFrame(verdicts, cases.index).dropna()


def ks_distance(percentiles: Any) -> float:
    """Kolmogorov-Smirnov: the largest gap between the percentiles' distribution and the uniform one."""
    ordered = np.sort(percentiles)
    steps = np.arange(len(ordered) + 1) / len(ordered)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))


def covered(percentiles: Any, level: float = 0.9) -> Any:
    """Whether each outcome fell within the central interval of this level."""
    return abs(percentiles - 0.5) <= level / 2


def scorecard(verdicts: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """A row for each set of verdicts that is not empty."""
    rows = {
        name: {
            "cases": len(frame),
            "within_50": covered(frame["percentile"], 0.5).mean(),
            "within_90": covered(frame["percentile"]).mean(),
            "above_99_5": (frame["percentile"] > EXTREME).mean(),
            "ks_distance": ks_distance(frame["percentile"]),
            "width": frame["width"].median(),
            "score": frame["score"].mean(),
        }
        for name, frame in verdicts.items()
        if len(frame)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def share_interval(share: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval for a share observed on independent cases."""
    weight = 1.96**2 / count
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return (share + weight / 2 - half) / (1 + weight), (share + weight / 2 + half) / (1 + weight)


def mean_with_error(values: pd.Series, companies: pd.Series) -> tuple[float, float]:
    """A mean over cases and its standard error, when one company's cases may move together."""
    sums = (values - values.mean()).groupby(companies).sum()
    variance = (sums**2).sum() * len(sums) / (len(sums) - 1) if len(sums) > 1 else np.nan
    return float(values.mean()), float(np.sqrt(variance) / len(values))
