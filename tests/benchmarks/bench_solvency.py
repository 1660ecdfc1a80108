"""The capital of the extended reporting cover: 30,000 simulations of 20,000 clients in force."""

from dataclasses import replace

from cahier.solvency import Risks, required_capital
from tests.benchmarks.measures import faster, memory, seconds
from tests.solvency.cases import pandas_costs, sample_model

SIMULATIONS, PANDAS_SIMULATIONS = 30_000, 200
CLIENTS = 21_100  # places, of which about 5 % are empty at the year end


def central_capital():
    """From the portfolio: exposures and frequencies are computed again each time."""
    risks = Risks("poisson", frequency_uncertainty=False)
    return required_capital(replace(sample_model(CLIENTS)), risks, simulations=SIMULATIONS)


def measure():
    model = sample_model(CLIENTS)
    what = f"{SIMULATIONS:,} simulations of {len(model.portfolio.in_force):,} clients"
    plain = seconds(lambda: pandas_costs(model, PANDAS_SIMULATIONS, seed=0))
    return [
        faster(
            what,
            seconds(central_capital),
            plain * SIMULATIONS / PANDAS_SIMULATIONS,
            f"a pandas pass per simulation, exposures ready (scaled from {PANDAS_SIMULATIONS})",
            at_least=50,
        ),
        memory(what, central_capital, under=1000),
    ]
