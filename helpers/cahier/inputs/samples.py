"""Where the shipped notebooks and data are, and what kind of data a result rests on."""

from pathlib import Path
from typing import Literal

Provenance = Literal["user", "memoir", "synthetic", "public"]


def shipped(folder: Literal["notebooks", "data"]) -> Path:
    """The folder inside the installed package, or at the root of a checkout."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "bundled" / folder
    return bundled if bundled.is_dir() else package.parents[1] / folder


def sample_file(name: str) -> Path:
    """A file of `data/`, by its path inside that folder."""
    return shipped("data") / name
