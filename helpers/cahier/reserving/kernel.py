"""Chain-ladder arithmetic, for one triangle or a stack of them.

A stack has origins on its first axis, developments on its second, and its members (draws, worlds,
companies) on the axes after those. All its members share one mask of the link ratios in use. Only masked
cells are read, so the others may hold anything.
"""

import numpy as np


def known_pairs(cumulative: np.ndarray) -> np.ndarray:
    """The mask of link ratios whose two cells are known, for one triangle."""
    known = ~np.isnan(cumulative)
    return known[:, :-1] & known[:, 1:]


def pair_sums(cumulative: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By development j: the sums of C(j) and of C(j+1) over the origins in use."""
    if cumulative.shape == (len(used), used.shape[1] + 1):  # one triangle is small enough to copy
        first, second = cumulative[:, :-1], cumulative[:, 1:]
        return np.where(used, first, 0).sum(axis=0), np.where(used, second, 0).sum(axis=0)
    before = np.zeros((used.shape[1], *cumulative.shape[2:]), dtype=cumulative.dtype)
    after = np.zeros_like(before)
    for column in range(used.shape[1]):
        rows = np.flatnonzero(used[:, column])
        # A run of rows is read in place; picking them one by one would copy the stack.
        run = (
            slice(rows[0], rows[-1] + 1)
            if rows.size and rows[-1] - rows[0] + 1 == rows.size
            else rows
        )
        before[column], after[column] = cumulative[run, column : column + 2].sum(axis=0)
    return before, after


def development_factors(cumulative: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Volume-weighted factors. Where there is no volume to develop from, the factor is 1."""
    before, after = pair_sums(cumulative, used)
    return np.divide(after, before, out=np.ones_like(after, dtype=float), where=before != 0)


def to_ultimate(factors: np.ndarray, tail: float | np.ndarray = 1.0) -> np.ndarray:
    """By development: the product of the factors still to come. One row longer than `factors`."""
    products = np.empty((len(factors) + 1, *factors.shape[1:]))
    products[-1] = tail
    for column in reversed(range(len(factors))):
        np.multiply(products[column + 1], factors[column], out=products[column, ...])
    return products


def latest_cells(cumulative: np.ndarray, last_column: np.ndarray) -> np.ndarray:
    """By origin: its cell in the given column."""
    return cumulative[np.arange(len(last_column)), last_column]


def ultimates(
    cumulative: np.ndarray,
    last_column: np.ndarray,
    factors: np.ndarray,
    tail: float | np.ndarray = 1.0,
) -> np.ndarray:
    """By origin: the latest amount, carried to ultimate."""
    return latest_cells(cumulative, last_column) * to_ultimate(factors, tail)[last_column]


def completed(cumulative: np.ndarray, last_column: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The square: known cells as they are, and future cells projected."""
    square = cumulative.astype(float)
    for column in range(len(factors)):
        future = last_column <= column
        square[future, column + 1] = square[future, column] * factors[column]
    return square
