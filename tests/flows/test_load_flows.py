"""The commands, on the real Prefect, DuckDB and MLflow."""

import json
import shutil

import duckdb
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from tasks.ingest.workspace import Workspace
from tasks.tracking.client import open_client
from tests.processes import counting
from tests.support import exported, island, premonn, shared_data, write_workspace
from tests.tasks.dayahead.zones import write_zones

DAYS = ["2023-03-25", "2023-03-26", "2023-03-27"]
PAPER = 'preset = "paper"\n'

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory, prefect_url):
    folder = write_workspace(tmp_path_factory.mktemp("backfill"), extra=PAPER)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", prefect_url)
        premonn(folder, "backfill", "--start", DAYS[0], "--end", DAYS[-1])
    return folder


def test_nights_that_never_saw_later_data_equal_a_backfill(backfilled, tmp_path):
    frame = island()
    for day in DAYS:
        write_workspace(tmp_path, frame[frame.index < pd.Timestamp(day, tz=frame.index.tz)], PAPER)
        premonn(tmp_path, "forecast", "--date", day)
    for what in ("forecasts", "posteriors"):
        nightly, whole = (
            exported(f, what).drop(columns="actual", errors="ignore") for f in (tmp_path, backfilled)
        )
        assert_frame_equal(nightly, whole, rtol=1e-7)
    assert len(pd.read_csv(tmp_path / "output/forecasts/island/2023-03-26.csv")) == 23


def test_export_score_views_and_mlflow_agree(backfilled):
    table = exported(backfilled)
    assert table["timestamp"][0] == "2023-03-25T00:00:00+02:00"
    assert table["actual"].tolist() == island().loc[DAYS[0] : DAYS[-1], "load"].tolist()
    percent = 100 * (table["forecast"] / table["actual"] - 1).abs()
    (card,) = json.loads(premonn(backfilled, "score", "--json").stdout)
    assert card["combined"]["mape"] == pytest.approx(percent.mean())
    daily = percent.groupby(table["day"]).mean().tolist()
    with duckdb.connect(backfilled / "premonn.duckdb", read_only=True) as connection:
        view = connection.sql("SELECT mape FROM daily_errors WHERE name = 'combined' ORDER BY day").df()
    assert view["mape"].tolist() == pytest.approx(daily)
    client = open_client(Workspace(backfilled))
    (run,) = client.search_runs([client.get_experiment_by_name("premonn-load").experiment_id])
    assert [
        point.value for point in client.get_metric_history(run.info.run_id, "mape/combined")
    ] == pytest.approx(daily)
    assert {"max_error/network", "posterior/long_past"} <= set(run.data.metrics)
    assert run.data.params["combiner.floor"] == "0.01"


@pytest.mark.parametrize(
    ("extra", "arguments", "message"),
    [
        ("warmup_dais = 3", [], 'did you mean "warmup_days"'),
        ("combiner = { floor = 2 }", [], "series.island.combiner.floor"),
        ("predictor.network.hiden = 3", [], "predictor.network.hiden: is not a setting"),
        ('subdivision = "XX"', [], 'subdivision "XX" is unknown'),
        ('holidays = { path = "absent.csv" }', [], "absent.csv"),
        ("", ["--series", "mainland"], 'series "mainland" is not in'),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(tmp_path, extra, arguments, message):
    done = premonn(write_workspace(tmp_path, extra=extra), "forecast", *arguments, check=False)
    assert done.returncode == 1
    assert message in done.stderr and done.stderr.count("Error") == 1
    assert not (tmp_path / "premonn.duckdb").exists()


def test_too_little_history_names_the_first_possible_day(backfilled):
    before = exported(backfilled)
    done = premonn(backfilled, "backfill", "--start", "2022-10-03", "--end", "2022-10-20", check=False)
    assert done.returncode == 1 and "start on 2022-10-08" in done.stderr
    assert_frame_equal(exported(backfilled), before)


def test_the_papers_claim_holds_on_victoria(tmp_path):
    folder = shutil.copytree(shared_data("victoria"), tmp_path / "victoria", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    with (folder / "premonn.toml").open("a") as file:
        file.write(PAPER)
    premonn(folder, "backfill", "--start", "2014-01-01", "--end", "2014-12-31")
    (card,) = json.loads(premonn(folder, "score", "--json").stdout)
    assert card["combined"]["mape"] < min(4.4, *(each["mape"] for each in card["predictors"].values()))
    rows = exported(folder)["day"].value_counts()
    assert (rows["2014-04-06"], rows["2014-10-05"]) == (25, 23)


def test_one_zones_night_pulls_its_whole_sum_in_one_ingest(tmp_path, prefect_server):
    write_zones(tmp_path, count=2).database.unlink()
    night = ("forecast", "--date", DAYS[0], "--series", "z0")
    assert counting("tasks.ingest.session.Session.finish", tmp_path, *night).stderr.count("CALLED") == 1
    assert set(exported(tmp_path)["series"]) == {"z0", "z1", "all"}
