from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from models.dayahead.forecaster import Forecaster, build_history
from models.dayahead.predictors.long_past import LongPast
from models.dayahead.predictors.network import WEIGHT_DECAY, Network, forward, gradients
from models.dayahead.predictors.short_past import ShortPast
from models.errors import TooLittleHistory
from tests.support import DAY, island, issue, series_data, settings

MONDAY = date(2023, 4, 3)


def paper_history(frame, day):
    chosen = settings(preset="paper")
    history = build_history(chosen, chosen.lanes[0], series_data(frame), day, day)
    return history, history.grid.row(day)


def test_long_past_equals_plain_least_squares_with_holidays_replaced_in_training_only():
    history, row = paper_history(island(), date(2023, 3, 27))
    predictor = LongPast(days=3, temperature_days=0)
    found = predictor.predict(history, np.array([row]), predictor.fit(history, row, None))[0, 12]
    noon = island()["load"].at_time("12:00")[:"2023-03-26"]
    regular = noon.to_numpy().copy()
    for day in np.flatnonzero(history.calendar.holiday()[history.grid.row(date(2022, 10, 1)) : row]):
        regular[day] = regular[day - 7]
    inputs = np.column_stack([regular[2:-1], regular[1:-2], regular[:-3], np.ones(len(regular) - 3)])
    slopes = np.linalg.lstsq(inputs, regular[3:])[0]
    assert found == pytest.approx(slopes @ [*noon.to_numpy()[:-4:-1], 1], rel=1e-6)


def test_short_past_takes_two_days_the_weekday_of_two_weeks_and_the_extreme_temperatures():
    frame = island()
    history, row = paper_history(frame, date(2023, 3, 15))
    inputs = ShortPast()._inputs(history, history.load, np.array([row]), with_weather=True)
    loads = [frame.loc[f"2023-03-{day:02}", "load"] for day in (13, 14, 8, 1)]
    temperatures = [frame.loc[f"2023-03-{day}", "temperature"] for day in (14, 13)]
    expected = np.concatenate([*loads, np.max(temperatures, axis=1), np.min(temperatures, axis=1)])
    assert_allclose(inputs, [[expected]])


def test_network_has_the_papers_shape_and_training_days():
    history, row = paper_history(island(date(2018, 6, 1), 1900), date(2023, 7, 20))
    rows = Network().training_rows(history, row)
    holidays = history.calendar.holiday()
    assert not holidays[rows].any()
    assert len(rows) == 210 - holidays[row - 90 : row].sum()
    assert [layer.shape for layer in Network().fit(history, row, None)["layers"][::2]] == [(57, 24), (24, 24)]


def test_network_gradients_match_finite_differences():
    random = np.random.default_rng(0)
    layers = [random.normal(size=shape) for shape in [(3, 4), 4, (4, 2), 2]]
    inputs, targets = random.normal(size=(5, 3)), random.normal(size=(5, 2))

    def loss():
        decay = WEIGHT_DECAY * ((layers[0] ** 2).sum() + (layers[2] ** 2).sum())
        return (((forward(layers, inputs)[1] - targets) ** 2).sum() / 5 + decay) / 2

    hidden, outputs = forward(layers, inputs)
    for layer, slope in zip(layers, gradients(layers, inputs, hidden, outputs - targets), strict=True):
        before = loss()
        layer.flat[1] += 1e-7
        assert (loss() - before) / 1e-7 == pytest.approx(slope.flat[1], abs=1e-5)


def test_short_history_gets_what_can_run():
    data = series_data(island())
    with pytest.raises(TooLittleHistory, match="needs 7 days of load before it and there are 3"):
        issue(data, date(2022, 10, 4), preset="paper")
    week = issue(data, date(2022, 10, 9), preset="paper")
    assert week.issues["status"][0] == "fallback"
    assert_allclose(week.forecasts["forecast"], island().loc["2022-10-02", "load"])
    month = issue(data, date(2022, 11, 6), preset="paper").issues.iloc[0]
    assert month["status"] == "degraded"
    assert month["notes"].startswith("long_past has") and "network" not in month["notes"]


