"""A large portfolio on many tables, and many futures of a scheme."""

from functools import partial

import numpy as np
import pandas as pd

from cahier.provisions import exhaustion_risk
from cahier.provisions.in_force import InForce
from cahier.provisions.increasing_risk import Basis
from cahier.provisions.scheme_study import GSC_OPENING_2022, gsc_account
from cahier.provisions.steering import claims_factors
from tests.benchmarks.measures import faster, seconds

MEMBERS, TABLES, FUTURES = 1_000_000, 500, 20_000


def _portfolio():
    generator = np.random.default_rng(0)
    rows = pd.DataFrame(
        {
            "age": generator.integers(0, 40, MEMBERS),
            "members": 1.0,
            "premium": generator.lognormal(7.5, 0.4, MEMBERS),
            "benefit": generator.lognormal(10.3, 0.4, MEMBERS),
        }
    )
    claim = np.linspace(0.02, 0.2, 40) * generator.lognormal(0, 0.05, (TABLES, 40))
    costs, annuities = Basis(0.02).unit_values(claim, np.full(claim.shape, 0.15))
    age, premium, benefit = (rows[name].to_numpy() for name in ("age", "premium", "benefit"))

    def ranked():
        return InForce(rows).floored(costs, annuities).sum(axis=1)

    def each_member():
        return [
            np.maximum(cost[age] * benefit - annuity[age] * premium, 0).sum()
            for cost, annuity in zip(costs, annuities, strict=True)
        ]

    np.testing.assert_allclose(ranked(), each_member())
    return faster(
        f"PRC of {MEMBERS:,} members, each floored, on {TABLES} tables",
        seconds(ranked),
        seconds(each_member, 1),
        "one NumPy pass a table",
    )


def _futures():
    account = gsc_account(2022).over(10)
    law = {"volatility": 0.04, "persistence": 0.5, "simulations": FUTURES, "jobs": 1}

    def one_rate_in_python():
        factors = claims_factors(np.random.default_rng(0), 10, FUTURES, 0.04, 0.5)
        exhausted = 0
        for results in account.lines(claims_factor=factors)["result"].T.tolist():
            held, short = [GSC_OPENING_2022], False
            for result in results:
                held.append(max(result, 0))
                wanted = max(-result, 0)
                for rank, left in enumerate(held):
                    held[rank], wanted = max(left - wanted, 0), max(wanted - left, 0)
                held, short = held[-10:], short or wanted > 0
            exhausted += short
        return exhausted / FUTURES

    ours = partial(exhaustion_risk, account, GSC_OPENING_2022, **law)
    np.testing.assert_allclose(ours().probability, one_rate_in_python(), atol=0.01)
    return faster(
        f"Chance of exhaustion at every call rate, {FUTURES:,} futures",
        seconds(ours),
        seconds(one_rate_in_python, 1),
        "a loop over vintages at one rate",
    )


def measure():
    return [_portfolio(), _futures()]
