"""The roughness penalty, and linear algebra that uses its bands.

A difference of order z links a cell to its z next neighbours and to no other, so the system to solve is zero
away from its diagonal. Working on the band costs n b² operations for n cells and a band of b, against n³.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import comb, prod

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, qr, solve_triangular, svdvals


def differences(size: int, order: int) -> sparse.csr_array:
    """The matrix that takes differences of this order: rows of 1, -2, 1 for order 2."""
    signs = [float((-1) ** (order - k) * comb(order, k)) for k in range(order + 1)]
    return sparse.diags_array(signs, offsets=range(order + 1), shape=(size - order, size)).tocsr()


@dataclass(frozen=True, eq=False)
class Factor:
    """The upper triangular R of a system R'R. `rows[i]` holds row i from the diagonal on."""

    rows: np.ndarray

    def solve(self, right: np.ndarray) -> np.ndarray:
        return lapack.dpbtrs(self.rows.T, right, lower=1)[0]

    def log_determinant(self) -> float:
        return 2 * float(np.log(np.abs(self.rows[:, 0])).sum())

    def inverse_diagonal(self, block: int = 32) -> np.ndarray:
        """The diagonal of the system's inverse, from the last block back (Takahashi's recurrence)."""
        size, band = len(self.rows), self.rows.shape[1] - 1
        block = max(block, band)
        diagonal, root = np.empty(size), np.zeros((band, 0))
        for start in reversed(range(0, size, block)):
            rows = self.rows[start : start + block]
            count = len(rows)
            padded = np.zeros((count, count + band + 1))
            padded[:, : band + 1] = rows
            dense = padded.ravel()[: count * (count + band)].reshape(count, count + band)
            linked = dense[:, count : count + len(root)] @ root
            root = solve_triangular(
                dense[:, :count], np.hstack([np.eye(count), linked]), check_finite=False
            )
            diagonal[start : start + count] = (root**2).sum(axis=1)
            # A square root of the inverse is carried, since the inverse itself loses twice the digits.
            root = qr(root[:band].T, mode="r", check_finite=False)[0][:band].T
        return diagonal


