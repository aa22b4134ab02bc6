"""A query reaches nothing but its tables. The files and the server here are the tests' own."""

import socket
import sys

import pytest

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.sql.query import Query, parse_query
from scrm_pipeline.ingest.sql.running import run_query
from scrm_pipeline.settings.project import ProjectSettings
from tests.sql.support import DAY, refusal, write


@pytest.fixture
def outside(tmp_path):
    """A file and a listening port outside the project, which must both stay untouched."""
    folder = tmp_path / "outside"
    folder.mkdir()
    (folder / "other.csv").write_text("site_id,quantity\nelsewhere,5\n")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        yield {"file": folder / "other.csv", "new": folder / "new.csv", "url": url}
        with pytest.raises(BlockingIOError):
            server.accept()
    assert [path.name for path in folder.iterdir()] == ["other.csv"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("FROM read_csv('{file}')", 'line 1: The function "read_csv" is not allowed'),
        ("SELECT (\nSELECT content FROM read_text('{file}'))", 'line 2: The function "read_text"'),
        ("FROM '{file}'", "There is no table"),
        ("FROM '{url}/x.csv'", "There is no table"),
        ("FROM query('SELECT 1')", "is not allowed"),
        ("COPY (SELECT 1) TO '{new}'", "exactly one SELECT"),
        ("ATTACH '{new}'", "exactly one SELECT"),
        ("INSTALL httpfs FROM '{url}'", "exactly one SELECT"),
        ("SELECT 1; SELECT 2", "exactly one SELECT"),
        ("-- nothing", "exactly one SELECT"),
    ],
)
def test_the_file_is_refused_before_it_runs(tmp_path, outside, text, expected):
    write(tmp_path, {"demand.sql": text.format(**outside)})
    assert expected in refusal(tmp_path, "demand")


@pytest.mark.parametrize(
    ("varying", "steady"),
    [
        ("WHERE day > ago(INTERVAL 1 YEAR)", "WHERE day > $as_of - INTERVAL 1 YEAR"),
        ("WHERE age(day) < INTERVAL 1 YEAR", "WHERE age($as_of, day) < INTERVAL 1 YEAR"),
        ("WHERE day.age() < INTERVAL 1 YEAR", "WHERE age > 1"),
        ("WHERE day < localtimestamp", "WHERE day < lines.localtimestamp"),
        ("WHERE day < today()", "WHERE day < today"),
        ("USING SAMPLE 5", "USING SAMPLE reservoir(5 ROWS) REPEATABLE (1)"),
        ("TABLESAMPLE 5%", "TABLESAMPLE 5% (bernoulli, 0)"),
    ],
)
def test_what_varies_with_the_clock_or_by_chance_is_refused(varying, steady):
    parse_query("demand", "demand.sql", f"FROM raw.lines {steady}")
    with pytest.raises(InputError, match="other rows"):
        parse_query("demand", "demand.sql", f"FROM raw.lines {varying}")


def run_unparsed(text, **limits):
    return run_query(Query("demand", "demand.sql", text), (), DAY, ProjectSettings(sql=limits), str)


@pytest.mark.parametrize(
    "text",
    [
        "FROM read_csv('{file}')",
        "FROM read_csv('{url}/x.csv')",
        "COPY (SELECT 1) TO '{new}'",
        "INSTALL httpfs FROM '{url}'",
        "SET enable_external_access = true",
    ],
)
def test_the_database_refuses_it_too(outside, text):
    with pytest.raises(InputError, match=r"disabled|locked|requires the extension"):
        run_unparsed(text.format(**outside))


def test_an_endless_query_is_stopped():
    with pytest.raises(InputError, match=r"stopped after 1 s.*time_limit"):
        run_unparsed("SELECT sum(hash(i)) FROM range(10000000000000) t(i)", time_limit=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "SELECT i FROM range(19000000) t(i) ORDER BY hash(i)",
        "SELECT i FROM range(19000000) t(i)",
        pytest.param(
            "SELECT length(repeat('x', 2000000000 + i)) FROM range(1) t(i)",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="the system keeps this limit"),
        ),
    ],
)
def test_a_greedy_query_is_stopped(text):
    with pytest.raises(InputError, match=r"more than 50 MB.*memory_limit_mb"):
        run_unparsed(text, memory_limit_mb=50)
