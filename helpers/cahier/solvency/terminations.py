"""Who terminates next year, and who the year after (Blanc, 2.5 to 2.8).

Few clients leave, so we draw the gaps between leavers and never visit those who stay.
"""

import numpy as np


def draw_leavers(
    generator: np.random.Generator, slots: int, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Of `slots` independent clients: the ranks of those who leave in the first year, and in the second.

    A client leaves within two years with probability 1 - (1 - rate)^2, and is then given one of the two.
    """
    within_two = rate * (2 - rate)
    if within_two in (0, 1):
        return np.arange(slots if rate else 0), np.arange(0)
    batches, reached = [], -1.0
    while reached < slots - 1:
        expected = (slots - reached) * within_two
        waits = generator.standard_exponential(int(expected + 4 * expected**0.5) + 1)
        waits /= -np.log1p(-within_two)
        batches.append(reached + np.cumsum(np.floor(waits, out=waits) + 1))  # geometric gaps
        reached = batches[-1][-1]
    ranks = np.concatenate([np.empty(0), *batches])
    ranks = ranks[: np.searchsorted(ranks, slots)].astype(np.int64)
    first = generator.random(len(ranks)) < rate / within_two
    return ranks.compress(first), ranks.compress(~first)


def exposure_of(ranks: np.ndarray, exposure: np.ndarray, simulations: int) -> np.ndarray:
    """Simulations by delay: the leavers' total exposure. Rank r is client r % n of simulation r // n."""
    from scipy.sparse import csr_array

    clients = len(exposure)
    openings = np.arange(simulations + 1) * clients
    bounds = np.searchsorted(ranks, openings)
    client = ranks - np.repeat(openings[:-1], np.diff(bounds))
    return csr_array((np.ones(len(ranks)), client, bounds), (simulations, clients)) @ exposure
