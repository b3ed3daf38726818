import numpy as np

from models.dayahead.predictors.autonomous import in_papers_window


def test_the_window_is_three_months_of_this_year_and_last():
    days = np.arange("2021-01-01", "2023-02-10", dtype="datetime64[D]")
    months = np.unique(days[in_papers_window(days, np.datetime64("2023-02-10"))].astype("datetime64[M]"))
    assert months.astype(str).tolist() == ["2021-12", "2022-01", "2022-02", "2022-12", "2023-01", "2023-02"]
