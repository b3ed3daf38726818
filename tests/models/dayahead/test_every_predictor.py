"""The checks that every registered predictor has to pass."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from models.dayahead.forecaster import build_history
from models.dayahead.learning.member import Member
from models.dayahead.predictors import PREDICTORS
from tasks.store import plain_data
from tests.support import DAY, island, readings, series_data, settings

FIRST, LAST = date(2023, 3, 24), date(2023, 3, 28)  # a holiday, then a clock change
# What predictors without a complete set of defaults need.
OPTIONS = {"sklearn": {"estimator": "sklearn.linear_model.Ridge"}}

pytestmark = pytest.mark.parametrize("name", PREDICTORS)


def predicted(name, frame, first=FIRST, last=LAST, state=None, lane=0, **changes):
    chosen = settings(predictors=[name], predictor={name: OPTIONS.get(name, {})}, **changes)
    vendor = frame["load"].shift(24 * 14).ffill().bfill()
    outside = {name: readings(vendor, issued_at=vendor.index - pd.Timedelta(days=9))}
    history = build_history(
        chosen, chosen.lanes[lane], series_data(frame, outside_forecasts=outside), first, last
    )
    member = Member(chosen.roster[name], history, state)
    rows = np.arange(history.grid.row(first), history.grid.row(last) + 1) + history.lane.ahead
    result = member.run(rows)
    assert not result.absences
    return result.values[:, history.wanted], member.state()


def test_is_near_the_truth_with_or_without_weather(name):
    frame = island()
    # From Saturday to Monday, when each day differs from the one before.
    days = frame.loc["2023-03-31":"2023-04-03", "load"].to_numpy().reshape(-1, 24)
    for given in (frame, frame[["load"]]):
        values, _ = predicted(name, given, date(2023, 4, 1), date(2023, 4, 3))
        assert np.abs(values - days[1:]).mean() < 0.75 * np.abs(days[:-1] - days[1:]).mean()


def test_nights_from_stored_state_equal_one_run(name):
    whole, _ = predicted(name, island())
    state = None
    for offset, expected in enumerate(whole):
        night, state = predicted(name, island(), FIRST + offset * DAY, FIRST + offset * DAY, state)
        state = plain_data.decode(plain_data.encode(state))
        assert_allclose(night[0], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("mode", "lane", "issued", "last_known"),
    [
        ({}, 0, "2023-03-24 00:00", "2023-03-24 00:00"),
        (
            {"issue_time": "09:00", "delay_minutes": 660, "horizon_days": 3},
            2,
            "2023-03-23 09:00",
            "2023-03-22 22:00",
        ),
        ({"issue_time": "10:00", "horizon_hours": 6}, 0, "2023-03-24 10:00", "2023-03-24 10:00"),
    ],
)
def test_sees_nothing_from_the_future(name, mode, lane, issued, last_known):
    frame, altered = island(), island()
    altered.loc[last_known:, "load"] *= 1.3
    altered.loc[issued:, "temperature"] += 9
    mode = mode | {"observed_weather_stands_in": False, "lane": lane}
    assert_allclose(predicted(name, altered, **mode)[0][0], predicted(name, frame, **mode)[0][0], rtol=1e-9)


def test_assumes_no_unit(name):
    scaled = island().assign(load=lambda frame: 1000 * frame["load"])
    assert_allclose(predicted(name, scaled)[0], 1000 * predicted(name, island())[0], rtol=1e-6)


def test_copes_with_holes_and_negative_load(name):
    frame = island().assign(load=lambda frame: frame["load"] - 170)
    holes = np.random.default_rng(0).random(frame.shape) < 0.03
    values, _ = predicted(name, frame.mask(holes))
    assert values.min() < 0 < values.max()
