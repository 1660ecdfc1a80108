"""Interest-rate curves, discounting and inflation."""

from cahier.finance.curves import Curve, read_curve
from cahier.finance.inflation import Inflation, fit_inflation, read_inflation

__all__ = ["Curve", "Inflation", "fit_inflation", "read_curve", "read_inflation"]
