"""Three clients small enough to work by hand, the synthetic sample, and the simulation's plain twin."""

from functools import cache

import numpy as np
import pandas as pd

from cahier.inputs.samples import sample_file
from cahier.solvency import ClaimCost, CoverModel, read_portfolio, reporting_pattern
from cahier.solvency.synthetic import synthetic_portfolio
from cahier.triangles import read_triangle

PATTERN = pd.Series([0.4, 0.3, 0.2, 0.1])


def three_tables():
    """A left at the end of 2017, B in the very middle of 2020, and C is in force. The cover lasts two years."""
    clients = pd.DataFrame(
        {
            "client_id": ["A", "B", "C"],
            "segment": "clinic",
            "start_date": ["2016-01-01", "2019-01-01", "2020-01-01"],
            "termination_date": ["2017-12-31", "2020-07-01", None],
        }
    )
    activity = pd.DataFrame(
        [("A", 2016, 100), ("A", 2017, 100), ("B", 2019, 200), ("B", 2020, 200), ("C", 2020, 300)],
        columns=["client_id", "year", "activity"],
    )
    reports = [("A", "2018-03-01")] * 5 + [("A", "2019-12-31")] * 6 + [("B", "2020-09-01")] * 15
    others = [("A", "2016-05-01"), ("B", "2020-07-01"), ("A", "2020-01-01"), ("B", "2021-02-01")]
    claims = pd.DataFrame(reports + others, columns=["client_id", "report_date"])
    return {"clients": clients, "activity": activity, "claims": claims}


def three_clients(cost=None, tables=None, **choices):
    portfolio = read_portfolio(**tables or three_tables(), year=2020, cover_years={"clinic": 2})
    choices = {"termination_rate": 0.1, "year_left": 0, "pooled_delays": ()} | choices
    return CoverModel(portfolio, PATTERN, cost or ClaimCost(10), **choices)


@cache
def memoir_triangle():
    return read_triangle(sample_file("medical_liability_counts.csv"))


@cache
def sample_model(clients=1000):
    pattern = reporting_pattern(memoir_triangle())
    cost = ClaimCost(40, 0.02, 0.05, 6, quota_share={2020: 0.615}, excess_of_loss={2019: 0.15})
    return CoverModel(synthetic_portfolio(pattern, clients), pattern, cost)


def pandas_costs(model, simulations, seed, volatility=0.1):
    """The central model, with one pass over the clients for each simulation. Exposures are computed once."""
    generator = np.random.default_rng(seed)
    segment, year = model.portfolio.in_force["segment"], model.portfolio.year
    rate = model.termination_rates[segment].to_numpy()
    behind = [frame.assign(segment=segment) for frame in model.leaving_exposure]
    cells = model.cells.set_index(["termination_year", "segment", "delay"])
    known = cells["exposure"].where(cells["part"] == "past", 0)
    sigma, costs = np.sqrt(np.log1p(volatility**2)), []
    for _ in range(simulations):
        first = generator.random(len(rate)) < rate
        second = ~first & (generator.random(len(rate)) < rate)
        sums = {
            year + 1: behind[0][first].groupby("segment").sum(),
            year + 2: behind[1][second].groupby("segment").sum(),
        }
        exposure = known + pd.concat(sums).stack().reindex(cells.index, fill_value=0)
        claims = generator.poisson(exposure * cells["frequency"])
        costs.append((claims * cells["net"]).sum() * generator.lognormal(-(sigma**2) / 2, sigma))
    return np.array(costs)
