"""The released names that lost their job still give results of the released shape and meaning."""

import warnings
from datetime import date

import numpy as np
import pandas as pd
import pytest

from models.dayahead.forecaster import build_history
from models.dayahead.inputs.cut import Given
from models.dayahead.inputs.timeline import Timeline
from models.dayahead.learning.learner import Combination
from tests.support import island, readings, series_data, settings

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    from models.dayahead import notes
    from models.dayahead.history import History
    from models.dayahead.notes import findings
    from models.dayahead.predictors.solutions import digest
    from models.dayahead.screening import suspect
    from models.dayahead.shared import day_allowances, shared_weather
    from models.dayahead.trust import absurd_weather
    from models.dayahead.trust.disturbances import allowances, disturbances
    from models.dayahead.trust.expected_steps import surprises
    from models.dayahead.trust.footprint import footprint, what_changed
    from models.dayahead.trust.level import Shift, confirmed, level_factors
    from models.dayahead.trust.vendor import Vendor
    from models.dayahead.weather import Variable
    from models.quality import check_load, check_temperature

pytestmark = pytest.mark.filterwarnings("ignore:.* is deprecated. use :DeprecationWarning")

Fault = absurd_weather.Fault
FRAME = island(date(2023, 6, 1), 125)
DAY, LAST, KEY = "2023-09-20", date(2023, 10, 2), ("temperature", "")
SETTINGS = settings()
LANE = SETTINGS.lanes[0]


def changed(column, since, until, change):
    frame = FRAME.copy()
    frame.loc[since:until, column] = change(frame.loc[since:until, column])
    return frame


def announced(values):
    return readings(values, issued_at=values.index.normalize() - pd.Timedelta(days=2))


def data_of(frame, **more):
    return series_data(
        frame, weather_forecasts={KEY: announced(frame["temperature_forecast"].dropna())}, **more
    )


def history_of(frame, **more):
    return build_history(SETTINGS, LANE, data_of(frame, **more), LAST, LAST)


SOUND = history_of(FRAME)
GRID, CALENDAR = SOUND.grid, SOUND.calendar
ROW = GRID.row(date.fromisoformat(DAY))
OUTAGE = changed("load", f"{DAY} 02:00", f"{DAY} 05:00", lambda load: 0.5 * load)
LOWER = changed("load", f"{DAY} 02:00", None, lambda load: 0.7 * load)
FAHRENHEIT = changed("temperature_forecast", DAY, DAY, lambda celsius: 1.8 * celsius + 32)


def table(values, grid=GRID):
    return grid.table(readings(values))


def found_in(frame):
    load = table(frame["load"])
    surprise = surprises(load, CALENDAR, table(frame["temperature"]), [])
    return surprise, *disturbances(load, surprise, allowances(CALENDAR, GRID.summer_time()), gap=0)


def test_a_call_says_on_the_users_line_what_to_use_instead():
    with pytest.warns(DeprecationWarning, match="suspect is deprecated: use models.checks.load") as said:
        suspect(table(FRAME["load"]))
    with pytest.warns(DeprecationWarning, match="holes is deprecated: use history.past.holes") as more:
        assert SOUND.holes is SOUND.past.holes
    assert {each.filename for each in (*said, *more)} == {__file__}


def test_the_released_constructor_gives_the_history_that_predictors_get():
    stands_in = SETTINGS.observed_weather_stands_in
    own = History(data_of(FRAME), GRID, LANE, CALENDAR, SETTINGS.delay_minutes, stands_in)
    np.testing.assert_array_equal(own.load.values, SOUND.load.values)
    assert own.turn == SOUND.turn and own.delayed(3).load.gap == SOUND.load.gap + 3
    assert all(isinstance(each, History) for each in (own, SOUND, SOUND.blind()))
    station = SOUND.weather.variables[KEY]
    assert isinstance(station, Variable) and isinstance(station.vendor, Vendor)
    assert not isinstance(station, History)


