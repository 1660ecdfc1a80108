import numpy as np
import pytest

from cahier.reserving.samplers import ranks


@pytest.mark.parametrize("count", [1, 2, 53, 7260, 2**30 + 1])  # the last has many draws rejected
@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_ranks_are_numpy_s_own_and_leave_its_stream_where_it_would(count, bits):
    ours, theirs = (np.random.Generator(bits(7)) for _ in range(2))
    for shape in [(55, 200), (1, 2), (3, 5), (4, 4), (1, 1), (0, 3), (2, 8)]:
        np.testing.assert_array_equal(ranks(ours, count, shape), theirs.integers(count, size=shape))
        assert ours.random() == theirs.random()
