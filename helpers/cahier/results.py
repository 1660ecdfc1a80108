"""What every result shares: it shows itself in a notebook as one table and its notes."""

from html import escape

import pandas as pd

from cahier.language import amount


class Displayable:
    """Base of the frozen result classes. A subclass says which table stands for it."""

    def summary(self) -> pd.DataFrame:
        """The table that a notebook shows for this result."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        table = self.summary().to_html(na_rep="", float_format=amount, border=0)
        notes = "".join(f"<p>{escape(note)}</p>" for note in getattr(self, "notes", ()))
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{notes}</div>'
