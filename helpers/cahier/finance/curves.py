"""Spot curves, compounded yearly."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cahier.errors import InputError
from cahier.inputs.fields import Field
from cahier.inputs.sheets import ReadOptions, Source
from cahier.inputs.tables import read_table
from cahier.results import Displayable

_FIELDS = (
    Field("maturity", "number", "term, tenor, years, maturité, échéance, durée"),
    Field("rate", "number", "spot, spot rate, zero rate, yield, taux, taux spot, taux zéro coupon"),
)


@dataclass(frozen=True, eq=False)
class Curve(Displayable):
    """Spot rates by maturity in years: linear between maturities, flat beyond both ends."""

    rates: pd.Series
    notes: tuple[str, ...] = ()

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        if not -1 < rate < 1:
            raise InputError(f"discount_rate: {rate!r} is not a yearly rate. Write 0.02 for 2%.")
        return cls(pd.Series([float(rate)], index=[1.0]))

    def spot(self, years: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(years, dtype=float), self.rates.index, self.rates)

    def discount(self, years: ArrayLike) -> np.ndarray:
        """What 1 paid at each time is worth today."""
        return (1 + self.spot(years)) ** -np.asarray(years, dtype=float)

    def shifted(self, change: float) -> "Curve":
        """Every rate moved by the same amount."""
        return replace(self, rates=self.rates + change)

    def summary(self) -> pd.DataFrame:
        return self.rates.to_frame("rate")


def read_curve(source: Source, **options: Unpack[ReadOptions]) -> Curve:
    """Read `maturity` in years and `rate` as a decimal or with a percent sign."""
    table = read_table(source, _FIELDS, **options)
    maturity, rate = table.frame["maturity"], table.frame["rate"]
    table.require(
        maturity.between(0, 200), "maturity", "is not a maturity in years, from 0 to 200."
    )
    table.require(
        ~maturity.duplicated(), "maturity", "is repeated. Keep one rate for each maturity."
    )
    table.require(
        rate.between(-0.1, 0.3), "rate", "is not a rate from -10% to 30%. Write 0.025 or 2.5%."
    )
    return Curve(pd.Series(rate.to_numpy(), index=maturity.to_numpy()).sort_index(), table.notes)


def chosen_curve(
    curve: Source | None, discount_rate: float, **options: Unpack[ReadOptions]
) -> Curve:
    """The curve that a chapter's two parameters stand for: the file if there is one, else the flat rate."""
    return Curve.flat(discount_rate) if curve is None else read_curve(curve, **options)
