import os
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import ScrmError, TransientError
from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.sources import find_sources
from scrm_pipeline.resources import inputs
from scrm_pipeline.resources.cross_checks import disagreements
from scrm_pipeline.resources.hosted import keep_hosted, load_hosted
from scrm_pipeline.resources.validation import validate
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import Project, ProjectSettings
from tests.ingest.files import load_all, project_with, workbook
from tests.reference import table

MEASURES = "measure_id,cost\n'); DROP TABLE input;--,1\nb,2\n"
DELIVERIES = "Vendor,Due,Delivered,Qty\nA,2024-01-02,,5\n"


def snapshots(project):
    return sorted((project.state / "snapshots").glob("*"))


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.frame, other.frame, check_exact=True)
    assert replace(one, frame=None) == replace(other, frame=None)


def test_all_problems_come_together_and_nothing_is_kept(tmp_path):
    text = "Vendor,Capacity (t),reliability,discount\nA,lots,95,\nB,,1,bulk\nB,-1,1,\n"
    project = project_with(tmp_path, {"suppliers.csv": text})
    loaded = load_all(project)["suppliers"]
    assert {(problem.row, problem.column): problem.message for problem in loaded.problems} == {
        (2, "Capacity (t)"): '"lots" is not a number.',
        (2, "reliability"): "95 is above 1.",
        (3, "discount"): '"bulk" is not one of incremental, all_units.',
        (3, "Vendor"): '"B" is also on row 4.',
        (4, "Vendor"): '"B" is also on row 3.',
        (4, "Capacity (t)"): "-1 is below 0.",
    }
    assert len(loaded.problems) == 6
    assert all(p.file == "inputs/suppliers.csv" and p.cure for p in loaded.problems)
    assert (loaded.frame, len(loaded.readable_rows), snapshots(project)) == (None, 3, [])


def test_failures_are_counted_across_batches(monkeypatch):
    monkeypatch.setattr(inputs, "_BATCH_ROWS", 2048)
    orders = pd.DataFrame({"supplier": "A", "site": "X", "qty": [1] * 2040 + [-1] * 100})
    problems = inputs.load_frame("orders", orders, "orders").problems
    assert [problem.row for problem in problems] == [*range(2042, 2052), None]
    assert "90 more rows" in problems[-1].message


def test_blank_risk_ids_may_repeat_but_a_blank_item_on_a_lane_may_not():
    risks = pd.DataFrame({"id": [None, None], "risk": ["A", "B"], "probability": 1, "impact": 1})
    assert inputs.load_frame("risks", risks, "risks").problems == ()
    lanes = pd.DataFrame({"supplier": ["A", "A"], "site": "X", "freight": 1})
    assert [problem.row for problem in inputs.load_frame("lanes", lanes, "lanes").problems] == [
        2,
        3,
    ]


def test_a_crashed_validator_is_a_failure():
    reading = Reading(INPUT_TABLES["measures"], InputSettings())
    text_for_numbers = table("measures", measure_id=["a"], cost=[1]).assign(cost="x")
    assert validate(reading, [text_for_numbers]) == 0
    assert "could not check" in reading.problems[0].message


def test_a_snapshot_gives_the_same_table_to_a_process_without_great_expectations(tmp_path):
    root = tmp_path / "it's a *chain"
    sheets = {"Notes": [], "Data": [["measure", "cost"], ["a", "€5"], ["Total", 5]]}
    project = project_with(root, {"deliveries.csv": DELIVERIES, "measures.xlsx": workbook(sheets)})
    cold, warm = load_all(project), load_all(project)
    for name in cold:
        assert_same(cold[name], warm[name])
    assert (warm["measures"].label, warm["measures"].expectations) == (
        "inputs/measures.xlsx [Data]",
        4,
    )
    script = (
        "import sys, pathlib; from tests.ingest.files import *;"
        "print(load_all(project_with(pathlib.Path(sys.argv[1]), {}))['deliveries'].digest,"
        "'great_expectations' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, root], text=True)
    assert printed.split() == [cold["deliveries"].digest, "False"]


def test_new_bytes_or_settings_give_a_new_snapshot_and_pruning_drops_the_old(tmp_path):
    files = {"measures.csv": "measure;cost\na;1.234\n"}
    costs = [
        load_all(project_with(tmp_path, files, measures={"decimal": mark}))["measures"].frame.cost[
            0
        ]
        for mark in ".,"
    ]
    assert costs == [1.234, 1234]
    old = snapshots(Project(tmp_path, ProjectSettings()))
    size = sum(path.stat().st_size for path in old)
    project = project_with(tmp_path, {"measures.csv": MEASURES})
    assert load_all(project)["measures"].rows == 2
    assert (inputs.prune_snapshots(project, dry_run=True), len(snapshots(project))) == (size, 3)
    assert inputs.prune_snapshots(project, dry_run=False) == size
    [kept] = snapshots(project)
    assert kept not in old


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"DROP", b"KEEP"),
    ],
)
def test_a_damaged_snapshot_is_rebuilt(tmp_path, damage):
    project = project_with(tmp_path, {"measures.csv": MEASURES})
    first = load_all(project)["measures"]
    [path] = snapshots(project)
    damaged = damage(path.read_bytes())
    path.write_bytes(damaged)
    assert_same(load_all(project)["measures"], first)
    assert path.read_bytes() != damaged


