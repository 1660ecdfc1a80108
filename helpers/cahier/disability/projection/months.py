"""A basis laid out month by month for one portfolio."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cahier.disability.projection.basis import AGES, Basis, exit_rates, paid_shares
from cahier.disability.projection.mortality import death_rates
from cahier.disability.projection.portfolio import ACTIVE, Portfolio
from cahier.disability.vocabulary import CAUSES, MONTHS, SEXES
from cahier.errors import InputError, listing

MOST_CLAIMS_A_YEAR = 6


@dataclass(frozen=True, eq=False)
class Monthly:
    """A basis laid out for one portfolio, which the simulation and the recursion both read.

    By cohort: its `age` in months and its `sex`. By month from the valuation date as well: `alive` at its
    start, the chance of an `onset` in it by cause, and of a `lapse` at its end. By cause, entry age in months
    and month of claim: `remaining`. By cover as well: the benefit of a month for one who `stays` through it
    or `leaves` in it, and the `reserve` at its start, for a monthly benefit of 1.
    """

    basis: Basis
    months: int
    retirement: int
    age: np.ndarray
    sex: np.ndarray
    alive: np.ndarray
    onset: np.ndarray
    lapse: np.ndarray
    remaining: np.ndarray
    stays: np.ndarray
    leaves: np.ndarray
    reserve: np.ndarray

    @property
    def keys(self) -> np.ndarray:
        """Each cohort's row in a table by age in months, then sex."""
        return 2 * self.age + self.sex

    @cached_property
    def lapse_by_age(self) -> np.ndarray:
        """The chance of a lapse at a renewal, by age in months, from the youngest life's to retirement."""
        years = np.arange(self.age[0], self.retirement + 1) // 12
        return np.minimum(self.basis.lapse_factor * self.basis.lapse[years], 1)

    @cached_property
    def surge(self) -> np.ndarray:
        """By month: the multiple of the table's incidence."""
        return np.where(np.arange(self.months + 1) < 12, self.basis.first_year_factor, 1.0)

    @cached_property
    def fees(self) -> np.ndarray:
        """`Basis.fees`, or else one fee at the onset of each claim."""
        at_onset = np.tile(np.eye(1, MONTHS + 1), (len(SEXES), len(CAUSES), AGES, 1))
        return at_onset if self.basis.fees is None else self.basis.fees

    @cached_property
    def still(self) -> np.ndarray:
        """Of one claim, by cause, entry age and month: still in claim, within the limit and before retirement."""
        return self.remaining * (self.basis.claim_limit[:, None] > np.arange(MONTHS + 1))

    @cached_property
    def invalid(self) -> np.ndarray:
        """Likewise: reaches the longest claim, before retirement."""
        longest = self.basis.longest_claim
        in_time = np.arange(self.retirement)[:, None] + longest < self.retirement
        return self.remaining * in_time * (np.arange(MONTHS + 1) == longest)

    @cached_property
    def recovering(self) -> np.ndarray:
        """Likewise: ends in any other way."""
        return np.insert(-np.diff(self.still), 0, 0, axis=-1) - self.invalid

    @cached_property
    def paid(self) -> np.ndarray:
        """Likewise, and by cover first: the benefit of the month."""
        staying, leaving = self.remaining[..., 1:], -np.diff(self.remaining)
        due = staying * self.stays[:, :, None] + leaving * self.leaves[:, :, None]
        return due * (self.basis.claim_limit[:, None] > np.arange(MONTHS))

    def per_active_life(self, profile: np.ndarray) -> np.ndarray:
        """A profile of one claim, times the chance of that claim in a month. Its rows are those of `keys`."""
        onset = self.basis.incidence[..., np.arange(self.retirement) // 12, None] / 12
        both = onset[:, 0] * profile[..., 0, :, :] + onset[:, 1] * profile[..., 1, :, :]
        return both.swapaxes(0, 1).reshape(2 * self.retirement, -1)


def monthly(portfolio: Portfolio, basis: Basis, years: int | None = None) -> Monthly:
    """The horizon is the whole years until the youngest life retires, or `years` if that is fewer."""
    age, sex, _ = portfolio.cohorts
    retirement = 12 * basis.retirement_age
    if not 0 < basis.retirement_age < AGES or age.max() >= retirement:
        raise InputError(
            f"retirement_age: {basis.retirement_age} must be under {AGES} and above every life's age. "
            "Read the policies with the same retirement age."
        )
    months = 12 * min(-(-(retirement - int(age.min())) // 12), years or AGES)
    attained = np.minimum((age[:, None] + np.arange(months + 1)) // 12, AGES - 1)

    today = 12 * portfolio.valuation_date.year + portfolio.valuation_date.month - 1
    q = basis.mortality_factor * death_rates(basis.mortality, sex, (today - age) // 12)
    q = _needed(q, age, basis)
    survives = np.take_along_axis((1 - np.minimum(q, 1)) ** (1 / 12), attained[:, :-1], axis=1)
    alive = np.insert(survives.cumprod(axis=1), 0, 1, axis=1)

    by_sex_and_age = basis.incidence.swapaxes(1, 2).reshape(-1, len(CAUSES)) / 12
    onset = by_sex_and_age.take(AGES * sex[:, None] + attained[:, :-1], axis=0)
    onset[:, :12] *= basis.first_year_factor
    if (onset[..., 0] + onset[..., 1]).max() > MOST_CLAIMS_A_YEAR / 12:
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
    return Monthly(
        basis, months, retirement, age, sex, alive, onset, lapse, remaining, stays, leaves, reserve
    )


def _needed(q: np.ndarray, age: np.ndarray, basis: Basis) -> np.ndarray:
    """Death rates from each cohort's age to retirement, none of which may be missing. Others are 0."""
    ages = np.arange(q.shape[1])
    q = np.where((ages >= age[:, None] // 12) & (ages < basis.retirement_age), q, 0)
    if (absent := ages[np.isnan(q).any(axis=0)]).size:
        raise InputError(
            f"mortality_table: no rate at age {listing(absent)}, which the policies will reach. Extend the table."
        )
    return q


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
    claims = portfolio.lives.take(np.flatnonzero(portfolio.lives["cause"] != ACTIVE))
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
