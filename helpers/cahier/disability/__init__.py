"""Incidence and continuance tables for incapacity, and the reserves that rest on them."""

from cahier.disability.continuance import ContinuanceTable, read_continuance
from cahier.disability.incidence import IncidenceTable, read_incidence
from cahier.disability.reference import synthetic_continuance, synthetic_incidence
from cahier.disability.spells import read_spells

__all__ = [
    "ContinuanceTable",
    "IncidenceTable",
    "read_continuance",
    "read_incidence",
    "read_spells",
    "synthetic_continuance",
    "synthetic_incidence",
]
