"""What a running chapter and the publisher agree on.

Each output of a chapter carries a record in its metadata, under `RECORD_KEY`. The record's `kind` is one of
text, note, warning, figure, table, headline, decision, assumption, check, progress or summary; `committee`
says whether it was made for the pack.
"""

from cahier.language import Text

RECORD_KEY = "cahier"
PROVENANCE_NAMES = {
    "user": Text("Your data", "Vos données"),
    "memoir": Text("Memoir data", "Données d'un mémoire"),
    "synthetic": Text("Synthetic data", "Données synthétiques"),
    "public": Text("Public data", "Données publiques"),
}
