from datetime import date
from inspect import getsource
from zlib import crc32

import numpy as np
import pandas as pd
import pytest

from models import calendar
from models.dayahead import forecaster as forecaster_module
from models.dayahead.forecaster import Forecaster
from models.dayahead.learning import fingerprint
from models.dayahead.predictors.seasonal_naive import SeasonalNaive
from tasks.store import plain_data
from tests.support import DAY, island, readings, series_data, settings

FIRST, FRAME = date(2023, 4, 3), island()


def night(frame, day, state=None, **changes):
    chosen = settings(predictors=["long_memory"], **changes)
    forecaster = Forecaster(chosen, chosen.lanes[0], series_data(frame), day, day, state)
    return (
        forecaster.advance(day).forecasts,
        forecaster.rebuilt,
        plain_data.decode(plain_data.encode(forecaster.state())),
    )


@pytest.mark.parametrize(
    ("before", "settings_before", "reason"),
    [
        (FRAME[["load"]], {}, "the weather inputs"),
        (FRAME.assign(temperature=1.8 * FRAME["temperature"]), {}, "the weather inputs"),
        (FRAME, {"country": None}, "the calendar"),
        (FRAME, {"step_minutes": 30}, "the step or the hours forecast"),
        (FRAME, {"timezone": "UTC"}, "the time zone"),
        (FRAME["2023-02-01":], {}, "much of the load's history"),
        (FRAME.assign(load=1000 * FRAME["load"]), {}, "much of the load's history"),
        (FRAME.assign(load=FRAME["load"].shift()), {}, "much of the load's history"),
    ],
)
def test_the_night_after_a_change_equals_a_fresh_start(before, settings_before, reason):
    forecasts, rebuilt, _ = night(FRAME, FIRST + DAY, night(before, FIRST, **settings_before)[2])
    assert rebuilt == reason
    pd.testing.assert_frame_equal(forecasts, night(FRAME, FIRST + DAY)[0])


def test_late_and_corrected_data_rebuild_nothing():
    before = FRAME[:"2023-03-30"].copy()
    before.loc["2023-03-27":, "temperature"] = None
    before.loc["2023-03-29", "load"] *= 1.1
    assert night(FRAME, FIRST + DAY, night(before, FIRST)[2])[1] is None


PLAN = FRAME["temperature"].where(FRAME.index.hour.isin(range(6, 18))).dropna()
HOLIDAYS = frozenset([date(2023, 1, 18)])
BASE = {"plan": PLAN, "holidays": HOLIDAYS, "predictors": ["long_memory"], "country": "GR"}


def planned_night(day, state=None, kept=None, *, plan, holidays, **changes):
    chosen, driver = settings(**changes), readings(plan, issued_at=plan.index - pd.Timedelta(days=8))
    data = series_data(FRAME, drivers={"plan": driver}, own_holidays=holidays)
    forecaster = Forecaster(chosen, chosen.lanes[0], data, day, day, state, solutions=kept)
    forecasts = forecaster.advance(day).forecasts
    stored = (
        plain_data.decode(plain_data.encode(each))
        for each in (forecaster.state(), forecaster.new_solutions())
    )
    return forecasts, forecaster.rebuilt, *stored


def a_change(random):
    """Of a predictor's settings, one day of a driver that covers only some hours, or the calendar."""
    day = date(2022, 11, 1) + int(random.integers(130)) * DAY
    on_that_day = PLAN.index.date == day
    return [
        {"predictor": {"long_memory": {"ridge": float(random.uniform(6, 9))}}},
        {"plan": PLAN.mask(on_that_day, 1.05 * PLAN)},
        {"plan": PLAN[~on_that_day]},
        {"holidays": HOLIDAYS | {date(2022, 11, 1) + int(random.integers(50)) * DAY}},
        {"weekend": ["friday", "saturday"]},
        {"delay_minutes": 60 * int(random.integers(1, 30))},
    ]


@pytest.mark.parametrize("seed", range(12))
def test_changed_settings_drivers_or_calendars_never_reuse_old_work(seed):
    _, _, state, kept = planned_night(FIRST, **BASE)
    changed = BASE | a_change(np.random.default_rng(seed))[seed % 6]
    forecasts, rebuilt, *_ = planned_night(FIRST + DAY, state, kept, **changed)
    assert rebuilt and planned_night(FIRST + DAY, state, kept, **BASE)[1] is None
    pd.testing.assert_frame_equal(forecasts, planned_night(FIRST + DAY, **changed)[0])


def test_a_holiday_that_was_only_renamed_is_a_change(monkeypatch):
    _, _, state, kept = planned_night(FIRST, **BASE)
    real = calendar.public_holidays
    monkeypatch.setattr(
        calendar, "public_holidays", lambda *given: {d: f"{n}!" for d, n in real(*given).items()}
    )
    monkeypatch.setattr(forecaster_module, "shared_calendar", calendar.shared_calendar.__wrapped__)
    assert planned_night(FIRST + DAY, state, kept, **BASE)[1] == "the calendar"


def test_a_solution_is_not_reused_for_a_corrected_driver_or_other_code_even_where_the_state_is(monkeypatch):
    _, _, state, kept = planned_night(FIRST, **BASE)
    state["fingerprint"] = None
    assert not planned_night(FIRST + DAY, state, kept, **BASE)[3]
    corrected = BASE | {"plan": PLAN.mask(PLAN.index.date == date(2023, 1, 10), 1.05 * PLAN)}
    assert planned_night(FIRST + DAY, state, kept, **corrected)[3]
    monkeypatch.setattr(fingerprint, "release_code", lambda: 1)
    assert planned_night(FIRST + DAY, state, kept, **BASE)[3]


def test_a_users_predictor_is_known_by_its_code():
    class Own(SeasonalNaive):
        def fit(self, history, row, previous):
            return {"edition": 1}

    first = fingerprint.signature(Own())
    assert first.startswith("Own 1 {") and first.split()[-1] == str(crc32(getsource(Own).encode()))
