"""Keeps `runs` and `data_quality`. They are logs, so they have no versions and no manifests."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import pyarrow as pa

from scrm_pipeline.data_contracts.outputs.operations import DATA_QUALITY, RUNS
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import layout, parquet, underway
from scrm_pipeline.resources.store.folder import FileInUseError, OutputFolder
from scrm_pipeline.resources.store.underway import Place, Underway

Row = dict[str, Any]
_SUBJECTS = {RUNS: "analysis", DATA_QUALITY: "table_name"}


def add_run(folder: OutputFolder, attempt: Row, by_run: str | None) -> None:
    """Log an attempt. A run that reports on an analysis again replaces its own row."""
    place = _place(RUNS, attempt)
    if by_run and place not in Underway.of(folder).before():
        underway.note(folder, by_run, {place: None})
    rows = []
    for row in _rows_of_date(folder, RUNS, attempt["as_of"]):
        if row["analysis"] != attempt["analysis"]:
            rows.append(row)
        elif row["run_id"] != attempt["run_id"]:
            rows.append({**row, "newest": False})
    _write(folder, RUNS, attempt["as_of"], [*rows, {**attempt, "newest": True}])


def last_runs(folder: OutputFolder, on_or_before: date) -> dict[str, Row]:
    """Each analysis's last attempt for its newest date up to this one."""
    latest = [row for row in _latest_rows(folder, RUNS) if row["newest"]]
    found = {row["analysis"]: row for row in latest if row["as_of"] <= on_or_before}
    sought = {row["analysis"] for row in latest}
    history = layout.history_folder(RUNS.name)
    for name in reversed(folder.names(history)):
        if sought <= found.keys():
            break
        if f"{history}/{name}" <= layout.history(RUNS.name, on_or_before):
            rows = _read(folder, f"{history}/{name}")
            found = {row["analysis"]: row for row in rows if row["newest"]} | found
    return found


def merge_quality(
    folder: OutputFolder, as_of: date, checks: Iterable[Row], by_run: str | None
) -> None:
    old = {_place(DATA_QUALITY, row): row for row in _rows_of_date(folder, DATA_QUALITY, as_of)}
    new = {_place(DATA_QUALITY, row): row for row in checks}
    underway.note(folder, by_run, {place: old.get(place) for place in new})
    _write(folder, DATA_QUALITY, as_of, list((old | new).values()))


def settled_rows(folder: OutputFolder, table: Table, as_of: date, journal: Underway) -> list[Row]:
    """One date's rows as they would be without the runs that have not ended."""
    before, rows = journal.before(), []
    for row in _rows_of_date(folder, table, as_of):
        if (place := _place(table, row)) not in before:
            rows.append(row)
        elif earlier := before[place]:  # a check's row, which the journal keeps as JSON
            checked_at = datetime.fromisoformat(earlier["checked_at"])
            rows.append({**earlier, "as_of": as_of, "checked_at": checked_at})
    if table is RUNS:
        last = {row["analysis"]: row for row in rows}
        return [{**row, "newest": row is last[row["analysis"]]} for row in rows]
    return rows


def settled_latest(folder: OutputFolder, table: Table, journal: Underway) -> list[Row]:
    """The rows of latest/ as they would be without the runs that have not ended."""
    subject, before = _SUBJECTS[table], journal.before()
    latest = _newest_of_each(table, _latest_rows(folder, table))
    sought = {row[subject] for row in latest if _place(table, row) in before}
    rows = [row for row in latest if row[subject] not in sought]
    for as_of in sorted(signatures(folder, table), reverse=True) if sought else ():
        found = [r for r in settled_rows(folder, table, as_of, journal) if r[subject] in sought]
        rows += found
        sought -= {row[subject] for row in found}
        if not sought:
            break
    return _newest_of_each(table, rows)


def signatures(folder: OutputFolder, table: Table) -> dict[date, str]:
    """The signature of each date's file in history/."""
    found = {}
    for name, signature in folder.signatures(layout.history_folder(table.name)).items():
        with suppress(ValueError):  # such as a file that a file manager left there
            found[date.fromisoformat(name.removesuffix(".parquet"))] = signature
    return found


def catch_up(folder: OutputFolder) -> None:
    """Write the rows that had to wait for a file that was in use."""
    for name in folder.names(layout.DEFERRED):
        for table in _SUBJECTS:
            if name.startswith(table.name) and (rows := _read(folder, f"{layout.DEFERRED}/{name}")):
                _write(folder, table, rows[0]["as_of"], rows)


def _write(folder: OutputFolder, table: Table, as_of: date, rows: list[Row]) -> None:
    """Replace one date's rows. latest/ shows each subject on the newest date that it has."""
    others = [row for row in _latest_rows(folder, table) if row["as_of"] != as_of]
    latest = _newest_of_each(table, others + rows)
    content, deferred = _encode(table, rows), layout.deferred(table.name, as_of)
    try:
        folder.write(
            {
                layout.history(table.name, as_of): content,
                layout.latest(table.name): _encode(table, latest),
            }
        )
        folder.remove(deferred)
    except FileInUseError:  # a dashboard that holds a log open must not fail the run
        folder.write({deferred: content})


def _newest_of_each(table: Table, rows: list[Row]) -> list[Row]:
    subject = _SUBJECTS[table]
    rows = sorted(rows, key=lambda row: (row[subject], row["as_of"]))
    newest = {row[subject]: row["as_of"] for row in rows}
    return [row for row in rows if row["as_of"] == newest[row[subject]]]


def _place(table: Table, row: Row) -> Place:
    """A run adds rows of its own to `runs`, but replaces those of others in `data_quality`."""
    key = [row["run_id"]] if table is RUNS else [row["table_name"], row["check_name"]]
    return "/".join([table.name, *key]), row["as_of"]


def _rows_of_date(folder: OutputFolder, table: Table, as_of: date) -> list[Row]:
    waiting = _read(folder, layout.deferred(table.name, as_of))
    return waiting or _read(folder, layout.history(table.name, as_of))


def _latest_rows(folder: OutputFolder, table: Table) -> list[Row]:
    """The rows of latest/; if that file is lost, those of all history, oldest first."""
    history = layout.history_folder(table.name)
    return _read(folder, layout.latest(table.name)) or [
        row for name in folder.names(history) for row in _read(folder, f"{history}/{name}")
    ]


def _read(folder: OutputFolder, path: str) -> list[Row]:
    """A damaged log reads as empty: it must not stop the runs that it is about."""
    return parquet.rows(folder.read(path))


def _encode(table: Table, rows: list[Row]) -> bytes:
    return parquet.encode(pa.Table.from_pylist(rows, schema=table.arrow_schema))
