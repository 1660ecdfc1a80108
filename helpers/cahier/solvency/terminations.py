"""Who terminates next year, and who the year after (Blanc, 2.5 to 2.8).

Few clients leave, so we draw the gaps between leavers and never visit those who stay.
"""

from typing import Any

import numpy as np


def draw_leavers(
    generator: np.random.Generator, slots: int, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Of `slots` independent clients: the ranks of those who leave in the first year, and in the second.

    Lay the clients end to end, two years each. The number of years that pass without a termination is
    geometric: half of it is the clients passed over, and its parity is the year in which the next one leaves.
    The count starts again at the following client, so nobody leaves twice.
    """
    if rate in (0, 1) or not slots:
        return np.arange(slots if rate else 0), np.arange(0)
    mean_wait = -1 / np.log1p(-max(rate, 1e-12))  # the floor keeps the waits within 64 bits
    first, second, reached = [], [], -1
    while reached < slots - 1:
        expected = (slots - reached) * rate * (2 - rate)
        waits = generator.standard_exponential(int(expected + 4 * expected**0.5) + 1)
        waits *= mean_wait
        years = waits.astype(np.int64)
        later = (years & 1).astype(bool)
        years >>= 1
        years += 1
        years[0] += reached
        ranks = np.cumsum(years, out=years)
        reached, inside = ranks[-1], np.searchsorted(ranks, slots)
        first.append(ranks[:inside].compress(~later[:inside]))
        second.append(ranks[:inside].compress(later[:inside]))
    return np.concatenate(first), np.concatenate(second)


def exposure_of(ranks: np.ndarray, exposure: np.ndarray, simulations: int) -> np.ndarray:
    """Simulations by delay: the leavers' total exposure. It stays for users of the first release."""
    return leaver_matrix(ranks, len(exposure), simulations) @ exposure


def leaver_matrix(ranks: np.ndarray, clients: int, simulations: int) -> Any:
    """Simulations by client, sparse: 1 for a leaver. Rank r is client r % n of simulation r // n."""
    from scipy.sparse import csr_array

    openings = np.arange(simulations + 1) * clients
    bounds = np.searchsorted(ranks, openings)
    client = ranks - np.repeat(openings[:-1], np.diff(bounds))
    return csr_array((np.ones(len(ranks)), client, bounds), (simulations, clients))
