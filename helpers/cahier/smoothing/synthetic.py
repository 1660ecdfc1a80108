"""A synthetic table of recoveries by age and month, whose true hazards are known."""

import numpy as np
import pandas as pd


def synthetic_surface(
    ages: int = 42, months: int = 36, claims: float = 300, seed: int = 7
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Events, exposure and true monthly hazards. `claims` is the number that start at the commonest age."""
    index, columns = pd.RangeIndex(21, 21 + ages, name="age"), pd.RangeIndex(months, name="month")
    age, month = index.to_numpy()[:, None], columns.to_numpy()
    hazard = (0.03 + 0.3 * np.exp(-month / 4)) * (0.6 + 0.8 / (1 + np.exp((age - 42) / 4)))
    hazard = hazard * (1 + 1.2 * np.exp(-(((month - 24) / 4) ** 2) - ((age - 52) / 10) ** 2))
    still_open = np.exp(-(hazard.cumsum(axis=1) - hazard / 2))
    exposure = claims * np.exp(-(((age - 44) / 16) ** 2)) * still_open
    events = np.random.default_rng(seed).poisson(exposure * hazard)
    return (
        pd.DataFrame(events, index, columns),
        pd.DataFrame(exposure, index, columns),
        pd.DataFrame(hazard, index, columns),
    )
