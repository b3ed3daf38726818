"""What a run issued, as tables on real intervals, of which a day has 23 to 25 hours' worth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from models.checks.findings import Finding
from models.clock import utc_stamps
from models.combiner import QUANTILE_NAMES, RULES
from models.dayahead.inputs.history import History
from models.dayahead.learning.learner import Combination
from models.dayahead.learning.member import Predictions
from models.dayahead.results.changes import Changes
from models.dayahead.results.used_weather import used_weather
from models.types import Floats, Ints

TAIL_SHARES = ["lower_tail_share", "upper_tail_share"]


@dataclass(frozen=True)
class Issued:
    """The forecasts of consecutive run days.

    issues: day, target_day, issued_at, status, weather, notes, inputs (their record, as JSON), events,
        late_minutes (of load that had not come), the minimum and maximum that bound its values, and
        the numbers of its `error_shape`.
    forecasts: day, timestamp, minutes, slot, forecast, q05 to q95, the `TAIL_SHARES`, the `adjustment`
        that events made to the model's forecast, and the `adjusted_share` of that which is part of it.
    predictions: day, timestamp, name, kind (predictor, rule or baseline), value, posterior.
    weather: day, timestamp, variable, its forecast as `given` and `corrected`, and the load `per_unit` of it.
        With several `sources`, that column has each one's forecast as given and corrected, and its weight.
    """

    issues: pd.DataFrame
    forecasts: pd.DataFrame
    predictions: pd.DataFrame
    weather: pd.DataFrame = field(default_factory=pd.DataFrame)
    findings: list[Finding] = field(default_factory=list)

    @classmethod
    def joined(cls, parts: Sequence["Issued"]) -> "Issued":
        if len(parts) == 1:
            return parts[0]

        def table(name: str) -> pd.DataFrame:
            tables = [getattr(each, name) for each in parts]
            return pd.concat([each for each in tables if len(each)] or tables[:1], ignore_index=True)

        findings = [finding for each in parts for finding in each.findings]
        return cls(table("issues"), table("forecasts"), table("predictions"), table("weather"), findings)


def dates(history: History, rows: Ints) -> np.ndarray:
    return (np.datetime64(history.grid.first_day) + rows).astype("datetime64[s]")


class Intervals:
    """Those of consecutive rows, with each row's combination and its lowest and highest value."""

    def __init__(
        self, history: History, rows: Ints, days: Sequence[Combination], limits: tuple[Floats, Floats]
    ) -> None:
        grid, wanted = history.grid, history.wanted
        near = np.flatnonzero(
            (grid.cells >= rows[0] * grid.slots) & (grid.cells < (rows[-1] + 1) * grid.slots)
        )
        near = near[
            (grid.cells[near] % grid.slots >= wanted.start) & (grid.cells[near] % grid.slots < wanted.stop)
        ]
        self._history, self._rows, self._days = history, rows, days
        self._cells, self._starts = grid.cells[near], grid.starts[near]
        row, self._slot = np.divmod(self._cells, grid.slots)
        self._at = (row - rows[0], self._slot - wanted.start)
        low, high = (each[row - rows[0]] for each in limits)
        self._changes = Changes(history, self._cells, self._starts, low, high)
        self._keys = {"day": dates(history, row - history.lane.ahead), "timestamp": utc_stamps(self._starts)}

    def forecasts(self, adjusts: bool = True) -> pd.DataFrame:
        step, (share, _) = self._history.grid.step_minutes, self._changes.adjusted
        ordinary = np.column_stack([self._gathered("forecast"), self._gathered("quantiles")])
        model, issued = self._changes.as_issued(ordinary)
        if not adjusts:
            issued, share = model, 0 * share
        columns = {"minutes": step, "slot": self._slot} | dict(
            zip(["forecast", *QUANTILE_NAMES], issued.T, strict=True)
        )
        columns |= dict(zip(TAIL_SHARES, self._gathered("tail_shares").T, strict=True))
        return pd.DataFrame(
            self._keys | columns | {"adjustment": (issued - model)[:, 0], "adjusted_share": share}
        )

    def predictions(self, predictions: Mapping[str, Predictions], naive: Floats) -> pd.DataFrame:
        names = [*predictions, *RULES, "last_week"]
        kinds = ["predictor"] * len(predictions) + ["rule"] * len(RULES) + ["baseline"]
        own = [each.values[:, self._history.wanted][self._at] for each in predictions.values()]
        values = self._changes.as_model(np.column_stack([*own, self._gathered("by_rule"), naive[self._at]]))
        posteriors = np.full(values.shape, np.nan)
        posteriors[:, : len(predictions)] = self._gathered("posteriors")
        long = {key: column.repeat(len(names)) for key, column in self._keys.items()}
        texts = {"name": names * len(values), "kind": kinds * len(values)}
        return pd.DataFrame(long | texts | {"value": values.reshape(-1), "posterior": posteriors.reshape(-1)})

    def weather(self) -> pd.DataFrame:
        used = dict(used_weather(self._history, self._rows, self._days))
        if not used:
            return pd.DataFrame()
        parts = {
            part: np.concatenate([tables[part][self._at] for tables in used.values()])
            for part in next(iter(used.values()))
        }
        given = np.flatnonzero(~np.isnan(parts["given"]))
        variable, interval = np.divmod(given, len(self._cells))
        keys = {key: column[interval] for key, column in self._keys.items()}
        names = {"variable": pd.array(list(used), dtype="str").take(variable)}
        return pd.DataFrame(keys | names | {part: each[given] for part, each in parts.items()})

    def _gathered(self, part: str) -> Floats:
        return np.stack([getattr(day, part) for day in self._days])[self._at]
