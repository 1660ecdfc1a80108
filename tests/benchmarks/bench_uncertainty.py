"""The bootstrap against chainladder's, its memory, and the error of a company's total."""

import warnings

from cahier.reserving import bootstrap, mack, simulate_one_year
from cahier.reserving.dependence import total_error
from tests.benchmarks.measures import faster, in_turns, memory, seconds, within
from tests.reserving.noisy_triangles import noisy
from tests.support import reference_triangle


def measure():
    import chainladder as cl

    genins, theirs = reference_triangle("genins"), cl.load_sample("genins")

    def library():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            stack = cl.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(theirs)
            return cl.Chainladder().fit(stack).ibnr_.sum("origin")

    library()
    hundred, baseline = in_turns(
        lambda: [bootstrap(genins, 10_000).total_std_error for _ in range(100)], library, rounds=7
    )
    what = "ODP bootstrap, 10,000 draws on genins"
    yield faster(what, hundred / 100, baseline, "chainladder", at_least=100)
    yield memory("ODP bootstrap, a million draws on genins", bootstrap, genins, 10**6, under=500)
    lines = {f"line {k}": mack(noisy(10, k)) for k in range(30)}
    fitting = seconds(lambda: [mack(noisy(10, k)) for k in range(30)])
    what = "The total error of 30 lines"
    yield within(what, seconds(lambda: total_error(lines)), fitting, "fitting them", at_most=1)
    monthly = noisy(120, grain="month")
    for name, work, more in (
        ("ODP bootstrap", bootstrap, ()),
        ("Mack bootstrap", bootstrap, (0, "mack")),
        ("One-year simulation", simulate_one_year, ()),
    ):
        what = f"{name}, 10,000 draws on 120 by 120 months"
        yield memory(what, work, monthly, 10_000, *more, under=500)
