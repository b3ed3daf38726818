"""The feeds, against loopback servers that follow the services' documentation."""

import json
import logging
import time
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from tests.tasks.ingest.helpers import LOAD, SECRET, declare, ingest, rows, values, write

TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
NO_DATA = """<Acknowledgement_MarketDocument xmlns='urn:a'>
<Reason><text>{}</text></Reason></Acknowledgement_MarketDocument>"""


def entsoe(folder, server, days=60):
    start = (TODAY - timedelta(days=days)).date()
    declare(
        folder,
        f'load = {{ feed = "entsoe", area = "10YGR-HTSO-----Y", token_env = "FEED_KEY", '
        f'url = "{server.url}", start = {start} }}',
    )
    return ingest(folder)


def period(start, hours, resolution, points, curve):
    listed = "".join(
        f"<Point><position>{p}</position><quantity>{q}</quantity></Point>" for p, q in points.items()
    )
    span = (
        f"<start>{start:%Y-%m-%dT%H:%MZ}</start><end>{start + timedelta(hours=hours):%Y-%m-%dT%H:%MZ}</end>"
    )
    inside = f"<timeInterval>{span}</timeInterval><resolution>{resolution}</resolution>{listed}"
    return f"<TimeSeries><curveType>{curve}</curveType><Period>{inside}</Period></TimeSeries>"


def test_entsoe_is_chunked_fills_only_within_a_period_and_resumes(tmp_path, server):
    start = TODAY - timedelta(days=30)
    body = period(start, 1, "PT15M", {1: 10, 3: 30}, "A03")
    body += period(start + timedelta(hours=2), 3, "PT60M", {1: 50, 3: 70}, "A01")

    def answer(query):
        if query["periodStart"] <= f"{start:%Y%m%d%H%M}" < query["periodEnd"]:
            return 200, f"<GL_MarketDocument xmlns='urn:b'>{body}</GL_MarketDocument>"
        return (200, 400)[len(server.asked) == 1], NO_DATA.format("No matching data found for Data item")

    server.answer = answer
    assert not entsoe(tmp_path, server).failures
    stored = rows(
        tmp_path, f"SELECT (epoch(timestamp) - {start.timestamp()}) / 60, minutes, value FROM load ORDER BY 1"
    )
    assert stored == [(0, 15, 10), (15, 15, 10), (30, 15, 30), (45, 15, 30), (120, 60, 50), (240, 60, 70)]
    assert len(server.asked) == 3 and server.asked[0]["securityToken"] == SECRET
    assert entsoe(tmp_path, server).lines == ["no new readings"]
    assert server.asked[3]["periodStart"] == f"{start - timedelta(days=7):%Y%m%d%H%M}"


@pytest.mark.parametrize(
    ("status", "body", "requests", "message"),
    [
        (401, NO_DATA.format(f"Unknown token {SECRET}"), 1, "HTTP 401 Unknown token ***"),
        (429, "", 3, "HTTP 429 (attempts: 3)"),
        (200, "<html>maintenance</html>", 1, "not an ENTSO-E load document"),
        (200, "<!DOCTYPE a [<!ENTITY b 'c'>]><GL_MarketDocument/>", 1, "not an ENTSO-E load document"),
    ],
)
def test_a_failing_feed_is_bounded_and_shows_no_secret(
    tmp_path, server, caplog, status, body, requests, message
):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.DEBUG, "httpx")
    server.answer = lambda query: (status, body)
    (failure,) = entsoe(tmp_path, server).failures
    assert message in failure and len(server.asked) == requests
    assert SECRET not in failure + caplog.text and not (tmp_path / "premonn.duckdb").exists()


def test_a_download_is_retried_and_a_silent_server_times_out(tmp_path, server):
    write(tmp_path / "remote.csv", "2024-03-04", load=[1, 2, 3])
    server.answer = lambda query: (
        (503, "") if len(server.asked) == 1 else (200, (tmp_path / "remote.csv").read_text())
    )
    source = f'feed = "url", url = "{server.url}/load.csv?key=${{FEED_KEY}}"'
    declare(tmp_path, f"load = {{ {source} }}")
    assert not ingest(tmp_path).failures
    assert values(tmp_path) == [1, 2, 3] and server.asked == [{"key": SECRET}] * 2
    server.answer = lambda query: (time.sleep(1) or 200, "")
    declare(tmp_path, f"load = {{ {source}, timeout_seconds = 0.1, retries = 0 }}")
    assert "no answer within" in ingest(tmp_path).failures[0]


def test_open_meteo_history_and_vintages(tmp_path, server):
    def answer(query):
        assert (query["timezone"], query["timeformat"]) == ("GMT", "unixtime")
        past = "start_date" in query
        first, last = (query["start_date"], query["end_date"]) if past else [f"{TODAY:%F}"] * 2
        times = pd.date_range(first, f"{last} 23:00", freq="h").as_unit("s").asi8.tolist()
        temperature = [None] + [5 if past else len(server.asked)] * (len(times) - 1)
        radiation = [moment % 86400 // 3600 for moment in times]
        hourly = {"time": times, "temperature_2m": temperature, "shortwave_radiation": radiation}
        return 200, json.dumps({"hourly": hourly})

    server.answer = answer
    feed = f'feed = "open-meteo", stations = {{ port = [35.3, 25.1] }}, url = "{server.url}"'
    history = f'start = {(TODAY - timedelta(days=400)).date()}, variables = ["temperature", "radiation"]'
    declare(tmp_path, f"{LOAD}weather = {{ {feed}, {history} }}\nweather_forecast = {{ {feed} }}")
    write(tmp_path / "load.csv", "2024-03-04", load=[1, 2, 3])
    assert not ingest(tmp_path, as_of=TODAY).failures and len(server.asked) == 3
    assert not ingest(tmp_path).failures and len(server.asked) == 5
    vintages = f"SELECT issued_at = '{TODAY}', value, count(*) FROM weather WHERE issued_at IS NOT NULL"
    assert rows(tmp_path, f"{vintages} GROUP BY ALL ORDER BY value") == [(True, 3, 23), (False, 5, 23)]
    assert rows(tmp_path, "FROM weather WHERE issued_at IS NULL AND timestamp > now()") == []
    noon = "SELECT DISTINCT station, value FROM weather WHERE variable = 'radiation' AND hour(timestamp) = 11"
    assert rows(tmp_path, noon) == [("port", 12)]
