"""Timing and memory for the benchmarks. A speed is always a ratio to a baseline of the same run."""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean


@dataclass
class Line:
    what: str
    ours: str
    baseline: str
    outcome: str
    target: str
    met: bool | None


def seconds(work, repeat=3):
    """The best of a few timings."""
    timings = []
    for _ in range(repeat):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def in_turns(*works, rounds=3):
    """The mean time of each work, taken in turns, so that a machine whose speed drifts slows them alike.

    Medians would not do: one may come from a slow spell, and the other from a quick one.
    """
    timings = [[seconds(work, 1) for work in works] for _ in range(rounds)]
    return [mean(column) for column in zip(*timings, strict=True)]


def faster(what, ours, baseline, baseline_name, at_least=None):
    ratio = baseline / ours
    target, met = ("", None) if at_least is None else (f">= {at_least}x", ratio >= at_least)
    return Line(
        what,
        f"{ours:.3g} s",
        f"{baseline:.3g} s, {baseline_name}",
        f"{ratio:,.1f}x faster",
        target,
        met,
    )


def within(what, ours, baseline, baseline_name, at_most):
    ratio = ours / baseline
    return Line(
        what,
        f"{ours:.3g} s",
        f"{baseline:.3g} s, {baseline_name}",
        f"{ratio:.2f}x its time",
        f"<= {at_most}x",
        ratio <= at_most,
    )


def _peak(work, arguments):
    work(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss would carry over the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def memory(what, work, *arguments, under):
    """The peak memory of a fresh process that calls `work`, a function at the top of its module."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(_peak, work, arguments).result()
    return Line(what, f"{peak:,.0f} MB", "", "peak memory", f"< {under} MB", peak < under)
