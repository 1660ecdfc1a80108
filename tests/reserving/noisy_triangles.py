"""Random triangles with positive increments, for the tests of the stochastic methods."""

import numpy as np
from hypothesis import strategies as st

from cahier.inputs.periods import Period
from cahier.triangles import Triangle


def noisy(origins, seed=0, developments=None, grain="year"):
    developments = developments or origins
    means = 1_000 * np.geomspace(1, 0.05, developments)
    increments = np.random.default_rng(seed).gamma(means / 5, 5, (origins, developments))
    known = np.add.outer(range(origins), range(developments)) < origins
    first = Period(grain, 2001 * {"year": 1, "quarter": 4, "month": 12}[grain])
    return Triangle(np.where(known, increments.cumsum(axis=1), np.nan), first)


triangles = st.builds(
    lambda side, more, seed: noisy(side + more, seed, side),
    st.integers(4, 8),
    st.integers(0, 3),
    st.integers(0, 10_000),
)
