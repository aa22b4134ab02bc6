"""The statements that keep our schema in PostgreSQL.

Rows are deleted and copied in; no table is ever dropped or truncated. So users' views, grants and
indexes stay, and readers neither wait nor see a table empty.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import psycopg
import pyarrow as pa
import pyarrow.compute as pc
from psycopg.sql import SQL, Composable, Identifier, Literal
from pyarrow import csv

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.resources.store import layout, parquet
from scrm_pipeline.resources.store.contracts import Contracts
from scrm_pipeline.resources.store.duckdb_file import comment_on
from scrm_pipeline.resources.store.edition import NEWEST, EditionPart
from scrm_pipeline.resources.store.folder import LOCK_WAIT_SECONDS

COPIED = "_copied"  # the fingerprint of each part that the schema holds, and of each table's shape
# Readers queue behind a statement that waits for a table, so it gives up soon.
TABLE_WAIT_SECONDS = 3.0
_BATCH_ROWS = 50_000
_TYPES = {
    "string": "text",
    "int64": "bigint",
    "float64": "double precision",
    "bool": "boolean",
    "date": "date",
    "timestamp": "timestamptz",
}


class Schema:
    def __init__(self, connection: psycopg.Connection[Any], name: str, tables: Contracts) -> None:
        self._connection, self._name, self._tables = connection, name, tables

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Writers to one schema take turns. The turn ends with the transaction, however it ends."""
        with self._connection.transaction():
            self._run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")  # to see the last turn's
            self._limit("idle_in_transaction_session_timeout", 2 * LOCK_WAIT_SECONDS)
            self._limit("lock_timeout", LOCK_WAIT_SECONDS)
            self._run("SELECT pg_advisory_xact_lock(hashtext({}))", f"scrm_pipeline {self._name}")
            self._limit("lock_timeout", TABLE_WAIT_SECONDS)
            yield

    def copied(self) -> dict[str, str]:
        if COPIED not in self._columns():
            return {}
        return dict(self._run("SELECT part, fingerprint FROM {}", self._table(COPIED)).fetchall())

    def add_columns(self) -> None:
        """One transaction for each table: holding two could deadlock with a reader of both."""
        present, held = self._columns(), self.copied()
        for _, name, table in self._declared():
            ours = name in present and _shape_key(name) in held
            if ours and (new := [c for c in table.columns if c.name not in present[name]]):
                additions = (SQL("ADD IF NOT EXISTS {}").format(_definition(c)) for c in new)
                with self.transaction():
                    self._run("ALTER TABLE {} {}", self._table(name), SQL(", ").join(additions))
                    self.record(_shape_key(name), "")

    def create_tables(self, held: Mapping[str, str]) -> set[str]:
        """Returns the analyses and logs that have a new or changed table, and so need all rows."""
        if not held:
            self._create_schema()
        present, changed = self._columns(), set()
        for subject, name, table in self._declared():
            shape = parquet.digest(ascii(table).encode())
            if name not in present:
                self._create_table(name, table)
            elif _shape_key(name) not in held:
                raise ScrmError(
                    f"{self._name}.{name} was not made by scrm_pipeline, which needs that name."
                    " Rename it, or choose another schema with storage.database_schema."
                )
            elif held[_shape_key(name)] == shape:
                continue
            self._describe(name, table)
            self.record(_shape_key(name), shape)
            changed.add(subject)
        return changed

    def replace(self, part: EditionPart) -> bool:
        """False if its files are damaged."""
        if (rows := part.load()) is None:
            return False
        self.remove(part.name)
        for table in part.tables:
            name = layout.history_view(table.name) if part.as_of else table.name
            self._copy(name, rows[table.name])
        self.record(part.name, part.fingerprint)
        return True

    def remove(self, part_name: str) -> None:
        """What belongs to no analysis or log of this release is left alone."""
        subject, _, day = part_name.partition("/")
        if subject not in self._tables or not day:
            return
        for table in self._tables[subject]:
            if day == NEWEST:
                self._run("DELETE FROM {}", self._table(table.name))
            else:
                history = self._table(layout.history_view(table.name))
                self._run("DELETE FROM {} WHERE as_of = {}", history, day)
        self._run("DELETE FROM {} WHERE part = {}", self._table(COPIED), part_name)

    def record(self, part_name: str, fingerprint: str) -> None:
        self._run(
            "INSERT INTO {} VALUES ({}, {})"
            " ON CONFLICT (part) DO UPDATE SET fingerprint = excluded.fingerprint",
            self._table(COPIED),
            part_name,
            fingerprint,
        )

    def _declared(self) -> Iterator[tuple[str, str, Table]]:
        for subject, tables in self._tables.items():
            for table in tables:
                yield subject, table.name, table
                yield subject, layout.history_view(table.name), table

    def _columns(self) -> dict[str, list[str]]:
        """From the catalogue: to_regclass may not yet know what the last turn has created."""
        found = self._run(
            "SELECT relname::text, array_agg(attname::text) FROM pg_class"
            " JOIN pg_attribute ON attrelid = pg_class.oid"
            " JOIN pg_namespace ON relnamespace = pg_namespace.oid"
            " WHERE nspname = {} AND NOT attisdropped GROUP BY relname",
            self._name,
        )
        return dict(found.fetchall())

    def _create_schema(self) -> None:
        # IF NOT EXISTS would need the right to create schemas even when this one is there.
        if not self._run("SELECT 1 FROM pg_namespace WHERE nspname = {}", self._name).fetchall():
            self._run("CREATE SCHEMA {}", Identifier(self._name))
        self._run(
            "CREATE TABLE IF NOT EXISTS {} (part text PRIMARY KEY, fingerprint text NOT NULL)",
            self._table(COPIED),
        )

    def _create_table(self, name: str, table: Table) -> None:
        columns = SQL(", ").join(map(_definition, table.columns))
        self._run("CREATE TABLE {} ({})", self._table(name), columns)
        if name != table.name:
            self._run("CREATE INDEX ON {} (as_of)", self._table(name))

    def _describe(self, name: str, table: Table) -> None:
        statements = [SQL("COMMENT ON TABLE {} IS {}").format(self._table(name), table.description)]
        for column in table.columns:
            target = Identifier(self._name, name, column.name)
            statements.append(SQL("COMMENT ON COLUMN {} IS {}").format(target, comment_on(column)))
        self._connection.execute(SQL(";").join(statements))

    def _copy(self, name: str, rows: pa.Table) -> None:
        if not rows.num_rows:
            return
        columns = SQL(", ").join(map(Identifier, rows.column_names))
        statement = SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(self._table(name), columns)
        with self._connection.cursor().copy(statement) as copy:
            for batch in rows.to_batches(_BATCH_ROWS):
                copy.write(_as_csv(batch))

    def _limit(self, setting: str, seconds: float) -> None:
        self._run("SET LOCAL {} = {}", Identifier(setting), round(1000 * seconds))

    def _table(self, name: str) -> Identifier:
        return Identifier(self._name, name)

    def _run(self, statement: str, *values: object) -> psycopg.Cursor[Any]:
        quoted = (value if isinstance(value, Composable) else Literal(value) for value in values)
        return self._connection.execute(SQL(statement).format(*quoted))


def _shape_key(table: str) -> str:
    return f"table {table}"


def _definition(column: Column) -> Composable:
    return SQL("{} {}").format(Identifier(column.name), SQL(_TYPES[column.kind]))


def _as_csv(batch: pa.RecordBatch) -> bytes:
    """Arrow quotes all text and leaves a null bare, which is how PostgreSQL tells them apart."""
    columns = [
        # The one character that PostgreSQL's text cannot hold.
        pc.replace_substring(column, "\0", "\ufffd") if column.type == pa.string() else column
        for column in batch.columns
    ]
    sink = pa.BufferOutputStream()
    options = csv.WriteOptions(include_header=False)
    csv.write_csv(pa.record_batch(columns, names=batch.schema.names), sink, options)
    return sink.getvalue().to_pybytes()
