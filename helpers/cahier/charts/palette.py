"""A picture in 256 colours, which makes its PNG a third of the size."""

import numpy as np
import pandas as pd
from PIL import Image

_EXACT = 32  # the commonest colours: fills and lines. The others blend their edges


def indexed(rgba: np.ndarray, gradient: bool) -> Image.Image:
    """Flat colours stay exact. A `gradient` takes a method ten times slower, which puts no bands in it."""
    if gradient:
        return (
            Image.fromarray(rgba)
            .convert("RGB")
            .quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        )
    pixels = rgba.view("<u4").ravel()
    # A chart is mostly long runs of one colour, so only their first pixels are looked at.
    starts = np.append(0, np.flatnonzero(pixels[1:] != pixels[:-1]) + 1)
    lengths = np.diff(starts, append=len(pixels))
    of_run, colours = pd.factorize(pixels[starts])
    commonest = colours[np.argsort(-np.bincount(of_run, lengths), kind="stable")]
    for bits in (0xF0F0F0, 0xE0E0E0, 0xC0C0C0):  # the finest grid of colours that fits
        kept = np.union1d(np.unique(commonest & bits, return_index=True)[1], np.arange(_EXACT))
        if len(kept) <= 256:
            break
    palette = _channels(commonest[kept[kept < len(commonest)]])
    distances = (palette**2).sum(axis=1) - 2 * _channels(colours) @ palette.T
    nearest = distances.argmin(axis=1).astype(np.uint8)
    result = Image.frombytes(
        "P", (rgba.shape[1], rgba.shape[0]), nearest[of_run].repeat(lengths).tobytes()
    )
    result.putpalette(palette.astype(np.uint8).tobytes())
    return result


def _channels(colours: np.ndarray) -> np.ndarray:
    return colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].astype(np.float32)
