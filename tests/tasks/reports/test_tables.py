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
