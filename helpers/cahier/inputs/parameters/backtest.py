"""Parameters of the back-test."""

from typing import Any

from cahier.inputs.parameters.kinds import File, between

TYPES: dict[str, Any] = {
    "squares": File,
    "hidden_diagonals": between(int, 1, 120),
    "backtest_simulations": between(int, 200, 20_000),
}
