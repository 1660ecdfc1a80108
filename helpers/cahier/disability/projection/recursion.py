"""The exact expected run-off, for lapses that follow a table.

Lives of one sex and one age in months form a cohort, which is carried forward under several weights at
once: heads, fees, premiums, and the benefits of each cover. Only the active lives need a recursion: each
month some fall into claim, and some come back from the claims of the last 36 months. Every other line adds
up what those claims become. Death is a clock of its own, so the recursion runs as if nobody died, and the
chance of being alive multiplies what it finds.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from cahier.disability.projection.basis import Basis
from cahier.disability.projection.months import Monthly, monthly
from cahier.disability.projection.portfolio import ACTIVE, Portfolio
from cahier.disability.projection.volumes import LINES, Volumes
from cahier.disability.vocabulary import MONTHS, SEXES
from cahier.errors import InputError

_HEADS, _FEES, _PREMIUMS, _BENEFITS = range(4)
_COVERS_AT_ONCE = 8
_MONTH = np.arange(MONTHS + 1)


def expected_run_off(portfolio: Portfolio, basis: Basis, years: int | None = None) -> Volumes:
    """The mean of every line of `simulate_run_off`, with no sampling error. It may stop after `years`."""
    if basis.lapse_ceiling:
        raise InputError(
            "lapse_rule: the memoir's rule looks at each life's past, so it has no exact recursion. "
            "Simulate it, or use a table."
        )
    batch = portfolio.covers[1] // _COVERS_AT_ONCE  # bounds the memory
    batches = (
        [portfolio.where(batch == b) for b in np.unique(batch)] if batch.any() else [portfolio]
    )
    parts = [_run_off(part, basis, years) for part in batches]
    dates = max(values.shape[1] for values, _ in parts)
    lines = sum(np.pad(v, ((0, 0), (0, dates - v.shape[1])), "edge") for v, _ in parts)
    by_onset = sum(np.pad(b, ((0, dates - len(b)), (0, 0))) for _, b in parts)
    return Volumes(np.asarray(lines), by_onset=np.asarray(by_onset))


@dataclass(frozen=True, eq=False)
class OpenClaims:
    """The claims open today. `rows` gives their place among the lives."""

    rows: np.ndarray
    sex: np.ndarray
    cause: np.ndarray
    entry_age: np.ndarray
    months: np.ndarray
    left: np.ndarray

    @classmethod
    def among(cls, lives: pd.DataFrame, rates: Monthly) -> "OpenClaims":
        rows = np.flatnonzero(lives["cause"].to_numpy() != ACTIVE)
        sex, cause, age, months = (
            lives[name].to_numpy()[rows]
            for name in ("sex", "cause", "age_months", "months_in_claim")
        )
        entry = age - months
        return cls(rows, sex, cause, entry, months, rates.remaining[cause, entry, months])

    def ahead(self, profile: np.ndarray) -> np.ndarray:
        """By claim and month from today: a profile from onset, given that the claim has lasted so far."""
        padded = np.zeros((2, *profile.shape[-3:-1], 2 * MONTHS + 1))
        padded[..., : profile.shape[-1]] = profile
        windows = sliding_window_view(padded, MONTHS + 1, axis=-1)
        return windows[self.sex, self.cause, self.entry_age, self.months] / self.left[:, None]


def by_age_reached(rates: Monthly, values: np.ndarray) -> np.ndarray:
    """From an array by cohort first and date last, one by age reached, sex, the axes between, and date.

    Ages are in months, from the youngest life's to retirement. A cohort then runs along a diagonal.
    """
    starts, dates = rates.age - rates.age[0], np.arange(values.shape[-1])
    ages = rates.retirement - rates.age[0] + 1
    table = np.zeros((max(ages, starts[-1] + len(dates)), len(SEXES), *values.shape[1:]))
    table[starts[:, None] + dates, rates.sex[:, None], ..., dates] = np.moveaxis(values, -1, 1)
    return table[:ages]


def active_lives(
    rates: Monthly, entering: np.ndarray, decay: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The active lives by age reached, sex, weight and date; then, for the first weight, those who have just
    come back from claim, and the active lives before the date's lapses and retirements.

    `entering[cohort, weight, date]` holds the lives active today, then the returns of today's open claims.
    `decay` multiplies each weight at a return. The steps are ages, since lives of one age share their rates.
    """
    entering, spread = by_age_reached(rates, entering), rates.age[-1] - rates.age[0]
    # For a life active 36, 35, ... 1 months ago, by age reached and sex: the chance of a return now.
    ago, ages = _MONTH[:0:-1], np.arange(rates.age[0], rates.retirement + 1)
    began = np.maximum(2 * (ages[:, None, None] - ago) + np.arange(len(SEXES))[:, None], 0)
    returning = rates.per_active_life(rates.recovering)[began, ago][:, :, None, :, None]
    onset = rates.basis.incidence.sum(axis=1).T[ages // 12, :, None, None] / 12

    padded = np.zeros((MONTHS + len(ages), *entering.shape[1:3], MONTHS + rates.months + 1))
    padded[MONTHS:, ..., MONTHS] = entering[..., 0]
    surge = np.append(np.ones(MONTHS), rates.surge)
    exposed = padded if (surge == 1).all() else padded * surge
    past = sliding_window_view(exposed, (MONTHS, MONTHS), axis=(0, 3)).diagonal(axis1=4, axis2=5)
    active, lapse = padded[MONTHS:, ..., MONTHS:], rates.lapse_by_age
    returned, arrived = np.zeros((2, *active[:, :, 0].shape))
    for age in range(1, min(len(ages), spread + rates.months + 1)):
        first, stop = max(age - spread, 1), min(age, rates.months) + 1
        dates, before = slice(first, stop), slice(first - 1, stop - 1)
        back = (past[age, :, :, dates] @ returning[age])[..., 0]
        back[..., : max(MONTHS + 1 - first, 0)] += entering[age, ..., dates]
        returned[age, :, dates] = back[:, 0]
        now = back * decay[:, None]
        now += active[age - 1, ..., before] * (1 - onset[age - 1] * rates.surge[before])
        arrived[age, :, dates] = now[:, 0]
        now[..., -first % 12 :: 12] *= 1 - lapse[age]
        active[age, ..., dates] = now
        if exposed is not padded:
            exposed[MONTHS + age, ..., MONTHS:][..., dates] = now * rates.surge[dates]
    active[-1] = 0  # they retire
    return active, returned, arrived


class _Sums:
    """Adds up what claims become, from their profile by (sex,) cause, entry age and month of claim."""

    def __init__(self, portfolio: Portfolio, basis: Basis, rates: Monthly) -> None:
        lives, (_, _, cohort) = portfolio.lives, portfolio.cohorts
        count, cover = lives["count"].to_numpy(float), portfolio.covers[1]
        each = [
            1,
            basis.fee_decay ** lives["past_claims"].to_numpy(),
            lives["monthly_premium"].to_numpy(),
        ]
        each += [
            lives["monthly_benefit"].to_numpy() * (cover == c) for c in range(len(rates.stays))
        ]
        masses, size = np.array([count * weight for weight in each]), len(rates.age)
        self.rates, self.open = rates, OpenClaims.among(lives, rates)
        self.open_masses, self.open_cohort = masses[:, self.open.rows], cohort[self.open.rows]

        healthy, recoveries = lives["cause"].to_numpy() == ACTIVE, self.open.ahead(rates.recovering)
        entering = np.empty((size, len(masses), MONTHS + 1))
        places = (len(_MONTH) * self.open_cohort[:, None] + _MONTH).ravel()
        for weight, mass in enumerate(masses):
            returns = (mass[self.open.rows, None] * recoveries).ravel()
            entering[:, weight] = np.bincount(places, returns, size * len(_MONTH)).reshape(size, -1)
            entering[:, weight, 0] = np.bincount(cohort, mass * healthy, size)
        decay = np.where(np.arange(len(masses)) == _FEES, basis.fee_decay, 1)
        self.active, self.returned, self.arrived = active_lives(rates, entering, decay)
        self.alive = by_age_reached(rates, rates.alive)

    def at_risk(self, weight: int) -> np.ndarray:
        """The active lives by age reached and sex, and by month."""
        return (self.active[:-1, :, weight] * self.alive[:-1]).reshape(-1, self.rates.months + 1)

    def by_onset(self, at_risk: np.ndarray, profile: np.ndarray) -> np.ndarray:
        """Future claims, by month of onset and month of claim."""
        sums = self.rates.per_active_life(profile)[2 * self.rates.age[0] :].T @ at_risk
        return (sums * self.rates.surge).T

    def by_date(self, by_onset: np.ndarray, of_open_claims: np.ndarray) -> np.ndarray:
        total = np.zeros(len(by_onset) + MONTHS + 1)
        total[: MONTHS + 1] = of_open_claims
        for month, amounts in enumerate(by_onset.T):
            total[month : month + len(amounts)] += amounts
        return total[: len(by_onset)]

    def of_open(self, weight: int, profile: np.ndarray) -> np.ndarray:
        return self.open_masses[weight] @ self.open.ahead(profile)

    def stock(self, weight: int, at_risk: np.ndarray, profile: np.ndarray) -> np.ndarray:
        """A claim that begins in a month was not there at its start, unless it is an open one."""
        future = self.by_onset(at_risk, profile * (_MONTH > 0))
        return self.by_date(future, self.of_open(weight, profile))

    def flow(self, weight: int, at_risk: np.ndarray, profile: np.ndarray) -> np.ndarray:
        """What an open claim did up to today is past."""
        return self.by_date(
            self.by_onset(at_risk, profile), self.of_open(weight, profile) * (_MONTH > 0)
        )


def _run_off(
    portfolio: Portfolio, basis: Basis, years: int | None
) -> tuple[np.ndarray, np.ndarray]:
    rates = monthly(portfolio, basis, years)
    sums, still = _Sums(portfolio, basis, rates), rates.still
    heads, premiums = sums.at_risk(_HEADS), sums.at_risk(_PREMIUMS)
    fees = rates.fees[:, :, np.arange(rates.retirement) // 12] * still
    lines = _exits(sums, heads, basis.longest_claim) | {
        "active": heads.sum(axis=0),
        "illness": sums.stock(_HEADS, heads, still * [[[1]], [[0]]]),
        "accident": sums.stock(_HEADS, heads, still * [[[0]], [[1]]]),
        "claims": sums.by_onset(heads, still[..., :1])[:, 0],
        "fees": sums.flow(_FEES, sums.at_risk(_FEES), fees),
        "premiums": premiums.sum(axis=0) + sums.stock(_PREMIUMS, premiums, still),
        "benefits": np.zeros(rates.months + 1),
        "reserve": np.zeros(rates.months + 1),
    }
    by_onset = np.zeros((rates.months + 1, MONTHS))
    for cover, (paid, reserve) in enumerate(zip(rates.paid, rates.reserve, strict=True)):
        weight = _BENEFITS + cover
        benefits = sums.at_risk(weight)
        future = sums.by_onset(benefits, paid)
        by_onset += future
        lines["benefits"] += sums.by_date(future, sums.of_open(weight, paid))
        lines["reserve"] += sums.stock(weight, benefits, still * reserve)
    return np.array([lines[name] for name in LINES]), by_onset


def _exits(sums: _Sums, heads: np.ndarray, longest: int) -> dict[str, np.ndarray]:
    """Those who have left by each date. Each way out is counted on its own, so their sum is a check."""
    rates, alive, active = sums.rates, sums.alive, sums.active[:, :, _HEADS]
    invalid, lapsed = np.zeros((2, rates.months + 1))

    near = min(rates.months, MONTHS) + 1
    reaching = sums.open_masses[_HEADS, :, None] * sums.open.ahead(rates.invalid)
    invalid[:near] = (reaching[:, :near] * rates.alive[sums.open_cohort, :near]).sum(axis=0)
    later = alive[longest:, :, longest:]
    ages, _, dates = later.shape
    chance = rates.per_active_life(rates.invalid)[2 * rates.age[0] :, longest].reshape(-1, 2)
    falling = np.einsum("ast,ast,as->t", active[:ages, :, :dates], later, chance[:ages])
    invalid[longest:] += falling * rates.surge[:dates]

    # Every claim that ends is a death, unless the life leaves it alive.
    dead = sums.flow(_HEADS, heads, rates.recovering + rates.invalid) - invalid
    dead -= np.einsum("ast,ast->t", sums.returned, alive)
    dying = alive[:-1, :, :-1] - alive[1:, :, 1:]
    dead[1:] += np.einsum("ast,ast->t", (sums.arrived - sums.returned)[1:, :, 1:], dying)
    renewing = sums.arrived[:-1, :, 12::12] * alive[:-1, :, 12::12]
    lapsed[12::12] = rates.lapse_by_age[:-1] @ renewing.sum(axis=1)
    retired = (sums.arrived[-1] * alive[-1]).sum(axis=0)
    flows = {"lapsed": lapsed, "dead": dead, "retired": retired, "invalid": invalid}
    return {name: flow.cumsum() for name, flow in flows.items()}
