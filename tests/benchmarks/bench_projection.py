"""The simulated run-off against a plain loop, and at the size of the memoir's whole portfolio."""

from cahier.disability.projection import expected_run_off, simulate_run_off
from cahier.disability.projection.sample import synthetic_policies
from tests.benchmarks.measures import faster, memory, seconds, within
from tests.disability.projection.plain import plain_run_off, plain_tables, sample_basis


def whole_portfolio():
    basis = sample_basis()
    simulate_run_off(synthetic_policies(150_000, basis), basis, 100)


def measure():
    basis = sample_basis()
    small, half, whole = (synthetic_policies(lives, basis) for lives in (10_000, 75_000, 150_000))
    simulate_run_off(small, basis, 1)  # compiles the kernel, or loads it
    tables = plain_tables(small, basis)
    loop = 1000 / 2 * seconds(lambda: plain_run_off(tables, basis, 2), repeat=2)
    ours = seconds(lambda: simulate_run_off(small, basis, 1000))
    one_core = seconds(lambda: simulate_run_off(small, basis, 1000, jobs=1), repeat=2)
    times = [seconds(lambda p=lives: simulate_run_off(p, basis, 100)) for lives in (half, whole)]
    exact = seconds(lambda: expected_run_off(whole, basis))
    what, baseline = "Run-off, 10,000 lives by 1,000 paths", "plain Python loop, from 2 paths"
    return [
        faster(what, ours, loop, baseline, at_least=100),
        faster(f"{what}, one core", one_core, loop, baseline),
        within("Run-off, 150,000 lives by 100 paths", times[1], times[0], "half the lives", 2.3),
        memory("Run-off, 150,000 lives by 100 paths", whole_portfolio, under=1000),
        faster("Exact recursion, 150,000 lives", exact, times[1], "100 simulated paths"),
    ]
