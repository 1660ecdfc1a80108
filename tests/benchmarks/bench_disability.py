"""The 500 worlds of chapter 12, at full population."""

import numpy as np

from cahier.disability.estimators import Insurer
from cahier.disability.laboratory import Laboratory, draw_claims, observe
from cahier.disability.worlds import simulate_worlds
from tests.benchmarks.measures import faster, memory, seconds

WORLDS, TIMED = 500, 10


def by_cell(jobs=-1):
    laboratory = Laboratory()
    insurer = Insurer(laboratory, simulate_worlds(laboratory, WORLDS, jobs=jobs))
    return insurer.open_claims(), insurer.late_claims()


def claim_by_claim():
    """Vectorised NumPy. It is spared the estimates, and a draw for each of the 28 million lives."""
    laboratory, generator = Laboratory(), np.random.default_rng(0)
    for _ in range(TIMED):
        observe(laboratory, draw_claims(laboratory, generator))


def measure():
    baseline = seconds(claim_by_claim) * WORLDS / TIMED
    name = f"each claim drawn with NumPy, one core, from {TIMED} worlds"
    return [
        faster(
            "500 worlds and their estimates, one core",
            seconds(lambda: by_cell(1)),
            baseline,
            name,
            10,
        ),
        faster("500 worlds and their estimates, all cores", seconds(by_cell), baseline, name, 10),
        memory("500 worlds and their estimates", by_cell, under=1000),
    ]
