"""The classical smoothers, which work on crude rates: Whittaker-Henderson and the moving average."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from cahier.errors import InputError
from cahier.language import Text
from cahier.results import Displayable
from cahier.smoothing import arguments
from cahier.smoothing.arguments import Grid
from cahier.smoothing.banded import Factor, Roughness, least_squares
from cahier.threads import one_thread

# Penalty times 4^order over the mean weight is the square of the condition number of the stacked system.
_STIFFEST = 1e26
_MILD = 1e4  # a condition number
_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Smoothing(Displayable):
    """`fidelity` is the weighted sum of squared gaps, and `roughness` the penalty term that is added to it."""

    crude: Grid
    smoothed: Grid
    order: Any
    penalty: Any
    degrees_of_freedom: float
    fidelity: float
    roughness: float
    notes: tuple[str, ...] = ()

    def summary(self) -> pd.DataFrame:
        if self.smoothed.ndim == 2:
            return self.smoothed
        return pd.DataFrame({"crude": self.crude, "smoothed": self.smoothed})


@one_thread()
def whittaker_henderson(
    values: Any, weights: Any = None, order: Any = 2, penalty: Any = 10.0
) -> Smoothing:
    """Minimise the weighted squared gaps plus `penalty` times the squared differences of this `order`.

    No weights gives type A; weights, which are used as given, type B. A NaN has no weight and is filled in.
    For a DataFrame, `order` and `penalty` may be pairs: down the rows, then across the columns.
    Neighbouring rows are one step apart whatever their labels: reindex first if some ages are absent.
    """
    crude = arguments.as_grid(values, "values")
    orders = arguments.checked_orders(order, crude)
    penalties = arguments.for_each_axis(penalty, crude, "penalty")
    roughness = Roughness(crude.shape, orders)
    observed = roughness.flat(crude.fillna(0).to_numpy())
    w = roughness.flat(_weights(weights, crude).to_numpy())
    if not roughness.identifies(w > 0) or (min(penalties) == 0 and not w.all()):
        raise InputError(
            f"Too few values have a weight for order {order} and penalty {penalty} to fill in the others. "
            "Lower the order, give a positive penalty, or give more values."
        )
    if any(
        h and np.log(h / w.mean()) + z * np.log(4) > np.log(_STIFFEST)
        for h, z in zip(penalties, orders, strict=True)
    ):
        raise InputError(
            f"Order {order} with penalty {penalty} is beyond the precision of the machine. Lower either."
        )
    smoothed, factor = _solved(roughness, observed, w, penalties)
    return Smoothing(
        crude,
        arguments.like(crude, roughness.shaped(smoothed)),
        arguments.one_or_pair(orders),
        arguments.one_or_pair(penalties),
        degrees_of_freedom=float(w @ factor.inverse_diagonal(_BLOCK)),
        fidelity=float(w @ (observed - smoothed) ** 2),
        roughness=roughness.value(smoothed, penalties),
        notes=_notes(crude, smoothed),
    )


def _solved(
    roughness: Roughness, observed: np.ndarray, w: np.ndarray, penalties: Sequence[float]
) -> tuple[np.ndarray, Factor]:
    """By Cholesky's method where it keeps twelve digits, and otherwise by QR, which is far slower."""
    stiffness = sum(h * 4.0**z for h, z in zip(penalties, roughness.orders, strict=True))
    if w.max() + stiffness < _MILD * w.min():
        factor = roughness.factor(w, penalties)
        return factor.solve(w * observed), factor
    system = sparse.vstack([sparse.diags_array(np.sqrt(w)), roughness.stacked(penalties)], "csr")
    target = np.append(np.sqrt(w) * observed, np.zeros(system.shape[0] - len(w)))
    return least_squares(system, target, roughness.band, max(roughness.band, _BLOCK))


def _weights(weights: Any, crude: Grid) -> Grid:
    if weights is None:
        return crude.notna().astype(float)
    given = arguments.aligned(weights, crude, "weights").where(crude.notna(), 0.0)
    arguments.refuse(given, ~(given >= 0), "The weight is negative or unknown", "Give 0 or more.")
    return given


def _notes(crude: Grid, smoothed: np.ndarray) -> tuple[str, ...]:
    notes = []
    for labels in crude.axes:
        steps = np.diff(labels) if labels.dtype.kind in "iuf" else np.ones(1)
        if not np.allclose(steps, steps[0]):
            notes.append(Text("The labels are unevenly spaced, but were taken as consecutive."))
    if not (crude.to_numpy() < 0).any() and (below := int((smoothed < -1e-12).sum())):
        notes.append(
            Text.plural(
                "{count} smoothed value is negative, although no crude one is.",
                "{count} smoothed values are negative, although no crude one is.",
                below,
            )
        )
    return tuple(notes)


def moving_average(values: Any, half_width: int = 1) -> pd.Series:
    """The mean of each value and of `half_width` neighbours on each side. It is NaN where one is lacking."""
    crude = arguments.as_grid(values, "values")
    if crude.ndim != 1:
        raise InputError("values: a moving average takes one series, not a table.")
    if not isinstance(half_width, Integral) or half_width < 0:
        raise InputError(f"half_width = {half_width!r}: expected a whole number of 0 or more.")
    return crude.rolling(2 * half_width + 1, center=True).mean()
