"""Back-tests: forecasts made at an earlier valuation, against what was paid since."""

from cahier.reserving.backtest.diagonals import backtest_diagonals
from cahier.reserving.backtest.methods import backtest_squares
from cahier.reserving.backtest.squares import public_squares, read_squares

__all__ = ["backtest_diagonals", "backtest_squares", "public_squares", "read_squares"]
