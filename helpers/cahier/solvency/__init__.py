"""Best estimate and capital for the extended reporting cover of claims-made liability (Blanc, 2022)."""

from cahier.solvency.capital import required_capital
from cahier.solvency.costs import ClaimCost
from cahier.solvency.draws import Risks
from cahier.solvency.model import CoverModel
from cahier.solvency.pattern import reporting_pattern
from cahier.solvency.reading import read_portfolio

__all__ = [
    "ClaimCost",
    "CoverModel",
    "Risks",
    "read_portfolio",
    "reporting_pattern",
    "required_capital",
]
