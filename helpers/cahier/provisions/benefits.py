"""What the GSC contract promises (Sekle, 2023, sections 1.3.2 and 2.7)."""

import numpy as np
from numpy.typing import ArrayLike

from cahier.errors import InputError, quoted
from cahier.provisions.checks import LARGEST_AMOUNT, require_between

CEILING_2022 = 41_136
DAYS_A_YEAR = 365
TRANCHE_LIMITS = np.array([0, 1, 4, 8])  # in social-security ceilings
REPLACEMENT_RATES = {55: (0.55, 0.55, 0.55), 70: (0.70, 0.70, 0.55)}


def tranches(income: ArrayLike, ceiling: float = CEILING_2022) -> np.ndarray:
    """Yearly income cut into tranches A, B and C, on a new last axis."""
    require_between("ceiling", ceiling, 1, LARGEST_AMOUNT)
    incomes = np.asarray(income, dtype=float)
    if not (np.isfinite(incomes) & (incomes >= 0)).all():
        raise InputError(
            "income: a value is missing or negative. Give yearly incomes of 0 or more."
        )
    return np.diff(np.minimum(incomes[..., None], TRANCHE_LIMITS * ceiling))


def daily_benefit(
    income: ArrayLike, formula: int = 55, ceiling: float = CEILING_2022
) -> np.ndarray:
    """The benefit for one day. For a member affiliated through several firms, give the sum of the incomes."""
    if formula not in REPLACEMENT_RATES:
        raise InputError(f"formula: {quoted(formula)} is not 55 or 70.")
    return tranches(income, ceiling) @ REPLACEMENT_RATES[formula] / DAYS_A_YEAR


def days_paid(days_out: ArrayLike, waiting_days: int, months: int) -> np.ndarray:
    """The days of a spell that are paid: those after the deferred period, up to the duration bought."""
    return np.clip(np.asarray(days_out, dtype=float) - waiting_days, 0, months * DAYS_A_YEAR / 12)


def continued_cover(yearly_claims: float, months: float, ceiling_growth: float = 0) -> float:
    """The claims of the months for which members stay covered, free, if the contract ends (PMG)."""
    return yearly_claims * months / 12 * (1 + ceiling_growth)


def continued_cover_memoir(
    turnover: float, loss_ratio: float, ceiling_growth: float, call_rate: float
) -> float:
    """The PMG as printed. `turnover` is net of the management fee. No factor stands for the months of cover."""
    return turnover * loss_ratio * (1 + ceiling_growth) * call_rate
