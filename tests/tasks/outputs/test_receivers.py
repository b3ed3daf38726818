"""Each kind of receiver, real and on loopback, through nights on which it is down or the line is cut."""

import getpass
import io
import json
import os
import signal
from contextlib import ExitStack
from datetime import date, timedelta
from types import SimpleNamespace

import fsspec
import pandas as pd
import psycopg
import pytest

from tests import servers
from tests.processes import running
from tests.servers import PASSWORD
from tests.tasks.outputs.desk import FIRST, copy_of, declare, premonn, refusal, revise, stored, write_desk

EVERY_VERSION = """SELECT series, day, version, "timestamp", forecast FROM forecasts UNION ALL
    SELECT series, day, version, "timestamp", forecast FROM earlier_intervals"""


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = write_desk(tmp_path_factory.mktemp("desk"))
    premonn(folder, "forecast", "--date", FIRST)
    return folder


@pytest.fixture(scope="module")
def postgres():
    with servers.postgresql() as port:
        yield port


def sql(port, statement):
    with psycopg.connect(f"postgresql://meter:{PASSWORD}@127.0.0.1:{port}/postgres") as connection:
        cursor = connection.execute(statement)
        return cursor.description and pd.DataFrame(cursor, columns=[each.name for each in cursor.description])


def table(stack, request, folder, environment):
    port = request.getfixturevalue("postgres")
    line = stack.enter_context(servers.wire(port))
    environment("EMS_URL", f"postgresql://meter:{PASSWORD}@127.0.0.1:{line.port}/postgres")
    return (
        line,
        'table = "Load forecast"\nconnection_env = "EMS_URL"',
        lambda: sql(port, 'TABLE "Load forecast"'),
    )


def sftp(stack, request, folder, environment):
    line = stack.enter_context(servers.wire(stack.enter_context(servers.openssh(folder))))
    block = f'path = "sftp://{getpass.getuser()}@127.0.0.1:{line.port}{folder}/in/{{series}}_{{day}}.json"\n'
    block += f'options = {{ key_filename = "{folder}/key" }}'
    return line, block, lambda: pd.concat(map(read_json, folder.glob("in/[!.]*")))


def s3(stack, request, folder, environment):
    port = stack.enter_context(servers.s3())
    line = stack.enter_context(servers.wire(port))
    files = fsspec.filesystem(
        "s3", key="id", secret=PASSWORD, endpoint_url=f"http://127.0.0.1:{port}", use_listings_cache=False
    )
    files.mkdir(bucket := folder.name)
    environment("S3_SECRET", PASSWORD)
    block = f'path = "s3://{bucket}/in/{{series}}/{{day}}.parquet"\n'
    block += 'options.key = "id"\noptions.secret = "${S3_SECRET}"\n'
    block += f'options.endpoint_url = "http://127.0.0.1:{line.port}"'
    return (
        line,
        block,
        lambda: pd.concat(pd.read_parquet(io.BytesIO(files.cat(p))) for p in files.find(bucket)),
    )


def post(stack, request, folder, environment):
    service = stack.enter_context(servers.web_service())
    line = stack.enter_context(servers.wire(service.port))
    environment("EMS_TOKEN", PASSWORD)

    def held():
        """What a receiver holds that believes the last POST for each day."""
        last, bodies = {}, {}
        for headers, records in service.posts:
            assert headers["Authorization"] == f"Bearer {PASSWORD}"
            if records:
                assert bodies.setdefault(headers["Idempotency-Key"], records) == records
                last[records[0]["series"], records[0]["day"]] = records
        assert len({str(each) for each in bodies.values()}) == len(bodies), "a repeat has another key"
        return pd.DataFrame([each for records in last.values() for each in records])

    block = (
        f'url = "http://127.0.0.1:{line.port}/in"\nheaders = {{ Authorization = "Bearer ${{EMS_TOKEN}}" }}'
    )
    return line, block, held


def read_json(path):
    return pd.DataFrame(json.loads(path.read_text()))


@pytest.fixture(params=[table, sftp, s3, post])
def receiver(request, tmp_path_factory, monkeypatch):
    with ExitStack() as stack:
        line, block, held = request.param(stack, request, tmp_path_factory.mktemp("far"), monkeypatch.setenv)
        yield SimpleNamespace(line=line, block=block, held=held)


def test_a_receiver_ends_with_the_newest_version_of_every_day_whatever_broke(desk, tmp_path, receiver):
    folder, line, seen = copy_of(desk, tmp_path, receiver.block), receiver.line, {}

    def look():
        """Every day that it has is whole, is one stored version, and is no older than it was."""
        truth = stored(folder, EVERY_VERSION).sort_values("timestamp").groupby(["series", "day", "version"])
        rows = receiver.held()
        rows = rows.assign(
            day=pd.to_datetime(rows["day"]), timestamp=pd.to_datetime(rows["timestamp"], utc=True)
        )
        for key, day in rows.sort_values("timestamp").groupby(["series", "day"]):
            (version,) = set(day["version"])
            true = truth.get_group((*key, version))
            assert (
                day[["timestamp", "forecast"]].to_numpy().tolist()
                == true[["timestamp", "forecast"]].to_numpy().tolist()
            )
            assert version >= seen.get(key, 1)
            seen[key] = version

    def night(number, *words):
        said = premonn(folder, "forecast", "--date", FIRST + timedelta(number), *words)
        assert PASSWORD not in said
        return said

    premonn(folder, "outputs", "check")
    line.carried = 0
    assert "sent 2 forecasts" in premonn(folder, "outputs", "send")
    usual = line.carried
    look()

    line.allowance = 0
    assert "is owed 2 forecasts" in night(1)
    revise(folder, 1.1)
    assert "is owed 4 forecasts" in night(1, "--again")
    assert "is owed 4 forecasts" in refusal(folder, "status") and refusal(folder, "outputs", "check")
    assert "is owed 4 forecasts" in (folder / "output" / "report.html").read_text()
    assert len(seen) == 2

    line.allowance = 0.6 * usual
    assert "is owed" in night(2)
    look()
    for share in (0.8, 0.95, 1.3):
        line.allowance = share * usual
        assert PASSWORD not in refusal(folder, "outputs", "send")
        look()

    line.allowance = 0
    night(3)
    line.allowance, line.stalls = 0.7 * usual, True
    with running("premonn", "--workspace", folder, "outputs", "send") as sender:
        assert line.stalled.wait(60)
        os.kill(sender.pid, signal.SIGKILL)
    look()

    line.allowance = float("inf")
    assert "owed" not in premonn(folder, "ingest")
    premonn(folder, "outputs", "send", "--date", FIRST + timedelta(1))
    look()
    assert seen == stored(folder).groupby(["series", "day"])["version"].max().to_dict() and len(seen) == 8
    assert sorted(seen.values()) == [1] * 6 + [2] * 2


