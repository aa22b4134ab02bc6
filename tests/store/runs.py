"""Runs of two made-up analyses, and dashboards that watch them: `python -m tests.store.runs`."""

import json
import os
import select
import signal
import sys
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace

import duckdb

from scrm_pipeline.resources.store import Store
from tests.store.support import (
    MONDAY,
    PLANS,
    TOTALS,
    finish,
    manifest_of,
    project_at,
    python,
    tables_of,
)

SCORES = replace(TOTALS, name="scores")
CONTRACTS = {"buying": (PLANS, TOTALS), "rating": (SCORES,)}
# Run n leaves n in every column.
EVERYTHING = """
SELECT (SELECT count(*) FROM plans)::int, (SELECT cost FROM totals)::int,
    (SELECT cost FROM scores)::int, (SELECT min(run_id) FROM runs WHERE newest)::int,
    (SELECT max(run_id) FROM runs WHERE newest)::int, (SELECT run_id FROM data_quality)::int
"""


class Run:
    """Writes as the pipeline's steps do. Its number is its id and its tables' version."""

    def __init__(self, project, number, as_of=MONDAY, contracts=CONTRACTS):
        self.store = Store(project, contracts, run_id=str(number))
        self.number, self.as_of = number, as_of

    def check(self):
        row = {"table_name": "prices", "check_name": "contract", "passed": True, "problems": 0}
        self.store.record_quality(self.as_of, str(self.number), [row])
        return self

    def publish(self, analysis):
        tables = tables_of(self.number)
        tables = tables if analysis == "buying" else {SCORES: tables[TOTALS]}
        stored = self.store.publish(manifest_of(self.number, self.as_of, analysis), tables)
        self.store.record_run(
            analysis, self.as_of, stored.version, "published", 1, str(self.number)
        )
        return self

    def work(self):
        return self.check().publish("buying").publish("rating")

    def end(self, **options):
        return self.store.update_dashboards(**options)


def in_latest(root, statement):
    config = {"autoinstall_known_extensions": False, "threads": 1}
    with duckdb.connect(f"{root}/output/latest.duckdb", read_only=True, config=config) as database:
        return database.sql(statement).fetchall()


def whole(number):
    return [(number,) * 6]


@contextmanager
def watched(place):
    """Query a project's folder or a database's URL throughout. Yields the runs that were seen."""
    reader, seen = python("-m", "tests.store.runs", "watch", place), Counter()
    assert reader.stdout.readline() == "ready\n"
    try:
        yield seen
    finally:
        answers = json.loads(finish(reader))
    for row, count in answers:
        assert len(set(row)) == 1, row
        seen[row[0]] += count


def watch(place):
    """Any error ends this process, and so fails the test."""
    if "://" in place:
        import psycopg

        connection = psycopg.connect(place, autocommit=True, options="-c search_path=scrm")

    def read():
        if "://" in place:
            return connection.execute(EVERYTHING).fetchone()
        return in_latest(place, EVERYTHING)[0]

    answers = Counter([read()])
    print("ready", flush=True)
    while not select.select([sys.stdin], [], [], 0.001)[0]:
        answers[read()] += 1
    answers[read()] += 1
    print(json.dumps(list(answers.items())))


def killed_at(root, url, number, function, call):
    """A whole run, killed as it enters a function of that name for the nth time."""
    run, calls = Run(project_at(root, database=url or None), int(number)), Counter()

    def count(frame, event, _):
        if event == "call" and frame.f_code.co_name == function:
            calls[function] += 1
            if calls[function] == int(call):
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)
    run.work().end()


def kill(root, url, number, function, call):
    child = python("-m", "tests.store.runs", "killed_at", root, url, number, function, call)
    _, errors = child.communicate(timeout=300)
    assert child.returncode == -signal.SIGKILL, errors


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
