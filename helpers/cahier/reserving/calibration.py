"""A range for the total reserve whose stated levels held on real outcomes.

It starts from the chain-ladder reserve and Mack's error, and corrects them with five constants learnt on the
run-off of US insurers. `python -m cahier.reserving.backtest` fits these constants.
"""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cahier.errors import InputError, quoted
from cahier.inputs.samples import sample_file
from cahier.language import Text
from cahier.reserving import mack_kernel
from cahier.reserving.mack_method import mack
from cahier.results import Displayable
from cahier.triangles import Triangle

CONSTANTS_FILE = "calibrated_range.json"
NO_SCATTER = 1e-9  # an error below this share of the paid amount is only rounding


class Signals(NamedTuple):
    """What the law reads in a triangle, or in each member of a stack. Only the first two have a unit."""

    reserve: Any
    std_error: Any
    drift: Any
    calendar: Any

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

    def distribution(self, signals: Signals) -> SkewedStudent:
        shift = self.drift * signals.drift + self.calendar * signals.calendar
        return SkewedStudent(
            median=signals.reserve + shift * signals.std_error,
            scale=self.width * signals.std_error / signals.noise**self.size,
            skew=self.skew * signals.noise,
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


@cache
def shipped_calibration() -> Calibration:
    """The constants that the fitting command wrote."""
    saved = json.loads(sample_file(CONSTANTS_FILE).read_text(encoding="utf-8"))["calibration"]
    return Calibration(
        **saved | {"law": Law(**saved["law"]), "usual_noise": tuple(saved["usual_noise"])}
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibratedRange(SkewedStudent, Displayable):
    """The distribution of what remains to be paid, up to the triangle's last development.

    `reserve` and `std_error` are plain Mack's. `notes` says where the triangle lies outside those that the
    range was learnt on.
    """

    reserve: float
    std_error: float
    drift: float
    notes: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
        index = pd.Index([f"{level:.1%}" for level in levels], name="level")
        return pd.DataFrame({"reserve": self.quantile(levels)}, index)


def calibrated_range(triangle: Triangle) -> CalibratedRange:
    """The distribution of the total reserve, corrected for how Mack's error fared on real outcomes.

    It was learnt on US annual paid triangles, with volume-weighted factors and no tail, so it takes no choices.
    """
    if not isinstance(triangle, Triangle):
        raise InputError(
            f"Calibrated range: expected a Triangle, not a {type(triangle).__name__}. "
            "Build one with read_triangle or Triangle.from_frame."
        )
    fit = mack(triangle)
    if not fit.total_std_error > NO_SCATTER * fit.latest.abs().sum():
        raise InputError(
            "Calibrated range: Mack's error is zero, because no origin is open or the link ratios of each "
            "development are all equal. The triangle shows no scatter to build a range from."
        )
    signals = Signals(
        float(fit.total["reserve"]),
        fit.total_std_error,
        *trends(triangle.values, fit.pattern.used, fit.model.factors),
    )
    calibration = shipped_calibration()
    return CalibratedRange(
        **vars(calibration.distribution(signals)),
        reserve=signals.reserve,
        std_error=signals.std_error,
        drift=float(signals.drift),
        notes=_outside(triangle, signals, calibration),
    )


def _outside(triangle: Triangle, signals: Signals, learnt: Calibration) -> tuple[Text, ...]:
    origins, developments = triangle.values.shape
    past = triangle.diagonals <= triangle.last_diagonal
    wording = [
        (
            triangle.grain != "year",
            "The calibrated range was learnt on annual triangles, and this one is not annual.",
            "La fourchette calibrée a été apprise sur des triangles annuels, ce que celui-ci n'est pas.",
        ),
        (
            (origins, developments) != (learnt.side, learnt.side),
            "The calibrated range was learnt on triangles of {side} by {side}. This one is {origins} by {developments}.",
            "La fourchette calibrée vient de triangles de {side} sur {side}. Celui-ci fait {origins} sur {developments}.",
        ),
        (
            min(origins, developments) < 5,
            "On real triangles as small as this one, the calibrated range proved too narrow.",
            "Sur des triangles réels aussi petits, la fourchette calibrée s'est révélée trop étroite.",
        ),
        (
            (triangle.values <= 0).any(),
            "This triangle has zero or negative cells. On real ones with zeros, the calibrated range proved too narrow.",
            "Ce triangle a des cellules nulles ou négatives. Avec des zéros, la fourchette calibrée s'est révélée trop étroite.",
        ),
        (
            (past & np.isnan(triangle.values)).any(),
            "The calibrated range was learnt on whole triangles. This one has unknown cells.",
            "La fourchette calibrée a été apprise sur des triangles entiers. Celui-ci a des cellules inconnues.",
        ),
        (
            signals.reserve <= 0,
            "The chain-ladder reserve is not positive, which is rare in the paid triangles behind the calibrated range.",
            "La provision chain ladder n'est pas positive, cas rare dans les triangles dont vient la fourchette calibrée.",
        ),
        (
            signals.noise < learnt.usual_noise[0],
            "This triangle is smoother than 99% of those that the calibrated range was learnt on.",
            "Ce triangle est plus régulier que 99 % de ceux dont vient la fourchette calibrée.",
        ),
        (
            signals.noise > learnt.usual_noise[1],
            "This triangle is noisier than 99% of those that the calibrated range was learnt on.",
            "Ce triangle est plus erratique que 99 % de ceux dont vient la fourchette calibrée.",
        ),
        (
            abs(signals.drift) > learnt.largest_drift,
            "The link ratios drift more than in any triangle behind the calibrated range, which allows for only part of it.",
            "Les ratios dérivent plus que dans tout triangle d'apprentissage : la fourchette calibrée n'en retient qu'une part.",
        ),
    ]
    sizes = {"side": learnt.side, "origins": origins, "developments": developments}
    return tuple(Text(english, french, **sizes) for applies, english, french in wording if applies)
