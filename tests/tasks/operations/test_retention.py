import os
import time
from datetime import date

from tests.flows.nights import QUICK, april, issued, night
from tests.support import write_workspace

GONE = [
    "output/forecasts/island/2022-01-01.csv",
    f"output/forecasts/island/.2022-01-02.csv.{'0a' * 16}",
    "output/outlooks/production/island/monthly-2022-01.csv",
    "output/harvest/2022-09-01/plan.csv",
    "backups/premonn-20220101T000000Z.duckdb",
    "backups/.copy-abc/draft.duckdb",
]
KEPT = [
    "output/forecasts/island/notes.csv",
    "output/harvest/study/study.csv",
    "backups/premonn-20220102T000000Z.duckdb",
    "backups/before-migration-20210101T000000Z.duckdb",
    "backups/mine.duckdb",
]


def test_the_first_of_the_month_prunes_old_details_and_only_premonns_own_old_files(tmp_path):
    write_workspace(tmp_path, extra=QUICK + "[operations]\nkeep_detail_days = 90")
    night(tmp_path, date(2022, 12, 30))
    for file in (tmp_path / name for name in GONE + KEPT):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
        for path in (file, file.parent):
            os.utime(path, (time.time() - 91 * 86400,) * 2)
    night(tmp_path, april(1))
    assert [name for name in GONE + KEPT if (tmp_path / name).exists()] == KEPT
    assert (tmp_path / "output/forecasts/island/2022-12-30.csv").exists()
    table = issued(tmp_path)
    assert str(table["day"].min().date()) == "2022-12-30"
    assert str(table.dropna(subset="predictor_long_past")["day"].min().date()) == "2023-01-01"
