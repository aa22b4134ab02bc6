"""Runs one query in a process of its own, which can be stopped whatever the query does.

It is started as a script with the folder of its job, and imports nothing of the package.
"""

import json
import math
import sys
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

JOB, RESULT, FAULT = "job.json", "result.arrow", "fault.json"
_BATCH_ROWS = 100_000
_BYTES_TO_START = 1_000_000_000  # what Python and the libraries reserve, with room to spare
_SECONDS_TO_START = 30
_LOCKED: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,  # so that the rows' order and the last digit of a sum never vary
}


def run(folder: Path, job: dict[str, Any]) -> dict[str, Any] | None:
    """Write the result, or return why there is none."""
    database = duckdb.connect(config={**_LOCKED, "memory_limit": f"{job['bytes']}B"})
    database.execute("SET enable_progress_bar = false; SET errors_as_json = true")
    database.execute("SET TimeZone = ?", [job["timezone"]])
    database.execute("CREATE SCHEMA raw")
    for number, name in enumerate(job["tables"]):
        rows = pa.ipc.open_file(pa.memory_map(str(folder / f"{number}.arrow"))).read_all()
        database.register(f"input_{number}", rows)
        view = ".".join('"' + part.replace('"', '""') + '"' for part in name.split(".", 1))
        database.execute(f"CREATE VIEW {view} AS FROM input_{number}")
    database.execute("SET lock_configuration = true")
    values = {"as_of": date.fromisoformat(job["as_of"])} if job["as_of"] else None
    batches: pa.RecordBatchReader = database.execute(job["text"], values).to_arrow_reader(
        _BATCH_ROWS
    )
    size = count = 0
    with pa.ipc.new_file(str(folder / RESULT), batches.schema) as result:
        for batch in batches:
            size, count = size + batch.nbytes, count + len(batch)
            if count > job["rows"]:
                return {"exception_type": "Too Many Rows"}
            if size > job["bytes"]:
                raise MemoryError
            result.write(batch)
    return None


def _limit_this_process(job: dict[str, Any]) -> None:
    """DuckDB's own limit misses some allocations, and whoever keeps the time can be killed."""
    with suppress(ImportError):  # Windows has no such limits
        import resource

        for kind, limit in (
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_CPU, math.ceil(job["seconds"]) + _SECONDS_TO_START),
            (resource.RLIMIT_DATA, job["bytes"] + _BYTES_TO_START),
        ):
            with suppress(ValueError, OSError):  # a lower limit is already set
                resource.setrlimit(kind, (limit, limit))


def _described(error: Exception) -> dict[str, Any]:
    text = str(error)
    if isinstance(error, MemoryError | duckdb.OutOfMemoryException) or "bad_alloc" in text:
        return {"exception_type": "Out of Memory"}
    with suppress(ValueError):
        return json.JSONDecoder().raw_decode(text, text.index('{"'))[0]
    return {"exception_type": "", "exception_message": text}


def main(folder: Path) -> None:
    job = json.loads((folder / JOB).read_text())
    _limit_this_process(job)
    try:
        fault = run(folder, job)
    except (duckdb.Error, pa.ArrowException, OSError, MemoryError) as error:
        fault = _described(error)
    (folder / FAULT).write_text(json.dumps(fault))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
