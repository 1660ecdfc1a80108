"""Methods run through the chainladder package: fitted tails, Clark, Munich, and a check of our own figures.

The package answers some triangles with a wrong number and no warning. So each function first asks whether
the triangle is one that it handles, and says why not instead of answering.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cahier.reserving.deterministic import chain_ladder
from cahier.reserving.pattern import development_pattern
from cahier.triangles import Triangle, link_ratios
from cahier.triangles.interop import to_chainladder

TAIL_YEARS = 30


@dataclass(frozen=True)
class Answers:
    """Figures by name, and the reason for each one that could not be had."""

    values: dict[str, float] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)


def _obstacle(*triangles: Triangle) -> str | None:
    for triangle in triangles:
        if min(triangle.values.shape) < 3:
            return "the triangle is too small"
        if (triangle.values <= 0).any():
            return "chainladder takes a zero for an unknown cell, and mishandles negative ones"
        if (np.isnan(triangle.values) & (triangle.diagonals <= triangle.last_diagonal)).any():
            return "chainladder invents increments around unknown past cells"
        if triangle.last_column[-1] > 0:
            return "chainladder expects the youngest origin to have one development"
    return None


def _ask(jobs: dict[str, Callable[[], Any]], obstacle: str | None) -> Answers:
    answers = Answers()
    for name, job in jobs.items():
        try:
            if obstacle:
                raise ValueError(obstacle)
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                value = float(job())
            if not np.isfinite(value):
                raise ValueError("the fit gave no finite value")
            answers.values[name] = value
        # The package raises many kinds; none should cost the user the chapter.
        except Exception as error:
            answers.refused[name] = str(error).split("\n")[0][:150] or type(error).__name__
    return answers


def _reserve(model: Any) -> float:
    return float(np.nansum(model.ibnr_.values))


def _carried_flat(triangle: Triangle) -> Triangle:
    """A trapezoid as a full triangle. chainladder would drop the origins that stop before the diagonal."""
    size = len(triangle.values)
    wide = Triangle(
        np.pad(triangle.values, ((0, 0), (0, size - triangle.values.shape[1])), "edge"),
        triangle.first,
    )
    return Triangle(np.where(wide.diagonals < size, wide.values, np.nan), triangle.first)


def _trapezoid(triangle: Triangle) -> str | None:
    rows, columns = triangle.values.shape
    return "chainladder drops the complete origins of a trapezoid" if rows > columns else None


def cross_check(
    triangle: Triangle, premiums: pd.Series | None, prior_ultimate: pd.Series | None
) -> Answers:
    """chainladder's total reserves, with plain volume-weighted factors and no tail."""
    import chainladder as cl

    obstacle = _obstacle(triangle)
    theirs: Any = None if obstacle else _carried_flat(triangle).to_chainladder()

    def weighted(method: Any, weights: pd.Series | None) -> Callable[[], float]:
        def job() -> float:
            exposure = theirs.latest_diagonal.copy()
            exposure.values = np.asarray(weights, dtype=float).reshape(1, 1, -1, 1)
            return _reserve(method.fit(theirs, sample_weight=exposure))

        return job

    jobs: dict[str, Callable[[], Any]] = {
        "chain_ladder": lambda: _reserve(cl.Chainladder().fit(theirs))
    }
    if prior_ultimate is not None:
        jobs["bornhuetter_ferguson"] = weighted(cl.BornhuetterFerguson(apriori=1), prior_ultimate)
        jobs["benktander"] = weighted(cl.Benktander(apriori=1, n_iters=2), prior_ultimate)
    if premiums is not None:
        jobs["cape_cod"] = weighted(cl.CapeCod(), premiums)
    return _ask(jobs, obstacle)


def fitted_tails(triangle: Triangle) -> Answers:
    """Tail factors from curves fitted to the volume-weighted factors, and carried on for `TAIL_YEARS`."""
    import chainladder as cl

    def tail(curve: str) -> Callable[[], float]:
        def job() -> float:
            factors = development_pattern(triangle).factors
            if (factors > 1.00001).sum() < 3:
                raise ValueError("fewer than three factors are above 1")
            model = cl.TailCurve(curve=curve, extrap_periods=TAIL_YEARS * triangle.periods_per_year)
            model.fit(triangle.to_chainladder())
            if model.slope_.iloc[0, 0] >= 0:
                raise ValueError("the factors do not decay")
            return float(model.tail_.iloc[0, 0])

        return job

    return _ask(
        {curve: tail(curve) for curve in ("exponential", "inverse_power")}, _obstacle(triangle)
    )


def clark(triangle: Triangle) -> Answers:
    """Total reserves from Clark's growth curves, up to the triangle's last development."""
    import chainladder as cl

    def reserve(growth: str) -> Callable[[], float]:
        return lambda: _reserve(
            cl.Chainladder().fit(cl.ClarkLDF(growth).fit_transform(triangle.to_chainladder()))
        )

    steps = triangle.to_frame(cumulative=False).sum()
    obstacle = "a growth curve cannot follow amounts that fall" if (steps < 0).any() else None
    return _ask(
        {growth: reserve(growth) for growth in ("weibull", "loglogistic")},
        _obstacle(triangle) or _trapezoid(triangle) or obstacle,
    )


def munich(paid: Triangle, incurred: Triangle) -> Answers:
    """Total ultimates from paid and from incurred: separately, then drawn together by Munich chain ladder."""
    import chainladder as cl

    def ultimate(column: str) -> Callable[[], float]:
        def job() -> float:
            both = cl.Development().fit_transform(
                to_chainladder({"paid": paid, "incurred": incurred})
            )
            adjusted = cl.MunichAdjustment(paid_to_incurred=("paid", "incurred")).fit_transform(
                both
            )
            ultimates = cl.Chainladder().fit(adjusted).ultimate_[column].values
            if not (ultimates > 0).all():
                raise ValueError("the adjustment gave an origin no positive ultimate")
            return float(ultimates.sum())

        return job

    obstacle = _obstacle(paid, incurred) or _trapezoid(paid)
    if not obstacle and any((link_ratios(t).std().dropna() == 0).any() for t in (paid, incurred)):
        obstacle = "a column of link ratios has no spread, and the method divides by that spread"
    jobs = {f"{name}_munich": ultimate(name) for name in ("paid", "incurred")}
    answers = _ask(jobs, obstacle)
    separate = {
        "paid_separate": lambda: chain_ladder(paid).total["ultimate"],
        "incurred_separate": lambda: chain_ladder(incurred).total["ultimate"],
    }
    ours = _ask(separate, None)
    return Answers(ours.values | answers.values, ours.refused | answers.refused)
