"""Incidence and continuance tables for incapacity, and the reserves that rest on them."""

from cahier.disability.claims import read_open_claims
from cahier.disability.continuance import ContinuanceTable, read_continuance
from cahier.disability.experience import experience_table
from cahier.disability.incidence import IncidenceTable, read_incidence
from cahier.disability.invalidity import read_invalidity, read_transitions
from cahier.disability.reference import synthetic_continuance, synthetic_incidence
from cahier.disability.reserves import reserve_claims
from cahier.disability.spells import read_spells

__all__ = [
    "ContinuanceTable",
    "IncidenceTable",
    "experience_table",
    "read_continuance",
    "read_incidence",
    "read_invalidity",
    "read_open_claims",
    "read_spells",
    "read_transitions",
    "reserve_claims",
    "synthetic_continuance",
    "synthetic_incidence",
]
