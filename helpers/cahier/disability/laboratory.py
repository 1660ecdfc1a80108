"""The laboratory of the incapacity memoir: three years of claims whose whole future is known.

A claim occurs when its deferred period ends, at noon on a day drawn evenly. Its cost is its number
of paid months. Its reporting delay does not depend on its length. Years have 365 days.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
import pandas as pd

from cahier.disability.continuance import ContinuanceTable
from cahier.disability.incidence import IncidenceTable
from cahier.disability.reference import (
    DEFERRED_MONTHS,
    deferred_incidence,
    synthetic_continuance,
    working_population,
)
from cahier.disability.vocabulary import DAYS_A_MONTH, SEXES
from cahier.errors import InputError

YEARS, ORIGINS, DEVELOPMENTS = 3, 36, 10
MONTH_DAYS = np.tile([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], YEARS + 1)
MONTH_STARTS = np.r_[0, np.cumsum(MONTH_DAYS)]
MONTH_OF_DAY = np.repeat(np.arange(len(MONTH_DAYS)), MONTH_DAYS)
CLOSING, LAST_YEAR = 365 * YEARS, 365 * (YEARS - 1)  # in days since the first 1 January
LAST_COLUMN = np.minimum(ORIGINS - 1 - np.arange(ORIGINS), DEVELOPMENTS - 1)
KNOWN = np.arange(DEVELOPMENTS) <= LAST_COLUMN[:, None]
# The delay in days is lognormal. These match the quartiles 48, 60 and 76 of the memoir's figure 2.3.
MEDIAN_DELAY, DELAY_SIGMA, LONGEST_DELAY = 60.0, 0.34, 270.0


def reported_within(days: np.ndarray) -> np.ndarray:
    """The probability that a claim is reported in fewer than this many days."""
    from scipy.special import ndtr

    score = np.log(np.maximum(days, 1e-9) / MEDIAN_DELAY) / DELAY_SIGMA
    return np.where(days > LONGEST_DELAY, 1.0, ndtr(score))


@dataclass(frozen=True, eq=False)
class Laboratory:
    """The true laws. `incidence` counts the stoppages that outlast the deferred period.

    `surge` raises the incidence of the last November and December by that share, unknown to the insurer.
    """

    population: pd.DataFrame = field(default_factory=working_population)
    incidence: IncidenceTable = field(default_factory=deferred_incidence)
    continuance: ContinuanceTable = field(default_factory=synthetic_continuance)
    surge: float = 0.0

    def __post_init__(self) -> None:
        table = self.continuance
        if table.months <= DEFERRED_MONTHS + 2 or not table.at(self.ages)[:, DEFERRED_MONTHS].all():
            raise InputError(
                "continuance_table: the laboratory has a deferred period of three months, so it "
                "needs a table that runs to month 6 with someone left after month 3 at every age."
            )

    @property
    def ages(self) -> np.ndarray:
        return self.population.index.to_numpy()

    @cached_property
    def rates(self) -> np.ndarray:
        """Yearly incidence, by age and sex."""
        return np.column_stack([self.incidence.at(self.ages, sex) for sex in SEXES])

    @cached_property
    def expected_claims(self) -> np.ndarray:
        """By age, in an ordinary year."""
        return (self.population.to_numpy() * self.rates).sum(axis=1)

    @cached_property
    def day_weights(self) -> np.ndarray:
        """By year and day: the incidence of that day, as a share of an ordinary year's."""
        raised = MONTH_OF_DAY[:CLOSING] >= ORIGINS - 2
        return (1 + self.surge * raised).reshape(YEARS, 365) / 365

    @cached_property
    def still_paid(self) -> np.ndarray:
        """By age and month of payment: the share of claims that last beyond it."""
        rows = self.continuance.at(self.ages)[:, DEFERRED_MONTHS:]
        return rows / rows[:, :1]

    def draw_entries(self, generator: np.random.Generator, worlds: int) -> np.ndarray:
        """The number of claims, by world, year and age."""
        chances = np.minimum(self.day_weights.sum(axis=1)[:, None, None] * self.rates, 1)
        people = self.population.to_numpy(int)
        return generator.binomial(people, chances, (worlds, *chances.shape)).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Worlds:
    """What the insurer sees at the closing, then the truth. The first axis of each array is the world.

    Costs are in months of benefit. All is about the claims of the last year, but for the triangle
    and the two totals of closed claims, which cover three years.
    """

    triangle: np.ndarray  # reported claims, cumulative, by origin and development; 0 in the future
    reported: np.ndarray  # by age
    open: np.ndarray  # reported and still in claim, by age and month of occurrence
    paid: np.ndarray  # on reported claims
    closed_count: np.ndarray
    closed_cost: np.ndarray
    reported_cost: np.ndarray
    late_count: np.ndarray
    late_cost: np.ndarray

    @classmethod
    def joined(cls, parts: list["Worlds"]) -> "Worlds":
        return cls(*(np.concatenate([getattr(w, f.name) for w in parts]) for f in fields(cls)))


