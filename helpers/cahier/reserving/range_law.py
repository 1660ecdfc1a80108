"""The law of the calibrated range: the signals that it reads in a triangle, and the distribution that it gives."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cahier.errors import InputError, quoted
from cahier.reserving import mack_kernel


class Signals(NamedTuple):
    """What the law reads in a triangle, or in each member of a stack.

    `gap` is the estimate from paid claims less that from incurred ones. `drift` and `calendar` have no unit.
    """

    reserve: Any
    std_error: Any
    drift: Any
    calendar: Any
    gap: Any = 0.0

    @property
    def noise(self) -> Any:
        """The relative error, bent so that it stays below 1 when the reserve is near zero."""
        return self.std_error / np.hypot(self.std_error, self.reserve)


def trends(cumulative: np.ndarray, used: np.ndarray, factors: np.ndarray) -> tuple[Any, Any]:
    """Drift and calendar effect of a triangle or a stack, in standard deviations under Mack's model.

    The drift is positive when link ratios rise from older to younger origins, and the calendar effect when
    the latest diagonal stands above the factors.
    """
    weights = mack_kernel.ratio_weights(cumulative, used)
    sigma2 = mack_kernel.observed_sigma2(cumulative, weights, factors)
    informative = (weights > 0) & (sigma2 > 0)
    gaps = mack_kernel.deviations(cumulative, weights, factors)
    residuals = np.where(informative, gaps / np.sqrt(np.where(sigma2 > 0, sigma2, 1)), 0)
    origin, step = np.indices(used.shape).reshape(2, *used.shape, *[1] * (cumulative.ndim - 2))
    middle = (origin * informative).sum(axis=0) / np.maximum(informative.sum(axis=0), 1)
    latest = origin + step == (origin + step)[used].max(initial=0)

    def score(contrast: np.ndarray) -> Any:
        size = np.sqrt((contrast**2 * informative).sum(axis=(0, 1)))
        return (contrast * residuals).sum(axis=(0, 1)) / np.where(size > 0, size, 1)

    return score(origin - middle), score(latest)


@dataclass(frozen=True, eq=False, kw_only=True)
class SkewedStudent:
    """median + scale × (T + tanh(skew) × (√(1 + T²) - 1)), where T follows Student's law.

    The bend stretches the upper tail and shortens the lower one. Fields may be arrays.
    """

    median: Any
    scale: Any
    skew: Any
    freedom: Any

    def quantile(self, p: ArrayLike) -> Any:
        """The total reserve that is enough with probability `p`."""
        from scipy.special import stdtrit

        levels = _numbers(p, "p")
        if not np.all((levels > 0) & (levels < 1)):
            raise InputError(f"p: {quoted(p)} is not strictly between 0 and 1. Write 0.9 for 90%.")
        if np.ndim(self.freedom) == 1 and levels.shape[-1:] == (1,):
            # Student's quantile is slow, and the cases of a back-test share a few values of the freedom.
            distinct, places = np.unique(self.freedom, return_inverse=True)
            t = stdtrit(distinct, levels)[..., places]
        else:
            t = stdtrit(self.freedom, levels)
        return self.median + self.scale * (t + np.tanh(self.skew) * (np.hypot(1, t) - 1))

    def cdf(self, total_reserve: ArrayLike) -> Any:
        """The probability that what remains to be paid is at most this amount."""
        from scipy.special import stdtr

        return stdtr(self.freedom, np.sinh(self._angle(total_reserve)))

    def log_density(self, total_reserve: ArrayLike) -> Any:
        """The logarithm of the density, which the fit maximises."""
        from scipy.special import betaln

        angle, freedom = self._angle(total_reserve), self.freedom
        student = -(freedom + 1) / 2 * np.log1p(np.sinh(angle) ** 2 / freedom)
        stretch = self.scale * (1 + np.tanh(self.skew) * np.tanh(angle))
        return student - betaln(freedom / 2, 0.5) - np.log(np.sqrt(freedom) * stretch)

    def _angle(self, total_reserve: ArrayLike) -> Any:
        """asinh(T). The bend is a mere shift of this angle, so it has a closed inverse."""
        gap = (_numbers(total_reserve, "total_reserve") - self.median) / self.scale
        return np.arcsinh(gap * np.cosh(self.skew) + np.sinh(self.skew)) - self.skew


def _numbers(values: ArrayLike, name: str) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {quoted(values)} is not a number.") from None


@dataclass(frozen=True)
class Law:
    """The constants that turn signals into a distribution. One that is left at 0 has no effect."""

    width: float
    freedom: float
    size: float = 0
    skew: float = 0
    drift: float = 0
    calendar: float = 0
    gap: float = 0

    def distribution(self, signals: Signals) -> SkewedStudent:
        signals = signals._replace(std_error=np.hypot(signals.std_error, self.gap * signals.gap))
        noise = signals.noise
        shift = self.drift * signals.drift + self.calendar * signals.calendar
        return SkewedStudent(
            median=signals.reserve + shift * signals.std_error,
            scale=self.width * signals.std_error / noise**self.size,
            skew=self.skew * noise,
            freedom=self.freedom,
        )


@dataclass(frozen=True)
class Calibration:
    """A fitted law, and the triangles that it was learnt on. `usual_noise` leaves out 1% at each end."""

    law: Law
    triangles: int
    side: int
    usual_noise: tuple[float, float]
    largest_drift: float

    def distribution(self, signals: Signals) -> SkewedStudent:
        """The law's distribution. A drift counts for no more than the largest that was seen."""
        drift = np.clip(signals.drift, -self.largest_drift, self.largest_drift)
        return self.law.distribution(signals._replace(drift=drift))
