"""The compiled simulation, which jumps from one event of a life to the next. Import it only to run it."""

from typing import Any

import numpy as np
from numba import njit

from cahier.disability.projection.portfolio import ACTIVE
from cahier.disability.projection.volumes import (
    BENEFITS,
    CLAIMS,
    DEAD,
    FEES,
    ILLNESS,
    INVALID,
    LAPSED,
    PREMIUMS,
    RESERVE,
    RETIRED,
)

_STEP = np.uint64(0x9E3779B97F4A7C15)
_at = np.uintp  # an unsigned index needs no test for counting from the end
_DRAWS_PER_LIFE = np.uint64(4096)  # three for each of at most 960 claims, and two more


def _compiled(function: Any) -> Any:
    """Keep the machine code on disk, where some folder may be written."""
    try:
        return njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:
        return njit(function, nogil=True, error_model="numpy")


@_compiled
def _uniform(state: np.uint64) -> float:
    """SplitMix64 (Steele, Lea and Flood, 2014): any draw of the stream can be reached at once."""
    z = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@_compiled
def _last_above(curves: np.ndarray, row: int, start: int, stop: int, level: float) -> int:
    """The last date from `start` to `stop` at which a falling curve is above the level."""
    if curves[row, _at(stop)] > level:
        return stop
    size = stop - start
    while size > 1:
        half = size >> 1
        start += half * (curves[row, _at(start + half)] > level)
        size -= half
    return start


@_compiled
def run_path(
    out: np.ndarray,
    key: np.uint64,
    facts: np.ndarray,
    amounts: np.ndarray,
    alive: np.ndarray,
    unharmed: np.ndarray,
    illness_share: np.ndarray,
    lapse: np.ndarray,
    remaining: np.ndarray,
    stays: np.ndarray,
    leaves: np.ndarray,
    reserve: np.ndarray,
    fees: np.ndarray,
    retirement: int,
    longest_claim: int,
    lapse_ceiling: float,
    lapse_factor: float,
    fee_decay: float,
) -> None:
    """Add one fate of every life to `out[line, month]`. Exits and lost premiums are not yet cumulated.

    Each life has its own stretch of the stream, and uses it in a fixed order. Under other assumptions it
    therefore meets the same luck: these are the common random numbers.
    """
    for life in range(len(facts)):
        cohort, age, cover = np.uintp(facts[life, 0]), facts[life, 1], np.uintp(facts[life, 2])
        cause, month, ill_months = facts[life, 3], facts[life, 4], facts[life, 5]
        recovered, sex = -facts[life, 6], facts[life, 7]
        count, fee, benefit = amounts[life, 0], amounts[life, 1], amounts[life, 2]
        state = key + np.uint64(life) * _DRAWS_PER_LIFE * _STEP

        retires = retirement - age
        death_month = _last_above(alive, cohort, 0, retires, _uniform(state))
        last = min(death_month + 1, retires)  # the date at which it leaves, at the latest
        state += _STEP
        loyalty, loyal = _uniform(state), 1.0
        t, renewal, way_out = 0, 12, DEAD if death_month < retires else RETIRED

        while t < last:
            if cause == ACTIVE:
                level = unharmed[cohort, t] * _uniform(state + _STEP)
                while renewal < t:  # nobody lapses while in claim
                    renewal += 12
                while renewal < last and unharmed[cohort, _at(renewal)] > level:
                    rate = lapse[cohort, _at(renewal) // _at(12) - _at(1)]
                    if lapse_ceiling > 0:
                        rule = ill_months / ((renewal - recovered) ** 2 + 1) / 100
                        rate = max(rate, min(rule, lapse_ceiling))
                    loyal *= 1 - min(lapse_factor * rate, 1.0)
                    if loyal < loyalty:
                        last, way_out = renewal, LAPSED
                        break
                    renewal += 12
                t = _last_above(unharmed, cohort, max(t, renewal - 12), min(renewal, last), level)
                if t == last:
                    break
                cause, month = int(_uniform(state + _STEP + _STEP) > illness_share[cohort, t]), 0
                out[CLAIMS, t] += count
                out[FEES, t] += fee * fees[sex, cause, (age + t) // 12, 0]
            else:
                out[ILLNESS + cause, 0] += count
                out[RESERVE, 0] += benefit * reserve[cover, cause, age - month, month]

            state += _STEP + _STEP + _STEP
            entry = age + t - month
            level = remaining[cause, entry, month] * _uniform(state)
            kind, row, year = _at(cause), _at(entry), _at(entry) // _at(12)
            while True:
                start, spent = _at(t), _at(month)
                t, month = t + 1, month + 1
                if remaining[kind, row, _at(month)] <= level:
                    out[BENEFITS, start] += benefit * leaves[cover, kind, spent]
                    break
                out[BENEFITS, start] += benefit * stays[cover, kind, spent]
                if t == retires:
                    break
                if month == longest_claim:
                    if t < last:
                        last, way_out = t, INVALID
                    break
                out[_at(ILLNESS + cause), _at(t)] += count
                out[FEES, _at(t)] += fee * fees[sex, kind, year, _at(month)]
                out[RESERVE, _at(t)] += benefit * reserve[cover, kind, row, _at(month)]
            cause, recovered, ill_months, fee = ACTIVE, t, ill_months + month, fee * fee_decay

        out[way_out, t] += count
        out[PREMIUMS, t] += amounts[life, 3]
