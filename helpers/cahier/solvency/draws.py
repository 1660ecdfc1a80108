"""One chunk of simulations: terminations, then claim counts, then costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cahier.errors import InputError, listing, quoted
from cahier.solvency.average_cost import AverageCostLaw
from cahier.solvency.model import PARTS, CoverModel
from cahier.solvency.terminations import draw_leavers, leaver_matrix

_NUMBERS_IN_A_CHUNK = 400_000  # leavers and cells; with more, threads spend their time paging
Leavers = list[list[Any]]  # by pool and year: a `leaver_matrix`


@dataclass(frozen=True)
class Risks:
    """What is random besides the terminations.

    `count_law`: claims of a cell are Poisson, or negative binomial with the contagion seen in the history.
    `frequency_uncertainty`: each frequency is drawn around its estimate, once for all the cells it serves.
    `cost_volatility`: the coefficient of variation of the average cost, which is lognormal. With
    `shared_cost=False` each cell draws its own, as in Blanc (2022), and most of that risk averages out.
    `claim_size_variation`: the coefficient of variation of single claims around the average.
    `horizon`: "run_off" draws every future claim, as in Blanc (2022). "one_year" draws next year's
    terminations and claims, and holds the rest at its expected value.
    `leaving_clients` terminate next year for certain, which the best estimate does not foresee.
    `cost_law` replaces the lognormal average cost by one that is simulated from past ultimates.
    """

    count_law: Literal["poisson", "negative_binomial"] = "negative_binomial"
    frequency_uncertainty: bool = True
    cost_volatility: float = 0.1
    shared_cost: bool = True
    claim_size_variation: float = 0.0
    horizon: Literal["run_off", "one_year"] = "run_off"
    leaving_clients: Sequence[str] = ()
    cost_law: AverageCostLaw | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("count_law", ("poisson", "negative_binomial")),
            ("horizon", ("run_off", "one_year")),
        ):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name}: {quoted(getattr(self, name))} is not one of {listing(choices)}."
                )
        for name, most in (("cost_volatility", 2), ("claim_size_variation", 50)):
            if not 0 <= getattr(self, name) <= most:
                raise InputError(f"{name}: {getattr(self, name)!r} is not from 0 to {most}.")
        if isinstance(self.leaving_clients, str):
            object.__setattr__(self, "leaving_clients", (self.leaving_clients,))


@dataclass(frozen=True)
class _Pool:
    """A segment's clients who may leave: their exposures for each year, and the cells that these fill."""

    rate: float
    exposures: list[np.ndarray]
    columns: list[np.ndarray]