@pytest.mark.parametrize("fault", ["raises", "nan", "nonsense"])
def test_a_broken_predictor_sits_out(monkeypatch, fault):
    def broken(self, history, rows, state):
        return np.full((len(rows), 24), {"nan": np.nan, "nonsense": 1e9}[fault])

    monkeypatch.setattr(LongPast, "predict", broken)
    issued = issue(series_data(island()), MONDAY, preset="paper")
    assert issued.issues["status"][0] == "degraded"
    assert issued.issues["notes"][0].startswith("long_past")
    assert not issued.predictions.query("name == 'long_past'")["posterior"].any()
    assert issued.forecasts["forecast"].between(100, 300).all()


def test_a_late_actual_is_learned_once():
    chosen, state, counts = settings(preset="paper", warmup_days=0), None, []
    for offset, known_until in enumerate(["2023-04-02", "2023-04-03 11:00", "2023-04-03", "2023-04-03"]):
        day = MONDAY + offset * DAY
        forecaster = Forecaster(chosen, chosen.lanes[0], series_data(island()[:known_until]), day, day, state)
        forecaster.advance(day)
        state = forecaster.state()
        counts.append(state["learner"]["combiner"]["count"][:, 0].tolist())
    assert counts == [[0] * 24, [1] * 12 + [0] * 12, [1] * 24, [1] * 24]


def test_long_past_takes_the_maximum_temperatures():
    history, row = paper_history(island(), date(2023, 3, 15))
    inputs = LongPast()._inputs(history, history.load, np.array([row]), with_weather=True)
    assert_allclose(
        inputs[5, 0, -2:], [island().loc[f"2023-03-{day}", "temperature"].max() for day in (14, 13)]
    )


def test_the_network_trains_on_from_yesterdays_weights():
    history, row = paper_history(island(), MONDAY)
    yesterday = Network().fit(history, row - 1, None)
    today = Network(nightly_iterations=1).fit(history, row, yesterday)
    assert_allclose(today["layers"][2], yesterday["layers"][2], atol=1e-3)


def test_a_reading_that_the_clock_change_makes_late_is_not_seen():
    # From 01:00 to 09:00 is seven hours on the night that summer time begins.
    chosen, day = settings(issue_time="09:00", delay_minutes=480), date(2023, 3, 27)

    def newest(factor):
        frame = island()
        frame.loc["2023-03-26 00:00", "load"] *= factor
        history = build_history(chosen, chosen.lanes[0], series_data(frame), day, day)
        return history.load.latest(np.array([history.grid.row(day)]), 2)

    assert_allclose(newest(1.02), newest(1))


def test_a_young_series_with_a_patchy_first_week_gives_the_same_however_its_days_are_split():
    frame = island(date(2023, 3, 1), 45)
    frame.loc[(frame.index < "2023-03-07") & frame.index.hour.isin([1, 7, 12, 16, 20]), "load"] = np.nan
    chosen, data = (
        settings(predictors=["long_memory", "additive"], warmup_days=0),
        series_data(frame[["load"]]),
    )
    first, cut, last = date(2023, 3, 8), date(2023, 4, 8), date(2023, 4, 12)
    whole = Forecaster(chosen, chosen.lanes[0], data, first, last).advance(last)
    part = Forecaster(chosen, chosen.lanes[0], data, first, cut)
    part.advance(cut)
    rest = Forecaster(chosen, chosen.lanes[0], data, cut + DAY, last, part.state()).advance(last)
    assert whole.issues["status"][0] == "fallback" and part.state()["members"]["long_memory"]["fitted"]
    assert_allclose(rest.forecasts["forecast"], whole.forecasts["forecast"][-4 * 24 :], rtol=1e-7)