class Roughness:
    """Differences along each axis of a table, whose cells are laid in a line with the narrowest band."""

    def __init__(self, shape: tuple[int, ...], orders: Sequence[int]) -> None:
        self.shape, self.orders, self.size = shape, tuple(orders), prod(shape)
        self._turned = len(shape) == 2 and orders[0] * shape[1] > orders[1] * shape[0]
        self.differences = [self._along(axis) for axis in range(len(shape))]
        self.band = int(orders[-1] * shape[0] if self._turned else orders[0] * prod(shape[1:]))

    def _along(self, axis: int) -> sparse.csr_array:
        parts = [
            differences(size, self.orders[axis]) if rank == axis else sparse.eye_array(size)
            for rank, size in enumerate(self.shape)
        ]
        laid = parts[::-1] if self._turned else parts
        return reduce(lambda left, right: sparse.kron(left, right, format="csr"), laid)

    def flat(self, table: np.ndarray) -> np.ndarray:
        return table.ravel("F" if self._turned else "C")

    def shaped(self, line: np.ndarray) -> np.ndarray:
        return line.reshape(self.shape, order="F" if self._turned else "C")

    def stacked(self, penalties: Sequence[float]) -> sparse.csr_array:
        """The rows whose sum of squares is the whole penalty."""
        parts = [np.sqrt(h) * d for h, d in zip(penalties, self.differences, strict=True)]
        return sparse.vstack(parts, format="csr")

    def identifies(self, known: np.ndarray) -> bool:
        """Whether these cells pin down the polynomials, which the penalty leaves free."""
        bases = [
            np.linalg.qr(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, size), order - 1))[0]
            for size, order in zip(self.shape, self.orders, strict=True)
        ]
        free = reduce(np.kron, bases)[self.shaped(known).ravel()]
        return len(free) >= free.shape[1] and np.linalg.matrix_rank(free) == free.shape[1]

    @cached_property
    def _squares(self) -> list[sparse.csr_array]:
        return [(d.T @ d).tocsr() for d in self.differences]

    @cached_property
    def _diagonals(self) -> list[dict[int, np.ndarray]]:
        every = [{k: p.diagonal(k) for k in range(self.band + 1)} for p in self._squares]
        return [{k: values for k, values in found.items() if values.any()} for found in every]

    @cached_property
    def _eigenvalues(self) -> list[np.ndarray]:
        return [
            np.append(np.zeros(order), svdvals(differences(size, order).toarray()) ** 2)
            for size, order in zip(self.shape, self.orders, strict=True)
        ]

    def value(self, line: np.ndarray, penalties: Sequence[float]) -> float:
        """The sum of squared differences, each axis weighted by its penalty."""
        steps = [d @ line for d in self.differences]
        return float(sum(h * (step @ step) for h, step in zip(penalties, steps, strict=True)))

    @cached_property
    def _transposed(self) -> list[sparse.csr_array]:
        return [d.T.tocsr() for d in self.differences]

    def pull(self, line: np.ndarray, penalties: Sequence[float]) -> np.ndarray:
        """Half the gradient of `value`. Differences come first, so that a large penalty loses no digit."""
        terms = zip(penalties, self._transposed, self.differences, strict=True)
        return reduce(np.add, (h * (back @ (d @ line)) for h, back, d in terms))

    def log_determinant(self, penalties: Sequence[float]) -> float:
        """The log of the product of the penalty's eigenvalues, those of the free polynomials aside."""
        scaled = [h * values for h, values in zip(penalties, self._eigenvalues, strict=True)]
        values = reduce(np.add.outer, scaled)
        return float(np.log(values[values > 0]).sum())

    def factor(self, weights: np.ndarray, penalties: Sequence[float]) -> Factor:
        """Cholesky's factor of the weights plus the penalty: fast, and accurate at low orders."""
        rows = np.zeros((self.size, self.band + 1))
        rows[:, 0] = weights
        for h, diagonals in zip(penalties, self._diagonals, strict=True):
            for k, values in diagonals.items():
                rows[: len(values), k] += h * values
        packed, failure = lapack.dpbtrf(rows.T, lower=1, overwrite_ab=1)
        if failure:
            raise np.linalg.LinAlgError("the penalised system is singular")
        return Factor(packed.T)


def least_squares(
    matrix: sparse.csr_array, right: np.ndarray, band: int, block: int
) -> tuple[np.ndarray, Factor]:
    """Solve a banded least-squares problem by QR, a block of columns at a time.

    The normal equations square the condition number, and at order 16 that costs the fifth decimal.
    """
    matrix.eliminate_zeros()
    matrix.sort_indices()
    filled = np.flatnonzero(np.diff(matrix.indptr))
    first = matrix.indices[matrix.indptr[filled]]
    size = matrix.shape[1]
    rows, rotated, carried = np.zeros((size, band + 1)), np.empty(size), np.zeros((0, band + 1))
    for start in range(0, size, block):
        count = min(block, size - start)
        chosen = filled[(first >= start) & (first < start + count)]
        part = matrix[chosen][:, start : start + count + band].toarray()
        work = np.zeros((max(len(part) + len(carried), count + band), count + band + 1))
        work[: len(part), : part.shape[1]], work[: len(part), -1] = part, right[chosen]
        work[len(part) : len(part) + len(carried), np.r_[:band, -1]] = carried
        # Householder's method is accurate on rows of very different sizes if the largest come first.
        ordered = work[np.argsort(-np.abs(work[:, :-1]).max(axis=1), kind="stable")]
        upper = np.triu(lapack.dgeqrt(min(16, *ordered.shape), ordered)[0][: count + band])
        own = np.arange(count)[:, None]
        rows[start : start + count] = upper[own, own + np.arange(band + 1)]
        rotated[start : start + count] = upper[:count, -1]
        carried = upper[count : count + band, count:]
    return lapack.dtbtrs(rows.T, rotated, uplo="L", trans="T")[0], Factor(rows)
