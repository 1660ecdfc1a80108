"""Two checks of the predicted claims: chain ladder on the same counts, and the years that followed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cahier.errors import InputError
from cahier.reserving import kernel
from cahier.simulation import simulate
from cahier.solvency.draws import Draws, Risks
from cahier.solvency.model import CoverModel
from cahier.solvency.portfolio import portfolio_at


def chain_ladder_check(model: CoverModel) -> pd.DataFrame:
    """By termination year: the claims `reported`, and those still to come by each method.

    The triangle adds all segments up, and holds the termination years whose claims are all on file. The
    model is counted over the same cells. Chain ladder gives NaN where it would have to grow from zero.
    """
    year, cells = model.portfolio.year, model.terminated_cells
    years = pd.RangeIndex(model.first_year, year + 1, name="termination_year")
    delays = np.arange(min(len(years), model.portfolio.cover_years.max() + 1))
    counts = cells.groupby(["termination_year", "delay"])["claims"].sum().unstack()
    cumulative = counts.reindex(index=years, columns=delays).fillna(0).cumsum(axis=1).to_numpy()
    last = np.minimum(year - years.to_numpy(), delays[-1])
    cumulative = np.where(delays <= last[:, None], cumulative, np.nan)
    used = kernel.known_pairs(cumulative)
    before, after = kernel.pair_sums(cumulative, used)
    factors = np.where(
        (before == 0) & (after > 0), np.nan, kernel.development_factors(cumulative, used)
    )
    reported = kernel.latest_cells(cumulative, last)
    stock = model.cells[(model.cells["part"] == "past") & (model.cells["delay"] <= delays[-1])]
    columns = {
        "reported": reported,
        "chain_ladder": kernel.ultimates(cumulative, last, factors) - reported,
        "model": stock.groupby("termination_year")["claims"].sum().reindex(years, fill_value=0),
    }
    return pd.DataFrame(columns, years)[last < delays[-1]]


def predicted_against_observed(
    model: CoverModel, risks: Risks, *, simulations: int = 4000, seed: int = 0
) -> pd.DataFrame:
    """Refit on what was known two years earlier, and set its claims for those two years beside the facts.

    By segment and by part (`past` or `future` terminations): `predicted`, its 95% range, and `observed`.
    Clients who joined later are left out on both sides. The reporting pattern is today's.
    """
    then = model.portfolio.year - 2
    try:
        earlier = replace(model, portfolio=portfolio_at(model.portfolio.records, then))
        draws = Draws(earlier, replace(risks, horizon="run_off", leaving_clients=()))
    except InputError:
        raise InputError(f"the records up to {then} are too few to fit the model again") from None
    cells = earlier.cells[earlier.cells["reporting_year"] <= then + 2]
    keys = [cells["segment"], np.where(cells["part"] == "past", "past", "future")]
    chunks = simulate(draws.claims, simulations, seed=seed, chunk=draws.chunk)
    sums = pd.concat(
        [pd.DataFrame(chunk.T).loc[cells.index].groupby(keys).sum() for chunk in chunks], axis=1
    )
    claims = model.portfolio.claims
    claims = claims[
        claims["client_id"].isin(earlier.portfolio.clients.index)
        & (claims["termination_year"] + claims["delay"] > then)
    ]
    part = np.where(claims["termination_year"] <= then, "past", "future")
    observed = claims.groupby([claims["segment"], part]).size()
    table = {
        "predicted": cells["claims"].groupby(keys).sum(),
        "low": sums.quantile(0.025, axis=1, interpolation="lower"),
        "high": sums.quantile(0.975, axis=1, interpolation="higher"),
        "observed": observed.reindex(sums.index, fill_value=0),
    }
    order = [(s, when) for s in model.portfolio.cover_years.index for when in ("past", "future")]
    frame = pd.DataFrame(table).rename_axis(["segment", "part"])
    return frame.loc[[key for key in order if key in frame.index]]
