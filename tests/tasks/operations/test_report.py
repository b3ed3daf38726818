import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tasks.dayahead.tracking.load_curves import post_load_curves
from tasks.ingest.workspace import Workspace
from tasks.operations import report
from tasks.operations.report import refresh_report
from tasks.store.database import reading
from tasks.tracking import outbox
from tests.support import ISLAND_SETTINGS, island, write_workspace
from tests.tasks.dayahead.reviewed import QUICK, issue_days

HOSTILE = "<script>window.broken=1</script>"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """The island, and a copy whose last week is erratic. The last day forecast has no actuals."""
    other = ISLAND_SETTINGS.replace("island", f'"{HOSTILE}"').replace("load.csv", "erratic.csv")
    folder = write_workspace(
        tmp_path_factory.mktemp("report"), extra=QUICK + other + QUICK.replace("MW", "<b>")
    )
    load = island()["load"]
    load.iloc[-168:] *= np.repeat([1.2, 0.85, 1.2, 0.85, 1.2, 0.85, 1.2], 24)
    load.to_csv(folder / "erratic.csv")
    return issue_days(folder, date(2023, 2, 20), date(2023, 4, 19))[0]


def test_the_report_in_a_browser(workspace, monkeypatch):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    farms = {
        "title": "Harvest",
        "lines": [HOSTILE],
        "figures": {},
        "tables": {"Farms": pd.DataFrame({"farm": ["=1+1", HOSTILE]})},
    }
    monkeypatch.setattr(report, "_sections", lambda _: ([farms], []))
    report.write_report(workspace)
    monkeypatch.undo()
    path, _ = report.write_report(workspace, load_only=True)  # keeps the section
    requests, errors = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto(path.as_uri())
        assert (requests, errors, page.evaluate("window.broken")) == ([path.as_uri()], [], None)
        rows = page.locator("#overview tr").all_inner_texts()
        assert HOSTILE in rows[1] and "times the usual" in rows[1] and rows[2].startswith("island")
        assert page.locator("#section-0 td").all_inner_texts() == ["=1+1", HOSTILE]
        assert page.locator("b").count() == 0
        detail = page.locator("#series-1")
        assert "Wednesday 19 April 2023" in detail.locator("h2").inner_text()
        drawn = detail.locator("svg:visible").all_text_contents()
        assert len(drawn) == 11 and sum("Europe/Athens" in text for text in drawn) == 10
        detail.locator("select").select_option("3")
        assert detail.locator("[data-hour]:visible").get_attribute("data-hour") == "3"
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_first_night_without_actuals_has_a_report(tmp_path):
    day = date(2023, 4, 19)
    workspace, _ = issue_days(write_workspace(tmp_path, extra=QUICK), day, day)
    assert refresh_report.fn(workspace).warnings == []
    assert "Errors will appear" in (workspace.output / "report.html").read_text()


@pytest.mark.parametrize(
    "extra",
    [
        'issue_time = "09:00"\nhorizon_days = 3\nstep_minutes = 30',
        'issue_time = ["06:00", "22:00"]\nhorizon_hours = 4',
    ],
)
def test_any_horizon_is_reviewed_across_a_clock_change_and_negative_load(tmp_path, extra):
    frame = island().eval("load = load - load.mean()")
    folder = write_workspace(tmp_path, frame, QUICK + extra)
    workspace, outcome = issue_days(folder, date(2022, 10, 28), date(2022, 10, 30))
    post_load_curves.fn(workspace, outcome)
    with reading(workspace.database) as database:
        assert outbox.waiting(database)[0][0].artifacts
    page = report.write_report(workspace)[0].read_text()
    assert "MAE (MW)</text>" in page and not re.search(r"\bnan\b|[ML]nan", page)


def test_a_report_that_fails_is_only_a_warning(tmp_path):
    assert "not refreshed" in refresh_report.fn(Workspace(tmp_path)).warnings[0]
