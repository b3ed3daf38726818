"""Scores the weather forecasts behind one lane's issues, and what their errors cost in load."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from models.arrays import mean_present
from models.clock import DayGrid, Readings, utc_stamps
from models.dayahead.inputs.data import WeatherKey

COLUMNS = ["variable", "count", "raw_mae", "raw_bias", "corrected_mae", "corrected_bias", "load_cost"]
# Load follows the weather with about this half-life.
LAG = pd.Timedelta(hours=2)


def score_weather(
    used: pd.DataFrame, forecasts: pd.DataFrame, observed: Mapping[WeatherKey, Readings], timezone: str
) -> pd.DataFrame:
    """A row for each variable that was forecast and then observed. Bias is forecast less observed.

    `used` and `forecasts` are tables of `Issued`, the second with an `actual`. `load_cost` is how much lower
    the load's MAE would have been without this variable's error, by the predictors' response at the time.
    """
    return scored(weather_errors(used, forecasts, observed, timezone))


def scored(errors: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for variable, table in errors.items():
        cost = (table["miss"].abs() - (table["miss"] - table["by_weather"]).abs()).mean()
        sizes = [
            value for each in ("raw", "corrected") for value in (table[each].abs().mean(), table[each].mean())
        ]
        rows.append([variable, table["raw"].count(), *sizes, cost])
    return pd.DataFrame(rows, columns=COLUMNS).set_index("variable")


def weather_errors(
    used: pd.DataFrame, forecasts: pd.DataFrame, observed: Mapping[WeatherKey, Readings], timezone: str
) -> dict[str, pd.DataFrame]:
    """By variable: the `truth`, the `raw` and `corrected` errors, the load's `miss`, and their part in it."""
    found = {}
    for variable, own in used.groupby("variable") if len(used) else ():
        stations = [each for key, each in observed.items() if key[0] == variable]
        table = own.merge(forecasts[["timestamp", "minutes", "forecast", "actual"]]).set_index("timestamp")
        if not stations or table.empty:
            continue
        table, days = table.sort_index(), table.index.tz_convert(timezone).date
        grid = DayGrid(timezone, days.min(), (days.max() - days.min()).days + 1, int(table["minutes"].min()))
        means = mean_present(np.stack([grid.interval_means(each) for each in stations]), 0)
        truth = pd.Series(means, utc_stamps(grid.starts)).reindex(table.index)
        raw, corrected = ((table[each] - truth).dropna() for each in ("given", "corrected"))
        if raw.empty or corrected.empty:
            continue
        felt = corrected.ewm(halflife=LAG, times=corrected.index).mean()
        miss, part = table["forecast"] - table["actual"], table["per_unit"] * felt
        found[variable] = pd.DataFrame(
            {"truth": truth, "raw": raw, "corrected": corrected, "miss": miss, "by_weather": part}
        )
    return found
