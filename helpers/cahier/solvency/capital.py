"""The capital: a value at risk one year from now, less today's best estimate (Blanc, 2.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor, sqrt

import numpy as np
import pandas as pd

from cahier.language import Text
from cahier.results import Displayable
from cahier.simulation import Progress, simulate
from cahier.solvency.draws import Draws, Risks, Together
from cahier.solvency.model import PARTS, CoverModel

LEVEL = 0.995
_Z = 1.959964  # for a 95% interval


@dataclass(frozen=True, eq=False)
class Capital(Displayable):
    """`samples` has a row for each simulation: the net cost of `past`, `next_year` and `year_after` leavers."""

    best_estimate: float
    samples: pd.DataFrame

    @property
    def costs(self) -> np.ndarray:
        """The cost seen one year from now: next year's claims, and all that is then within the boundary."""
        return self.samples.to_numpy().sum(axis=1)

    @property
    def simulated_best_estimate(self) -> tuple[float, float]:
        """The simulated mean of what today's boundary holds, and its standard error."""
        today = self.samples["past"] + self.samples["next_year"]
        return today.mean(), today.sem()

    @property
    def value_at_risk(self) -> float:
        return float(np.quantile(self.costs, LEVEL))

    @property
    def scr(self) -> float:
        return self.value_at_risk - self.best_estimate

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Monte Carlo interval of the SCR. It says nothing of the error of the model."""
        low, high = quantile_interval(self.costs)
        return low - self.best_estimate, high - self.best_estimate

    def convergence(self, points: int = 60) -> pd.DataFrame:
        """The SCR and its interval after more and more of the simulations."""
        costs = self.costs
        sizes = np.unique(np.linspace(min(1000, len(costs) / 2), len(costs), points).round())
        rows = [
            (np.quantile(costs[:size], LEVEL), *quantile_interval(costs[:size]))
            for size in sizes.astype(int).clip(min=1)
        ]
        index = pd.Index(sizes, name="simulations")
        return pd.DataFrame(rows, index, ["scr", "low", "high"]) - self.best_estimate

    @property
    def notes(self) -> tuple[str, ...]:
        if _ranks(len(self.samples))[1] <= len(self.samples):
            return ()
        note = Text(
            "{count:,} simulations are too few to bound a 99.5% quantile. Use 10,000 or more.",
            count=len(self.samples),
        )
        return (note,)

    def summary(self) -> pd.DataFrame:
        low, high = self.interval
        row = {
            "best_estimate": self.best_estimate,
            "value_at_risk": self.value_at_risk,
            "scr": self.scr,
            "low": low,
            "high": high,
        }
        return pd.DataFrame([row], index=["capital"])


def required_capital(
    model: CoverModel,
    risks: Risks | None = None,
    *,
    simulations: int = 30_000,
    seed: int = 0,
    jobs: int = -1,
    progress: Progress | None = None,
) -> Capital:
    """Simulate terminations, claims and costs. The numbers are the same for any `jobs`."""
    cases = {"": (model, risks or Risks())}
    return required_capitals(
        cases, simulations=simulations, seed=seed, jobs=jobs, progress=progress
    )[""]


def required_capitals(
    cases: Mapping[str, tuple[CoverModel, Risks]],
    *,
    simulations: int,
    seed: int = 0,
    jobs: int = -1,
    progress: Progress | None = None,
) -> dict[str, Capital]:
    """`required_capital` for each case. Terminations are drawn once for all the cases that share them."""
    groups: dict[object, dict[str, Draws]] = {}
    for name, case in cases.items():
        draws = Draws(*case)
        groups.setdefault(draws.chances, {})[name] = draws
    samples: dict[str, np.ndarray] = {}
    for group in groups.values():
        models = list(group.values())
        draw, chunk = Together(models).costs, models[0].chunk
        chunks = simulate(draw, simulations, seed=seed, chunk=chunk, jobs=jobs, progress=progress)
        samples |= dict(zip(group, map(np.vstack, zip(*chunks, strict=True)), strict=True))
    return {
        name: Capital(model.best_estimate, pd.DataFrame(samples[name], columns=PARTS))
        for name, (model, _) in cases.items()
    }


def quantile_interval(values: np.ndarray) -> tuple[float, float]:
    """Two order statistics that enclose the true quantile 95 times in 100, whatever the distribution."""
    low, high = np.sort(values)[np.clip(_ranks(len(values)), 1, len(values)) - 1]
    return float(low), float(high)


def _ranks(count: int) -> tuple[int, int]:
    """The number of draws below the true quantile is binomial."""
    half = _Z * sqrt(count * LEVEL * (1 - LEVEL))
    return floor(count * LEVEL - half + 0.5), ceil(count * LEVEL + half + 0.5)
