"""Put an exhibit on the notebook's page: HTML for the reader, and a record for the publisher."""

import base64
import io
from html import escape
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from cahier.charts.theme import finish
from cahier.exhibits import PROVENANCE_NAMES, RECORD_KEY
from cahier.inputs.samples import Provenance
from cahier.language import tr


def show(html: str, text: str, record: dict[str, Any]) -> None:
    """The two classes stop JupyterLab from reading `$` in users' text as mathematics."""
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    display({"text/html": wrapped, "text/plain": text}, metadata={RECORD_KEY: record}, raw=True)


def callout(kind: str, lead: str, text: str) -> str:
    return f'<p class="callout {kind}"><strong>{escape(lead)}</strong> {escape(text)}</p>'


def captioned(body: str, title: str, unit: str | None, provenance: Provenance) -> str:
    """An exhibit under its title, with its unit and the kind of data that it rests on."""
    unit_html = f'<span class="unit">{escape(unit)}</span> ' if unit else ""
    badge = f'<small class="badge {provenance}">{escape(tr(PROVENANCE_NAMES[provenance]))}</small>'
    return f"<figure><figcaption><strong>{escape(title)}</strong> {unit_html}{badge}</figcaption>{body}</figure>"


def image_html(figure: Figure, title: str, alt: str | None) -> str:
    """The figure as an embedded PNG. A palette of 256 colours makes it a third of the size."""
    finish(figure)
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="png", dpi=160, facecolor="white", pil_kwargs={"compress_level": 0})
    with Image.open(raw) as image:
        image.convert("RGB").quantize(
            256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
        ).save(packed, "png")
    axes = figure.axes[0]
    x, y = axes.get_xlabel(), axes.get_ylabel()
    described = alt or (
        tr(f"Chart of {y} against {x}.", f"Graphique : {y} selon {x}.") if x and y else x or y
    )
    source = "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()
    return f'<img src="{source}" alt="{escape(f"{title}. {described}")}" width="780" style="max-width:100%">'
