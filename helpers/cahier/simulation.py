"""Seeded, chunked, parallel simulation: the only place that splits random work."""

from collections.abc import Callable, Iterator
from itertools import starmap
from numbers import Integral
from typing import TypeVar

import numpy as np

from cahier.errors import InputError

T = TypeVar("T")
Progress = Callable[[int, int], None]
MAX_SIMULATIONS = 10_000_000


def simulate(
    draw: Callable[[np.random.Generator, int], T],
    simulations: int,
    *,
    seed: int,
    chunk: int,
    jobs: int = -1,
    progress: Progress | None = None,
) -> Iterator[T]:
    """Yield `draw(generator, size)` for each chunk of the simulations, in order.

    Each chunk has its own stream, which depends on the seed and on the chunk's rank alone. The numbers are
    therefore the same for any `jobs` and any joblib back end, as long as `chunk` does not depend on them.
    Threads are the default, since NumPy releases the interpreter lock; `joblib.parallel_config` picks
    another back end, for which `draw` must be picklable. `progress` receives (done, total).
    """
    if not isinstance(simulations, Integral) or not 1 <= simulations <= MAX_SIMULATIONS:
        raise InputError(
            f"simulations: {simulations!r} is not a whole number from 1 to {MAX_SIMULATIONS:,}. "
            "Ten thousand is enough for most uses."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed: {seed!r} is not a whole number of 0 or more.")
    sizes = [min(chunk, simulations - start) for start in range(0, simulations, chunk)]
    tasks = ((draw, seed, rank, size) for rank, size in enumerate(sizes))

    def results() -> Iterator[T]:
        if jobs == 1 or len(sizes) == 1:
            return starmap(_draw_chunk, tasks)
        from joblib import Parallel, delayed  # slow to load

        workers = Parallel(n_jobs=jobs, prefer="threads", return_as="generator")
        return workers(starmap(delayed(_draw_chunk), tasks))

    def chunks() -> Iterator[T]:
        for rank, result in enumerate(results(), start=1):
            if progress:
                progress(min(rank * chunk, simulations), simulations)
            yield result

    return chunks()


def _draw_chunk(
    draw: Callable[[np.random.Generator, int], T], seed: int, rank: int, size: int
) -> T:
    return draw(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(rank,))), size)
