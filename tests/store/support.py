"""A small made-up analysis for the store's tests and their child processes."""

import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.resources.store import Manifest, Store
from scrm_pipeline.settings.project import Project, ProjectSettings

REPOSITORY = Path(__file__).parents[2]
MONDAY, TUESDAY, WEDNESDAY = (date(2026, 3, day) for day in (9, 10, 11))

PLANS = Table(
    "plans",
    "What to order.",
    (
        Column("supplier_id", "string", 'The supplier\'s "id"; free text.'),
        Column("quantity", "float64", "How much.", unit="units", nullable=True),
        Column("rank", "int64", "Its place.", nullable=True),
        Column("chosen", "bool", "Whether it is used.", nullable=True),
        Column("due", "date", "When it is due.", nullable=True),
        Column("placed", "timestamp", "When it was placed.", nullable=True),
    ),
)
TOTALS = Table("totals", "The sum.", (Column("cost", "float64", "All of it."),))


def project_at(root, **storage):
    return Project(Path(root), ProjectSettings(storage=storage))


def store_of(project, *tables):
    return Store(project, {"buying": tables or (PLANS, TOTALS)})


def store_at(root, **storage):
    return store_of(project_at(root, **storage))


def recover(store):
    """Any write first finishes or discards interrupted work."""
    with store._writing():
        pass


def manifest_of(number, as_of, analysis="buying"):
    return Manifest(
        analysis=analysis,
        as_of=as_of,
        version=f"v{number}",
        inputs={"prices": f"digest{number}"},
        sources={"prices": "prices.csv"},
        settings={"limits": (1, 2), "since": MONDAY},
        revision=1,
        code_version="1.0.0",
        run_id="run",
        status="exact",
        seconds=0.5,
    )


def tables_of(number):
    """Version `number` has that many plan rows, and that cost."""
    row = ["007", float(number), 1, True, MONDAY, datetime(2026, 3, 9, 8, tzinfo=UTC)]
    rows = [dict(zip(PLANS.column_names, row, strict=True))] * number
    return {
        PLANS: pa.Table.from_pylist(rows, schema=PLANS.arrow_schema),
        TOTALS: pa.table({"cost": [float(number)]}),
    }


def publish(store, number, as_of):
    return store.publish(manifest_of(number, as_of), tables_of(number))


def by_name(tables):
    return {contract.name: table for contract, table in tables.items()}


def rows_of(path):
    return pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False).to_pylist()


def shown(output, as_of=None):
    """The version that a dashboard sees; both tables must agree on it."""
    pattern = f"history/{{}}/{as_of}.parquet" if as_of else "latest/{}.parquet"
    plans, (total,) = (rows_of(output / pattern.format(name)) for name in ("plans", "totals"))
    assert [row["version"] for row in plans] == [total["version"]] * int(total["cost"])
    return total["version"]


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


def query(output, sql):
    config = {"autoinstall_known_extensions": False}
    with duckdb.connect(output / "scrm.duckdb", read_only=True, config=config) as connection:
        return connection.sql(sql).fetchall()


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, cwd=REPOSITORY, text=True, **pipes, **options)


def finish(process):
    """What a child printed; it must succeed and keep stderr clean."""
    printed, errors = process.communicate(timeout=300)
    assert (process.returncode, errors) == (0, ""), errors
    return printed


def race(project, days_by_version):
    """Start a writer for each version, all at the same moment."""
    storage = project.settings.storage.model_dump_json()
    writers = [
        python("-m", "tests.store.faults", "racing", project.root, storage, version, *days)
        for version, days in days_by_version.items()
    ]
    for writer in writers:
        assert writer.stdout.readline() == "ready\n"
    for writer in writers:
        print(file=writer.stdin, flush=True)
    return writers
