"""Many worlds at once, by drawing how many claims fall in each cell and never the claims themselves.

The counts have the law that `draw_claims` gives them. A claim takes the mean cost of its cell, which
spans one month at most: that leaves out about one part in a thousand of the variance.
"""

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from cahier.disability import laboratory as lab
from cahier.disability.laboratory import Laboratory, Worlds
from cahier.disability.reference import DEFERRED_MONTHS
from cahier.simulation import Progress, simulate

CHUNK = 25
_PAST = lab.ORIGINS - 12
_DAYS = np.arange(lab.CLOSING)
RECENT_DAYS = _DAYS[lab.LAST_YEAR :]


def by_month(daily: np.ndarray, axis: int = 0) -> np.ndarray:
    """Add up an axis of days that starts on a 1 January."""
    return np.add.reduceat(daily, lab.MONTH_STARTS[: daily.shape[axis] * 12 // 365], axis=axis)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _shares(mass: np.ndarray) -> np.ndarray:
    return _ratio(mass, mass.sum(axis=-1, keepdims=True))


def open_day_shares(laboratory: Laboratory) -> np.ndarray:
    """By age and day of the last year: that day's share of its month's reported, open claims."""
    seniority = DEFERRED_MONTHS + lab.months_to_closing(RECENT_DAYS)
    table = laboratory.continuance
    mass = table.share(laboratory.ages[:, None], seniority) * (seniority < table.months)
    mass *= lab.reported_within(lab.CLOSING - RECENT_DAYS - 0.5)
    return _ratio(mass, by_month(mass, axis=1).repeat(lab.MONTH_DAYS[:12], axis=1))


@dataclass(frozen=True, eq=False)
class _Outcomes:
    """By row and month of occurrence: closed in each month of payment, then open and ending in each."""

    chances: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, endings: np.ndarray, days: np.ndarray, weights: np.ndarray) -> "_Outcomes":
        month = np.arange(endings.shape[1])
        width = np.where(month < month[-1], 1.0, 0.0)  # the last cell is the end of cover itself
        gone = lab.months_to_closing(days)[:, None] - month
        past = np.where(width > 0, np.clip(gone, 0, 1), gone >= 0)
        mass = weights[:, None] * np.hstack([past, 1 - past])
        cost = np.hstack([month + width * past / 2, month + width * (1 + past) / 2])
        chances = _shares(np.tile(endings, 2)[:, None, :] * by_month(mass))
        return cls(chances, _ratio(by_month(mass * cost), by_month(mass)))


@dataclass(frozen=True, eq=False)
class _Cells:
    """The probability and the mean cost of each cell, worked out once from the laboratory's laws."""

    laboratory: Laboratory
    past_origins: np.ndarray  # a month of the year
    recent_origins: np.ndarray  # reported from each month of the last year, or late
    developments: np.ndarray  # by origin, among the reported claims
    endings: np.ndarray  # by age: the month of payment in which a claim ends
    past: _Outcomes
    recent: _Outcomes
    open_paid: np.ndarray  # by age and month of occurrence

    @classmethod
    def of(cls, laboratory: Laboratory) -> "_Cells":
        weights = laboratory.day_weights.ravel()
        ends = lab.MONTH_STARTS[lab.MONTH_OF_DAY[_DAYS, None] + np.arange(lab.DEVELOPMENTS + 1)]
        chances = np.diff(lab.reported_within(ends - _DAYS[:, None] - 0.5), axis=1)
        reports = by_month(weights[:, None] * chances) * lab.KNOWN
        known = weights * lab.reported_within(lab.CLOSING - _DAYS - 0.5)
        late = (weights - known).sum()
        endings = -np.diff(laboratory.still_paid, axis=1, append=0)
        pooled = _shares(laboratory.expected_claims @ endings)[None]
        paid = open_day_shares(laboratory) * lab.months_to_closing(RECENT_DAYS)
        return cls(
            laboratory,
            lab.MONTH_DAYS[:12] / 365,
            _shares(np.r_[by_month(known)[_PAST:], late]),
            _shares(reports),
            endings,
            _Outcomes.of(pooled, _DAYS[: lab.LAST_YEAR], known[: lab.LAST_YEAR]),
            _Outcomes.of(endings, RECENT_DAYS, known[lab.LAST_YEAR :]),
            by_month(paid, axis=1),
        )


def _draw(cells: _Cells, costs: bool, generator: np.random.Generator, size: int) -> Worlds:
    entries = cells.laboratory.draw_entries(generator, size)
    past = generator.multinomial(entries[:, :-1].sum(axis=-1), cells.past_origins).reshape(size, -1)
    recent = generator.multinomial(entries[:, -1], cells.recent_origins)
    reported, late = recent[..., :-1], recent[..., -1]
    origins = np.hstack([past, reported.sum(axis=1)])
    triangle = generator.multinomial(origins, cells.developments).cumsum(axis=-1) * lab.KNOWN
    counts = {
        "triangle": triangle,
        "reported": reported.sum(axis=-1),
        "late_count": late.sum(axis=1),
    }
    if not costs:
        return Worlds(**{field.name: np.full(size, np.nan) for field in fields(Worlds)} | counts)
    old = generator.multinomial(past, cells.past.chances[0])
    new = generator.multinomial(reported, cells.recent.chances)
    months = cells.endings.shape[1]
    open_, new = new[..., months:].sum(axis=-1), new.sum(axis=1)
    old_cost, new_cost = old * cells.past.costs, new * cells.recent.costs
    late_cost = np.minimum(np.arange(months) + 0.5, months - 1)

    def closed(by_cell: np.ndarray) -> np.ndarray:
        return by_cell[..., :months].sum(axis=(1, 2))

    return Worlds(
        **counts,
        open=open_,
        paid=closed(new_cost) + (open_ * cells.open_paid).sum(axis=(1, 2)),
        closed_count=closed(old) + closed(new),
        closed_cost=closed(old_cost) + closed(new_cost),
        reported_cost=new_cost.sum(axis=(1, 2)),
        late_cost=generator.multinomial(late, cells.endings).sum(axis=1) @ late_cost,
    )


def simulate_worlds(
    laboratory: Laboratory,
    worlds: int = 500,
    seed: int = 0,
    *,
    costs: bool = True,
    jobs: int = -1,
    progress: Progress | None = None,
) -> Worlds:
    """Independent worlds under the laboratory's laws. The same seed gives the same worlds.

    With `costs=False`, which is far quicker, claims are only counted. How they end and what they cost is NaN.
    """
    draw = partial(_draw, _Cells.of(laboratory), costs)
    chunks = simulate(draw, worlds, seed=seed, chunk=CHUNK, jobs=jobs, progress=progress)
    return Worlds.joined(list(chunks))
