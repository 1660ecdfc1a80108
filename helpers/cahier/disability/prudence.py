"""Cataldo's graduation: smooth the reserve coefficients, and choose the weights by what they do to the reserve."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cahier.disability.continuance import ContinuanceTable, nearest_rows
from cahier.smoothing import whittaker_henderson

# Order, weight down the ages and weight across the months: the trials of the memoir's section 2.3.5.
TRIALS = (
    (2, 0.05, 0.05),
    (2, 0.15, 0.15),
    (2, 0.25, 0.25),
    (2, 0.75, 0.25),
    (2, 0.45, 0.45),
    (2, 0.5, 0.5),
    (2, 1.0, 1.0),
    (3, 0.05, 0.05),
    (3, 0.5, 0.5),
)
STUDENT_LIMIT = 1.96


def smoothed_coefficients(
    crude: ContinuanceTable, order: int = 2, ages: float = 0.45, months: float = 0.45
) -> pd.DataFrame:
    """Whittaker-Henderson with unit weights on the undiscounted coefficients. The last month stays at 0."""
    coefficients = crude.coefficients()
    inner = coefficients.iloc[:, :-1]
    smoothed = whittaker_henderson(inner, order=order, penalty=(ages, months)).smoothed
    return smoothed.reindex(columns=coefficients.columns, fill_value=0.0)


def prudence_table(
    crude: ContinuanceTable,
    claims: pd.DataFrame,
    trials: Iterable[tuple[int, float, float]] = TRIALS,
) -> pd.DataFrame:
    """For each trial, the reserve of the claims for 1 a month, at whole months of seniority.

    `student` is the memoir's statistic, which measures the mean gap against the spread between
    claims. `paired` measures it against the spread of the gaps. `retained` marks the most prudent
    trial that the memoir's test accepts, or the closest if it accepts none.
    """
    rows = nearest_rows(crude.survivors, claims["age"])
    month = np.minimum(claims["seniority"].to_numpy(int), crude.months)
    before = pd.Series(crude.coefficients().to_numpy()[rows, month])
    lines = {}
    for trial in trials:
        after = pd.Series(smoothed_coefficients(crude, *trial).to_numpy()[rows, month])
        gaps = after - before
        lines[trial] = {
            "crude": before.sum(),
            "smoothed": after.sum(),
            "gap": _over(gaps.sum(), before.sum()),
            "student": _over(gaps.mean(), after.sem()),
            "paired": _over(gaps.mean(), gaps.sem()),
        }
    table = pd.DataFrame(lines).T.rename_axis(["order", "age_weight", "month_weight"])
    accepted = table["smoothed"][table["student"].abs() < STUDENT_LIMIT]
    closest = (table["smoothed"] - table["crude"]).abs().idxmin()
    return table.assign(
        retained=table.index.isin([accepted.idxmax() if len(accepted) else closest])
    )


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else np.nan
