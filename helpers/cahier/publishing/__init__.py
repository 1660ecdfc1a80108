"""Run the notebooks and write the reports. Nothing here knows any actuarial mathematics.

The public face of this package is the command line.
"""

__all__: list[str] = []
