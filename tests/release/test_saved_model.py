"""A model that a release packed gives the day that it issued, whatever today's checks make of its data."""

import os
import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.dayahead.forecaster import Forecaster
from models.dayahead.inputs.events import Event
from tasks.dayahead.tracking.saved_model import OUTPUTS, SavedModel, pack
from tests.support import DAY, island, readings, series_data, settings

# The load drops two days before the issue, which the releases and today's check follow at different speeds.
PACK = """
import dataclasses, datetime, pathlib, sys
import pandas as pd
from models.dayahead.forecaster import Forecaster
from tasks.tracking import saved_model
from tests.support import island, series_data, settings

day, frame = datetime.date(2023, 3, 25), island()["2023-01-01":"2023-03-24"].copy()
frame.loc["2023-03-22 12:00":, "load"] *= 0.7
cases, has_lanes, more = {"plain": series_data(frame)}, hasattr(saved_model, "LastIssue"), {}
if hasattr(cases["plain"], "events"):
    from models.dayahead.events import Event
    shift = Event("shift", int(frame.index[-30].timestamp()), share=0.2, amount=15)
    cases["shifted"] = dataclasses.replace(cases["plain"], events=[shift])
    more["maximum"] = 120
chosen = settings(predictors=["long_past", "short_past"], horizon_days=1 + has_lanes, **more)
for name, data in cases.items():
    lanes = {}
    for lane in chosen.lanes:
        forecaster = Forecaster(chosen, lane, data, day, day)
        issued = forecaster.advance(day)
        own = issued.predictions.query("kind == 'predictor'")
        weights = own.pivot(index="timestamp", columns="name", values="posterior")
        lanes[lane.name] = forecaster.state(), issued.forecasts, weights
    pd.concat(each[1] for each in lanes.values()).to_csv(f"{sys.argv[1]}/{name}.csv")
    first = lanes.pop(chosen.lanes[0].name)
    others = [{name: saved_model.LastIssue(*each) for name, each in lanes.items()}] * has_lanes
    pathlib.Path(sys.argv[1], f"{name}.state").write_bytes(saved_model.pack(chosen, data, *first, *others))
"""


def test_the_saved_day_is_the_issued_one_in_every_lane(release, tmp_path):
    env = os.environ | {"PYTHONPATH": str(release)}
    done = subprocess.run([sys.executable, "-Pc", PACK, tmp_path], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "plain.state").exists()
    for packed in tmp_path.glob("*.state"):
        issued = pd.read_csv(packed.with_suffix(".csv"))
        found = SavedModel(packed.read_bytes()).predict(issued[["timestamp"]])
        np.testing.assert_allclose(found, issued[OUTPUTS], rtol=1e-12, err_msg=packed.stem)


def test_a_model_packed_today_keeps_its_forecast_under_later_code_and_the_inputs_that_it_misses(monkeypatch):
    chosen, day = settings(predictors=["long_past"]), date(2023, 3, 25)
    data = series_data(island()["2023-02-01":"2023-03-24"], named=frozenset(["drivers"]), stations=("port",))
    forecaster = Forecaster(chosen, chosen.lanes[0], data, day, day)
    issued = forecaster.advance(day).forecasts
    # With other readings than it was issued from, as after a late correction.
    data = replace(data, load=replace(data.load, value=2 * data.load.value))
    model = SavedModel(
        pack(chosen, data, forecaster.state(), issued, pd.DataFrame({"long_past": [1.0] * 24}))
    )
    asked = issued[["timestamp"]].map(pd.Timestamp.isoformat)
    assert not np.allclose(model.predict(asked), issued[OUTPUTS], rtol=0.01)
    monkeypatch.setattr("tasks.dayahead.tracking.saved_model.release_code", lambda: 0)
    found = model.predict(asked)
    np.testing.assert_allclose(found, issued[OUTPUTS], rtol=1e-12)
    assert (model._data.named, model._data.stations) == (data.named, data.stations)


@pytest.mark.parametrize("is_other_code", [False, True])
def test_a_model_leaves_adjustments_out_and_takes_a_weather_forecast_for_its_own_day(
    monkeypatch, is_other_code
):
    chosen, day = settings(predictors=["long_memory"]), date(2023, 4, 10)
    frame, lane = island()["2023-02-01":"2023-04-11"], chosen.lanes[0]

    def issued(warmer=0.0, events=()):
        coming = frame["temperature_forecast"] + warmer * (frame.index.date == day)
        vintage = readings(coming, issued_at=frame.index.normalize() - DAY)
        data = series_data(
            frame[:"2023-04-09"], weather_forecasts={("temperature", ""): vintage}, events=events
        )
        forecaster = Forecaster(chosen, lane, data, day, day + DAY)
        first = forecaster.advance(day).forecasts
        first["model_forecast"] = first["forecast"] - first["adjustment"]
        packed = pack(chosen, data, forecaster.state(), first, pd.DataFrame({"long_memory": [1.0] * 24}))
        return SavedModel(packed), pd.concat([first, forecaster.advance(day + DAY).forecasts])

    outage = Event("adjust", int(frame.loc[str(day)].index[0].timestamp()), share=-1)
    (_, plain), (model, adjusted), (_, colder) = issued(), issued(events=[outage]), issued(-4)
    if is_other_code:
        monkeypatch.setattr("tasks.dayahead.tracking.saved_model.release_code", lambda: 0)
    asked = plain[["timestamp"]].map(pd.Timestamp.isoformat)
    assert not adjusted["forecast"].any()
    np.testing.assert_allclose(model.predict(asked), plain[OUTPUTS], rtol=1e-9)
    supplied = asked[:24].assign(
        temperature_forecast=frame.loc[str(day), "temperature_forecast"].to_numpy() - 4
    )
    assert not np.allclose(colder["forecast"][:24], plain["forecast"][:24], rtol=0.005)
    np.testing.assert_allclose(model.predict(supplied)["forecast"], colder["forecast"][:24], rtol=1e-9)