def test_a_receiver_that_never_answers_is_left_behind(desk, tmp_path, receiver):
    folder = copy_of(desk, tmp_path, f"timeout_seconds = 0.3\n{receiver.block}")
    receiver.line.allowance, receiver.line.stalls = 0, True
    assert "is owed 2 forecasts" in refusal(folder, "outputs", "send")


def test_a_server_with_another_host_key_gets_nothing(desk, tmp_path_factory, tmp_path):
    with ExitStack() as stack:
        _, block, _ = sftp(stack, None, far := tmp_path_factory.mktemp("far"), None)
        folder = copy_of(desk, tmp_path, block)
        pin = premonn(folder, "outputs", "check").partition("options.")[2].strip()
        declare(folder, block.replace("key_filename", f'{pin[:-3]}xx", key_filename'))
        assert "the server's key is" in refusal(folder, "outputs", "send") and not list(far.glob("in/*"))
        declare(folder, block.replace("key_filename", f"{pin}, key_filename"))
        assert "sent 2" in premonn(folder, "outputs", "send")


def test_a_table_of_the_receivers_own_keeps_its_types_and_refuses_only_what_it_must(
    tmp_path, postgres, monkeypatch
):
    monkeypatch.setenv("EMS_URL", f"postgresql://meter:{PASSWORD}@127.0.0.1:{postgres}/postgres")
    sql(
        postgres,
        """CREATE SCHEMA ems; CREATE TABLE ems.bids (
            id serial, zone integer, hour_ending timestamp, kwh numeric(12, 1), kind text,
            UNIQUE (zone, hour_ending, kind));
        INSERT INTO ems.bids VALUES (DEFAULT, 7, '2023-10-28 05:00', 1, 'theirs')""",
    )
    block = """table = "ems.bids"\nconnection_env = "EMS_URL"\nseries = { north = 7 }\nunit = "kWh"
        columns = { ZONE = "series", hour_ending = "end", kwh = "q80", kind = "text:P80" }"""
    folder = declare(write_desk(tmp_path, date(2023, 9, 1), 70), block)
    said = premonn(folder, "backfill", "--start", "2023-10-28", "--end", "2023-10-30")
    assert (
        "sent 2 forecasts" in said and "north 2023-10-29 was refused" in said and 'timezone = "UTC"' in said
    )

    sql(postgres, "DELETE FROM ems.bids WHERE kind = 'P80'")
    declare(folder, f'timezone = "UTC"\n{block}')
    for _ in range(2):
        premonn(folder, "outputs", "send", "--start", "2023-10-28")
    rows, true = (
        sql(postgres, "TABLE ems.bids ORDER BY kind DESC, hour_ending"),
        stored(folder).query("series == 'north'"),
    )
    assert rows["kind"].tolist() == ["theirs"] + ["P80"] * 73 and set(rows["zone"]) == {7}
    assert (
        rows["hour_ending"][1:].tolist()
        == (true["timestamp"].dt.tz_localize(None) + timedelta(hours=1)).tolist()
    )
    assert rows["kwh"][1:].astype(float).tolist() == pytest.approx(1000 * true["q80"], abs=0.051)

    declare(folder, 'table = "ems.bids"\nconnection_env = "EMS_URL"')
    assert "has no column series, timestamp" in refusal(folder, "outputs", "check")


def test_a_body_that_is_refused_stops_no_other_and_the_answer_keeps_the_secret(desk, tmp_path, monkeypatch):
    monkeypatch.setenv("EMS_TOKEN", PASSWORD)
    with servers.web_service() as service:
        folder = copy_of(desk, tmp_path, f'url = "http://127.0.0.1:{service.port}/${{EMS_TOKEN}}"')
        service.answer = lambda rows: (200, "") if rows[0]["series"] == "north" else (422, f"no {PASSWORD}")
        said = premonn(folder, "forecast", "--date", FIRST + timedelta(1))
        assert "HTTP 422 no ***" in said and [rows[0]["series"] for _, rows in service.posts] == ["north"]
        assert PASSWORD.encode() not in (folder / "premonn.duckdb").read_bytes()
        assert "1 forecast dropped" in premonn(folder, "outputs", "drop", "--date", FIRST + timedelta(1))
        assert "Nothing is owed" in premonn(folder, "outputs", "send") and "outputs drop" in premonn(
            folder, "changes"
        )
