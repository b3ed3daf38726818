"""A model that a release packed gives the day that it issued, whatever today's checks make of its data."""

import os
import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from models.dayahead.forecaster import Forecaster
from tasks.dayahead.tracking.saved_model import OUTPUTS, SavedModel, pack
from tests.support import island, series_data, settings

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
