import numpy as np
import pandas as pd
import pytest

from tasks.reports.tables import as_csv, as_csv_files


@pytest.mark.parametrize("note", ["=1+1", 'two\nlines, "quoted"', "a \0 in it"])
def test_files_formatted_together_equal_those_formatted_alone(note):
    table = pd.DataFrame(
        {"series": list("abab"), "value": [0.1, None, 1e-9, 3], "note": ["", note, note, ""]}
    )
    alone = {name: as_csv(rows) for name, rows in table.groupby("series")}
    assert dict(as_csv_files(table, ["series"])) == alone


@pytest.mark.parametrize("odd", ["plain", "a,\0\nb"])
def test_any_numbers_and_texts_are_written_alike(odd):
    random, size = np.random.default_rng(0), 4000
    numbers = random.normal(size=size) * 10.0 ** random.integers(-9, 18, size)
    table = pd.DataFrame({
        "series": random.choice(["a", "=b", 'c,"d"'], size),
        "day": pd.to_datetime(random.choice(["2024-01-01", "2024-01-02"], size)),
        "value": numbers,
        "odd value": random.choice([0.0, -0.0, 1.0, 0.25, np.nan, np.inf, -np.inf, 1e-4, 1e16], size),
        "version": random.integers(1, 4, size),
        "notes": pd.Series(random.choice(["", "two\nlines", "-5; é", odd, None], size), dtype="str"),
    })  # fmt: skip
    expected = {key: as_csv(rows) for key, rows in table.groupby(["series", "day"])}
    assert dict(as_csv_files(table, ["series", "day"])) == expected
