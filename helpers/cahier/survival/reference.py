"""A reference table: one of the French statutory tables, as the pymort package carries them, or a file."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal, Unpack
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from cahier.errors import InputError
from cahier.inputs.sheets import ReadOptions, Source
from cahier.inputs.words import plain
from cahier.results import Displayable
from cahier.survival.alignment import matched
from cahier.survival.reference_files import from_survivors, read_reference_file

# Identities in the Society of Actuaries' collection. A pair is men, then women.
NAMED_TABLES = {
    "TH00-02": (1580,),
    "TF00-02": (1579,),
    "TGH05": (1578,),
    "TGF05": (1577,),
    "T00-02": (1580, 1579),
    "TG05": (1578, 1577),
}


@dataclass(frozen=True, eq=False)
class ReferenceTable(Displayable):
    """`q[sex, generation, age]` holds yearly rates from age 0, and NaN where the table gives none.

    An axis on which the table does not depend has length 1. A table by `duration` has the policy year less
    one in place of the age. After a rate of 1, every rate is 1.
    """

    name: str
    q: np.ndarray
    first_generation: int | None = None
    scale: Literal["age", "duration"] = "age"
    notes: tuple[str, ...] = ()

    @property
    def generational(self) -> bool:
        return self.first_generation is not None

    @property
    def by_sex(self) -> bool:
        return len(self.q) == 2

    def rows(self, born: Any = None, sex: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Where each life stands on the first two axes. One born before the first generation has the rank -1."""
        if self.by_sex and sex is None:
            raise InputError(
                f"{self.name} has rates for each sex. Give the sex of each life, or a table for one sex."
            )
        sexes = np.asarray(sex if self.by_sex else 0, dtype=np.intp)
        if self.first_generation is None:
            return sexes, np.asarray(0)
        if born is None:
            raise InputError(
                f"{self.name} has rates for each generation. Give dates of birth, or a table by age alone."
            )
        rank = np.floor(born).astype(np.intp) - self.first_generation
        return sexes, np.clip(rank, -1, self.q.shape[1] - 1)

    def at(self, age: Any, born: Any = None, sex: Any = None) -> np.ndarray:
        """The rate at each age last birthday. `born` is the year of birth, and `sex` 0 for men and 1 for women.

        Arrays broadcast, and Series are matched by label. The last generation's rates serve for later ones.
        """
        given = matched(age=age, born=born, sex=sex)
        age, born, sex = (None if part is None else np.asarray(part) for part in given)
        sexes, generations = self.rows(born, sex)
        ages, last = np.floor(age).astype(np.intp), self.q.shape[2] - 1
        rates = self.q[sexes, generations, np.clip(ages, 0, last)]
        unknown = (generations < 0) | (ages < 0) | ((ages > last) & (rates < 1))
        return np.where(unknown, np.nan, rates)

    def by_age(self, born: int | None = None, sex: int | None = None) -> pd.Series:
        """One life's rates, from the first age that the table gives to the last."""
        rates = pd.Series(self.at(np.arange(self.q.shape[2]), born, sex), name="rate")
        return rates[rates.shift() != 1].dropna().rename_axis(self.scale)

    def summary(self) -> pd.DataFrame:
        """A column for each sex, and for every tenth generation."""
        first = self.first_generation
        years = [None] if first is None else range(first, first + self.q.shape[1], 10)
        sexes = {"men": 0, "women": 1} if self.by_sex else {"rate": None}
        return pd.DataFrame(
            {
                f"{name} {year or ''}".strip(): self.by_age(year, sex)
                for name, sex in sexes.items()
                for year in years
            }
        )


def reference_table(source: Source, **options: Unpack[ReadOptions]) -> ReferenceTable:
    """A table by its name, or from a file of rates or of survivors, by age and perhaps by sex and generation.

    The names are TH00-02, TF00-02, TGH05 and TGF05. T00-02 and TG05 stand for the pairs, by sex.
    """
    if isinstance(source, str):
        for name in NAMED_TABLES:
            if plain(name).replace(" ", "") == plain(source).replace(" ", ""):
                return _named(name)
    name, rates, scale, notes = read_reference_file(source, options)
    return _laid_out(name, rates, scale, notes)


@cache
def _named(name: str) -> ReferenceTable:
    by_sex = {sex: _shipped(identity) for sex, identity in enumerate(NAMED_TABLES[name])}
    return _laid_out(name, pd.concat(by_sex, axis=1), "age", ())


def _shipped(identity: int) -> pd.DataFrame:
    """Rates by age and generation, from pymort's XTbML file. Its own reader takes ten times as long."""
    root = ElementTree.fromstring((files("pymort") / "table_xml" / f"t{identity}.xml").read_bytes())
    axes = root.findall("Table[1]/Values/Axis")
    rows = [{int(y.attrib["t"]): float(y.text) for y in axis.iter("Y") if y.text} for axis in axes]
    # The generation tables hold survivors, from the year 1996 on. TH and TF hold rates, with no age shift.
    if "t" not in axes[0].attrib:
        return pd.Series(rows[0]).to_frame(0)
    survivors = pd.DataFrame(rows, [int(axis.attrib["t"]) for axis in axes])
    return from_survivors(survivors.dropna(how="all").sort_index(axis=1))


def _laid_out(name: str, rates: pd.DataFrame, scale: Any, notes: tuple[str, ...]) -> ReferenceTable:
    """From rates with ages down, and sex then generation across. The generation 0 stands for all."""
    sexes, years = (rates.columns.unique(level).sort_values() for level in (0, 1))
    columns = pd.MultiIndex.from_product([sexes, range(years[0], years[-1] + 1)])
    grid = rates.reindex(range(rates.index.max() + 1), columns=columns)
    q = grid.mask(grid.eq(1).cummax(), 1.0).to_numpy().T.reshape(len(sexes), -1, len(grid))
    q.flags.writeable = False
    return ReferenceTable(name, q, int(years[0]) or None, scale, notes)
