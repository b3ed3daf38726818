from datetime import date

import pandas as pd
import pytest

from models.dayahead.forecaster import Forecaster
from tasks.store import plain_data
from tests.support import DAY, island, series_data, settings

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
