import numpy as np
import pytest
from joblib import parallel_config

from cahier import InputError
from cahier.reserving import bootstrap
from cahier.simulation import simulate
from tests.support import B, triangle_of


def draws(seed=0, **options):
    return np.concatenate(
        list(simulate(np.random.Generator.random, 1050, seed=seed, chunk=100, **options))
    )


def test_the_numbers_depend_on_the_seed_and_not_on_the_workers():
    assert len(set(draws())) == 1050
    np.testing.assert_array_equal(draws(jobs=1), draws(jobs=3))
    assert not set(draws(seed=1)) & set(draws())


def test_progress_reaches_the_total():
    seen = []
    draws(progress=lambda done, total: seen.append((done, total)))
    assert (seen[0], seen[-1]) == ((100, 1050), (1050, 1050))


@pytest.mark.parametrize("simulations", [0, 10**8, 2.5])
def test_an_impossible_size_is_refused_at_once(simulations):
    with pytest.raises(InputError, match="simulations"):
        simulate(np.random.Generator.random, simulations, seed=0, chunk=100)


def test_the_same_numbers_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    here = draws(), bootstrap(triangle_of(B), simulations=100_000).samples
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster), parallel_config(backend="dask"):
        there = draws(), bootstrap(triangle_of(B), simulations=100_000).samples
        assert cluster.scheduler.n_tasks > 0
    for local, remote in zip(here, there, strict=True):
        np.testing.assert_array_equal(local, remote)
