"""Synthetic policies. Only their number, share of men and commonest age are the memoir's."""

from datetime import date

import numpy as np
import pandas as pd

from cahier.disability.projection.basis import Basis
from cahier.disability.projection.portfolio import ACTIVE, DEFERRED, HISTORY, Portfolio
from cahier.disability.vocabulary import MONTHS
from cahier.finance.inflation import Inflation

VALUATION_DATE = date(2007, 12, 31)
NET_ASSETS_PER_LIFE = 150.0
# The memoir's 0.92, 4.98 and 5.31, taken as a coefficient, a mean and a variance in percent.
MEMOIR_INFLATION = Inflation(
    mean=0.0498, persistence=0.92, volatility=5.31**0.5 / 100, start=0.0498
)
SYNTHETIC_INFLATION = Inflation(mean=0.02, persistence=0.8, volatility=0.01, start=0.02)
_SHARE_OF_WOMEN = 0.23
# Deferred days for illness and for accident; the share of policies; the yearly premium at age 40, in
# months of benefit.
_COVERS = np.array([[15, 0, 0.3, 0.185], [30, 30, 0.45, 0.155], [90, 90, 0.25, 0.115]])
_TARIFF_SLOPE = 0.03


def synthetic_policies(lives: int, basis: Basis, seed: int = 0) -> Portfolio:
    """Lives from 20 to retirement, in claim as often as the basis implies. The tariff is fixed."""
    retirement_age = basis.retirement_age
    generator = np.random.default_rng(seed)
    age = generator.triangular(20, min(57.5, retirement_age), retirement_age, lives)
    sex = (generator.random(lives) < _SHARE_OF_WOMEN).astype(int)
    cover = _COVERS[generator.choice(len(_COVERS), lives, p=_COVERS[:, 2])]
    benefit = np.round(generator.lognormal(np.log(1500), 0.45, lives), -1)
    premium = benefit * cover[:, 3] * (1 + _TARIFF_SLOPE) ** (age - 40) / 12

    cause, month, luck = np.full(lives, ACTIVE), np.zeros(lives, int), generator.random(lives)
    elapsed = np.arange(MONTHS)
    # A claim that would begin at the valuation date belongs to the projection's first month.
    possible = (elapsed > 0) & (elapsed < basis.longest_claim)
    age_months = (12 * age).astype(int)
    for key, rows in pd.Series(sex).groupby(2 * age_months + sex).indices.items():
        entry = (key // 2 - elapsed) // 12
        onsets = basis.incidence[key % 2][:, entry] / 12
        chances = onsets * basis.continuance[:, entry, elapsed] * possible
        place = np.searchsorted(chances.cumsum(), luck[rows])
        ill = place < chances.size
        cause[rows[ill]], month[rows[ill]] = np.divmod(place[ill], MONTHS)
    frame = pd.DataFrame(
        {
            "sex": sex,
            "age_months": age_months,
            "monthly_benefit": benefit,
            "monthly_premium": premium.round(2),
            **dict(zip(DEFERRED, cover[:, :2].T, strict=True)),
            "cause": cause,
            "months_in_claim": month,
            **dict.fromkeys(HISTORY, 0),
            "count": 1.0,
        }
    )
    return Portfolio(frame, VALUATION_DATE)


def synthetic_history(seed: int = 0) -> pd.Series:
    """As many years of inflation as the memoir had, drawn from `SYNTHETIC_INFLATION`."""
    years = pd.RangeIndex(1, 2008 - 1955 + 2, name="year")
    noise = np.random.default_rng(seed).standard_normal(len(years))
    return pd.Series(SYNTHETIC_INFLATION.rates(noise), years, name="inflation")