def test_a_snapshot_that_cannot_be_written_is_a_clear_failure(tmp_path):
    project = project_with(tmp_path, {"measures.csv": MEASURES})
    project.state.write_text("in the way")
    with pytest.raises(ScrmError, match="could not be written") as failure:
        load_all(project)
    assert not isinstance(failure.value, TransientError)


@pytest.mark.parametrize(
    "change",
    [
        lambda path: path.write_text(MEASURES + "c,3\n"),
        lambda path: os.utime(path, (0, 0)),
        lambda path: path.unlink(),
    ],
)
def test_a_file_that_changes_while_it_is_read_is_noticed(tmp_path, change):
    path = project_with(tmp_path, {"measures.csv": MEASURES}).inputs / "measures.csv"
    with pytest.raises(TransientError, match="changed"), steady_bytes("measures", path):
        change(path)


def test_a_file_that_another_process_is_writing_is_not_loaded(tmp_path):
    project = project_with(tmp_path, {"orders.csv": "supplier,site,qty\n" + "A,X,1\n" * 50_000})
    script = (
        "import sys, time\nfile = open(sys.argv[1], 'ab', 0)\nprint(flush=True)\n"
        "while True: file.write(b'A,X,1\\n'); time.sleep(0.001)"
    )
    command = [sys.executable, "-c", script, str(project.inputs / "orders.csv")]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        try:
            writer.stdout.readline()
            with pytest.raises(TransientError):
                load_all(project)
        finally:
            writer.kill()
    assert snapshots(project) == []


def test_an_oversize_file_is_refused_unread(tmp_path):
    project = project_with(tmp_path, {"orders.csv": ""})
    os.truncate(project.inputs / "orders.csv", limits.FILE_BYTES + 1)
    assert "the limit is 2,000,000,000" in load_all(project)["orders"].problems[0].message


def test_references_are_checked_on_rejected_tables_too(tmp_path):
    files = {
        "suppliers.csv": "supplier,capacity,fixed cost (EUR)\nAcme,lots,1\n",
        "lanes.csv": "Vendor,site,freight\nAcme,X,$1\nAcne,X,$1\n",
        "risk_links.csv": "cause,risk,strength\nR1,R2,0.5\n",
    }
    currency, unknown = disagreements(load_all(project_with(tmp_path, files)))
    assert "in $, but those of inputs/suppliers.csv are in EUR" in currency.message
    assert str(unknown) == (
        'inputs/lanes.csv, row 3, column Vendor: "Acne" is not in inputs/suppliers.csv. '
        'Did you mean "Acme"?'
    )


def test_a_dataframe_is_read_like_its_file(tmp_path):
    from_file = load_all(project_with(tmp_path, {"deliveries.csv": DELIVERIES}))["deliveries"]
    frame = pd.DataFrame(
        {"Due": [date(2024, 1, 2)], "Delivered": [pd.NaT], "Pieces": pd.array([5], "Int64")},
        index=pd.Index(["A"], name="Vendor"),
    )
    settings = InputSettings(columns={"quantity": "Pieces"})
    assert inputs.load_frame("deliveries", frame, "erp", settings).digest == from_file.digest


def test_hosted_tables_are_kept_by_date(tmp_path):
    project = Project(tmp_path, ProjectSettings())
    good, bad = (
        inputs.load_frame("measures", pd.DataFrame({"measure": ["a"], "cost": [cost]}), "erp")
        for cost in (1, -1)
    )
    keep_hosted(project, good, date(2026, 1, 10))
    keep_hosted(project, bad, date(2026, 2, 10))
    assert load_hosted(project, "measures", date(2026, 1, 9)) is None
    assert_same(load_hosted(project, "measures", date(2026, 2, 9)), good)
    assert load_hosted(project, "measures", date(2026, 2, 10)) == replace(bad, readable_rows=None)


def test_filled_columns_of_a_large_workbook_before_and_after_its_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(inputs, "_LARGE_BYTES", 0)
    rows = [["measure", "name", "cost"], ["a", "Audit", 1], ["b", None, 2]]
    project = project_with(tmp_path, {"measures.xlsx": workbook(rows)})
    [source] = find_sources(project, None).sources.values()
    expected = {"measure_id": True, "name": False, "cost": True}
    assert inputs.filled_columns(project, source) == expected
    assert inputs.load_table(project, source).rows == 2
    assert inputs.filled_columns(project, source) == expected


def test_filled_columns(tmp_path):
    files = {
        "suppliers.csv": "supplier,capacity,risk_score,fixed_cost\nA,lots,1,\nB,2,,\n",
        "orders.csv": "supplier,site,qty\n" + "A,X,1\n" * 200_000,
        "measures.csv": "measure,cost\n",
        "risks.csv": "nothing,known\n",
    }
    project = project_with(tmp_path, files)
    sources = find_sources(project, None).sources
    assert {name: inputs.filled_columns(project, sources[name]) for name in sources} == {
        "suppliers": {"supplier_id": True, "capacity": True, "risk_score": False},
        "orders": {"supplier_id": True, "site_id": True, "quantity": True},
        "measures": {},
        "risks": None,
    }


def test_a_question_mark_in_the_path_of_a_project_does_no_harm(tmp_path):
    project = project_with(tmp_path / "what if?", {"measures.csv": MEASURES})
    first = load_all(project)["measures"]
    [path] = snapshots(project)
    written = path.stat().st_mtime_ns
    assert_same(load_all(project)["measures"], first)
    assert path.stat().st_mtime_ns == written
