"""Whatever broke, the dispatcher gets a labelled forecast, and a person is told."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from models.dayahead.predictors.short_past import ShortPast
from models.simulation.plant import simulate_plant
from premonn.cli import app
from tests.flows.nights import QUICK, april, before, dispatched, files, issued, midnight, night
from tests.processes import nobody_listening
from tests.support import DAY, island, write_workspace

FRAME = island()


def mape(table, day):
    return 100 * np.mean(np.abs(table["forecast"].to_numpy() / FRAME.loc[str(day), "load"].to_numpy() - 1))


def test_late_missed_and_overtaken_runs_give_what_punctual_ones_do(tmp_path):
    punctual, erratic = (write_workspace(tmp_path / name, extra=QUICK) for name in ("punctual", "erratic"))
    for day in (2, 3, 4):
        assert night(punctual, april(day)).alerts == set()
        assert max(files(punctual)) == f"{april(day)}.csv"
    for day in (2, 1, 4, 3):
        assert night(erratic, april(day)).alerts == set()
    assert_frame_equal(issued(erratic)[24:].reset_index(drop=True), issued(punctual), rtol=1e-7)
    assert len(files(erratic)) == 4


def test_late_partial_and_corrected_readings_leave_what_punctual_and_right_ones_do(tmp_path):
    tmp_path, punctual = tmp_path / "late", tmp_path / "punctual"
    night(write_workspace(tmp_path, before(FRAME, april(1)), QUICK), april(1))
    for day, hours in ((april(2), 24), (april(3), 9)):
        write_workspace(tmp_path, before(FRAME, day)[:-hours], QUICK)
        assert night(tmp_path, day).alerts == {"forecast.degraded"}
        table = dispatched(tmp_path, day)
        assert set(table["status"]) == {"degraded"} and mape(table, day) < 10
        assert f"{hours} of the last 24 hours" in table["notes"][0]

    so_far, corrected = issued(tmp_path), before(FRAME, april(4)).copy()
    corrected.loc["2023-04-01", "load"] += 1
    assert night(write_workspace(tmp_path, corrected, QUICK), april(4)).alerts == set()
    for day in (1, 4):
        night(write_workspace(punctual, corrected, QUICK), april(day))
    after = issued(tmp_path)
    assert_frame_equal(after[72:], issued(punctual)[72:], rtol=1e-7)
    assert after["forecast"][:72].tolist() == so_far["forecast"].tolist()
    assert after["actual"][:24].tolist() == pytest.approx(corrected.loc["2023-04-01", "load"].tolist())


def test_the_weather_feed_down(tmp_path):
    write_workspace(tmp_path, extra='predictors = ["long_memory"]\n')
    before(FRAME, april(1))["temperature"].to_csv(tmp_path / "weather.csv")
    with nobody_listening() as address, (tmp_path / "premonn.toml").open("a", buffering=1) as settings:
        settings.write(f'weather_forecast = {{ feed = "url", url = "{address}", retries = 0 }}\n')
        result = night(tmp_path, april(4))
    table = dispatched(tmp_path, april(4))
    assert result.alerts == {"forecast.degraded"} and "the next run tries again" in result.summary.warnings[0]
    assert "no weather forecast" in table["notes"][0] and mape(table, april(4)) < 10


def test_a_broken_predictor_sits_out_the_night_and_returns(tmp_path, monkeypatch):
    night(write_workspace(tmp_path, extra=QUICK), april(1))
    faults = {
        "ZeroDivisionError": lambda *_: 1 / 0,
        "no value": lambda *_: np.full(24, np.nan),
        "far outside": lambda *_: np.full(24, 1e12),
    }
    for day, (note, fault) in enumerate(faults.items(), start=2):
        with monkeypatch.context() as patch:
            patch.setattr(ShortPast, "predict", fault)
            assert night(tmp_path, april(day)).alerts == {"forecast.degraded"}
        table = dispatched(tmp_path, april(day))
        assert table["notes"][0].startswith("short_past") and note in table["notes"][0]
        assert table["forecast"].tolist() == pytest.approx(table["predictor_long_past"].tolist())
    assert night(tmp_path, april(5)).alerts == set()


@pytest.mark.parametrize("reading", [np.nan, 0.0])
def test_a_meter_dead_for_a_month(tmp_path, reading):
    frame, died = FRAME.copy(), date(2023, 3, 1)
    frame.loc["2023-03-01":"2023-03-31", "load"] = reading
    night(write_workspace(tmp_path, before(frame, died), QUICK), died)
    alerts = night(write_workspace(tmp_path, before(frame, april(1)), QUICK), april(1)).alerts
    assert "forecast.degraded" in alerts and ("data.stale" in alerts) == np.isnan(reading)
    assert all(mape(dispatched(tmp_path, day), day) < 20 for day in (died + 3 * DAY, april(1)))
    repaired = april(10)
    assert "forecast.degraded" not in night(write_workspace(tmp_path, frame, QUICK), repaired).alerts
    assert mape(dispatched(tmp_path, repaired), repaired) < 10
    assert len(files(tmp_path)) == (repaired - died).days + 1


def test_status_is_quiet_when_all_is_well_and_tells_of_drift_and_a_missed_night(tmp_path):
    # Tomorrow is issued too, so that midnight may pass while this runs.
    today = pd.Timestamp.now(FRAME.index.tz).date()
    frame = island(today - 120 * DAY, 122)

    def status():
        done = CliRunner().invoke(app, ["--workspace", str(tmp_path), "status", "--json"])
        return done.exit_code, {alert["kind"] for alert in json.loads(done.stdout)[0]["alerts"]}

    night(write_workspace(tmp_path, before(frame, today - 40 * DAY), QUICK), today - 40 * DAY)
    assert status() == (1, {"forecast.missing", "data.stale"})
    night(write_workspace(tmp_path, frame, QUICK + "[operations]\ndrift_ratio = 4"), today + DAY)
    assert status() == (0, set())
    frame.loc[midnight(today - 7 * DAY) :, "load"] *= 3
    assert "error.drifting" in night(write_workspace(tmp_path, frame, QUICK), today).alerts
    assert status() == (1, {"error.drifting"})


def command(folder, *words):
    return CliRunner().invoke(app, ["--workspace", str(folder), *words]).stdout


def test_a_cut_evening_reaches_the_notes_and_the_findings(tmp_path):
    frame = before(FRAME, april(5)).copy()
    frame.loc["2023-04-04 18:00":, "load"] *= 0.6
    assert night(write_workspace(tmp_path, frame, QUICK), april(5)).alerts == {"forecast.degraded"}
    table = dispatched(tmp_path, april(5))
    assert "below what was expected" in table["notes"][0] and mape(table, april(5)) < 5
    assert "2023-04-04 15:00:00+00:00,6" in command(
        tmp_path, "query", "SELECT since, count FROM findings WHERE kind = 'disturbance'"
    )


@pytest.mark.parametrize("habit", [True, False])
def test_a_feed_that_is_late_every_night_is_told_from_one_that_stopped(tmp_path, habit):
    for day in (3, 4, 5):
        known = before(FRAME, april(day if habit else 3))[:-3]
        result = night(write_workspace(tmp_path, known, QUICK + "delay_minutes = 60"), april(day))
        assert ("data.late" in result.alerts) == (habit and day == 5)
    assert ("set delay_minutes = 180" in command(tmp_path, "status")) == habit
    if habit:
        cured = write_workspace(tmp_path, before(FRAME, april(6))[:-3], QUICK + "delay_minutes = 180")
        assert night(cured, april(6)).alerts == set()


def test_weather_added_after_the_first_night_is_used_that_night_and_its_vendor_scored(tmp_path):
    write_workspace(tmp_path, before(FRAME, april(1)), 'predictors = ["long_memory"]\n')
    settings = tmp_path / "premonn.toml"
    whole = settings.read_text() + 'weather_forecast = { path = "coming.csv", temperature_unit = "C" }\n'
    settings.write_text(settings.read_text().replace("weather =", "#"))
    night(tmp_path, april(1))
    write_workspace(tmp_path)
    (1.8 * FRAME["temperature_forecast"] + 32).rename("temperature").to_csv(tmp_path / "coming.csv")
    settings.write_text(whole)
    assert (
        "island: the weather inputs changed, so its models were rebuilt"
        in night(tmp_path, april(2)).summary.lines
    )
    assert not any("rebuilt" in line for line in night(tmp_path, april(3)).summary.lines)
    table = dispatched(tmp_path, april(3))
    assert "looks like °F" in table["notes"][0] and mape(table, april(3)) < 2.5
    vendor = json.loads(command(tmp_path, "score", "--json"))[0]["weather_forecast"]["temperature"]
    assert vendor["count"] == 48 and vendor["raw_mae"] > 35 and vendor["corrected_mae"] < 1.2
    assert "The temperature forecast's MAE is" in command(tmp_path, "score")


def test_a_schedule_file_is_followed_and_a_change_counts_from_when_it_was_read(tmp_path):
    plant = simulate_plant(date(2023, 1, 1), 100)
    settings = '[series.works]\ntimezone = "Europe/Athens"\npredictors = ["additive"]\nwarmup_days = 3\n'
    (tmp_path / "premonn.toml").write_text(
        settings + 'load = { path = "load.csv" }\ndrivers = { path = "plan.csv" }\nhorizon_days = 2'
    )
    plant = plant.tz_convert("Europe/Athens")
    before(plant, april(3))["load"].to_csv(tmp_path / "load.csv")
    plant[["lines"]].assign(school_term=1, foreman="on leave").to_csv(tmp_path / "plan.csv")
    said = night(tmp_path, april(3)).summary
    assert "works: 4,800 new driver values" in said.lines and '"foreman" holds text' in said.warnings[0]
    table = dispatched(tmp_path, april(3), "works")
    assert (
        np.abs(table["forecast"] / plant.loc["2023-04-03":"2023-04-04", "load"].to_numpy() - 1).mean() < 0.06
    )

    plant.loc["2023-04-04":, "lines"] = 0
    plant[["lines"]].assign(school_term=1).to_csv(tmp_path / "plan.csv")
    night(tmp_path, april(4))
    assert dispatched(tmp_path, april(4), "works")["forecast"].max() < 450 < table["forecast"][24:].mean()
