from datetime import date

import numpy as np

from models.dayahead.forecaster import build_history
from models.dayahead.predictors.autonomous import Perceptron, in_papers_window
from tests.support import island, series_data, settings


def test_the_window_is_three_months_of_this_year_and_last():
    days = np.arange("2021-01-01", "2023-02-10", dtype="datetime64[D]")
    months = np.unique(days[in_papers_window(days, np.datetime64("2023-02-10"))].astype("datetime64[M]"))
    assert months.astype(str).tolist() == ["2021-12", "2022-01", "2022-02", "2022-12", "2023-01", "2023-02"]


def test_state_reports_the_choices_as_numbers():
    chosen, day = settings(), date(2022, 11, 15)
    history = build_history(chosen, chosen.lanes[0], series_data(island(days=50)), day, day)
    report = Perceptron(max_hidden=1).fit(history, history.grid.row(day), None)["report"]
    assert {"delay", "dimension", "hidden_units", "temperature/synchrony", "relevance/lag_1"} <= set(report)
    assert all(type(value) is float for value in report.values())
    assert np.isclose(sum(value for name, value in report.items() if name.startswith("relevance/")), 1)
