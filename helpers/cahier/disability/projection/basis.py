"""What happens to lives: the assumptions of a projection, and their monthly form."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cahier.disability.continuance import ContinuanceTable
from cahier.disability.incidence import IncidenceTable
from cahier.disability.projection.mortality import MortalityTable, death_rates
from cahier.disability.projection.portfolio import ACTIVE, Portfolio
from cahier.disability.vocabulary import CAUSES, DAYS_A_MONTH, MONTHS, SEXES
from cahier.errors import InputError

AGES = 80


@dataclass(frozen=True, eq=False)
class Basis:
    """Assumptions by whole age, from 0 to 79.

    `incidence[sex, cause, age]` is claims per year of active life. `continuance[cause, entry age, month]`
    is the share still in claim after 0 to 36 months; `reserving` is the same for the reserves.
    `lapse[age]` is yearly. A `lapse_ceiling` above zero turns the memoir's rule on, with `lapse` as its
    floor. The fee of a life's claim is multiplied by `fee_decay` for each of its earlier claims.
    """

    incidence: np.ndarray
    continuance: np.ndarray
    reserving: np.ndarray
    lapse: np.ndarray
    lapse_ceiling: float = 0.0
    mortality: MortalityTable = "TG05"
    retirement_age: int = 65
    longest_claim: int = MONTHS
    technical_rate: float = 0.0
    fee_decay: float = 1.0
    lapse_factor: float = 1.0
    mortality_factor: float = 1.0
    first_year_factor: float = 1.0

    @classmethod
    def from_tables(
        cls,
        incidence: IncidenceTable,
        continuance: ContinuanceTable | Mapping[str, ContinuanceTable],
        lapse: float | pd.Series = 0.0,
        **others: Any,
    ) -> "Basis":
        """From one continuance table or one for each cause, and one lapse rate or rates by age.

        An age outside a table takes its nearest row. `others` are the remaining fields.
        """
        ages = np.arange(AGES)
        tables = [
            continuance[c] if isinstance(continuance, Mapping) else continuance for c in CAUSES
        ]
        longest = min(MONTHS, *(table.months for table in tables))
        remaining = np.zeros((len(CAUSES), AGES, MONTHS + 1))
        remaining[..., : longest + 1] = [table.at(ages)[:, : longest + 1] for table in tables]
        by_age = lapse.sort_index() if isinstance(lapse, pd.Series) else pd.Series([lapse])
        if not by_age.between(0, 1).all():
            raise InputError("lapse: a yearly rate lies from 0 to 1. Write 0.06 for 6%.")
        rates = np.array([[incidence.at(ages, sex, cause) for cause in CAUSES] for sex in SEXES])
        lapses = np.interp(ages, by_age.index, by_age)
        return cls(rates, remaining, remaining, lapses, longest_claim=longest, **others)

    @property
    def claim_limit(self) -> np.ndarray:
        """The months that a claim may last, by entry age in months."""
        return np.minimum(self.longest_claim, np.arange(12 * self.retirement_age, 0, -1))

    def with_incidence(self, factor: float | np.ndarray) -> "Basis":
        return replace(self, incidence=self.incidence * factor)

    def with_continuance(self, continuance: np.ndarray) -> "Basis":
        """Claims that last, and are reserved, by another table."""
        return replace(self, continuance=continuance, reserving=continuance)


def exit_rates(continuance: np.ndarray) -> np.ndarray:
    """The chance of leaving claim in each month, for those still in it."""
    before = continuance[..., :-1]
    return 1 - np.divide(continuance[..., 1:], before, out=np.zeros(before.shape), where=before > 0)


def continuance_of(exits: np.ndarray) -> np.ndarray:
    """The way back from `exit_rates`."""
    return np.insert(np.cumprod(1 - exits, axis=-1), 0, 1, axis=-1)


@dataclass(frozen=True, eq=False)
class Monthly:
    """A basis laid out for one portfolio, which the simulation and the recursion both read.

    By cohort and month from the valuation date: `alive` at its start, the chance of an `onset` in it by
    cause, and of a `lapse` at its end. By cause, entry age in months and month of claim: `remaining`.
    By cover as well: the benefit of a month for one who `stays` through it or `leaves` in it, and the
    `reserve` at its start, for a monthly benefit of 1.
    """

    months: int
    retirement: int
    alive: np.ndarray
    onset: np.ndarray
    lapse: np.ndarray
    remaining: np.ndarray
    stays: np.ndarray
    leaves: np.ndarray
    reserve: np.ndarray


def monthly(portfolio: Portfolio, basis: Basis) -> Monthly:
    """The horizon is the whole years until the youngest life retires."""
    age, sex, _ = portfolio.cohorts
    retirement = 12 * basis.retirement_age
    if not 0 < basis.retirement_age < AGES or age.max() >= retirement:
        raise InputError(
            f"retirement_age: {basis.retirement_age} must be under {AGES} and above every life's age. "
            "Read the policies with the same retirement age."
        )
    months = 12 * -(-(retirement - int(age.min())) // 12)
    attained = np.minimum((age[:, None] + np.arange(months + 1)) // 12, AGES - 1)
    cohort = np.arange(len(age))[:, None]

    today = 12 * portfolio.valuation_date.year + portfolio.valuation_date.month - 1
    q = basis.mortality_factor * death_rates(basis.mortality, sex, (today - age) // 12)
    survives = (1 - np.minimum(q, 1)) ** (1 / 12)
    alive = np.insert(survives[cohort, attained[:, :-1]].cumprod(axis=1), 0, 1, axis=1)

    onset = np.ascontiguousarray(basis.incidence[sex[:, None], :, attained[:, :-1]] / 12)
    onset[:, :12] *= basis.first_year_factor
    if (onset[..., 0] + onset[..., 1]).max() > 0.5:
        raise InputError(
            "incidence: more than six claims a year for each life. Give rates as decimals."
        )
    lapse = np.zeros((len(age), months))
    lapse[:, 11::12] = basis.lapse[attained[:, 12::12]]

    entry_age = np.arange(retirement) // 12
    remaining = np.ascontiguousarray(basis.continuance[:, entry_age])
    stays, leaves = paid_shares(portfolio.covers[0])
    reserve = _reserves(basis.reserving[:, entry_age], stays, leaves, basis)
    _check_open_claims(portfolio, basis)
    return Monthly(months, retirement, alive, onset, lapse, remaining, stays, leaves, reserve)


def paid_shares(deferred_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of each month's benefit that is due to one who stays, and to one who leaves in it.

    Exits are spread evenly over the month, so with no deferred period a leaver is paid half of it.
    """
    deferred = np.asarray(deferred_days)[..., None] / DAYS_A_MONTH
    covered = np.clip(np.arange(1, MONTHS + 1) - deferred, 0, 1)
    return covered, covered**2 / 2


