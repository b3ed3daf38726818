"""What is sent and when: versions, replays, held forecasts, outlooks and plans."""

import json
from datetime import timedelta

import pandas as pd
import pytest

from tasks.ingest.workspace import Workspace
from tasks.outputs.sending import send_outputs
from tasks.runtime import alerts
from tasks.runtime.summary import Summary
from tasks.store.database import writing
from tests.tasks.outputs.desk import FIRST, copy_of, declare, premonn, refusal, write_desk

NEXT = FIRST + timedelta(1)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = write_desk(tmp_path_factory.mktemp("desk"), names=["north", "south"])
    premonn(folder, "backfill", "--start", FIRST - timedelta(2), "--end", FIRST)
    return folder


def received(folder):
    files = {file.stem: pd.read_csv(file) for file in folder.glob("out/*.csv")}
    return {day: dict(zip(rows["series"], rows["version"], strict=True)) for day, rows in files.items()}


def test_a_new_output_begins_with_the_last_day_and_gets_a_replay_only_once_it_is_promoted(desk, tmp_path):
    folder = copy_of(desk, tmp_path, 'path = "out/{day}.csv"', 'path = "latest.csv"')
    premonn(folder, "backfill", "--start", FIRST - timedelta(1), "--end", NEXT, "--label", "trial")
    assert received(folder) == {str(FIRST): {"north": 1, "south": 1}}
    premonn(folder, "promote", "trial", "--series", "north")
    assert received(folder) == {
        str(FIRST - timedelta(1)): {"north": 2, "south": 1},
        str(FIRST): {"north": 2, "south": 1},
        str(NEXT): {"north": 1},
    }
    assert dict(pd.read_csv(folder / "latest.csv")[["series", "day"]].to_numpy()) == {
        "north": str(NEXT),
        "south": str(FIRST),
    }


def test_a_forecast_that_is_not_ok_waits_for_a_person_or_a_better_one(tmp_path, monkeypatch):
    beats = []
    monkeypatch.setenv("PREMONN_HEARTBEAT", "http://127.0.0.1/beat")
    monkeypatch.setattr(alerts, "_call", lambda *_, **__: beats.append(1) or Summary())
    folder = write_desk(tmp_path, names=["north", "south"])
    whole = {name: (folder / name).read_text() for name in ("0.csv", "1.csv")}
    for name, text in whole.items():
        (folder / name).write_text(text.partition(f"{FIRST} 09:00")[0])
    declare(folder, 'path = "out/{day}.csv"\nhold = true')
    assert "holds back 2 forecasts" in premonn(folder, "forecast", "--date", NEXT)
    premonn(folder, "outputs", "send", "--date", NEXT)
    assert str(NEXT) not in received(folder) and not beats
    north, _ = json.loads(refusal(folder, "status", "--json"))
    assert "output.held" in {alert["kind"] for alert in north["alerts"]}

    premonn(folder, "outputs", "release", "--series", "north")
    assert received(folder)[str(NEXT)] == {"north": 1}
    (folder / "1.csv").write_text(whole["1.csv"])
    assert "holds back" not in premonn(folder, "forecast", "--date", NEXT, "--again", "--series", "south")
    assert received(folder)[str(NEXT)] == {"north": 1, "south": 2} and len(beats) == 1


def test_what_was_owed_passes_to_the_corrected_output_and_alerts_once_between_nights(desk, tmp_path):
    folder = copy_of(desk, tmp_path, 'path = "0.csv/{day}.csv"\nseries = ["north"]')
    kinds = [[each.kind for each in send_outputs.fn(Workspace(folder), remind)[0]] for remind in (0, 0, 1)]
    assert kinds == [["output.owed"], [], ["output.owed"]]
    premonn(folder, "forecast", "--date", NEXT)
    premonn(folder, "rename", "north", "hill")
    declare(folder, 'path = "out/{day}.csv"\nseries = ["north", "nort"]')
    said = premonn(folder, "ingest")
    assert "pass to out/{day}.csv" in said and "names the series nort" in said
    assert received(folder) == {str(FIRST): {"north": 1}, str(NEXT): {"north": 1}}


def test_outlooks_and_plans_are_sent_too(desk, tmp_path, monkeypatch):
    monkeypatch.setenv("EMS_URL", "sqlite:///ems.db")
    table = 'connection_env = "EMS_URL"\ntable = '
    folder = copy_of(
        desk,
        tmp_path,
        f'content = "peaks"\nunit = "kW"\n{table}"peaks"\ncolumns = ["series", "date","forecast","capacity"]',
        'content = "monthly"\nunit = "GWh"\npath = "year.json"',
        f'content = "harvest"\n{table}"plan"',
        'content = "harvest"\npath = "plan.xlsx"',
    )

    def store(origin, value):
        with writing(folder / "premonn.duckdb") as database:
            for kind, step in (("peaks", "D"), ("monthly", "MS")):
                rows = pd.DataFrame({"date": pd.date_range(origin, periods=2, freq=step), "forecast": value})
                keys = {"series": "north", "label": "production", "kind": kind, "status": "ok", "notes": ""}
                before = rows["date"][0] - timedelta(1)
                database.append(
                    "outlooks", rows.assign(**keys, origin=before, issued_at=pd.Timestamp.now("UTC"))
                )
            database.query("harvest_plans_clear", as_of="2023-09-01")
            plan = dict.fromkeys(["as_of", "first_day", "last_day", "best_first_day"], "2023-09-01")
            plan |= dict.fromkeys(["area", "tonnes", "pol", "qr", "sugar", "sugar_lost"], value)
            plan |= {"field": ["=a", "b"], "farm": "f", "region": "", "status": "planned"}
            database.append("harvest_plans", pd.DataFrame(plan))
        premonn(folder, "outputs", "send")

    store("2023-04-01", 2000.0)
    store("2023-04-02", 3000.0)
    ems = f"sqlite:///{folder}/ems.db"
    peaks = pd.read_sql("SELECT * FROM peaks ORDER BY date", ems)
    assert peaks["forecast"].tolist() == [2e6, 3e6, 3e6] and peaks["capacity"].isna().all()
    year = json.loads((folder / "year.json").read_text())
    assert [(each["date"], each["forecast"]) for each in year] == [("2023-05-01", 3), ("2023-06-01", 3)]
    for plan in (pd.read_sql("SELECT * FROM plan", ems), pd.read_excel(folder / "plan.xlsx")):
        assert plan[["field", "tonnes"]].to_numpy().tolist() == [["=a", 3000], ["b", 3000]]
