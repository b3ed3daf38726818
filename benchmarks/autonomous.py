"""The autonomous models on the CATS gaps and a Victoria week: python -m benchmarks.autonomous DATA"""

import argparse
import time
from collections.abc import Iterator
from datetime import date, timedelta
from datetime import time as clock
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import CASES
from models.autonomous.forecast import REGRESSORS, autonomous_forecast
from models.autonomous.inputs import bridged
from models.autonomous.training import EXTRA_LAGS
from models.clock import Readings
from models.dayahead.forecaster import build_history
from models.dayahead.inputs.data import SeriesData
from models.dayahead.predictors.autonomous import Perceptron, RelevanceVectors
from models.dayahead.settings import ForecastSettings

GAP = 20
HOURS = 6


def cats(data: Path) -> Iterator[dict]:
    """Mean squared error on each gap, forecast from the points before it. Earlier gaps stay unknown."""
    table = pd.read_csv(data / "cats" / "series.csv")
    truth, known = table["value"].to_numpy(), table["value"].mask(table["held_out"] == 1).to_numpy()
    starts = np.flatnonzero(table["held_out"])[::GAP]

    def scored(model: str, forecasts: list, seconds: float = 0.0) -> dict:
        each = [
            np.mean((truth[at : at + GAP] - guess) ** 2) for at, guess in zip(starts, forecasts, strict=True)
        ]
        overall = {"all five": np.mean(each), "first four": np.mean(each[:4]), "CPU s a fit": seconds}
        return {"model": model, **{f"gap {i}": error for i, error in enumerate(each, 1)}, **overall}

    yield scored("last value", [known[at - 1] for at in starts])
    yield scored("line across the gap", [bridged(known)[at : at + GAP] for at in starts])
    for kind in REGRESSORS:
        began = time.process_time()
        forward = [autonomous_forecast(known[:at], GAP, kind) for at in starts]
        yield scored(kind, [each.mean for each in forward], (time.process_time() - began) / len(starts))
        # The competition gave the points after the first four gaps too, so those can be run backwards.
        both = [each.mean for each in forward]
        for i, at in enumerate(starts[:4]):
            back = autonomous_forecast(known[at + GAP :][::-1], GAP, kind)
            share = forward[i].variance / (forward[i].variance + back.variance[::-1])
            both[i] = both[i] + share * (back.mean[::-1] - both[i])
        yield scored(f"{kind}, from both ends", both)


def victoria(data: Path, first: date) -> Iterator[dict]:
    """MAPE by hours ahead, for every hour of a week. Observed temperature stands in for its forecast."""
    case = CASES["victoria"]

    def readings(values: pd.Series) -> Readings:
        return Readings.from_frame(
            pd.DataFrame({"timestamp": values.index, "minutes": 30, "value": values.array})
        )

    inputs = SeriesData(
        readings(case.load(data)), {("temperature", ""): readings(case.weather(data)["temperature"])}
    )
    settings = ForecastSettings(
        **case.settings, issue_time=[clock(hour) for hour in range(24)], horizon_hours=HOURS
    )
    last = first + timedelta(days=6)
    histories = [build_history(settings, lane, inputs, first, last) for lane in settings.lanes]
    rows = histories[0].grid.row(first) + np.arange(7)
    actual = histories[0].grid.table(inputs.load)[rows]
    for kind, calendar, extra in product((Perceptron, RelevanceVectors), (True, False), (EXTRA_LAGS, 0)):
        predictor, began = kind(calendar_inputs=calendar, extra_lags=extra), time.process_time()
        state = predictor.fit(max(histories, key=lambda history: history.load.gap), rows[0], None)
        predictor.predict(histories[0], rows[:1], state)
        seconds, misses = time.process_time() - began, np.full((HOURS, 7, 24), np.nan)
        for history in histories:
            slots = np.arange(24)[history.wanted]
            miss = np.abs(predictor.predict(history, rows, state) / actual - 1)
            misses[slots + history.load.gap, :, slots] = miss[:, slots].T
        yield {
            "model": kind.__name__,
            "calendar": calendar,
            "extra lags": extra,
            **{f"{ahead} h": 100 * miss.mean() for ahead, miss in enumerate(misses, 1)},
            **{name: int(state["report"][name]) for name in ("delay", "dimension", "inputs_kept")},
            "CPU s": seconds,
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=["cats", "victoria"])
    parser.add_argument("--week", type=date.fromisoformat, default=date(2014, 9, 1), help="its first day")
    given = parser.parse_args()
    if given.only != "victoria":
        print(pd.DataFrame(cats(given.data)).round(1).to_string(index=False))
    if given.only != "cats":
        print(pd.DataFrame(victoria(given.data, given.week)).round(2).to_string(index=False))