def _reserves(
    remaining: np.ndarray, stays: np.ndarray, leaves: np.ndarray, basis: Basis
) -> np.ndarray:
    """Backwards from the last month. Benefits fall at the end of the month."""
    exits, limit, rate = exit_rates(remaining), basis.claim_limit, basis.technical_rate
    reserve = np.zeros((MONTHS + 1, len(stays), *remaining.shape[:2]))
    for month in reversed(range(MONTHS)):
        out = exits[..., month]
        due = out * leaves[..., month, None] + (1 - out) * (
            stays[..., month, None] + reserve[month + 1]
        )
        reserve[month] = due * (month < limit) / (1 + rate) ** (1 / 12)
    return np.ascontiguousarray(np.moveaxis(reserve, 0, -1))


def _check_open_claims(portfolio: Portfolio, basis: Basis) -> None:
    claims = portfolio.lives[portfolio.lives["cause"] != ACTIVE]
    cause, months = claims["cause"].to_numpy(), claims["months_in_claim"].to_numpy()
    entry_age = (claims["age_months"].to_numpy() - months) // 12
    left = basis.continuance[cause, entry_age, months]
    if (impossible := (left <= 0) | (months >= basis.longest_claim)).any():
        first = impossible.argmax()
        raise InputError(
            f"policies, row {claims.index[first]}: this {CAUSES[cause[first]]} claim has lasted "
            f"{months[first]} months, but the continuance table has nobody left by then at entry age "
            f"{entry_age[first]}. Use a table that reaches that duration, or mend the row."
        )
