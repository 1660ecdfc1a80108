"""The prospective provision: the insurer's commitments less the insured's, over one year of cover.

After Cataldo (2010), part 2, chapter 3, section 3. The insurer owes every benefit of the claims that begin in
the year, until they end. The insured owes the year's twelve premiums.
"""

import numpy as np
import pandas as pd

from cahier.disability.projection.accounting import Economy
from cahier.disability.projection.basis import Basis
from cahier.disability.projection.months import monthly
from cahier.disability.projection.portfolio import ACTIVE, Portfolio
from cahier.disability.projection.recursion import OpenClaims, active_lives
from cahier.disability.projection.volumes import Volumes
from cahier.disability.vocabulary import MONTHS
from cahier.errors import InputError

_STATE = ["age_months", "sex", "cause", "months_in_claim"]


def policy_commitments(portfolio: Portfolio, basis: Basis, economy: Economy) -> pd.DataFrame:
    """By row of the policies, today: `insurer`, `insured`, and the `provision`, which is never negative.

    A claim that is already open has its own reserve. Only a relapse after it counts here.
    """
    rates, lives = monthly(portfolio, basis, years=1), portfolio.lives
    groups = lives.groupby(_STATE)
    states, state = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy()
    cohorts = np.searchsorted(rates.keys, 2 * states["age_months"] + states["sex"])
    claims = OpenClaims.among(states, rates)
    # Each state of a cohort takes a weight of its own.
    weight = np.arange(len(states)) - cohorts.searchsorted(cohorts)
    entering = np.zeros((len(rates.age), weight.max() + 1, MONTHS + 1))
    entering[cohorts[claims.rows], weight[claims.rows]] = claims.ahead(rates.recovering)
    entering[cohorts, weight, 0] = states["cause"] == ACTIVE
    by_age = active_lives(rates, entering, np.ones(1))[0]

    month = np.arange(12)[:, None]
    age = np.minimum(rates.age[cohorts] + month, rates.retirement) - rates.age[0]
    active = by_age[age, rates.sex[cohorts], weight, month]
    alive = rates.alive[cohorts, :12].T * (rates.age[cohorts] + month < rates.retirement)
    reached = np.minimum(rates.keys[cohorts] + 2 * month, 2 * rates.retirement - 1)
    at_risk, worth = active * alive * rates.surge[month], _worth(economy, 12)
    insurer = np.array(
        [
            (at_risk * (rates.per_active_life(paid) @ worth.T)[reached, month]).sum(axis=0)
            for paid in rates.paid
        ]
    )
    insured = economy.curve.discount(month[:, 0] / 12) @ alive
    table = pd.DataFrame(
        {
            "insurer": lives["count"]
            * lives["monthly_benefit"]
            * insurer[portfolio.covers[1], state],
            "insured": lives["count"] * lives["monthly_premium"] * insured[state],
        }
    )
    return table.assign(provision=(table["insurer"] - table["insured"]).clip(lower=0))


def yearly_commitments(volumes: Volumes, economy: Economy) -> pd.DataFrame:
    """The whole portfolio's two commitments at each anniversary, in the money of that date."""
    if volumes.by_onset is None:
        raise InputError("volumes: the commitments need the result of expected_run_off.")
    years, months = volumes.years, 12 * volumes.years
    tariff = economy.inflation.expected_index(years, economy.indexation)[:-1]
    tariff *= (1 + economy.premium_ageing) ** np.arange(years)
    discount = economy.curve.discount(np.arange(months) / 12)
    today = {
        "insurer": (volumes.by_onset[:months] * _worth(economy, months)).sum(axis=1),
        "insured": volumes["premiums"][:months] * tariff.repeat(12) * discount,
    }
    sums = {
        name: values.reshape(years, 12).sum(axis=1) / discount[::12]
        for name, values in today.items()
    }
    return pd.DataFrame(sums).rename_axis("year")


def _worth(economy: Economy, months: int) -> np.ndarray:
    """By month of onset and month of claim: today's value of an indexed benefit of 1, paid at the month's end."""
    date = np.add.outer(np.arange(months), np.arange(MONTHS))
    index = economy.inflation.expected_index(int(date.max()) // 12, economy.indexation)
    return index[date // 12] * economy.curve.discount((date + 1) / 12)
