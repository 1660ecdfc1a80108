"""The result that every reserving method returns."""

from dataclasses import dataclass

import pandas as pd

from cahier.results import Displayable


@dataclass(frozen=True, eq=False, kw_only=True)
class Reserves(Displayable):
    """Latest and ultimate amounts by origin. `notes` says what the method had to assume."""

    latest: pd.Series
    ultimate: pd.Series
    notes: tuple[str, ...] = ()

    @property
    def by_origin(self) -> pd.DataFrame:
        """`latest`, `ultimate` and `reserve`."""
        return pd.DataFrame(
            {
                "latest": self.latest,
                "ultimate": self.ultimate,
                "reserve": self.ultimate - self.latest,
            }
        )

    @property
    def total(self) -> pd.Series:
        """The same labels, for all origins together."""
        return self.by_origin.sum(skipna=False).rename("total")

    def summary(self) -> pd.DataFrame:
        return pd.concat([self.by_origin, self.total.to_frame("total").T])
