"""The SQL feed, on a PostgreSQL server that the test starts."""

import psycopg
import pytest

from tests.servers import PASSWORD, postgresql
from tests.tasks.ingest.helpers import declare, ingest, rows, values


@pytest.fixture(scope="module")
def postgres():
    with postgresql() as port:
        url = f"postgresql://meter:{PASSWORD}@127.0.0.1:{port}/postgres"
        with psycopg.connect(url) as connection:
            connection.execute(
                """CREATE TABLE meters AS
                SELECT timestamptz '2023-10-28 22:00Z' + n * interval '1 hour' AS time, zone,
                    (n + 1.125)::numeric(8, 3) AS load
                FROM generate_series(0, 5) n, unnest(ARRAY['north', 'south']) zone"""
            )
        yield url


def run_query(folder, query, options="", block=""):
    declare(
        folder, f'{block}load = {{ feed = "sql", connection_env = "METERS", query = "{query}"{options} }}'
    )
    return ingest(folder)


def test_a_query_declares_its_zones_across_a_clock_change_and_resumes(tmp_path, postgres, monkeypatch):
    monkeypatch.setenv("METERS", postgres)
    arguments = "SELECT * FROM meters WHERE time >= :since", ", lookback_days = 0", "all_series = true\n"
    assert not run_query(tmp_path, *arguments).failures
    assert values(tmp_path, "south") == [n + 1.125 for n in range(6)]
    with psycopg.connect(postgres) as connection:
        connection.execute("UPDATE meters SET load = 9 WHERE zone = 'south' AND load IN (1.125, 6.125)")
    run_query(tmp_path, *arguments)
    assert rows(tmp_path, "SELECT series, value FROM load_revisions") == [("south", 6.125)]


@pytest.mark.parametrize(
    ("query", "password", "message"),
    [
        ("SELECT * FROM absent", PASSWORD, '"absent" does not exist'),
        ("SELECT pg_sleep(30)", PASSWORD, "timeout"),
        ("SELECT * FROM meters FOR UPDATE", PASSWORD, "read-only"),
        ("SELECT 1", "outdated-pw", "authentication failed"),
    ],
)
def test_a_failing_query_says_why_without_the_password(
    tmp_path, postgres, monkeypatch, query, password, message
):
    monkeypatch.setenv("METERS", postgres.replace(PASSWORD, password))
    seconds = 1 if "sleep" in query else 30
    (failure,) = run_query(tmp_path, query, f", timeout_seconds = {seconds}, retries = 0").failures
    assert message in failure and password not in failure
