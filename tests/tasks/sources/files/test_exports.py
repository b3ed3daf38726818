"""Real downloads, against their raw cells, and the commands over them."""

import csv

import pandas as pd
import pytest
from typer.testing import CliRunner

from premonn.cli import app
from tasks.ingest.workspace import Workspace
from tasks.settings.sources import FileSource, WeatherSource
from tasks.sources.reader import read_load, read_weather
from tests.support import shared_data


def export(prefix):
    return next(shared_data("exports").glob(f"{prefix}*"))


def load(path, zone, **options):
    return read_load(path, FileSource(path="", **options), zone).frame.set_index("timestamp")["value"]


def cells(path, column, separator=",", skip=1):
    rows = list(csv.reader(path.read_text("latin-1").splitlines(), delimiter=separator))[skip:]
    return [float(row[column]) for row in rows if len(row) > column and row[column]]


@pytest.mark.parametrize(
    ("prefix", "zone", "options", "raw", "first", "step"),
    [
        ("entsoe", "UTC", {}, (2,), "2020-09-30 22:00", "15min"),
        ("eCO2", "Europe/Paris", {}, (4, "\t"), "2016-05-31 22:00", "15min"),
        ("aemo", "Etc/GMT-10", {}, (2,), "2017-09-30 14:00", "30min"),
        ("ngeso", "Europe/London", {"column": "ND"}, (2,), "2018-09-30 23:00", "30min"),
    ],
)
def test_an_export_is_its_raw_column_without_a_gap(prefix, zone, options, raw, first, step):
    values, expected = load(export(prefix), zone, **options), cells(export(prefix), *raw)
    assert list(values) == expected
    assert list(values.index) == list(pd.date_range(first, periods=len(expected), freq=step, tz="UTC"))


def test_smard_and_entsoe_give_the_same_megawatts():
    smard, entsoe = load(export("smard"), "Europe/Berlin"), load(export("entsoe"), "Europe/Berlin")
    assert smard.index.equals(entsoe.index)
    assert smard["2020-10-24 23:45Z"] == entsoe["2020-10-24 23:45Z"] == 42187
    assert (smard / entsoe - 1).abs().median() < 1e-3


def test_ercot_nyiso_and_green_button():
    ercot = load(export("ercot"), "America/Chicago", column="ERCOT")
    assert list(ercot.index) == list(pd.date_range("2020-01-01 06:00Z", periods=8784, freq="h"))
    assert list(ercot) == pytest.approx(list(pd.read_excel(export("ercot"), engine="calamine")["ERCOT"]))
    nyiso = read_load(export("nyiso"), FileSource(path=""), "UTC", all_keys=True).frame
    assert list(nyiso.groupby("key")["minutes"].sum()) == pytest.approx([1440] * 11)
    assert nyiso["value"].sum() == pytest.approx(sum(cells(export("nyiso"), 4)))
    assert list(load(export("green"), "UTC").index) == list(
        pd.date_range("2014-01-01 05:00Z", periods=216, freq="h")
    )


@pytest.mark.parametrize(
    ("prefix", "variable", "raw", "first"),
    [
        ("open", "temperature", (1, ",", 4), "2019-12-31 15:00Z"),
        ("bom", "temperature_max", (5,), "2013-05-31 14:00Z"),
    ],
)
def test_weather_exports(prefix, variable, raw, first):
    frame = read_weather(export(prefix), WeatherSource(path=""), "Australia/Melbourne").frame
    assert list(frame.loc[frame["variable"] == variable, "value"]) == cells(export(prefix), *raw)
    assert frame["timestamp"].min() == pd.Timestamp(first)


def test_gefcom_and_isone():
    path = shared_data("gefcom2012") / "Load_history.csv"
    zones = read_load(path, FileSource(path=""), "Etc/GMT+5", all_keys=True).frame
    raw = pd.read_csv(path, thousands=",").set_index("zone_id").filter(regex=r"^h\d")
    assert list(zones.groupby("key", sort=False)["value"].sum()) == list(
        raw.sum(axis=1).groupby(level=0).sum()
    )
    assert zones["timestamp"].min() == pd.Timestamp("2004-01-01 05:00Z")
    isone = load(shared_data("isone") / "load.csv", "America/New_York").sort_index()
    assert isone.index.diff().nunique() == 1
    assert isone["2006-10-29 05:00Z"] == isone["2006-10-29 06:00Z"] < isone["2006-10-29 04:00Z"]


def test_inspect_and_init(tmp_path):
    path = tmp_path / "my meter.csv"
    path.write_text("Zeit;Verbrauch [kWh]\n13.01.2023 00:00;1,5\n13.01.2023 00:15;2\n13.01.2023 00:45;3\n")

    def run(command, *more):
        arguments = ["--workspace", str(tmp_path), command, str(path), "--timezone", "Europe/Berlin", *more]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    assert all(fact in run("inspect") for fact in ("semicolons", "15 min", "kWh", "1, 0.25 h in all"))
    assert run("inspect", "--csv").splitlines()[:2] == ["timestamp,value", "2023-01-12T23:00:00+00:00,1.5"]
    assert (
        run("inspect", "--csv", "--convert", "--set", "stamps=end").split()[1]
        == "2023-01-12T22:45:00+00:00,6"
    )
    assert "assumed to follow Europe/Berlin" in run("inspect")
    assert "assumed to follow" not in run("inspect", "--set", "timezone=Etc/GMT-1")
    run("init")
    assert 'timezone = "Etc/GMT-1"' in (tmp_path / "premonn.toml").read_text()
    series = Workspace(tmp_path).settings.series["my meter"]
    assert (series.unit, series.load.date_order, series.load.decimal) == ("kW", "dmy", ",")
