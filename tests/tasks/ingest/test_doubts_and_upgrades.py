"""What the reader doubts reaches the user, and what an earlier reader stored goes on."""

import duckdb
import pytest

from tasks.ingest.workspace import Workspace
from tests.tasks.ingest.helpers import LOAD, declare, ingest, rows, values, write
from tests.tasks.sources.files.made_up import green_button, series, text


def as_before_the_migration(folder, *changes):
    with duckdb.connect(folder / "premonn.duckdb") as connection:
        connection.execute("DROP TABLE series_aliases; DROP TABLE weather_factors")
        connection.execute("DELETE FROM schema_parts WHERE name = '008_sources.sql'")
        for change in changes:
            connection.execute(change)


def test_a_doubt_is_told_once_for_each_source_and_lost_lines_every_time(tmp_path):
    def drop(day):
        content = text(series(f"2024-01-{day}", 1), "time,load,type", lambda t, v: f"{t:%F %R},{v},actual")
        (tmp_path / f"{day}.csv").write_text(f"{content}2024-02-01 00:00,0,forecast\n")

    (tmp_path / "premonn.toml").write_text(
        '[series.town]\ntimezone = "Europe/Berlin"\nload = { path = "*.csv" }'
    )
    drop(10), drop(11)
    first = ingest(tmp_path)
    (doubt,) = first.warnings
    assert doubt.startswith("town: 10.csv: The file names no clock")
    assert first.lines[1] == "town: *.csv: left out 2 lines flagged as forecasts"
    drop(12)
    later = ingest(tmp_path)
    assert not later.warnings and "left out 1 lines" in later.lines[1]
    assert rows(tmp_path, "SELECT kind FROM findings") == [("doubt",)]


@pytest.mark.parametrize("keeps_old_file", [True, False])
def test_meters_stored_by_position_go_on_whatever_the_order(tmp_path, keeps_old_file):
    used = series("2024-01-10", 3)
    (tmp_path / "drop").mkdir()
    (old := tmp_path / "drop" / "old.xml").write_text(
        green_button({("a", 1): used[:24], ("b", 1): 2 * used[:24]})
    )
    declare(tmp_path, 'all_series = true\nload = { path = "drop" }')
    ingest(tmp_path)
    names = "CASE series WHEN 'a delivered' THEN 'delivered 1' ELSE 'delivered 2' END"
    as_before_the_migration(
        tmp_path, *(f"UPDATE {each} SET series = {names}" for each in ("load", "series", "series_origins"))
    )
    if not keeps_old_file:
        old.unlink()
    for number, new in enumerate([used[24 if keeps_old_file else 20 : 48], used[48:]]):
        (tmp_path / "drop" / f"{number}.xml").write_text(green_button({("b", 1): 2 * new, ("a", 1): new}))
        assert list(Workspace(tmp_path).settings.series) == ["delivered 1", "delivered 2"]
        assert not ingest(tmp_path).warnings
    assert values(tmp_path, "delivered 1") == list(used) and values(tmp_path, "delivered 2") == list(2 * used)


def test_wind_stored_as_it_came_stays_in_the_unit_of_its_history(tmp_path):
    def write_wind(hours):
        write(tmp_path / "seen.csv", "2024-03-04", **{"wind speed (km/h)": [36] * hours})
        write(tmp_path / "coming.csv", "2024-03-04", **{"wind speed (m/s)": [10] * hours})

    write(tmp_path / "load.csv", "2024-03-04", load=[1, 2, 3])
    write_wind(2)
    declare(
        tmp_path, f'{LOAD}weather = {{ path = "seen.csv" }}\nweather_forecast = {{ path = "coming.csv" }}'
    )
    ingest(tmp_path)
    as_before_the_migration(tmp_path, "UPDATE weather SET value = 36 WHERE issued_at IS NULL")
    summary = ingest(tmp_path)
    assert summary.lines == ["no new readings"] and "forecasts of wind were converted" in summary.warnings[0]
    write_wind(3)
    assert not ingest(tmp_path).warnings
    assert rows(tmp_path, "SELECT value, count(*) FROM weather GROUP BY ALL") == [(36, 6)]
