"""Claims reserves and their uncertainty."""

from cahier.reserving.deterministic import (
    benktander,
    bornhuetter_ferguson,
    cape_cod,
    chain_ladder,
    expected_loss_ratio,
)
from cahier.reserving.pattern import development_pattern
from cahier.reserving.reserves import Reserves

__all__ = [
    "Reserves",
    "benktander",
    "bornhuetter_ferguson",
    "cape_cod",
    "chain_ladder",
    "development_pattern",
    "expected_loss_ratio",
]
