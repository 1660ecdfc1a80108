"""Synthetic run-offs whose future is known, to show what calendar effects do to a range."""

from functools import partial

import numpy as np

from cahier.simulation import simulate

SHARES = np.array([0.16, 0.22, 0.19, 0.14, 0.10, 0.07, 0.05, 0.035, 0.02, 0.015])
ULTIMATE, DISPERSION = 10_000, 5
CALENDAR = np.add.outer(np.arange(len(SHARES)), np.arange(len(SHARES)))
KNOWN = CALENDAR < len(SHARES)  # noqa: SIM300


def synthetic_squares(
    worlds: int, *, shock: float = 0.0, drift: float = 0.0, seed: int = 0
) -> np.ndarray:
    """A stack of complete ten-by-ten cumulative squares, of which `KNOWN` is the past.

    Increments are independent gamma draws, times a price index of their calendar year. Each year that
    index takes a random step with the standard deviation `shock`. From the seventh year it also grows
    by `drift`.
    """
    draw = partial(_squares, shock, drift)
    return np.concatenate(list(simulate(draw, worlds, seed=seed, chunk=1_000, jobs=1)), axis=-1)


def _squares(shock: float, drift: float, rng: np.random.Generator, size: int) -> np.ndarray:
    shape = ULTIMATE * SHARES[:, None] / DISPERSION
    increments = rng.gamma(shape, DISPERSION, (*CALENDAR.shape, size))
    years = np.arange(CALENDAR.max() + 1)[:, None]
    steps = shock * rng.standard_normal((len(years), size)) + np.log1p(drift) * (years >= 6)
    return (increments * np.exp(steps.cumsum(axis=0))[CALENDAR]).cumsum(axis=1)
