"""From crude rates to a table: Whittaker-Henderson, classical and by likelihood, and moving averages."""

from cahier.smoothing.graduation import Graduation, graduate
from cahier.smoothing.whittaker import Smoothing, moving_average, whittaker_henderson

__all__ = ["Graduation", "Smoothing", "graduate", "moving_average", "whittaker_henderson"]
