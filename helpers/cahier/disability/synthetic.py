"""A synthetic insurer's spell file, drawn from known tables so that estimates can be checked."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cahier.disability.continuance import ContinuanceTable
from cahier.disability.incidence import COLUMNS, IncidenceTable
from cahier.disability.reference import working_population
from cahier.disability.vocabulary import CAUSES, DAYS_A_MONTH, SEXES

FIRST_DAY, LAST_DAY = "2000-01-01", "2006-12-31"
LIVES = 150_000
# How the portfolio differs from its reference: multiples of the incidence and of the force of exit.
INCIDENCE_RATIO = 1.1
CAUSE_RATIOS = {"illness": 0.9, "accident": 1.15}
REGIONS = pd.DataFrame(
    {
        "share": [0.34, 0.25, 0.18, 0.12, 0.06, 0.03, 0.015, 0.005],
        "ratio": [1.0, 0.95, 1.06, 0.98, 1.08, 0.92, 1.03, 0.97],
    },
    index=[f"Region {letter}" for letter in "ABCDEFGH"],
)
DEFERRED_DAYS = {0: 0.35, 15: 0.3, 30: 0.2, 90: 0.15}


@dataclass(frozen=True, eq=False)
class SyntheticPortfolio:
    """A raw spell file with its faults, the years insured, and the laws that they were drawn from."""

    file: pd.DataFrame
    exposure: pd.DataFrame
    incidence: IncidenceTable
    continuance: ContinuanceTable
    by_cause: dict[str, ContinuanceTable]


def draw_durations(table: ContinuanceTable, ages: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Inversion: the time in months at which the table, at each age, falls to each level."""
    months = np.empty(len(ages))
    for age in np.unique(ages):
        same = ages == age
        months[same] = np.interp(-levels[same], -table.at(age), np.arange(table.months + 1))
    return months


def draw_benefits(generator: np.random.Generator, size: int) -> np.ndarray:
    """Monthly benefits, in euros."""
    return generator.lognormal(np.log(700), 0.45, size).round()


def synthetic_portfolio(
    continuance: ContinuanceTable, incidence: IncidenceTable, lives: int = LIVES, seed: int = 0
) -> SyntheticPortfolio:
    """Seven years of stoppages among `lives` people with the ages of the working population."""
    generator = np.random.default_rng(seed)
    people = working_population()
    people = people * lives / people.to_numpy().sum()
    rates = {key: INCIDENCE_RATIO * incidence.at(people.index, *key) for key in COLUMNS}
    true_incidence = pd.DataFrame(rates, people.index, COLUMNS)
    yearly = true_incidence * people.to_numpy().repeat(len(CAUSES), axis=1)
    first, last = pd.Timestamp(FIRST_DAY), pd.Timestamp(LAST_DAY)
    days, run_in = (last - first).days, int(continuance.months * DAYS_A_MONTH) + 1
    counts = generator.poisson(yearly.to_numpy() * (days + run_in) / 365.25)
    row, column = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(COLUMNS))
    size, age, (sex, cause) = len(row), people.index.to_numpy()[row], np.divmod(column, len(CAUSES))
    region = generator.choice(len(REGIONS), size, p=REGIONS["share"])
    deferred = generator.choice(list(DEFERRED_DAYS), size, p=list(DEFERRED_DAYS.values()))
    start = generator.integers(-run_in, days, size)
    levels, months = generator.random(size), np.empty(size)
    for (rank, place), same in (
        pd.DataFrame({"c": cause, "r": region}).groupby(["c", "r"]).indices.items()
    ):
        law = continuance.positioned(CAUSE_RATIOS[CAUSES[rank]] * REGIONS["ratio"].iloc[place])
        months[same] = draw_durations(law, age[same], levels[same])
    # Whoever reaches the table's last month leaves just after it.
    length = np.where(months < continuance.months, np.rint(months * DAYS_A_MONTH).clip(1), run_in)
    occurrence = np.datetime64(FIRST_DAY) + start
    end = start + length.astype(int)
    lived = (age * 365.25 + generator.uniform(2, 363, size)).astype(int)
    file = pd.DataFrame(
        {
            "birth_date": occurrence - lived,
            "occurrence_date": occurrence,
            "entry_date": occurrence + deferred,
            "exit_date": np.datetime64(FIRST_DAY) + np.minimum(end, days),
            "outcome": np.where(end > days, "open", "closed"),
            "sex": np.array(SEXES)[sex],
            "cause": np.array(CAUSES)[cause],
            "group": REGIONS.index[region],
            "monthly_benefit": draw_benefits(generator, size),
        }
    )
    seen = (length > deferred) & (end > 0) & (start + deferred < days)
    file = file[seen].sort_values("occurrence_date", kind="stable", ignore_index=True)
    by_cause = {name: _over_regions(continuance.for_ages(people.index), name) for name in CAUSES}
    weights = yearly.T.groupby("cause").sum().T
    weights = weights.div(weights.sum(axis=1), axis=0).fillna(1 / len(CAUSES))
    pooled = sum(by_cause[name].survivors.mul(weights[name], axis=0) for name in CAUSES)
    return SyntheticPortfolio(
        _with_faults(file, generator),
        people * days / 365.25,
        IncidenceTable(true_incidence),
        ContinuanceTable(pooled),
        by_cause,
    )


def _over_regions(reference: ContinuanceTable, cause: str) -> ContinuanceTable:
    survivors = sum(
        share * reference.positioned(CAUSE_RATIOS[cause] * ratio).survivors
        for share, ratio in REGIONS.to_numpy()
    )
    return replace(reference, survivors=survivors, notes=())


def _with_faults(file: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """Add spoilt copies of a few rows, such as real files hold. The sound rows stay as drawn."""

    def copies(share: float) -> pd.DataFrame:
        return file.sample(frac=share, random_state=generator)

    month = pd.Timedelta(days=30)
    spoilt = [
        copies(0.004),
        copies(0.001).assign(occurrence_date=lambda rows: rows["exit_date"] + month),
        copies(0.001).assign(birth_date=pd.Timestamp("1900-01-01")),
        copies(0.001).assign(entry_date=lambda rows: rows["occurrence_date"] - month),
        copies(0.005).assign(exit_date=lambda rows: rows["entry_date"]),
    ]
    return pd.concat([file, *spoilt]).sort_index(kind="stable").reset_index(drop=True)
