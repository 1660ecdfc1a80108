"""Claims and lapses as competing risks: the chance of each when both act (Aalen-Johansen)."""

import numpy as np
import pandas as pd

from cahier.survival.census import Census
from cahier.survival.estimators import RiskSets


def cumulative_incidence(census: Census, from_age: float) -> pd.DataFrame:
    """What has become of a member aged `from_age`, at that age and at each later exit.

    staying, claim and lapse add up to 1. claim_alone and lapse_alone are one minus Kaplan-Meier: the chance
    in a world without the other cause.
    """
    stays = census.after(from_age)
    exits = stays["exit_age"].to_numpy()
    ages = np.unique(exits[stays["cause"] != "censored"])
    at_risk = RiskSets(stays["entry_age"].to_numpy(), exits).at(ages)
    events = {
        name: np.bincount(np.searchsorted(ages, exits[stays["cause"] == name]), minlength=len(ages))
        for name in ("claim", "lapse")
    }
    staying = np.append(1.0, np.cumprod(1 - (events["claim"] + events["lapse"]) / at_risk))
    table = {"staying": staying}
    for name, count in events.items():
        table[name] = np.append(0.0, np.cumsum(staying[:-1] * count / at_risk))
        table[f"{name}_alone"] = np.append(0.0, 1 - np.cumprod(1 - count / at_risk))
    return pd.DataFrame(table, pd.Index(np.append(from_age, ages), name="age"))