def months_to_closing(day: np.ndarray) -> np.ndarray:
    """From noon on each day."""
    return (CLOSING - day - 0.5) / DAYS_A_MONTH


def draw_claims(laboratory: Laboratory, generator: np.random.Generator) -> pd.DataFrame:
    """One world, one row a claim: `age`, `day` of occurrence, `delay` in days and paid `months`."""
    entries = laboratory.draw_entries(generator, 1)[0]
    grid = np.arange(laboratory.still_paid.shape[1])
    day, months = [], []
    for year, weights in enumerate(laboratory.day_weights):
        size = entries[year].sum()
        even = np.ptp(weights) == 0
        day.append(
            365 * year + generator.choice(365, size, p=None if even else weights / weights.sum())
        )
        for count, law in zip(entries[year], laboratory.still_paid, strict=True):
            months.append(np.interp(-generator.random(count), -law, grid))
    delay = generator.lognormal(np.log(MEDIAN_DELAY), DELAY_SIGMA, entries.sum())
    columns = {
        "age": np.repeat(np.tile(laboratory.ages, YEARS), entries.ravel()),
        "day": np.concatenate(day),
        "delay": np.minimum(delay, LONGEST_DELAY),
        "months": np.concatenate(months),
    }
    return pd.DataFrame(columns, copy=False)


def observe(laboratory: Laboratory, claims: pd.DataFrame) -> Worlds:
    """Sum up the claims of one world into the insurer's view and the truth."""
    age, day, delay, months = (
        claims[name].to_numpy() for name in ("age", "day", "delay", "months")
    )
    row, origin, ages = age - laboratory.ages[0], MONTH_OF_DAY[day], len(laboratory.ages)
    report_day, elapsed = (day + 0.5 + delay).astype(int), months_to_closing(day)
    known, recent, closed = report_day < CLOSING, day >= LAST_YEAR, months <= elapsed
    cell = origin * DEVELOPMENTS + MONTH_OF_DAY[report_day] - origin
    counts = np.bincount(cell, minlength=KNOWN.size).reshape(KNOWN.shape)
    seen = known & recent
    running = seen & ~closed
    open_cell = row[running] * 12 + origin[running] - (ORIGINS - 12)
    parts = (
        counts.cumsum(axis=1) * KNOWN,
        np.bincount(row[seen], minlength=ages),
        np.bincount(open_cell, minlength=ages * 12).reshape(ages, 12),
        np.minimum(months[seen], elapsed[seen]).sum(),
        np.count_nonzero(known & closed),
        months[known & closed].sum(),
        months[seen].sum(),
        np.count_nonzero(~known),
        months[~known].sum(),
    )
    return Worlds(*(np.asarray(part)[None] for part in parts))
