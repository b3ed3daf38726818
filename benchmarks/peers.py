"""Other libraries on a benchmark case: untuned, one core, refitted every 30 days."""

from datetime import timedelta
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from cases import Case, HardCase

LAGS = [1, 2, 3, 23, 24, 25, 48, 72, 167, 168, 169]
REFIT_DAYS = 30


def mlforecast_mape(case: Case, data: Path) -> float:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast

    table = _table(case, data)
    local = table.index
    table = table.assign(unique_id=0, ds=np.arange(len(table))).reset_index(drop=True)
    model = MLForecast({"peer": LGBMRegressor(n_estimators=500, n_jobs=1, verbose=-1)}, freq=1, lags=LAGS)
    errors = []
    for number, (_, day) in enumerate(
        table[local.year == case.year].groupby(local.date[local.year == case.year])
    ):
        if number % REFIT_DAYS == 0:
            model.fit(table[: day.index[0]], static_features=[])
        forecast = model.predict(len(day), X_df=day.drop(columns="y"))["peer"].to_numpy()
        errors.extend(np.abs(forecast / day["y"] - 1))
        model.update(day)
    return 100 * float(np.mean(errors))


def lightgbm_forecast(load: pd.Series, weather: pd.DataFrame | None, case: HardCase) -> pd.Series:
    """One direct model on the calendar, lags and weather, refitted weekly on under 400 days of data."""
    from lightgbm import LGBMRegressor

    local, days_off = load.index, holidays.country_holidays(case.country)
    day = pd.Series(local.date, local)
    table = pd.DataFrame(
        {"hour": local.hour, "weekday": local.weekday, "day_of_year": local.dayofyear}, local
    )
    table["holiday"] = [int(each in days_off) for each in day]
    for days in (1, 2, 3, 7, 14):
        table[f"lag_{days}"] = load.shift(24 * days)
    for hours in (1, 24, 168):
        table[f"last_{hours}"] = (
            load.rolling(hours, min_periods=1).mean().shift().groupby(day).transform("first", skipna=False)
        )
    for name, values in () if weather is None else weather.items():
        now = values.resample("h").mean().reindex(local).ffill(limit=24)
        own = {"": now, "_lag": now.shift(), "_lead": now.shift(-1), "_smooth": now.ewm(halflife=6).mean()}
        table = table.assign(**{f"{name}{kind}": each for kind, each in own.items()})
        table[f"{name}_day"] = now.groupby(day).transform("mean")
    every, parts = REFIT_DAYS if len(load) >= 400 * 24 else 7, []
    for start in pd.date_range(case.first, case.last, freq=f"{every}D").date:
        known, coming = (day < start) & load.notna(), (day >= start) & (day < start + timedelta(days=every))
        model = LGBMRegressor(n_estimators=250, learning_rate=0.05, n_jobs=1, verbose=-1)
        parts.append(pd.Series(model.fit(table[known], load[known]).predict(table[coming]), local[coming]))
    return pd.concat(parts)


def openstef_mape(case: Case, data: Path) -> float:
    """Its XGBoost preset with a 24-hour horizon, which leaves out the last hours before midnight."""
    from openstef_core.datasets import TimeSeriesDataset
    from openstef_core.types import LeadTime
    from openstef_models.presets.forecasting_workflow import (
        ForecastingWorkflowConfig,
        LocationConfig,
        create_forecasting_workflow,
    )

    hour, table = (
        timedelta(hours=1),
        _table(case, data).filter(["y", "temperature"]).rename(columns={"y": "load"}),
    )
    config = ForecastingWorkflowConfig(
        model_id=case.name,
        model="xgboost",
        sample_interval=hour,
        horizons=[LeadTime.from_string("PT24H")],
        location=LocationConfig(country_code=case.country),
        mlflow_storage=None,
    )
    year, errors = table[table.index.year == case.year], []
    for number, (_, day) in enumerate(year.groupby(year.index.date)):
        past = table[: day.index[0] - hour]
        if number % REFIT_DAYS == 0:
            workflow = create_forecasting_workflow(config)
            workflow.fit(TimeSeriesDataset(past.copy(), hour))
        known = TimeSeriesDataset(pd.concat([past[-15 * 24 :], day.assign(load=np.nan)]), hour)
        forecast = workflow.predict(known, forecast_start=day.index[0]).median_series
        errors.extend(np.abs(forecast[day.index] / day["load"] - 1))
    return 100 * float(np.mean(errors))


def _table(case: Case, data: Path) -> pd.DataFrame:
    table = case.load(data).resample("h").mean().interpolate().to_frame("y")
    local = table.index
    days_off = holidays.country_holidays(case.country, subdiv=case.subdivision)
    table = table.assign(hour=local.hour, weekday=local.weekday, day_of_year=local.dayofyear)
    table["holiday"] = [int(day in days_off) for day in local.date]
    if (weather := case.weather(data)) is not None:
        table["temperature"] = weather["temperature"].resample("h").mean().reindex(local).ffill().bfill()
        for hours in (3, 24):
            table[f"temperature_{hours}"] = table["temperature"].ewm(halflife=hours).mean()
    return table
