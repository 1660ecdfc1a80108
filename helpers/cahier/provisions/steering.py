"""The levers of a scheme: its call rate and its offer, with claims as planned and with random claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cahier.provisions.account import Account
from cahier.provisions.checks import require_between
from cahier.provisions.equalisation import (
    EqualisationTerms,
    Vintages,
    below,
    opening_vintages,
    roll_forward,
)
from cahier.results import Displayable
from cahier.simulation import Progress, simulate

CALL_RATES = np.arange(10, 2001) / 1000  # every tenth of a point from 1% to 200%
_CHUNK = 5_000
_PATHS_KEPT = 100_000


def with_rises(account: Account, rises: Sequence[float]) -> Account:
    """The first year stays as planned. The next ones add these rises to the planned rate, and the last rise lasts."""
    planned = account.assumptions["call_rate"]
    path = [0.0, *rises]
    rates = planned + (path + path[-1:] * len(planned))[: len(planned)]
    return account.changed(call_rate=rates.clip(CALL_RATES[0], CALL_RATES[-1]))


def with_new_offer(account: Account, saving: float, pace: float) -> Account:
    """From the second year on, a share `pace` of the old business gives way to a loss ratio lower by `saving`."""
    called = account.statement()["called_premium"]
    new_share = 1 - (1 - pace) ** np.arange(len(called))
    claims = account.assumptions["claims"] - new_share * saving * called
    return account.changed(claims=claims.clip(lower=0))


def _outcomes(
    account: Account,
    opening: float | Vintages,
    terms: EqualisationTerms,
    call_rate: np.ndarray | None,
    claims_factor: np.ndarray | float = 1.0,
) -> dict[str, np.ndarray]:
    lines, first = account.lines(call_rate, claims_factor), account.assumptions.index[0]
    base = np.maximum(lines[f"{terms.basis}_premium"], 0)
    vintages = opening_vintages(opening, first)
    moves = roll_forward(lines["result"], terms.cap * base, first, vintages, terms.release_years)
    return moves | {"floor": terms.floor * base}


def margin_by_call_rate(
    account: Account, opening: float | Vintages, terms: EqualisationTerms
) -> pd.DataFrame:
    """For each constant call rate: the worst year's provision less floor and shortfalls, and whether it `holds`."""
    moves = _outcomes(account, opening, terms, CALL_RATES)
    standing = moves["closing"] - moves["shortfall"].cumsum(axis=0)
    return pd.DataFrame(
        {
            "margin": (standing - moves["floor"]).min(axis=0),
            "holds": ~below(standing, moves["floor"]).any(axis=0),
        },
        pd.Index(CALL_RATES, name="call_rate"),
    )


def lowest_call_rate(
    account: Account,
    opening: float | Vintages,
    terms: EqualisationTerms = EqualisationTerms(),  # noqa: B008 (frozen)
) -> float:
    """The lowest constant call rate that keeps every closing at the floor or above, with claims as planned.

    It is rounded up to a tenth of a point, and NaN if 200% is not enough.
    """
    holds = margin_by_call_rate(account, opening, terms)["holds"]
    return float(holds.idxmax()) if holds.any() else np.nan


@dataclass(frozen=True, eq=False)
class ExhaustionRisk(Displayable):
    """`by_year`: quantiles of the closing provision, and the chances of having been `below_floor` or `exhausted`.

    `by_call_rate`: the chance of exhaustion within the horizon, were that rate called in every year.
    """

    by_year: pd.DataFrame
    by_call_rate: pd.Series
    mean_shortfall: float
    simulations: int

    def summary(self) -> pd.DataFrame:
        return self.by_year

    @property
    def probability(self) -> float:
        """The chance that some year's deficit is more than the provision can pay."""
        return float(self.by_year["exhausted"].iloc[-1])

    @property
    def std_error(self) -> float:
        """The sampling error of `probability`."""
        return float(np.sqrt(self.probability * (1 - self.probability) / self.simulations))

    def safe_call_rate(self, tolerance: float) -> float:
        """The lowest constant call rate whose chance of exhaustion is within the tolerance, or NaN."""
        safe = self.by_call_rate <= tolerance
        return float(safe.idxmax()) if safe.any() else np.nan


def claims_factors(
    generator: np.random.Generator, years: int, size: int, volatility: float, persistence: float
) -> np.ndarray:
    """Lognormal factors of mean 1 and standard deviation `volatility`, whose logarithm is a stationary AR(1)."""
    shocks = generator.standard_normal((years, size))
    for t in range(1, years):
        shocks[t] = persistence * shocks[t - 1] + np.sqrt(1 - persistence**2) * shocks[t]
    variance = np.log1p(volatility**2)
    return np.exp(np.sqrt(variance) * shocks - variance / 2)


def _draw(
    account: Account,
    opening: float | Vintages,
    terms: EqualisationTerms,
    law: tuple[float, float],
    generator: np.random.Generator,
    size: int,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    factors = claims_factors(generator, len(account.assumptions), size, *law)
    # A higher rate never makes a future worse, so each has one rate from which it is safe: bisect for it.
    low, high = np.zeros(size, int), np.full(size, len(CALL_RATES))
    while (searching := low < high).any():
        middle = np.minimum((low + high) // 2, len(CALL_RATES) - 1)
        fails = _outcomes(account, opening, terms, CALL_RATES[middle], factors)["shortfall"].any(0)
        low = np.where(searching & fails, middle + 1, low)
        high = np.where(searching & ~fails, middle, high)
    moves = _outcomes(account, opening, terms, None, factors)
    return moves["closing"], {
        "safe_from": np.bincount(low, minlength=len(CALL_RATES) + 1),
        "below_floor": (below(moves["closing"], moves["floor"]).cumsum(0) > 0).sum(1),
        "exhausted": (moves["shortfall"].cumsum(0) > 0).sum(1),
        "shortfall": moves["shortfall"].sum(),
    }


def exhaustion_risk(
    account: Account,
    opening: float | Vintages,
    terms: EqualisationTerms = EqualisationTerms(),  # noqa: B008 (frozen)
    *,
    volatility: float,
    persistence: float = 0,
    simulations: int = 10_000,
    seed: int = 0,
    jobs: int = -1,
    progress: Progress | None = None,
) -> ExhaustionRisk:
    """Multiply each year's claims by a random factor, and follow the provision. Nobody reacts to bad years."""
    require_between("volatility", volatility, 0, 1, "Write 0.05 for 5% of the expected claims.")
    require_between("persistence", persistence, 0, 1)
    draw = partial(_draw, account, opening, terms, (volatility, persistence))
    paths: list[np.ndarray] = []
    sums: dict[str, np.ndarray] = {}
    chunks = simulate(draw, simulations, seed=seed, chunk=_CHUNK, jobs=jobs, progress=progress)
    for closing, counts in chunks:
        if len(paths) * _CHUNK < _PATHS_KEPT:
            paths.append(closing)
        sums = {name: sums.get(name, 0) + count for name, count in counts.items()}
    levels = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
    quantiles = np.quantile(np.hstack(paths), list(levels.values()), axis=1)
    by_year = pd.DataFrame(quantiles.T, account.assumptions.index, list(levels)).assign(
        below_floor=sums["below_floor"] / simulations, exhausted=sums["exhausted"] / simulations
    )
    failing = (simulations - sums["safe_from"].cumsum()[:-1]) / simulations
    by_call_rate = pd.Series(failing, pd.Index(CALL_RATES, name="call_rate"), name="exhausted")
    return ExhaustionRisk(
        by_year, by_call_rate, float(sums["shortfall"] / simulations), simulations
    )
