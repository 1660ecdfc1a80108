"""Interest-rate curves and discounting."""

from cahier.finance.curves import Curve, read_curve

__all__ = ["Curve", "read_curve"]
