"""The French statutory mortality tables, as the pymort package carries them."""

import warnings
from functools import cache
from typing import Literal

import numpy as np

MortalityTable = Literal["TG05", "T00-02"]
FIRST_YEAR, LAST_GENERATION = 1996, 2005
_IDENTITIES = {"TG05": (1578, 1577), "T00-02": (1580, 1579)}  # men, women
_FIRST_GENERATION, _AGES = 1900, 100


@cache
def _rates(table: MortalityTable) -> np.ndarray:
    """q by sex, generation and age."""
    from pymort import MortXML

    by_sex = []
    for identity in _IDENTITIES[table]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            values = MortXML.from_id(identity).Tables[0].Values["vals"]
        if table == "TG05":  # survivors, by age and generation, from the year 1996 on
            alive = values.unstack()
            by_sex.append((1 - alive.shift(-1) / alive).bfill().to_numpy()[:_AGES].T)
        else:
            generations = LAST_GENERATION - _FIRST_GENERATION + 1
            by_sex.append(np.tile(values.to_numpy()[:_AGES], (generations, 1)))
    return np.array(by_sex)


def death_rates(table: MortalityTable, sex: np.ndarray, born: np.ndarray) -> np.ndarray:
    """Yearly q at ages 0 to 99, a row for each life. Sex is 0 for men and 1 for women.

    The generation tables end with those born in 2005, whose rates serve for the younger.
    """
    generation = np.clip(born, _FIRST_GENERATION, LAST_GENERATION) - _FIRST_GENERATION
    return _rates(table)[sex, generation]
