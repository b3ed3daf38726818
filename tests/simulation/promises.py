"""What a workspace promises, each checked against the plain model."""

import json
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from models.simulation.island import TIMEZONE
from tasks.store.database import reading
from tests.simulation.meant import FIRST_NIGHT, TOTAL, ZONES, date_of, day_of, readings
from tests.simulation.terminal import Refused, run

BAND = ["forecast", "q05", "q95"]
EPOCH_DAYS = (FIRST_NIGHT - date(1970, 1, 1)).days
OWN = f"day - DATE '{FIRST_NIGHT}' AS day"
QUERIES = {
    "load": 'SELECT series, "timestamp", value FROM load ORDER BY ALL',
    "forecasts": f"""SELECT series, {OWN}, "timestamp", forecast, q05, q95, actual, model_forecast, version,
        issued_at, status, notes FROM forecasts WHERE label = 'production' ORDER BY ALL""",
    "versions": f"""SELECT series, {OWN}, version, issued_at, "timestamp", forecast,
        reason LIKE '%promoted%' AS promoted FROM versions JOIN (
            SELECT t.*, version FROM issued_intervals t JOIN issues USING (series, label, lane, day)
            UNION ALL BY NAME FROM earlier_intervals
        ) USING (series, label, lane, day, version) WHERE label = 'production' ORDER BY ALL""",
    "errors": f"""SELECT series, {OWN}, mape FROM daily_errors
        WHERE label = 'production' AND name = 'combined' ORDER BY ALL""",
}
LOGGED = """
SELECT runs.name, key, step, value FROM metrics JOIN runs USING (run_uuid)
WHERE lifecycle_stage = 'active' AND runs.name LIKE '% (production)' AND key NOT LIKE 'fit/%'
"""


