"""Synthetic files whose true rates are known: members under the laws printed by Sekle (2023), and annuitants."""

from functools import cache

import numpy as np
import pandas as pd

from cahier.inputs.fields import Field
from cahier.inputs.samples import sample_file
from cahier.inputs.tables import read_table
from cahier.survival.reference import reference_table
from cahier.survival.window import DAY, exact_ages

WINDOW = ("2014-01-01", "2021-12-31")
CAUSES = {"unemployment": "claim", "lapse": "lapse", "age limit": "censored"}
_AGES = pd.RangeIndex(26, 68, name="age")
_FIRST_ENTRY = np.datetime64("2008-01-01")


def printed_rates(law: str) -> pd.DataFrame:
    """The crude and smoothed rates of the memoir's annex, by age: "unemployment" or "lapse"."""
    return _printed(law).copy()


@cache
def _printed(law: str) -> pd.DataFrame:
    fields = [Field(name, "number") for name in ("age", "crude", "smoothed")]
    frame = read_table(sample_file(f"gsc_{law}_rates.csv"), fields, decimal=".").frame
    return frame.astype({"age": int}).set_index("age")


def true_rates() -> pd.DataFrame:
    """The yearly rate of each decrement acting alone. Unemployment at 28 and 29 is interpolated."""
    laws = {"claim": printed_rates("unemployment"), "lapse": printed_rates("lapse")}
    return pd.DataFrame({name: law["smoothed"] for name, law in laws.items()}, _AGES).interpolate()


def synthetic_members(size: int = 40_000, seed: int = 2023, faults: bool = True) -> pd.DataFrame:
    """A member file as an insurer would hold it at the end of 2021, with a few faulty rows if asked.

    Founders join younger than managers, but at a given age both follow the same laws. Cover stops at 68.
    """
    generator = np.random.default_rng(seed)
    closing = np.datetime64(WINDOW[1])
    founder = generator.random(size) < 0.4
    spread = generator.beta(np.where(founder, 1.3, 3.2), np.where(founder, 3.0, 1.9))
    entry = _FIRST_ENTRY + generator.integers((closing - _FIRST_ENTRY) // DAY, size=size) * DAY
    birth = entry - np.ceil((26.01 + 39 * spread) * 365.25).astype(int) * DAY
    entry_age = exact_ages(birth, entry)
    knots = np.arange(_AGES.start, _AGES.stop + 1)
    ages = []
    for _, rates in true_rates().items():
        cumulative = np.append(0, -np.log1p(-rates.to_numpy()).cumsum())
        fatal = np.interp(entry_age, knots, cumulative) + generator.exponential(size=size)
        ages.append(np.interp(fatal, cumulative, knots, right=np.inf))
    ages.append(np.full(size, float(_AGES.stop)))
    exit = entry + np.ceil((np.min(ages, axis=0) - entry_age) * 365.25).astype(int) * DAY
    # A year of age is not quite 365.25 days: nobody may stay beyond the last birthday.
    exit -= np.round(np.maximum(exact_ages(birth, exit) - _AGES.stop, 0) * 365).astype(int) * DAY
    gone = exit <= closing
    members = pd.DataFrame(
        {
            "birth_date": birth,
            "entry_date": entry,
            "exit_date": np.where(gone, exit, np.datetime64("NaT")),
            "cause": np.where(
                gone, np.array(list(CAUSES), dtype=object)[np.argmin(ages, axis=0)], None
            ),
            "segment": np.array(["manager", "founder"], dtype=object)[founder.astype(int)],
        }
    )
    if faults:
        rows = generator.choice(np.flatnonzero(gone), min(12, int(gone.sum())), replace=False)
        members.loc[rows[:6], "birth_date"] = pd.NaT
        members.loc[rows[6:10], "exit_date"] = entry[rows[6:10]] - 30 * DAY
        members.loc[rows[10:], "exit_date"] = entry[rows[10:]]
    return members


def synthetic_annuitants(size: int = 20_000, seed: int = 2005, ratio: float = 0.8) -> pd.DataFrame:
    """Annuities issued from 2010 to 2024, as held at the end of 2024.

    The hazard of death is `ratio` times that of TH 00-02 for men and of TF 00-02 for women, whatever the product
    and the annuity. Surrenders have a hazard of 6% in the first two policy years, and of 2% after.
    """
    generator = np.random.default_rng(seed)
    closing, first = np.datetime64("2024-12-31"), np.datetime64("2010-01-01")
    issue = first + generator.integers((closing - first) // DAY, size=size) * DAY
    birth = issue - np.ceil((55 + 35 * generator.beta(2, 3, size)) * 365.25).astype(int) * DAY
    age, woman = exact_ages(birth, issue), generator.random(size) < 0.5
    knots, lifetimes = np.arange(111), []
    for sex in (0, 1):
        cumulative = np.append(
            0, -ratio * np.log1p(-reference_table("T00-02").at(knots[:-1], sex=sex)).cumsum()
        )
        fatal = np.interp(age, knots, cumulative) + generator.exponential(size=size)
        lifetimes.append(np.interp(fatal, cumulative, knots) - age)
    death = np.where(woman, lifetimes[1], lifetimes[0])
    surrender = np.interp(generator.exponential(size=size), [0, 0.12, 2.12], [0, 2, 102])
    exit = issue + np.ceil(np.minimum(death, surrender) * 365.25).astype(int) * DAY
    gone = exit <= closing
    statuses = np.array(["in force", "death", "surrender"], dtype=object)
    return pd.DataFrame(
        {
            "policy": np.arange(1, size + 1),
            "birth_date": birth,
            "sex": np.array(["M", "F"], dtype=object)[woman.astype(int)],
            "issue_date": issue,
            "exit_date": np.where(gone, exit, np.datetime64("NaT")),
            "status": statuses[gone * (1 + (surrender < death))],
            "product": np.array(["group", "individual"], dtype=object)[
                generator.integers(2, size=size)
            ],
            "annuity": np.round(generator.lognormal(8, 0.8, size), -1).clip(min=10),
        }
    )
