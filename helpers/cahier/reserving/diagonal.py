"""The latest diagonal of an interim closing: between two columns, or with claims that have yet to occur.

The stochastic methods then follow the claims that have occurred, from the ages at which the origins stand.
A step is cut by one rule, which is exact when claims are independent: per unit of ultimate, its variance
is in proportion to the fall that it brings in the factor to ultimate.
"""

from dataclasses import dataclass

import numpy as np

from cahier.language import Text
from cahier.reserving import kernel
from cahier.reserving.pattern import CURVE_ERROR, TREND_ERROR, Pattern
from cahier.triangles import Triangle

# A first factor near 1, as on incurred claims, has scatter and no growth: it is no measure of variance per growth.
_LEAST_GROWTH = 0.1


@dataclass(frozen=True, eq=False)
class Diagonal:
    """Position k is that of the youngest origin whose latest cell is in column k.

    By position, `elapsed` is the part of the step to that column that is done, and `exposure` the share of the
    origin that has occurred. A short diagonal has one more position: the last column itself. `next_step` gives
    each origin's position. `extrapolation` is the relative error of the youngest origin's share, when it stands
    before the first column.
    """

    elapsed: np.ndarray
    exposure: np.ndarray
    next_step: np.ndarray
    short: bool
    extrapolation: float

    @classmethod
    def of(cls, pattern: Pattern) -> "Diagonal":
        triangle = pattern.triangle
        columns, last = triangle.values.shape[1], triangle.last_column
        elapsed, exposure = np.ones((2, columns))
        if not triangle.is_regular:
            youngest = np.append(np.diff(last) != 0, True)
            elapsed[last[youngest]] = pattern.elapsed.to_numpy()[youngest]
            exposure[last[youngest]] = triangle.exposure.to_numpy()[youngest]
            last = last + (triangle.is_short & ~youngest)
        return cls(elapsed, exposure, last, triangle.is_short, extrapolation_error(pattern))

    @property
    def regular(self) -> bool:
        return not self.short and bool((self.exposure == 1).all())

    def to_ultimate(self, by_column: np.ndarray, whole_period: bool = False) -> np.ndarray:
        """The factors to ultimate of the columns, or of a stack of them, as those of the positions."""
        if self.regular:
            return by_column
        elapsed, exposure = (
            part.reshape(-1, *[1] * (by_column.ndim - 1)) for part in (self.elapsed, self.exposure)
        )
        shares = 1 / by_column
        reached = shares - (1 - elapsed) * np.diff(shares, axis=0, prepend=0)
        factors = (1 if whole_period else exposure) / reached
        return np.concatenate([factors, by_column[-1:]]) if self.short else factors

    def restated(
        self, factors: np.ndarray, sigma2: np.ndarray, variance: np.ndarray, alpha: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mack's factors, sigmas² and factor variances, from position to position in place of column to column."""
        if self.regular:
            return factors, sigma2, variance
        columns = kernel.to_ultimate(factors)
        whole, occurred = self.to_ultimate(columns, True), self.to_ultimate(columns)
        process = np.nan_to_num(sigma2) * _carried(columns, alpha)
        parameter = np.nan_to_num(variance) / factors**2
        settled = process[np.clip((self.exposure < 1).sum() - self.short, 0, len(process) - 1)]
        if self.short:
            # No ratio was seen before the first column, so that part takes after the first step.
            before = max(whole[0] / columns[0] - 1, 0) / max(1 - 1 / factors[0], _LEAST_GROWTH)
            left = ((1 - self.elapsed[1:]) * whole[1:-1] / columns[:-1]).clip(0, 1)
            process = _recut(process, left, before * process[0])
            parameter = _recut(parameter, left, self.extrapolation**2)
        kept = self._of_occurred(process, whole, occurred, settled, alpha)
        steps = occurred[:-1] / occurred[1:]
        return steps, kept / _carried(occurred, alpha), parameter * steps**2

    def _of_occurred(
        self, process: np.ndarray, whole: np.ndarray, occurred: np.ndarray, least: float, alpha: int
    ) -> np.ndarray:
        """While exposure grows, part of a step's scatter comes from claims that have yet to occur.

        What is left is never less than the first step at full exposure: young claims are no surer than old ones.
        """
        exposure, falls = self.exposure[: len(process)], -np.diff(whole)
        share = np.divide(-np.diff(occurred), falls, out=np.ones_like(falls), where=falls > 0)
        kept = process * share.clip(0, 1) / exposure ** (1 - alpha)
        return np.where(exposure < 1, np.maximum(kept, np.minimum(least, process)), process)


def extrapolation_error(pattern: Pattern) -> float:
    """The error of the curve before the first column, less what the trend of the first cells corrects."""
    triangle = pattern.triangle
    if not triangle.is_short or (age := triangle.latest_ages.iloc[-1]) >= pattern.ages[0]:
        return 0.0
    of_curve = CURVE_ERROR * np.log(pattern.ages[0] / age)
    if (trend := triangle.expected_first_cell()) is None:
        return float(of_curve)
    return float((of_curve**-2 + max(trend[1], TREND_ERROR) ** -2) ** -0.5)


def elapsed_cells(triangle: Triangle, elapsed: np.ndarray) -> np.ndarray:
    """By cell: the part of its increment that lies in the past. `elapsed` gives it for the latest cells."""
    beyond = np.arange(triangle.values.shape[1]) - triangle.last_column[:, None]
    return np.where(beyond == 0, elapsed[:, None], beyond < 0)


def interim_notes(triangle: Triangle) -> tuple[Text, ...]:
    """What an error leaves out at an interim closing."""
    notes = []
    if (triangle.exposure < 1).any():
        notes.append(
            Text(
                "The error covers the claims that have occurred. Their share of each origin is taken as known."
            )
        )
    if triangle.is_short and triangle.last_column[-1] == 0:
        notes.append(
            Text(
                "The error includes an allowance for the pattern before the first column, where no ratio was seen."
            )
        )
    return tuple(notes)


def _carried(to_ultimate: np.ndarray, alpha: int) -> np.ndarray:
    """By step: what turns its sigma² into a variance of the ultimate, for an ultimate of 1."""
    return to_ultimate[1:] ** 2 / to_ultimate[:-1] ** (2 - alpha)


def _recut(by_step: np.ndarray, left: np.ndarray, before: float) -> np.ndarray:
    """A position has ahead of it what is left of its own step, then the start of the next."""
    return np.append(before, left * by_step) + np.append((1 - left) * by_step, 0)