class Contents:
    """The database as an analyst sees it, with the series under their first names."""

    def __init__(self, folder, stored, tables=QUERIES):
        self.folder, self.stored = folder, stored
        self._first_names = {now: first for first, now in stored.names.items()}
        with reading(folder / "premonn.duckdb") as database:
            found = {name: database.connection.execute(QUERIES[name]).df() for name in tables}
        self.tables = {n: t.assign(series=t["series"].map(self._first_names)) for n, t in found.items()}
        assert all(each["series"].notna().all() for each in self.tables.values())

    def of_day(self, day):
        return self.tables["forecasts"].query("day == @day").set_index(["series", "timestamp"]).sort_index()

    def readings_are_the_newest_true_ones(self):
        stored, load = self.stored, self._load()
        doubtful = {day for export in stored.mistakes for day in export.days}
        true = readings({day: n for day, n in stored.revisions.items() if day not in doubtful})
        if stored.retired_from is None:
            true[TOTAL] = true.sum(axis=1)
        else:
            is_retired = true.index.date >= date_of(stored.retired_from)
            true[TOTAL] = true.sum(axis=1) - is_retired * true[ZONES[-1]]
        load = load[~pd.Index(load.index.date).isin([date_of(day) for day in doubtful])]
        assert load.index.equals(true.index), load.index.symmetric_difference(true.index)
        differs = ~np.isclose(load[true.columns], true, rtol=1e-6).all(axis=1)
        assert not differs.any(), (load / true)[differs].resample("D").mean().dropna(how="all")

    def versions_only_rise_and_stay(self):
        sums = self.tables["versions"].groupby(["series", "day", "version", "issued_at"])["forecast"].sum()
        now = {}
        for (series, day, *version), total in sums.items():
            now.setdefault((series, day), []).append((*version, round(total, 4)))
        for key, before in self.stored.versions.items():
            assert now.get(key, [])[: len(before)] == before, key
        for key, versions in now.items():
            numbers, times, _ = zip(*versions, strict=True)
            assert numbers == tuple(range(1, len(versions) + 1)) and list(times) == sorted(times), key
        self.stored.versions = now

    def zones_add_up(self):
        table = self.tables["forecasts"]
        # A day that a zone joined or left afterwards says so, or was right when it was issued.
        table = table[table.groupby("day")["issued_at"].transform("nunique") == 1]
        table = table[~table["day"].isin(table.loc[table["notes"].str.contains("not reconciled"), "day"])]
        wide = table.pivot(index="timestamp", columns="series", values="forecast")
        assert_allclose(wide.drop(columns=TOTAL).sum(axis=1), wide[TOTAL], rtol=1e-6)

    def files_are_the_newest_versions(self, due):
        """That of the day which is `due` must be there."""
        for (series, day), rows in self.tables["forecasts"].groupby(["series", "day"]):
            file = self.folder / "output/forecasts" / self.stored.names[series] / f"{date_of(day)}.csv"
            if file.exists() or day == due:
                header, first, *_ = (line.split(",") for line in file.read_text().splitlines())
                filed, row = dict(zip(header[:6], first, strict=False)), rows.iloc[0]
                assert np.isclose(float(filed["forecast"]), row["forecast"]), file
                assert filed["status"] == row["status"], file
                assert row["issued_at"].tz_convert(TIMEZONE).isoformat() in first, file

    def the_receiver_has_whole_days_that_only_get_newer(self, folder):
        true, received = self.tables["versions"].groupby(["series", "day", "version"])["forecast"], {}
        for file in folder.glob("*.csv"):
            for (name, version), rows in pd.read_csv(file).groupby(["series", "version"]):
                key = name.partition("-")[0], day_of(file.stem)
                assert received.setdefault(key, version) == version, key
                assert_allclose(rows["forecast"], true.get_group((*key, version)), err_msg=str(key))
        assert all(received.get(key, 0) >= version for key, version in self.stored.received.items())
        self.stored.received = received

    def the_receiver_has_the_newest_or_status_says_so(self, status):
        newest = self.tables["forecasts"].groupby(["series", "day"])["version"].max()
        behind = {key[0] for key, version in newest.items() if self.stored.received.get(key) != version}
        owed = [each["series"] for each in status if "output.owed" in {a["kind"] for a in each["alerts"]}]
        assert behind <= {self._first_names[name] for name in owed}

    def figures_agree(self, status, after_a_night):
        """All are held against errors that are worked out here, from the readings and the first versions."""
        errors = self._errors()
        daily = errors.groupby(["series", "day"])["error"].mean()
        views = self.tables["errors"].set_index(["series", "day"])["mape"].sort_index()
        pd.testing.assert_series_equal(views, daily, check_names=False, check_index_type=False)
        self._mlflow_agrees(daily, after_a_night)
        report = (self.folder / "output/report.html").read_text()
        for each in status:
            own = errors[errors["series"] == self._first_names[each["series"]]]
            if len(own):
                week = own.loc[own["day"].isin(own["day"].unique()[-7:]), "error"].mean()
                assert np.isclose(each["mape"], week), each
                assert f"{each['mape']:.2f}" in report or not after_a_night, each

    def score_agrees(self, series):
        if len(own := self._errors().query("series == @series")):
            (card,) = json.loads(run(self.folder, "score", "--json", "--series", self.stored.names[series]))
            assert np.isclose(card["combined"]["mape"], own["error"].mean())

    def events_have_their_effect(self, events, status):
        """Unless `status` says that the forecast lacks them."""
        day = self.tables["forecasts"]["day"].max()
        if outdated(status) or set((rows := self.of_day(day)).index.unique("series")) != {
            *(zones := self.stored.zones_on(day)),
            TOTAL,
        }:
            return
        is_above_the_floor = (rows["forecast"].unstack("series") > 0).all(axis=1)
        effect = (rows["forecast"] - rows["model_forecast"]).unstack("series")[is_above_the_floor]
        amounts = dict.fromkeys([*zones, TOTAL], 0.0)
        for each in events:
            if each.amount and each.first <= day <= each.last and each.series in amounts:
                amounts[each.series] += each.amount
        assert_allclose(effect[TOTAL], sum(amounts.values()), atol=1e-6, rtol=0.03)
        for zone in () if amounts[TOTAL] else zones:
            assert_allclose(effect[zone], amounts[zone], atol=1e-6)

    def _load(self):
        load = self.tables["load"].pivot(index="timestamp", columns="series", values="value")
        return load.tz_convert(TIMEZONE).set_axis(load.index.tz_convert(TIMEZONE).as_unit("us"))

    def _errors(self):
        rows = self.tables["versions"]
        scored = rows["version"].where(rows["promoted"].fillna(False), 1)
        rows = rows[rows["version"] == scored.groupby([rows["series"], rows["day"]]).transform("max")]
        rows = rows.merge(self.tables["load"], on=["series", "timestamp"])
        return rows.assign(error=100 * (rows["forecast"] - rows["value"]).abs() / rows["value"].abs())

    def _mlflow_agrees(self, daily, is_complete):
        logged = logged_points(self.folder)
        logged["series"] = logged["name"].str.removesuffix(" (production)").map(self._first_names)
        logged = logged.dropna(subset="series").assign(day=logged["step"] - EPOCH_DAYS)
        twice = logged.duplicated(["series", "key", "day"], keep=False)
        assert not twice.any(), logged[twice]
        mape = logged[logged["key"] == "mape/combined"].set_index(["series", "day"])["value"].sort_index()
        assert_allclose(mape, daily.reindex(mape.index), err_msg=str(mape.index))
        if is_complete:
            hours = self._errors().groupby(["series", "day"]).size()
            active = [*self.stored.zones_on(self.stored.last_night), TOTAL]
            assert {key for key in hours.index[hours >= 23] if key[0] in active} <= set(mape.index)


def logged_points(folder):
    with closing(sqlite3.connect(folder / "mlflow/mlflow.db")) as connection:
        return pd.read_sql(LOGGED, connection)


def status_of(folder):
    try:
        return json.loads(run(folder, "status", "--json"))
    except Refused as refused:  # a person is needed
        return json.loads(refused.said)


def outdated(status):
    return [alert for each in status for alert in each["alerts"] if alert["kind"] == "forecast.outdated"]


def are_alike(mended, clean):
    """Two workspaces' forecasts of a day, and their bands."""
    assert mended.index.equals(clean.index)
    assert_allclose(mended[BAND], clean[BAND], rtol=0.01)
    widths = [(each["q95"] - each["q05"]).groupby("series").mean() for each in (mended, clean)]
    assert_allclose(*widths, rtol=0.01)
    assert mended["status"].equals(clean["status"])