class Draws:
    """A model reduced to arrays. Each method gives a row for each simulation."""

    def __init__(self, model: CoverModel, risks: Risks) -> None:
        cells, fit, in_force = model.cells, model.frequencies, model.portfolio.in_force
        if unknown := [name for name in risks.leaving_clients if name not in in_force.index]:
            raise InputError(f"leaving_clients: {quoted(unknown[0])} is not a client in force.")
        certain = in_force.index.isin(risks.leaving_clients)
        self.risks = risks
        self.known = cells["exposure"].where(cells["part"] == "past", 0).to_numpy(float, copy=True)
        self.pools = []
        for segment in in_force["segment"].unique():
            own = (in_force["segment"] == segment).to_numpy()
            width = model.portfolio.cover_years[segment] + 1
            grids = [frame.to_numpy()[:, :width] for frame in model.leaving_exposure]
            columns = [
                np.flatnonzero((cells["segment"] == segment) & (cells["part"] == part))
                for part in PARTS[1:]
            ]
            self.known[columns[0]] = grids[0][own & certain].sum(axis=0)
            exposures = [np.ascontiguousarray(grid[own & ~certain]) for grid in grids]
            self.pools.append(_Pool(model.termination_rates[segment], exposures, columns))
        self.contagion = fit.contagion if risks.count_law == "negative_binomial" else 0.0
        self.doubt = fit.relative_variance(self.contagion) * risks.frequency_uncertainty
        self.group, self.frequency = cells["group"].to_numpy(), cells["frequency"].to_numpy()
        parts = np.equal.outer(PARTS, cells["part"].to_numpy(str))
        self.net_by_part = parts * cells["net"].to_numpy()
        next_year = (cells["reporting_year"] == model.portfolio.year + 1).to_numpy()
        self.drawn = slice(None) if risks.horizon == "run_off" else next_year

    @property
    def chunk(self) -> int:
        leavers = sum(2 * pool.rate * len(pool.exposures[0]) for pool in self.pools)
        return max(int(_NUMBERS_IN_A_CHUNK / (leavers + len(self.known) + 1)), 1)

    @property
    def chances(self) -> tuple[object, ...]:
        """Models for which this is the same draw the same leavers."""
        return self.chunk, *((pool.rate, len(pool.exposures[0])) for pool in self.pools)

    def leaves_as(self, other: "Draws") -> bool:
        """Whether the same leavers would leave the same exposure behind."""
        ours, theirs = (
            [draws.known, *(part for pool in draws.pools for part in pool.exposures + pool.columns)]
            for draws in (self, other)
        )
        return self.risks.horizon == other.risks.horizon and all(map(np.array_equal, ours, theirs))

    def counts_as(self, other: "Draws") -> bool:
        """Whether the same leavers would also bring the same claims."""
        ours, theirs = ((d.contagion, d.doubt, d.group, d.frequency) for d in (self, other))
        return all(map(np.array_equal, ours, theirs)) and self.leaves_as(other)

    def leavers(self, generator: np.random.Generator, size: int) -> Leavers:
        drawn = []
        for pool in self.pools:
            clients = len(pool.exposures[0])
            years = draw_leavers(generator, size * clients, pool.rate)
            drawn.append([leaver_matrix(ranks, clients, size) for ranks in years])
        return drawn

    def exposure(self, leavers: Leavers, size: int) -> np.ndarray:
        """By cell: the exposure that these terminations leave behind."""
        exposure = np.tile(self.known, (size, 1))
        for pool, (first, second) in zip(self.pools, leavers, strict=True):
            (sooner, later), (next_year, year_after) = pool.exposures, pool.columns
            exposure[:, next_year] += first @ sooner
            if self.risks.horizon == "run_off":
                exposure[:, year_after] = second @ later
            else:
                stayers = later.sum(axis=0) - first @ later
                exposure[:, year_after] = pool.rate * stayers.clip(min=0)
        return exposure

    def claims(
        self, generator: np.random.Generator, size: int, exposure: np.ndarray | None = None
    ) -> np.ndarray:
        """By cell: the number of claims, or its expected value beyond the horizon."""
        if exposure is None:
            exposure = self.exposure(self.leavers(generator, size), size)
        claims = exposure * self.frequency
        if self.doubt.any():
            claims *= _around_one(generator, np.tile(self.doubt, (size, 1)))[:, self.group]
        mean = claims[:, self.drawn]
        if self.contagion:
            mean *= generator.gamma(1 / self.contagion, self.contagion, mean.shape)
        claims[:, self.drawn] = generator.poisson(mean)
        return claims

    def costs(self, generator: np.random.Generator, claims: np.ndarray) -> np.ndarray:
        """By part (past terminations, next year's, the year after's): the net cost of these claims."""
        size, risks = len(claims), self.risks
        if risks.claim_size_variation:
            claims = claims.copy()
            variance = risks.claim_size_variation**2 / np.maximum(claims[:, self.drawn], 1)
            claims[:, self.drawn] *= _around_one(generator, variance)
        shape = (size, 1) if risks.shared_cost else claims.shape
        if risks.cost_law:
            level = risks.cost_law.draw(generator, shape) / risks.cost_law.mean
        else:
            sigma = np.sqrt(np.log1p(risks.cost_volatility**2))
            level = generator.lognormal(-(sigma**2) / 2, sigma, shape)
        # Not a matrix product: BLAS rounds differently with the number of its threads.
        return np.einsum("sc,pc->sp", claims * level, self.net_by_part)


class Together:
    """Models with the same `chances`. What two of them would draw alike is drawn once."""

    def __init__(self, models: Sequence[Draws]) -> None:
        self.models = models
        self.same_exposure = [next(filter(model.leaves_as, models), model) for model in models]
        self.same_claims = [next(filter(model.counts_as, models), model) for model in models]

    def costs(self, generator: np.random.Generator, size: int) -> list[np.ndarray]:
        """Each model gets the numbers that it would draw alone."""
        leavers, stream = self.models[0].leavers(generator, size), generator.bit_generator
        exposures = {model: model.exposure(leavers, size) for model in set(self.same_exposure)}
        start, claims, costs = stream.state, {}, []
        for model, left, twin in zip(
            self.models, self.same_exposure, self.same_claims, strict=True
        ):
            if twin is model:
                stream.state = start
                claims[model] = model.claims(generator, size, exposures[left]), stream.state
            counts, stream.state = claims[twin]
            costs.append(model.costs(generator, counts))
        return costs


def _around_one(generator: np.random.Generator, variance: np.ndarray) -> np.ndarray:
    """Gamma multipliers of mean 1. With no variance, the multiplier is 1."""
    scale = np.where(variance > 0, variance, 1)
    return np.where(variance > 0, generator.gamma(1 / scale, scale), 1)
