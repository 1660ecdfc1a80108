"""One chunk of draws of each bootstrap. Draws lie on the last axis, as `kernel` wants them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cahier.reserving import kernel
from cahier.reserving.diagonal import Diagonal
from cahier.reserving.mack_kernel import MackModel


def standardised(residuals: np.ndarray) -> np.ndarray:
    """The known residuals, with mean 0 and variance 1, so that resampling adds no bias and loses no noise."""
    pool = residuals[~np.isnan(residuals)]
    return (pool - pool.mean()) / pool.std() if pool.size and pool.std() > 0 else np.zeros(1)


def unbiased(residuals: np.ndarray) -> np.ndarray:
    """A column of link ratios loses one degree of freedom to its factor, which matters most in the short ones."""
    counts = (~np.isnan(residuals)).sum(axis=0)
    return residuals * np.sqrt(counts / np.maximum(counts - 1, 1))


def ranks(rng: np.random.Generator, count: int, shape: tuple[int, int]) -> np.ndarray:
    """`rng.integers(count, size=shape)`, number for number, in two thirds of the time.

    NumPy scales 32 random bits by the count (Lemire, 2019), one draw at a time. Where it might have to reject
    a draw, or to keep half a word for later, it is left to do so.
    """
    stream, size = rng.bit_generator, shape[0] * shape[1]
    start: Any = stream.state
    if type(stream) is np.random.PCG64 and not (start["has_uint32"] or size % 2) and count > 1:
        scaled = stream.random_raw(size // 2).view(np.uint32).astype(np.uint64)
        scaled *= np.uint64(count)
        if scaled.view(np.uint32)[::2].min(initial=count) >= count:
            scaled >>= np.uint64(32)
            return scaled.view(np.int64).reshape(shape)
        stream.state = start
    return rng.integers(count, size=shape)


def resample(rng: np.random.Generator, pool: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return pool.take(rng.integers(len(pool), size=shape), mode="clip")


def gamma_noise(
    rng: np.random.Generator, mean: np.ndarray, scale: float | np.ndarray
) -> np.ndarray:
    """Gamma draws with this mean and the variance scale × |mean|. A negative mean gives their mirror image."""
    noisy = scale > 0
    drawn = rng.standard_gamma(np.abs(mean) / np.where(noisy, scale, np.inf))
    drawn *= scale
    np.copysign(drawn, mean, out=drawn)
    return drawn if np.all(noisy) else np.where(noisy, drawn, mean)


class _Column(NamedTuple):
    """A column's place among the known cells, the origins that lend it a link ratio, and how those changed."""

    cells: slice
    deviations: np.ndarray
    lending: slice | list[int]
    joining: list[int]
    leaving: list[int]


