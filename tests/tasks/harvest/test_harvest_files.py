import io
from datetime import date

import pandas as pd
import pytest
from openpyxl import load_workbook

from models.errors import PremonnError
from models.simulation.beet import simulate_beet
from tasks.harvest.demo import write_demo_files
from tasks.harvest.planning import make_plan
from tasks.harvest.samples import load_crops
from tasks.harvest.season import forecast_season, read_season
from tasks.harvest.section import report_section
from tasks.harvest.spreadsheet import workbook
from tasks.ingest.workspace import Workspace
from tasks.tracking.client import open_client
from tests.processes import counting
from tests.support import premonn

HEADER = "farm,region,date,pol,root_weight,sowing_date\n"
ROW = "a,north,2023-08-01,15,500,2023-04-01\n"
DAY = date(2023, 8, 20)


def workspace(folder, samples, fields=None):
    (folder / "samples.csv").write_text(samples)
    settings = '[harvest]\nsamples = { path = "samples.csv" }\n'
    if fields:
        (folder / "fields.csv").write_text(fields)
        settings += 'fields = { path = "fields.csv" }\n'
    (folder / "premonn.toml").write_text(settings)
    return Workspace(folder)


def test_replicates_are_averaged_and_later_rows_ignored(tmp_path):
    home = workspace(tmp_path, HEADER + ROW + "a,north,2023-08-01,17,700,\na,north,2023-09-01,170,700,\n")
    load_crops(home, DAY)
    (crop,) = load_crops(home, DAY)
    assert list(crop.values["wpol"]) == [16 * 600]


def test_corrections_replace_and_dropped_seasons_stay(tmp_path):
    load_crops(workspace(tmp_path, HEADER + ROW.replace("2023", "2022") + ROW), DAY)
    crops = load_crops(workspace(tmp_path, HEADER + ROW.replace(",15,", ",16,")), DAY)
    assert [list(crop.values["pol"]) for crop in crops] == [[15], [16]]


@pytest.mark.parametrize(
    ("row", "fields", "message"),
    [
        ("a,north,2023-08-11,170,500,\n", None, "samples.csv, line 3: pol of 170"),
        ("a,north,2023-03-11,15,500,\n", None, "line 3: 2023-03-11 is before the sowing"),
        ("a,south,2023-08-11,15,500,\n", None, 'line 3: farm "a" is listed twice'),
        (ROW, None, "line 3: .* listed twice on 2023-08-01, first on line 2"),
        ("", "field,farm,area\nx,b,5\n", 'fields.csv, line 2: farm "b" has no sample'),
        ("", "farm,area\na,5\na,6\n", 'line 3: "a" is listed twice'),
        ("", "farm,area\na,-5\n", "line 2: area of -5"),
    ],
)
def test_bad_rows_are_named(tmp_path, row, fields, message):
    with pytest.raises(PremonnError, match=message):
        read_season(workspace(tmp_path, HEADER + ROW + row, fields), DAY, DAY)


def test_names_stay_text_in_the_spreadsheet():
    cell = load_workbook(io.BytesIO(workbook({"plan": pd.DataFrame({"field": ["=1+1"]})})))["plan"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize("today", [date(2025, 2, 1), date(2025, 10, 15), date(2025, 10, 16)])
def test_the_demo_can_be_planned_on_any_day(tmp_path, today):
    (tmp_path / "premonn.toml").write_text(write_demo_files(tmp_path, today))
    home = Workspace(tmp_path)
    plan, _ = make_plan(home, forecast_season(home, None, today))
    assert len(plan.fields) == 150 and plan.intake["tonnes"].max() <= 3000


def test_from_samples_alone_to_a_replan(tmp_path, prefect_server):
    home = workspace(tmp_path, simulate_beet([2022, 2023], farms=4)[0].to_csv(index=False))
    forecast = premonn(tmp_path, "harvest", "forecast", "--as-of", DAY, "--days", 3, "--csv").stdout
    assert forecast.startswith("farm,date,pol,wpol,qr,") and len(forecast.splitlines()) == 1 + 4 * 3
    first = premonn(tmp_path, "harvest", "plan", "--as-of", DAY, "--csv")
    second = premonn(tmp_path, "harvest", "plan", "--as-of", "2023-09-25", "--csv")
    assert "Default: each pilot farm" in first.stderr and "Fields moved" in second.stderr
    before, after = (pd.read_csv(io.StringIO(each.stdout)) for each in (first, second))
    kept = ["field", "area", "first_day", "last_day"]
    assert before[kept].head(2).equals(after[kept].head(2))
    assert len(report_section(home)["figures"]) == 3
    client = open_client(home)
    run = client.search_runs([client.get_experiment_by_name("premonn-harvest").experiment_id])[0]
    assert {"plan/sugar", "mape/pol/10_days", "max_error/qr/25_days", "posterior/pol/growth"} <= set(
        run.data.metrics
    )
    assert "plan.xlsx" in [each.path for each in client.list_artifacts(run.info.run_id)]


@pytest.mark.parametrize(("command", "header"), [("plan", "field,"), ("evaluate", "target,")])
def test_a_command_reads_its_samples_once(tmp_path, prefect_server, command, header):
    workspace(tmp_path, simulate_beet([2022, 2023], farms=1)[0].to_csv(index=False))
    done = counting("tasks.harvest.samples.read_rows", tmp_path, "harvest", command, "--as-of", DAY, "--csv")
    assert header in done.stdout.splitlines()[0] and done.stderr.count("CALLED") == 1
