"""The triangle: cumulative amounts by origin and development."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.inputs.periods import PER_YEAR, Grain, Period, parse_period
from cahier.results import Displayable


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Displayable):
    """Cumulative amounts for consecutive origins, with development periods numbered from 1.

    An unknown cell is NaN and a zero is a value. The latest cells of all origins lie on one diagonal, or in
    the last column. Build one with `read_triangle`, `triangle_from_ledger` or `Triangle.from_frame`, which
    check all this; `notes` says what they had to assume.
    """

    values: np.ndarray
    first: Period
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=float)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __repr__(self) -> str:
        return repr(self.to_frame())

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, cumulative: bool = True, **options: Any) -> "Triangle":
        """From a wide frame, with the origins in its index or in a column. Options as for `read_triangle`."""
        from cahier.triangles.reading import read_triangle

        return read_triangle(frame, cumulative, **options)

    @classmethod
    def from_chainladder(cls, other: Any) -> "Triangle":
        """From a `chainladder.Triangle` with one index and one column."""
        from cahier.triangles.interop import from_chainladder

        return from_chainladder(other)

    def to_chainladder(self) -> Any:
        """As a `chainladder.Triangle`.

        That library takes a zero for an unknown cell, and leaves the complete
        origins of a trapezoid out of its latest diagonal.
        """
        from cahier.triangles.interop import to_chainladder

        return to_chainladder({"amount": self})

    def to_frame(self, cumulative: bool = True) -> pd.DataFrame:
        """Origins by development periods. An increment next to an unknown cell is unknown."""
        values = self.values.copy() if cumulative else np.diff(self.values, axis=1, prepend=0)
        return pd.DataFrame(values, index=self.origins, columns=self.developments)

    def summary(self) -> pd.DataFrame:
        return self.to_frame()

    @property
    def grain(self) -> Grain:
        return self.first.grain

    @property
    def periods_per_year(self) -> int:
        return PER_YEAR[self.grain]

    @cached_property
    def origins(self) -> pd.Index:
        """Years as numbers; quarters and months as `2021Q3` and `2021-07`."""
        return pd.Index(
            [self.first.shifted(rank).label for rank in range(len(self.values))], name="origin"
        )

    @property
    def developments(self) -> pd.Index:
        return pd.RangeIndex(1, self.values.shape[1] + 1, name="development")

    @cached_property
    def last_column(self) -> np.ndarray:
        """For each origin, the position (from 0) of its latest known cell."""
        return self.values.shape[1] - 1 - np.argmax(~np.isnan(self.values[:, ::-1]), axis=1)

    @property
    def latest(self) -> pd.Series:
        """The latest diagonal, by origin."""
        return pd.Series(
            self.values[np.arange(len(self.values)), self.last_column], self.origins, name="latest"
        )

    @property
    def diagonals(self) -> np.ndarray:
        """For each cell, its calendar period, counted from the first origin."""
        return np.add.outer(*(np.arange(side) for side in self.values.shape))

    @property
    def last_diagonal(self) -> int:
        return int(len(self.values) - 1 + self.last_column[-1])

    @property
    def valuation(self) -> Period:
        """The calendar period of the latest diagonal."""
        return self.first.shifted(self.last_diagonal)

    def position(self, origin: object, parameter: str = "origin") -> int:
        """The row of an origin, however it is spelt."""
        period = parse_period(origin)
        if (
            period is None
            or period.grain != self.grain
            or not 0 <= period.rank - self.first.rank < len(self.values)
        ):
            raise InputError(
                f"{parameter}: {quoted(origin)} is not an origin of the triangle, "
                f"which runs from {self.origins[0]} to {self.origins[-1]}."
            )
        return period.rank - self.first.rank

    def by_origin(self, values: Any, name: str) -> pd.Series:
        """One number for each origin, matched by label and never by position. A lone number serves all."""
        if isinstance(values, int | float | np.number):
            values = dict.fromkeys(self.origins, values)
        if not isinstance(values, pd.Series | dict):
            raise InputError(
                f"{name}: expected a Series or a dict by origin, not a {type(values).__name__}."
            )
        found = {parse_period(label): value for label, value in values.items()}
        labels = [period for label in values.keys() if (period := parse_period(label))]  # noqa: SIM118
        if len(set(labels)) < len(labels):
            raise InputError(f"{name}: an origin is repeated. Give one value for each.")
        wanted = [found.get(self.first.shifted(rank), np.nan) for rank in range(len(self.values))]
        aligned = pd.to_numeric(pd.Series(wanted, self.origins), errors="coerce").astype(float)
        if (missing := self.origins[~np.isfinite(aligned)]).size:
            raise InputError(
                f"{name}: no value for origin {listing(missing)}. Values are matched by label, and the "
                f"triangle runs from {self.origins[0]} to {self.origins[-1]}."
            )
        return aligned

    def earlier(self, periods: int) -> "Triangle":
        """The triangle as it stood some periods ago: its last diagonals are taken away."""
        last = self.last_diagonal - periods
        values = np.where(self.diagonals <= last, self.values, np.nan)[
            : max(last + 1, 0), : max(last + 1, 0)
        ]
        on_diagonal = self.diagonals[: len(values), : values.shape[1]] == last
        if periods < 0 or last < 0 or np.isnan(values[on_diagonal]).any():
            raise InputError(
                f"The triangle has no complete diagonal {periods} period(s) before its latest."
            )
        return replace(self, values=values, notes=())

    def scaled(self, factor: float) -> "Triangle":
        """Every amount multiplied by a factor, to change the unit."""
        return replace(self, values=self.values * factor)

    def cell_names(self, mask: np.ndarray) -> str:
        """The cells where a mask is true, as `origin:development`, the form that parameters use."""
        return listing(f"{self.origins[row]}:{column + 1}" for row, column in np.argwhere(mask))
