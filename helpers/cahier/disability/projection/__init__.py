"""The run-off of an income-protection portfolio, and its embedded value."""

from cahier.disability.projection.accounting import Economy, accounts
from cahier.disability.projection.basis import Basis
from cahier.disability.projection.paths import simulate_run_off
from cahier.disability.projection.policies import read_policies
from cahier.disability.projection.recursion import expected_run_off
from cahier.disability.projection.valuation import embedded_value

__all__ = [
    "Basis",
    "Economy",
    "accounts",
    "embedded_value",
    "expected_run_off",
    "read_policies",
    "simulate_run_off",
]
