"""One theme, and the figures and tables of the chapters. `Chapter` puts them on the page."""

from cahier.charts.chapter import Chapter

__all__ = ["Chapter"]