@dataclass(frozen=True, eq=False)
class OdpSampler:
    """England and Verrall (1999), England (2002): refit chain ladder to pseudo-triangles.

    `volumes` holds the two sums behind each factor, without noise. `fixed` holds, by step, the factors that no
    link ratio can re-estimate.
    """

    fitted: np.ndarray
    pool: np.ndarray
    dispersion: float
    used: np.ndarray
    last_column: np.ndarray
    tail: float
    fixed: dict[int, float]
    diagonal: Diagonal
    volumes: tuple[np.ndarray, np.ndarray]

    def reserves(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """By origin. Gamma laws of one scale add up to a gamma law, so one draw serves a whole row."""
        latest, to_ultimate = self._refitted(rng, size)
        latest *= (to_ultimate - 1)[self.diagonal.next_step]
        return gamma_noise(rng, latest, self.dispersion)

    def paths(self, rng: np.random.Generator, size: int, row: int) -> np.ndarray:
        """What one origin has paid from now to each later development, and then to the end of a tail."""
        latest, to_ultimate = self._refitted(rng, size)
        ahead = to_ultimate[self.diagonal.next_step[row] :]
        if self.tail != 1:
            ahead = np.vstack([ahead, np.ones(size)])
        expected = np.diff(latest[row] * ahead[0] / ahead, axis=0)
        return gamma_noise(rng, expected, self.dispersion).cumsum(axis=0)

    def _refitted(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The latest amounts of pseudo-triangles, and their factors to ultimate.

        One column of cumulative noise is held at a time, so the work stays in the processor's cache.
        """
        (origins, developments), columns = self.fitted.shape, self._columns
        noise, cells = np.zeros((origins, size)), np.empty((origins, size))
        before, after = np.empty((2, developments - 1, size))
        picks = ranks(rng, len(self.pool), (columns[-1].cells.stop, size))
        lent = np.zeros(size)  # the noise of the origins that lend a link ratio to this step
        for step, column in enumerate(columns, start=-1):
            for row in column.joining:
                lent += noise[row]
            for row in column.leaving:
                lent -= noise[row]
            rows = len(column.deviations)
            drawn = self.pool.take(picks[column.cells], out=cells[:rows], mode="clip")
            drawn *= column.deviations
            noise[:rows] += drawn
            if step >= 0:
                np.add(lent, self.volumes[0][step], out=before[step])
                lent += drawn[column.lending].sum(axis=0)
                np.add(lent, self.volumes[1][step], out=after[step])
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = np.divide(after, before, out=after)
        factors[before == 0] = 1
        for step, factor in self.fixed.items():
            factors[step] = factor
        to_ultimate = self.diagonal.to_ultimate(kernel.to_ultimate(factors, self.tail))
        if error := self.diagonal.extrapolation:
            to_ultimate[0] *= rng.gamma(error**-2, error**2, size)
        noise += self.fitted.sum(axis=1)[:, None]
        return noise, to_ultimate

    @cached_property
    def _columns(self) -> list[_Column]:
        deviations, columns, start = np.sqrt(self.dispersion * self.fitted), [], 0
        before: set[int] = set()
        for rank, used in enumerate([[], *self.used.T.tolist()]):
            rows = int((self.last_column >= rank).sum())
            now = {row for row, lends in enumerate(used) if lends}
            lending = slice(len(now)) if now == set(range(len(now))) else sorted(now)
            columns.append(
                _Column(
                    slice(start, start + rows),
                    deviations[:rows, rank, None],
                    lending,
                    sorted(now - before),
                    sorted(before - now),
                )
            )
            before, start = now, start + rows
        return columns


@dataclass(frozen=True, eq=False)
class MackSampler:
    """England and Verrall (2006): resample link ratios for the factors, then grow each origin step by step."""

    model: MackModel
    weights: np.ndarray
    pool: np.ndarray
    latest: np.ndarray
    next_step: np.ndarray

    def factors(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Weighted means of pseudo link ratios. A factor with no ratio behind it takes one residual."""
        errors = np.sqrt(np.nan_to_num(self.model.factor_variance))
        drawn = np.empty((len(errors), size))
        for step, column in enumerate(self.weights.T):
            shares = column[column > 0] / column.sum() if column.any() else np.ones(1)
            residuals = resample(rng, self.pool, (len(shares), size))
            drawn[step] = np.einsum("i,ij->j", np.sqrt(shares), residuals)
        return self.model.factors[:, None] + errors[:, None] * drawn

    def grown(
        self, rng: np.random.Generator, amounts: np.ndarray, factors: np.ndarray, sigma2: np.ndarray
    ) -> np.ndarray:
        """The next cumulative amounts: mean f × C, variance sigma² × C**(2 - alpha)."""
        size = 1 if self.model.alpha == 1 else np.abs(amounts) ** (1 - self.model.alpha)
        scale = np.nan_to_num(sigma2) * size / np.abs(factors)
        return gamma_noise(rng, amounts * factors, scale)

    def reserves(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """By origin."""
        amounts = np.repeat(self.latest[:, None], size, axis=1)
        for step, factor in enumerate(self.factors(rng, size)):
            rows = self.next_step <= step
            amounts[rows] = self.grown(rng, amounts[rows], factor, self.model.sigma2[step])
        return amounts - self.latest[:, None]

    def paths(self, rng: np.random.Generator, size: int, row: int) -> np.ndarray:
        """What one origin has paid from now to each later development, and then to the end of a tail."""
        start = self.next_step[row]
        amounts = [np.full(size, self.latest[row])]
        for step, factor in enumerate(self.factors(rng, size)[start:], start):
            amounts.append(self.grown(rng, amounts[-1], factor, self.model.sigma2[step]))
        return np.array(amounts)[1:] - self.latest[row]
