"""Small insurers whose figures can be worked out by hand."""

from functools import cache

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from cahier.planning import business_plan, read_insurer
from cahier.planning.synthetic import synthetic_tables
from tests.support import B, frame_of

# Every origin costs 100 and pays 50, 30 and 20.
STEADY = [[50, 80, 100], [50, 80], [50]]


def triangles(closing=2004, **rows):
    frames = [
        frame_of(r, closing + 1 - len(r)).reset_index().assign(guarantee=n) for n, r in rows.items()
    ]
    stacked = pd.concat(frames)
    return stacked[["guarantee", *stacked.columns.drop("guarantee")]]


def assumptions(names=("X",), years=(2005, 2006, 2007), **columns):
    rows = pd.DataFrame([{"guarantee": name, "year": year} for name in names for year in years])
    return rows.assign(**{"premium": 200.0, "loss_ratio": 0.8, "expense_rate": 0.1} | columns)


def premiums(closing=2004, **amounts):
    rows = [
        {"guarantee": name, "origin": origin, "premium": premium}
        for name, values in amounts.items()
        for origin, premium in enumerate(values, start=closing + 1 - len(values))
    ]
    return pd.DataFrame(rows)


def methods(**by_name):
    return pd.DataFrame([{"guarantee": name, **row} for name, row in by_name.items()])


def plan_of(rows=B, method=None, **tables):
    """One guarantee X, unless the tables say otherwise."""
    given = {"paid": triangles(X=rows)} | tables
    given.setdefault("assumptions", assumptions(given["paid"]["guarantee"].unique()))
    if method:
        given["guarantees"] = methods(X=method)
    return business_plan(read_insurer(tables=given))


@cache
def synthetic_plan():
    return business_plan(read_insurer(tables=synthetic_tables()))


@st.composite
def random_plans(draw):
    """Two guarantees in two markets, with random triangles, books, methods and assumptions."""
    generator = np.random.default_rng(draw(st.integers(0, 10_000)))
    size, years = draw(st.integers(2, 5)), range(2005, 2005 + draw(st.integers(1, 6)))

    def rows(cumulative):
        cells = [generator.uniform(1, 100, size - origin) for origin in range(size)]
        return [list(row.cumsum() if cumulative else row) for row in cells]

    future = pd.concat(assumptions("XY", years, market=market) for market in "ab")
    for column, high in (
        ("premium", 500),
        ("loss_ratio", 1.5),
        ("expense_rate", 0.3),
        ("cession_rate", 0.5),
        ("reinsurance_commission_rate", 0.3),
        ("ceded_claims_rate", 0.5),
    ):
        future[column] = generator.uniform(0.01, high, len(future))
    past = [premiums(X=generator.uniform(50, 300, size)).assign(market=market) for market in "ab"]
    method = {"tail": draw(st.floats(1, 1.5)), "premium_years": draw(st.integers(0, 1))}
    return plan_of(
        paid=triangles(X=rows(True), Y=rows(True)),
        booked=triangles(X=rows(False)),
        premiums=pd.concat(past),
        assumptions=future,
        guarantees=methods(X=method, Y=draw(st.sampled_from([{}, {"pattern_from": "X"}]))),
    )
