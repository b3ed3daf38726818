"""The receiver dictates the layout, also on the two days of the clock change."""

import json
import sqlite3
from contextlib import closing
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from models.errors import PremonnError
from models.simulation.island import TIMEZONE, simulate_island
from tasks.settings.document import read_document
from tasks.settings.sources import ReadingOptions
from tasks.sources.reader import read_load
from tests.tasks.outputs.desk import FIRST, ODD, copy_of, declare, premonn, refusal, stored, write_desk

HOURS = {date(2023, 3, 26): 23, date(2023, 10, 29): 25}


@pytest.fixture(scope="module", params=HOURS, ids=str)
def change(request, tmp_path_factory):
    """The day of a clock change, issued at half-hourly steps."""
    day = request.param
    folder = write_desk(tmp_path_factory.mktemp("desk"), day - timedelta(60), 61, extra="step_minutes = 30")
    premonn(folder, "forecast", "--date", day)
    return folder, day


def test_every_layout_reads_back_to_the_stored_values(change, tmp_path):
    (desk, day), random, layouts = change, np.random.default_rng(0), []
    choices = {
        "unit": ["MW", "kW", "kWh", "MWh"],
        "step_minutes": [15, 30, 60],
        "timezone": [None, "UTC", "Etc/GMT-2", "America/New_York"],
        "stamps": ["start", "end"],
        "time_format": [None, "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M%z", "%s"],
    }
    for number in range(20):
        layout = {name: values[random.integers(len(values))] for name, values in choices.items()}
        layout["path"] = f"out/{number}/{{series}}.{['csv', 'xlsx', 'json', 'parquet'][number % 4]}"
        layouts.append(layout | ({"decimal": ","} if number % 8 == 0 else {}))
    blocks = [
        'columns = { Time = "timestamp", Load = "q70" }\n'
        + "\n".join(f"{name} = {json.dumps(value)}" for name, value in layout.items() if value)
        for layout in layouts
    ]
    folder = copy_of(desk, tmp_path, *blocks)
    premonn(folder, "outputs", "send")
    true = stored(folder).query("series == 'north'").set_index("timestamp")["q70"]
    for layout in layouts:
        step, clock = layout["step_minutes"], layout["timezone"] or TIMEZONE
        options = ReadingOptions(unit=layout["unit"], stamps=layout["stamps"], timezone=clock)
        read = read_load(folder / layout["path"].format(series="north"), options, clock)
        starts = pd.date_range(true.index[0], periods=HOURS[day] * 60 // step, freq=f"{step}min")
        expected = {15: np.repeat(true, 2), 30: true, 60: true.to_numpy().reshape(-1, 2).mean(axis=1)}[step]
        assert read.frame["timestamp"].tolist() == starts.tolist(), layout
        factor = 1000 if layout["unit"].startswith("k") else 1
        assert read.frame["value"].tolist() == pytest.approx(list(factor * expected), rel=1e-12), layout


def test_periods_days_and_names_are_the_receivers(change, tmp_path, monkeypatch):
    monkeypatch.setenv("EMS_URL", "sqlite:///ems.db")
    desk, day = change
    folder = copy_of(
        desk,
        tmp_path,
        """path = "bid_{day:%Y%m%d}_v{version}.csv"\nseries = { north = "10YGR-HTSO-----Y" }\nunit = "kWh"
        decimals = 1\ndecimal = ","\nencoding = "cp1252"
        [outputs.columns]\n"Zählpunkt" = "series"\nTag = "target_day:%d.%m.%Y"\nNr = "period"
        von = "start:%H:%M"\nWert = "forecast"\nArt = "text:A01"\n""",
        'path = "daily.json"\nstep_minutes = 1440\nquantity = "energy"',
        'path = "all.xlsx"',
        'path = "all.csv"',
        'path = "each/{series}.csv"',
        'table = "f"\nconnection_env = "EMS_URL"\ncolumns = ["series", "end", "forecast"]',
    )
    for _ in range(2):
        premonn(folder, "outputs", "send", "--date", day)
    true, periods = stored(folder).query("series == 'north'"), 2 * HOURS[day]

    header, *lines = (folder / f"bid_{day:%Y%m%d}_v1.csv").read_text("cp1252").splitlines()
    last = f"{500 * true['forecast'].iloc[-1]:.1f}".replace(".", ",")
    assert header == "Zählpunkt;Tag;Nr;von;Wert;Art" and len(lines) == periods
    assert lines[-1] == f"10YGR-HTSO-----Y;{day:%d.%m.%Y};{periods};23:30;{last};A01"

    daily = json.loads((folder / "daily.json").read_text())[1]
    assert (daily["forecast"], daily["unit"]) == (pytest.approx(true["forecast"].sum() / 2), "MWh")
    assert daily["timestamp"] == pd.Timestamp(day, tz=TIMEZONE).isoformat()

    cell = openpyxl.load_workbook(folder / "all.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == (ODD, "s")
    assert set(pd.read_csv(folder / "all.csv")["series"]) == {"north", f"'{ODD}"}
    assert len(list(folder.glob("each/*.csv"))) == 2
    with closing(sqlite3.connect(folder / "ems.db")) as ems:
        counts = ems.execute('SELECT series, count(*), count(DISTINCT "end") FROM f GROUP BY 1').fetchall()
    assert counts == [(ODD, periods, periods), ("north", periods, periods)]


def test_where_lanes_cannot_be_told_apart_the_latest_issue_counts(tmp_path, monkeypatch):
    monkeypatch.setenv("EMS_URL", "sqlite:///ems.db")
    folder = declare(
        write_desk(tmp_path, names=["north"], extra="horizon_days = 3"),
        'table = "f"\nconnection_env = "EMS_URL"\ncolumns = ["timestamp", "forecast"]',
        'path = "{target_day}.csv"\ncolumns = ["timestamp", "forecast"]',
        'path = "latest.csv"\nlanes = ["day2"]',
        'path = "v/{target_day}_{version}.csv"\ncolumns = ["timestamp", "forecast"]',
    )
    premonn(folder, "backfill", "--start", FIRST, "--end", FIRST + timedelta(2))
    premonn(folder, "outputs", "send", "--date", FIRST)
    true = stored(folder)
    freshest = true.sort_values(["timestamp", "day"]).drop_duplicates("timestamp", keep="last")["forecast"]
    with closing(sqlite3.connect(folder / "ems.db")) as ems:
        assert [mw for (mw,) in ems.execute("SELECT forecast FROM f ORDER BY timestamp")] == freshest.tolist()
    files = pd.concat(map(pd.read_csv, sorted(folder.glob("2023-*.csv"))))
    assert len(files) == 5 * 24 and files["forecast"].tolist() == pytest.approx(freshest.tolist())
    day = FIRST + timedelta(2)
    assert max(folder.glob(f"v/{day}*")).read_text() == (folder / f"{day}.csv").read_text()
    assert max(folder.glob(f"v/{day}*")).name == f"{day}_3.csv"
    latest = pd.read_csv(folder / "latest.csv")
    assert set(zip(latest["day"], latest["lane"], strict=True)) == {(str(FIRST + timedelta(2)), "day2")}


def test_a_layout_that_would_give_a_wrong_number_sends_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("EMS_URL", "sqlite:///ems.db")
    folder, table = write_desk(tmp_path), 'table = "t"\nconnection_env = "EMS_URL"\nseries = ["north"]\n'
    energy = simulate_island(date(2023, 2, 1), 68)["load"].resample("30min").ffill() / 2
    energy.to_csv(folder / "0.csv")
    settings = folder / "premonn.toml"
    settings.write_text(settings.read_text().replace('unit = "MW"', 'unit = "kWh"', 1))
    premonn(folder, "forecast", "--date", FIRST)
    with closing(sqlite3.connect(folder / "ems.db")) as ems:
        ems.execute("CREATE TABLE t (d date, mw integer)")
    for block, message in {
        'path = "a.csv"\ncolumns = ["timestamp", "forecast"]': "cannot tell north",
        'path = "0.csv"': 'would land in the source "0.csv"',
        table + 'columns = { d = "start" }': "d holds days",
        table + 'columns = { d = "day", mw = "forecast" }': "mw holds whole numbers",
        'path = "a.csv"\nunit = "kWh"\nseries = ["north"]': "north cannot be converted to kWh",
    }.items():
        assert message in refusal(declare(folder, block), "outputs", "send")
    assert not (folder / "a.csv").exists()
    settings.write_text(settings.read_text().replace('"0.csv"', '"0.csv", unit = "kWh"'))
    premonn(folder, "forecast", "--date", FIRST, "--again")
    assert pd.read_csv(folder / "a.csv")["forecast"].sum() == pytest.approx(
        energy[-48 * 7 :].sum() / 7, rel=0.15
    )


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ('path = "a.csv"\nurl = "http://ems"', "outputs.1: give one of path, table and url"),
        ('path = "a.txt"', "must end in one of .csv"),
        ('path = "{zone}.csv"', "path has {zone}: use {series}"),
        ('path = "{day:%d}.csv"', "two days one file"),
        ('path = "sftp://ann:sesame@host/a.csv"', "holds a password"),
        ('path = "s3://bucket/a.csv"\noptions = { secret = "sesame" }', "options.secret is a secret"),
        ('path = "a.csv"\ncolumns = { forecast = "MW" }', '"MW" is not a field'),
        ('path = "a.csv"\ntime_format = "%Y-%m-%dT%H:%MZ"', 'add timezone = "UTC"'),
        ('path = "a.json"\ndecimal = ","', "decimal has no meaning"),
        ('path = "a.csv"\ncontent = "monthly"\nunit = "MW"', "is not for monthly"),
        ('path = "a.csv"\nseperator = ";"', 'did you mean "separator"'),
        ('path = "a.csv"\n[[outputs]]\npath = "a.csv"', "two outputs write a.csv"),
        ("[[outputs]]\n".join(['table = "t"\nconnection_env = "X"\n'] * 2), "replace each other's rows"),
        ('table = "t"\nconnection_env = "ORACLE"', "ORACLE needs the driver oracledb"),
        (
            'table = "t"\nconnection_env = "X"\ncolumns = { t = "start:%H:%M" }',
            "needs day, or the whole time",
        ),
    ],
)
def test_a_mistake_is_named_when_the_settings_load(tmp_path, monkeypatch, block, message):
    monkeypatch.setenv("ORACLE", "oracle+oracledb://ann:sesame@host/name")
    (tmp_path / "premonn.toml").write_text(f"[[outputs]]\n{block}")
    with pytest.raises(PremonnError) as error:
        read_document(tmp_path / "premonn.toml")
    assert message in str(error.value) and "sesame" not in str(error.value)
