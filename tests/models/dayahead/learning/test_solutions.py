"""Solutions that are kept between nights save work, and change nothing."""

from collections import Counter
from datetime import date
from threading import current_thread, main_thread

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from models.dayahead.forecaster import Forecaster, build_history
from models.dayahead.predictors import solutions
from models.dayahead.predictors.adaptive_regression import AdaptiveRegression
from tasks.store import plain_data
from tests.support import DAY, island, readings, series_data, settings

FRAME = island(date(2020, 1, 1), 1205)
FIRST = date(2023, 4, 1)
# Small, but with more days than the neighbours that a new day is judged beside.
CHOSEN = settings(
    predictors=["gaussian_process", "short_memory"],
    predictor={"gaussian_process": {"training_days": 200, "evidence_days": 60, "evaluations": 3}},
    warmup_days=2,
)


def stored(state):
    return plain_data.decode(plain_data.encode(state))


def night(frame, day, state=None, kept=None):
    forecaster = Forecaster(CHOSEN, CHOSEN.lanes[0], series_data(frame), day, day, state, solutions=kept)
    issued = forecaster.advance(day)
    return issued.predictions, stored(forecaster.state()), stored(forecaster.new_solutions())


def test_kept_solutions_do_not_drift_from_one_computation_over_two_years():
    first, last = date(2021, 4, 1), date(2023, 4, 1)
    whole = Forecaster(CHOSEN, CHOSEN.lanes[0], series_data(FRAME), first, last).advance(last).predictions
    state, kept, parts, solved, day = None, {}, [], 0, first
    # Single nights and catch-ups, each without the load that came after it.
    for length in [*[1, 1, 1, 70] * 10, 1]:
        end = day + (length - 1) * DAY
        data = series_data(FRAME.assign(load=FRAME["load"][: str(end - DAY)]))
        forecaster = Forecaster(CHOSEN, CHOSEN.lanes[0], data, day, end, state, solutions=kept)
        parts.append(forecaster.advance(end).predictions)
        state, new = stored(forecaster.state()), stored(forecaster.new_solutions())
        kept, solved, day = kept | new, solved + (length == 1 and bool(new)), end + DAY
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, rtol=1e-7)
    assert solved <= 5, "of 31 single nights, about one in 28 should solve"


@pytest.mark.parametrize(
    ("column", "day", "solves"), [("load", 60, True), ("temperature", 60, True), ("load", 2, False)]
)
def test_one_corrected_reading_reaches_the_forecast_as_if_nothing_were_kept(column, day, solves):
    _, state, kept = night(FRAME, FIRST)
    before, _, new = night(FRAME, FIRST + DAY, state, kept)
    assert not new
    corrected = FRAME.copy()
    corrected.loc[f"{FIRST - day * DAY} 18:00", column] *= 1.02
    after, _, new = night(corrected, FIRST + DAY, state, kept)
    assert bool(new) == solves and (after["value"] - before["value"]).abs().max() > 1e-4
    pd.testing.assert_frame_equal(after, night(corrected, FIRST + DAY, state)[0], rtol=1e-9)


@pytest.mark.parametrize(("hours", "solves"), [(5, False), (24, False), (30, True)])
def test_a_meter_that_is_over_a_day_late_costs_one_solution_and_leaves_the_usual_one(hours, solves):
    def late(day):
        return FRAME.assign(load=FRAME["load"][: str(day - DAY)][:-hours])

    _, state, kept = night(FRAME, FIRST)
    solved = []
    for day, is_late in zip((FIRST + n * DAY for n in (1, 2, 3)), (True, True, False), strict=True):
        frame = late(day) if is_late else FRAME
        afresh = night(frame, day, state)[0]
        predictions, state, new = night(frame, day, state, kept)
        pd.testing.assert_frame_equal(predictions, afresh, rtol=1e-9)
        kept |= new
        solved.append(bool(new))
    assert solved == [solves, False, False]


def test_predictors_in_threads_give_the_same_forecasts(monkeypatch):
    fit, used = AdaptiveRegression.fit, set()
    monkeypatch.setattr(AdaptiveRegression, "fit", lambda *given: used.add(current_thread()) or fit(*given))
    # With forecasts of the weather and a hole, they share the most.
    frame = FRAME.assign(load=FRAME["load"].drop(FRAME["2023-04-05 15:00":"2023-04-05 23:00"].index))
    coming = frame["temperature"]
    forecasts = {("temperature", ""): readings(coming + 1, issued_at=coming.index.normalize() - 2 * DAY)}

    def backfill(threads):
        with threadpool_limits(threads):
            data = series_data(frame, weather_forecasts=forecasts)
            return Forecaster(CHOSEN, CHOSEN.lanes[0], data, FIRST, FIRST + 9 * DAY).advance(FIRST + 9 * DAY)

    together = backfill(2)
    assert used and main_thread() not in used
    pd.testing.assert_frame_equal(together.predictions, backfill(1).predictions, check_exact=True)
    assert main_thread() in used


def test_a_solution_of_another_fit_is_not_used():
    kept = night(FRAME, FIRST - DAY)[2]
    state = night(FRAME, FIRST)[1]
    assert set(night(FRAME, FIRST + DAY, state, kept)[2]) == set(CHOSEN.roster)


def test_carrying_the_newest_days_over_is_as_good_as_solving_every_day(monkeypatch):
    # The level drifts, so that a solution which is weeks old is worse.
    frame = FRAME.assign(
        load=FRAME["load"] * (1 + 0.2 * np.sin(np.arange(len(FRAME)) / 500) * (FRAME.index.hour < 9))
    )
    first, data = FIRST - 27 * DAY, series_data(frame)

    def errors():
        table = Forecaster(CHOSEN, CHOSEN.lanes[0], data, first, FIRST).advance(FIRST).predictions
        miss = (table["value"] - frame["load"].reindex(table["timestamp"]).to_numpy()).abs()
        return miss.groupby(table["name"]).mean()[list(CHOSEN.roster)]

    usual = errors()
    monkeypatch.setattr(solutions, "SOLVING_DAYS", 1)
    monkeypatch.setattr(solutions, "SETTLING_DAYS", 0)
    assert (usual / errors()).max() < 1.08


def test_series_take_turns_whatever_their_unit():
    random, week = np.random.default_rng(0), FRAME["load"][-24 * 9 :]

    def turn(load):
        return build_history(
            CHOSEN, CHOSEN.lanes[0], series_data(load.to_frame()), FIRST + 18 * DAY, FIRST + 18 * DAY
        ).turn

    loads = [week * random.normal(1, 0.01, len(week)) for _ in range(140)]
    turns = list(map(turn, loads))
    assert max(Counter(each % 7 for each in turns).values()) < 32
    assert [turn(1000 * load) for load in loads[:20]] == turns[:20]
