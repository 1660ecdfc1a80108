"""Kaplan-Meier, Nelson-Aalen and exposure, for records that enter late and leave early.

A record is at risk on (entry, exit]: it does not count for an event at its very entry, and it counts for one
at its exit. The risk sets are ours because lifelines fails or miscounts when one of them runs empty.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from cahier.errors import InputError, listing, quoted
from cahier.language import Text, joined
from cahier.results import Displayable
from cahier.survival.alignment import matched

# 60.1 + 0.2 and 60.3 are the same age, although their floats differ.
TIE_DECIMALS = 9


def weights_of(records: pd.DataFrame, power: int = 1) -> np.ndarray | None:
    """Each record's count, times a power of its members' amount. None if every record counts for one."""
    if "count" not in records and "amount" not in records:
        return None
    return np.asarray(records.get("count", 1.0) * records.get("amount", 1.0) ** power)


class _Times:
    """Entries, or exits, in order."""

    def __init__(self, times: np.ndarray, weights: np.ndarray | None) -> None:
        if weights is None:
            self.times, self.weights = np.sort(times), None
        else:
            order = np.argsort(times)
            self.times, self.weights = times[order], weights[order]

    def before(self, times: np.ndarray, side: Literal["left", "right"] = "left") -> np.ndarray:
        ranks = np.searchsorted(self.times, times, side)
        return ranks if self.weights is None else np.append(0, self.weights.cumsum())[ranks]

    def rest_of_year(self, years: np.ndarray) -> np.ndarray:
        """For each year, the time from those within it to its end."""
        cuts = np.searchsorted(self.times, np.append(years, years[-1] + 1))
        rests = []
        for year, first, last in zip(years, cuts, cuts[1:], strict=False):
            rest = year + 1 - self.times[first:last]
            rests.append((rest if self.weights is None else rest * self.weights[first:last]).sum())
        return np.array(rests)


class RiskSets:
    """Who is under observation at each time. Sorted once, it serves every cause of exit."""

    def __init__(
        self, entry: np.ndarray, exit: np.ndarray, weights: np.ndarray | None = None
    ) -> None:
        self._in, self._out = _Times(entry, weights), _Times(exit, weights)
        self.entries, self.exits = self._in.times, self._out.times

    @classmethod
    def of(cls, records: pd.DataFrame, power: int = 1) -> Self:
        return cls(
            records["entry_age"].to_numpy(),
            records["exit_age"].to_numpy(),
            weights_of(records, power),
        )

    def at(self, times: np.ndarray) -> np.ndarray:
        """How many have entered before each time, less those who have left before it."""
        return self._in.before(times) - self._out.before(times)

    def at_events(self, event_times: np.ndarray, weights: np.ndarray | None = None) -> pd.DataFrame:
        """The number at risk and the number of events, at each distinct time of event."""
        if weights is None:
            times, events = np.unique(event_times, return_counts=True)
            at_risk = self.at(times)
        else:
            times, ranks = np.unique(event_times, return_inverse=True)
            events, at_risk = np.bincount(ranks, weights), self.at(times)
            # Sums of weights carry rounding errors, which must not leave a sliver at risk when all have left.
            at_risk = np.where(at_risk < events * (1 + 1e-6), events, at_risk)
        return pd.DataFrame({"at_risk": at_risk, "events": events}, pd.Index(times, name="time"))

    def years(self) -> pd.RangeIndex:
        """Each x whose interval (x, x + 1] lies between the first entry and the last exit."""
        return pd.RangeIndex(
            int(np.floor(self.entries[0])), int(np.ceil(self.exits[-1])), name="age"
        )

    def _anyone(self, years: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.entries, years + 1) > np.searchsorted(
            self.exits, years, "right"
        )

    def lives(self) -> pd.Series:
        """How many are seen in each year."""
        years = self.years().to_numpy()
        seen = self._in.before(years + 1) - self._out.before(years, "right")
        return pd.Series(seen * self._anyone(years), self.years(), name="lives")

    def exposure(self) -> pd.Series:
        """The time lived in each year: a whole one for those there at its start, less or more for the others."""
        years = self.years().to_numpy()
        lived = self.at(years) + (self._in.rest_of_year(years) - self._out.rest_of_year(years))
        return pd.Series(np.round(lived * self._anyone(years), TIE_DECIMALS), self.years())

    def gaps(self) -> list[tuple[float, float]]:
        """The stretches between the first entry and the last exit in which nobody is observed."""
        empty = self.exits[:-1] < self.entries[1:]
        return list(
            zip(self.exits[:-1][empty].tolist(), self.entries[1:][empty].tolist(), strict=True)
        )

    def gap_notes(self) -> tuple[str, ...]:
        if not (gaps := self.gaps()):
            return ()
        return (
            Text(
                "There is a gap with no exposure: {gaps}. Nothing is known of the risk there.",
                gaps=joined(
                    [
                        *(Text("{a:.5g}–{b:.5g}", a=a, b=b) for a, b in gaps[:4]),
                        *["…"] * (len(gaps) > 4),
                    ],
                    "; ",
                ),
            ),
        )


@dataclass(frozen=True, eq=False)
class SurvivalCurve(Displayable):
    """`by_time` has a row for each time of event.

    Its columns: at_risk, events, survival (Kaplan-Meier), std_error (Greenwood), low and high (the band, on
    the log-log scale), cumulative_hazard (Nelson-Aalen) and cumulative_hazard_se. `set_aside` counts the
    records that leave as they enter, and `end` is the last time at which anyone is observed.
    """

    by_time: pd.DataFrame
    end: float
    set_aside: int
    gaps: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        return self.by_time

    def at(self, times: Any) -> pd.DataFrame:
        """The estimates just after each of these times. Beyond `end` they are unknown, unless survival is 0."""
        start = {"survival": 1, "std_error": 0, "low": 1, "high": 1}
        start |= {"cumulative_hazard": 0, "cumulative_hazard_se": 0}
        steps = np.vstack([list(start.values()), self.by_time[list(start)].to_numpy()])
        wanted = np.atleast_1d(np.asarray(times, dtype=float))
        rounded = wanted.round(TIE_DECIMALS)
        values = steps[np.searchsorted(self.by_time.index, rounded, side="right")]
        values[~(rounded <= self.end) & (values[:, 0] > 0)] = np.nan
        return pd.DataFrame(values, pd.Index(wanted, name="time"), list(start))


def kaplan_meier(exit: Any, event: Any, entry: Any = None, level: float = 0.95) -> SurvivalCurve:
    """Kaplan-Meier and Nelson-Aalen from arrays, in any unit of time. With no `entry`, all start at 0.

    `event` is 1 for an event and 0 for a censored exit. A record that leaves as it enters is set aside.
    """
    if not 0 < level < 1:
        raise InputError(f"level = {level!r}: expected a probability such as 0.95.")
    entry, exit, event = checked_records(entry, exit, event)
    kept = exit > entry
    risk = RiskSets(entry[kept], exit[kept])
    curve = product_limit(risk, risk.at_events(exit[kept & event]), level)
    notes = set_aside_notes(int((~kept).sum()), int((~kept & event).sum()))
    return replace(curve, set_aside=int((~kept).sum()), notes=curve.notes + notes)


def greenwood_terms(steps: pd.DataFrame) -> pd.Series:
    """What each step adds to the variance of log survival. By amount, it grows with the `size` of those at risk."""
    n, d = steps["at_risk"].to_numpy(float), steps["events"].to_numpy()
    terms = np.asarray(steps.get("size", 1)) * d / np.where(n > d, n * (n - d), np.nan)
    return pd.Series(terms, steps.index)


def product_limit(risk: RiskSets, steps: pd.DataFrame, level: float = 0.95) -> SurvivalCurve:
    """The curves, from the number at risk and the events at each time of event."""
    n, d = steps["at_risk"].to_numpy(float), steps["events"].to_numpy()
    survival = (1 - d / n).cumprod()
    greenwood = np.sqrt(greenwood_terms(steps).cumsum().to_numpy())
    low, high = log_log_band(survival, greenwood, level)
    columns = {
        "at_risk": steps["at_risk"].to_numpy(),
        "events": d,
        "survival": survival,
        "std_error": np.nan_to_num(survival * greenwood),
        "low": low,
        "high": high,
        "cumulative_hazard": (d / n).cumsum(),
        "cumulative_hazard_se": np.sqrt((np.asarray(steps.get("size", 1)) * d / n**2).cumsum()),
    }
    table = pd.DataFrame(columns, steps.index)
    notes = risk.gap_notes()
    if (emptied := table.index[n == d]).size and emptied[0] < risk.entries[-1]:
        notes += (
            Text(
                "All who are at risk at {time:.5g} leave, so survival is 0 whatever later entrants do. Start later.",
                time=emptied[0],
            ),
        )
    return SurvivalCurve(table, float(risk.exits[-1]), 0, tuple(risk.gaps()), notes)


def log_log_band(survival: Any, log_error: Any, level: float) -> tuple[Any, Any]:
    """A band that stays between 0 and 1, from the error of log survival. It is NaN where survival is 0 or 1."""
    inside = survival * np.where((survival > 0) & (survival < 1), 1, np.nan)
    power = np.exp(NormalDist().inv_cdf((1 + level) / 2) * log_error / -np.log(inside))
    return inside**power, inside ** (1 / power)


def set_aside_notes(records: int, events: int) -> tuple[str, ...]:
    if not records:
        return ()
    return (
        Text.plural(
            "{count:,} record leaves as it enters, and is set aside. Events lost: {events:,}.",
            "{count:,} records leave as they enter, and are set aside. Events lost: {events:,}.",
            records,
            events=events,
        ),
    )


def checked_records(entry: Any, exit: Any, event: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Entries, exits and events as arrays. At least one record has some exposure."""
    exit, event, entry = matched(exit=exit, event=event, entry=entry)
    try:
        exits = np.asarray(exit, dtype=float)
        entries = np.zeros_like(exits) if entry is None else np.asarray(entry, dtype=float)
        codes = np.asarray(event, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"Entries, exits and events must be numbers ({error}).") from None
    if exits.ndim != 1 or not exits.shape == entries.shape == codes.shape:
        raise InputError("Entries, exits and events must be three lists of the same length.")
    entries, exits = entries.round(TIE_DECIMALS), exits.round(TIE_DECIMALS)
    if (odd := (codes != 0) & (codes != 1)).any():
        found = listing(quoted(f"{code:g}") for code in np.unique(codes[odd]))
        raise InputError(f"event holds {found}. Map each code to 1 (event) or 0 (censored).")
    if (bad := ~(np.isfinite(entries) & np.isfinite(exits) & (exits >= entries))).any():
        raise InputError(
            f"A time is unknown, or the exit precedes the entry, in these records: {listing(np.flatnonzero(bad) + 1)}. "
            "Mend or remove them."
        )
    if not (exits > entries).any():
        raise InputError("No record has any exposure: each one must leave after it enters.")
    return entries, exits, codes == 1
