"""To and from the triangles of the chainladder package."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cahier.errors import InputError
from cahier.inputs.periods import PER_YEAR, Grain, Period
from cahier.triangles.triangle import Triangle

_GRAINS: dict[str, Grain] = {"Y": "year", "Q": "quarter", "M": "month"}


def to_chainladder(triangles: Mapping[str, Triangle]) -> Any:
    """One `chainladder.Triangle` with a column for each triangle. They must have the same cells."""
    import chainladder

    model = next(iter(triangles.values()))
    rows, columns = np.nonzero(~np.isnan(model.values))
    months = 12 // model.periods_per_year
    # chainladder needs dates, so origins that are mere counts (1, 2, 3) are placed from 2000.
    start = model.first.rank + (2000 if model.first.year < 1700 else 0)
    origin = np.datetime64("0000-01") + (start + rows) * months
    frame = pd.DataFrame(
        {name: triangle.values[rows, columns] for name, triangle in triangles.items()}
    )
    frame["origin"] = origin.astype("datetime64[ns]")
    frame["valuation"] = ((origin + (columns + 1) * months).astype("datetime64[D]") - 1).astype(
        "datetime64[ns]"
    )
    return chainladder.Triangle(
        frame, origin="origin", development="valuation", columns=list(triangles), cumulative=True
    )


def from_chainladder(other: Any) -> Triangle:
    """chainladder stores a zero as unknown, so its unknown past cells stay unknown here.

    An origin with no value at all becomes zeros, and so does an unknown increment.
    """
    if other.shape[:2] != (1, 1):
        raise InputError(
            f"This chainladder triangle holds {other.shape[0]} by {other.shape[1]} triangles. "
            "Select one, as in triangle.loc[key][column]."
        )
    if other.origin_grain != other.development_grain or other.origin_grain not in _GRAINS:
        raise InputError(
            "Origins and developments need one grain. Call .grain('OYDY') on the triangle first."
        )
    cumulative = other.is_cumulative is not False
    values = np.array(other.val_to_dev().set_backend("numpy").values[0, 0], dtype=float)
    grain = _GRAINS[other.origin_grain]
    months = 12 // PER_YEAR[grain]
    start, valuation = other.origin[0].end_time, other.valuation_date
    first, last = (
        -(-(day.year * 12 + day.month - start.month) // months) for day in (start, valuation)
    )
    origin = Period(grain, (start.year * 12 + start.month - 1) // months)
    grid = Triangle(values, origin)
    zero = np.isnan(values) & (np.isnan(values).all(axis=1, keepdims=True) if cumulative else True)
    values[zero & (grid.diagonals <= last - first)] = 0
    return Triangle.from_frame(Triangle(values, origin).to_frame(), cumulative, allow_falling=True)
