"""Files as people save them become typed frames; parameters are checked; sample data are found.

Nothing here is public: users reach it through the readers of the actuarial packages.
"""

__all__: list[str] = []
