"""Running a query over its tables, within its limits, and putting its faults into words."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.sql import worker
from scrm_pipeline.ingest.sql.query import ONLY_INPUTS, Query
from scrm_pipeline.settings.project import ProjectSettings
from scrm_pipeline.wording.names import printable, quoted

_LONGEST_MESSAGE = 400
_BAD_TEXT = re.compile(r"""(?:convert string|parse string|format:|out of range:) (['"])(.*?)\1""")
_JOINS = "See that each join has its condition"


def run_query(
    query: Query,
    tables: Iterable[tuple[str, pa.Table]],
    as_of: date,
    settings: ProjectSettings,
    whereabouts: Callable[[str], str],
) -> pd.DataFrame:
    """`whereabouts` says where in the tables a cell's text is found. Raises InputError."""
    job = {
        "text": query.text,
        "as_of": as_of.isoformat() if query.dated else None,
        "timezone": settings.timezone,
        "seconds": settings.sql.time_limit,
        "bytes": settings.sql.memory_limit_mb * 1_000_000,
        "rows": limits.ROWS,
    }
    with tempfile.TemporaryDirectory(prefix="scrm-sql-") as name:
        folder = Path(name)
        names = _write_tables(folder, tables)
        pa.default_memory_pool().release_unused()  # or Arrow would keep the room that they took
        (folder / worker.JOB).write_text(json.dumps(job | {"tables": names}))
        if fault := _run_worker(folder, settings.sql.time_limit):
            raise InputError([_problem(query, fault, settings, whereabouts)])
        with pa.OSFile(str(folder / worker.RESULT)) as file:
            return _as_frame(query, pa.ipc.open_file(file).read_all())


def _write_tables(folder: Path, tables: Iterable[tuple[str, pa.Table]]) -> list[str]:
    """None is kept, so that a large table and the query's result are never held together."""
    names: list[str] = []
    for name, table in tables:
        with pa.ipc.new_file(str(folder / f"{len(names)}.arrow"), table.schema) as file:
            file.write(table)
        names.append(name)
    return names


def _run_worker(folder: Path, seconds: float) -> dict[str, Any] | None:
    command = [sys.executable, "-P", worker.__file__, str(folder)]
    try:
        ended = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return {"exception_type": "Out of Time"}
    if ended.returncode:
        last_words = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return {"exception_type": "Died", "exception_message": last_words or ended.returncode}
    return json.loads((folder / worker.FAULT).read_text())


def _problem(
    query: Query,
    fault: dict[str, Any],
    settings: ProjectSettings,
    whereabouts: Callable[[str], str],
) -> Problem:
    more_memory = f"{_JOINS}, or raise memory_limit_mb under [sql] in scrm.toml."
    # DuckDB goes on to list every form of a function.
    text = str(fault.get("exception_message", "")).partition("Candidate functions")[0]
    message = printable(" ".join(text.split()))[:_LONGEST_MESSAGE].rstrip(".")
    message += "" if message.endswith(("?", "!")) else "."
    cure = ""
    match fault.get("exception_type"):
        case "Out of Time":
            message = f"The query was stopped after {settings.sql.time_limit:g} s."
            cure = f"{_JOINS}, or raise time_limit under [sql] in scrm.toml."
        case "Out of Memory":
            message = f"The query needs more than {settings.sql.memory_limit_mb:,} MB."
            cure = more_memory
        case "Too Many Rows":
            message, cure = f"The query gives more than {limits.ROWS:,} rows.", f"{_JOINS}."
        case "Died":
            message, cure = f"The query's process died, perhaps for memory: {message}", more_memory
        case "Permission":
            cure = ONLY_INPUTS
        case "Binder" if "VARCHAR" in text:
            cure = "The columns of a raw file are text: convert one as in quantity::DOUBLE."
        case _ if bad := _BAD_TEXT.search(text):
            cure = (
                f"{whereabouts(bad[2])} Correct the cell, leave it out with NULLIF, or set decimal "
                "or date_order under the file's [raw.<name>] in scrm.toml."
            ).lstrip()
    return query.problem(message, cure, fault.get("position"))


def _as_frame(query: Query, result: pa.Table) -> pd.DataFrame:
    names = [name.casefold() for name in result.column_names]
    if twice := [name for name in result.column_names if names.count(name.casefold()) > 1]:
        message = f"The result has two columns named {quoted(twice[0])}."
        raise InputError([query.problem(message, "Select one, or rename the other with AS.")])
    for position, field in enumerate(result.schema):
        if pa.types.is_decimal(field.type) and field.type.scale:
            # By its digits: Arrow's own conversion can miss the nearest float.
            numbers = result[position].cast(pa.string()).cast(pa.float64())
            result = result.set_column(position, field.name, numbers)
    try:
        return result.to_pandas(date_as_object=False, integer_object_nulls=True)
    except (pa.ArrowException, ValueError, OverflowError) as error:
        message = f"The result holds a value that cannot be read: {printable(str(error))}."
        raise InputError([query.problem(message, "Give text, numbers and dates.")]) from None
