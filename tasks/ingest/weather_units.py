"""Keeps a site's wind and radiation in one unit, if it began before they were converted.

Its fitted models know the unit of its observations. So those stay as they are stored, and everything else
is brought to their unit, which is learnt when their source is next read.
"""

import numpy as np
import pandas as pd

from tasks.store.database import Database


class WeatherUnits:
    def __init__(self, database: Database | None) -> None:
        rows = database.query("weather_factors_read").itertuples() if database else []
        self._factors = {(row.site, row.variable, row.observed): row.factor for row in rows}
        self._learnt: list[tuple[str, str, bool, float, float]] = []
        self.warnings: list[str] = []

    def in_stored_units(
        self, site: str, observed: bool, frame: pd.DataFrame, used: dict[str, float]
    ) -> pd.DataFrame:
        """`used` are the factors by which the reader converted, where it knew the unit."""
        for variable in ("wind", "radiation"):
            own, leading = (
                (site, variable, observed),
                (site, variable, (site, variable, True) in self._factors),
            )
            if leading not in self._factors or not (rows := frame["variable"] == variable).any():
                continue
            known = variable in used and (own == leading or not np.isnan(self._factors[leading]))
            if known and np.isnan(self._factors.get(own, 1.0)):
                self._factors[own] = used[variable]
                rescale = used[variable] / self._factors[leading]
                self._learnt.append((*own, used[variable], rescale))
                if rescale != 1:
                    self.warnings.append(
                        f"{site}: stored forecasts of {variable} were converted to the unit of its history"
                    )
            # Until both units are known, the source's values go on as they come.
            divisor = self._factors[leading] if known else used.get(variable, 1.0)
            frame = frame.assign(value=frame["value"].mask(rows, (frame["value"] / divisor).round(9)))
        return frame

    def store(self, database: Database) -> None:
        """Before the rows that were converted."""
        if self._learnt:
            columns = ["site", "variable", "observed", "factor", "rescale"]
            database.query("weather_factors_write", batch=pd.DataFrame(self._learnt, columns=columns))
            self._learnt = []