def test_an_outage_is_set_aside_noted_and_listed():
    history = history_of(OUTAGE)
    (found,) = history.set_aside_for(ROW + 1)
    assert found == (24 * ROW + 2, 24 * ROW + 6, pytest.approx(np.log(0.5), abs=0.1))
    assert history.disturbances == [found]
    before, (note,) = notes.load_notes(history, np.array([ROW, ROW + 1]))
    assert not before and f"from {DAY} 02:00 to 06:00, and was set aside" in note
    assert [each.readings for each in findings(history, np.array([ROW + 1]))] == [4]


@pytest.mark.parametrize("per_hour", [1, 4])
def test_a_spike_is_suspect(per_hour):
    load = table(FRAME["load"]).repeat(per_hour, axis=1)
    load[ROW, 10 * per_hour : 11 * per_hour] *= 3
    assert np.flatnonzero(suspect(load)).tolist() == [(24 * ROW + 10) * per_hour + n for n in range(per_hour)]


def test_ingests_checks_find_a_spike_and_an_impossible_temperature():
    hour = f"{DAY} 10:00"
    (spike,) = check_load(readings(changed("load", hour, hour, lambda load: 5 * load)["load"]))
    (heat,) = check_temperature(readings(changed("temperature", hour, hour, lambda _: 99.0)["temperature"]))
    assert (spike.kind, heat.kind) == ("spike", "temperature")
    assert spike.since == heat.since == pd.Timestamp(hour, tz=GRID.timezone).timestamp()
    assert check_load(readings(FRAME["load"][:1])) == check_load(readings(FRAME["load"][:0])) == []


def test_surprising_steps_give_an_outage_as_a_disturbance():
    surprise, found, shifts = found_in(OUTAGE)
    assert surprise[ROW, [2, 6]] == pytest.approx([np.log(0.5), np.log(2)], abs=0.1)
    assert np.abs(surprise[ROW + 2 : ROW + 10]).max() < 0.06
    assert found == [(24 * ROW + 2, 24 * ROW + 6, pytest.approx(np.log(0.5), abs=0.1))] and not shifts


def test_a_lasting_change_gives_a_shift_and_its_factors():
    _, found, shifts = found_in(LOWER)
    assert shifts == [(24 * ROW + 2, pytest.approx(np.log(0.7), abs=0.05), None)] and not found
    groundless = Shift(24 * (ROW - 20), np.log(0.7))
    assert list(confirmed([groundless, *shifts], Timeline(table(LOWER["load"]), 0))) == shifts
    factors = level_factors([Shift(24, np.log(0.64))], (130, 24))
    assert factors[[0, 1, 61, 121], 0] == pytest.approx([1, 0.64, 0.8, 1], abs=1e-3)
    assert level_factors([Shift(1, np.log(0.8), 3)], (1, 4)).round(2).tolist() == [[1, 0.8, 0.8, 1]]
    assert history_of(LOWER).factor_at_issue[ROW + 6] == pytest.approx(0.7, abs=0.05)


def test_more_is_allowed_on_a_holiday():
    allowed = allowances(CALENDAR, GRID.summer_time())
    np.testing.assert_array_equal(allowed, day_allowances(CALENDAR, GRID))
    assert allowed.shape == (GRID.days, 24)
    assert allowed[GRID.row(date(2023, 8, 15))].min() >= 2 and set(allowed[ROW]) == {1}


def test_a_forecast_in_fahrenheit_is_repaired_by_every_released_way():
    data, gap = data_of(FAHRENHEIT), SOUND.weather_gap
    observed, vintages = data.weather[KEY], data.weather_forecasts[KEY]
    history = history_of(FAHRENHEIT)
    for vendor in (
        history.weather.variables[KEY].vendor,
        shared_weather(Given(data.weather, data.weather_forecasts), GRID, LANE, False).variables[KEY].vendor,
        Variable(GRID, observed, vintages, SOUND.issued_at, gap, False, True).vendor,
        Vendor(GRID, vintages, SOUND.issued_at, Timeline(GRID.table(observed), gap), True),
    ):
        assert vendor.faults[ROW - 2 : ROW + 1].tolist() == [Fault.NONE, Fault.NONE, Fault.FAHRENHEIT]
        assert vendor.raw[0][ROW].min() > 55
        assert vendor.checked[0][ROW] == pytest.approx(FRAME.loc[DAY, "temperature_forecast"].to_numpy())
    rows = np.array([ROW - 2, ROW])
    before, (note,) = notes.weather_notes(history, rows, history.weather.basis(rows))
    assert not before and notes.FAULTS[Fault.FAHRENHEIT] in note


@pytest.mark.parametrize("first", [0, 9])
def test_single_days_of_forecast_are_repaired_or_left_out(first):
    profile = np.tile(12 + 4 * np.sin(np.arange(24) * np.pi / 12), (5, 1))
    ones, right = np.ones(5), profile[0] + 1
    before = absurd_weather.Before(profile, profile[:, first - 1], 2 * ones, 2 * ones, 25 * ones, 0 * ones)
    stray = np.where(np.arange(24) == 15, 999, right)
    given = np.array([right, 1.8 * right + 32, right + 273.15, stray, right - 200])
    values, faults = absurd_weather.checked_temperature(given, first, before)
    assert faults.tolist() == [Fault.NONE, Fault.FAHRENHEIT, Fault.KELVIN, Fault.STRAY, Fault.ABSURD]
    np.testing.assert_allclose(
        values, [right, right, right, np.where(stray == 999, np.nan, right), np.nan * right]
    )
    assert absurd_weather.proven_unit(given[:4], profile[:4]).tolist() == [0, 1, 3, 0]

    values, faults = absurd_weather.checked_other(
        np.array([right, 1.5 * right, right, stray, -right * 9]), first, before
    )
    assert faults.tolist() == [Fault.NONE] * 3 + [Fault.STRAY, Fault.ABSURD]
    assert np.flatnonzero(np.isnan(values[3])).tolist() == [15]


def test_weather_is_overdue_when_its_feed_has_stopped():
    rows = np.array([ROW - 1, ROW + 5])
    silent = series_data(changed("temperature", DAY, None, lambda _: np.nan))
    weather = build_history(SETTINGS, LANE, silent, LAST, LAST).weather
    assert (
        weather.is_overdue(rows).tolist() == weather.variables[KEY].is_overdue(rows).tolist() == [False, True]
    )
    assert SOUND.weather.is_overdue(rows).all() and not SOUND.blind().weather.is_overdue(rows).any()


def test_a_driver_that_did_not_come_is_noted():
    plan = pd.Series(FRAME.index.hour > 8, FRAME.index, float)[:DAY]
    history = history_of(FRAME, drivers={"plan": announced(plan)})
    assert notes.driver_notes(history, np.array([ROW, ROW + 1])) == [
        [],
        ['the driver "plan" did not come, so its usual values were assumed'],
    ]


def test_a_footprint_tells_what_has_changed():
    then = footprint(SOUND, LAST.toordinal())
    assert what_changed(then, SOUND) is what_changed(then, history_of(OUTAGE)) is None
    assert (
        what_changed(then, history_of(FRAME.assign(load=2 * FRAME["load"]))) == "much of the load's history"
    )
    assert what_changed(then | {"clock": "UTC"}, SOUND) == "the time zone"
    assert digest({"a": np.arange(3.0), "b": "text"}) == 2285029884  # as it was released


def test_a_combination_is_held_within_bounds():
    day = Combination(np.array([1.0, 9.0]), np.array([[0.0, 3.0], [4.0, 12.0]]), np.ones(2), np.ones(2))
    held = day.within(2, 8)
    assert held.forecast.tolist() == [2, 8] and held.quantiles.tolist() == [[2, 3], [4, 8]]
