"""Raw files, and the input tables that an SQL file makes from them and from other tables."""

import hashlib
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property

import pandas as pd
import pyarrow as pa

from scrm_pipeline.analyses.declaration import Filled
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError, Problem, TransientError
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.engine.sources import FileSource, InputSource, filled_in
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.raw import raw_reading, read_raw
from scrm_pipeline.ingest.reading import RAW, Reading
from scrm_pipeline.ingest.sql.query import ONLY_INPUTS, Query, parse_query
from scrm_pipeline.ingest.sql.running import run_query
from scrm_pipeline.ingest.tables import read_frame
from scrm_pipeline.ingest.text import to_utf8
from scrm_pipeline.resources.inputs import load_built
from scrm_pipeline.resources.loaded_table import LoadedTable, outcome_of, with_sheet
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import printable, quoted, suggestion

# A rejected table has no snapshot. One command loads it several times, and should not sit
# through a query's time limit on each. By table: the recipe, until when it holds, and why.
_REFUSED: dict[str, tuple[object, float, tuple[Problem, ...]]] = {}
_SECONDS_REFUSED = 60
_FIRST_ROWS = 100


@dataclass
class RawSource(FileSource):
    """A file as a table of text, whose index is the row that the user sees.

    Text is large, so `load` gives only its first rows, and the rest is let go once it is taken.
    """

    _digest: str = field(default="", init=False)
    _untaken: LoadedTable | None = field(default=None, init=False, repr=False)

    def read(self) -> LoadedTable:
        whole = self._untaken = self._read_whole()
        if whole.frame is None:
            return whole
        # Taken by position, since a slice would keep all the text alive.
        return replace(whole, frame=whole.frame.take(range(min(whole.rows, _FIRST_ROWS))))

    def take_whole(self) -> LoadedTable:
        self.load()
        whole, self._untaken = self._untaken or self._read_whole(), None
        return whole

    def digest(self) -> str:
        """Of the bytes, so that a query whose result is stored parses no raw file."""
        if not self._digest:
            with suppress(InputError):
                self._data()
        return self._digest

    def _read_whole(self) -> LoadedTable:
        reading = raw_reading(self.file.table.removeprefix(RAW), self._settings)
        frame = None
        try:
            frame = read_raw(reading, self._data(), self.file.path.suffix.lower())
        except InputError as error:
            reading.problems += error.problems
        loaded = outcome_of(reading, with_sheet(self.file.label, None, reading.sheet))
        if frame is None or loaded.problems:
            return loaded
        return replace(loaded, frame=frame, rows=len(frame), digest=self._digest)

    @property
    def _settings(self) -> InputSettings:
        return self.project.settings.raw_settings(self.file.table.removeprefix(RAW))

    def _data(self) -> bytes:
        """The same bytes each time, or a result would be stored under another file's digest."""
        if self.ambiguities:
            raise InputError(self.ambiguities)
        with steady_bytes(self.file.table, self.file.path) as data:
            key = hashlib.sha256(data)
        key.update(repr((self._settings, self.file.path.suffix.lower())).encode())
        if self._digest not in ("", key.hexdigest()):
            raise TransientError(f"{self.file.label} changed while it was being read. Try again.")
        self._digest = key.hexdigest()
        return data


@dataclass(kw_only=True)
class SqlSource(FileSource):
    as_of: date
    others: Mapping[str, InputSource] = field(repr=False)  # the user's own, raw files included

    def read(self) -> LoadedTable:
        name, label, settings = self.file.table, self.file.label, self.project.settings
        query = self._query
        if not isinstance(query, Query):
            return LoadedTable(name, label, problems=query)
        if problems := tuple(self._unreadable_tables(query)):
            return LoadedTable(name, label, problems=problems)
        digests = {parent: self.others[parent].digest() for parent in self.parents()}
        recipe = (query.text, digests, query.dated and self.as_of, settings.timezone)
        attempt = (self.project, label, recipe)
        earlier, until, problems = _REFUSED.get(name, (None, 0, ()))
        if earlier == attempt and time.monotonic() < until:
            return LoadedTable(name, label, problems=problems)
        result, whereabouts = pd.DataFrame(), self._finder()

        def build(reading: Reading) -> pd.DataFrame:
            nonlocal result
            self._require_accepted()
            tables = ((name, _as_arrow(self.others[name])) for name in self.parents())
            try:
                result = run_query(query, tables, self.as_of, settings, whereabouts)
            except InputError as error:
                _REFUSED[name] = attempt, time.monotonic() + _SECONDS_REFUSED, error.problems
                raise
            if result.empty:
                reading.warn("The query gives no rows, so the table counts as absent.")
            return read_frame(reading, result)

        loaded = load_built(self.project, self._reading(), label, recipe, build)
        traced = (self._traced(problem, result, whereabouts) for problem in loaded.problems)
        return replace(loaded, problems=tuple(traced))

    def columns(self) -> Filled:
        return filled_in(self.load())

    def parents(self) -> tuple[str, ...]:
        found = filter(None, (name_among(name, self.others) for name in self.named_tables))
        return tuple(dict.fromkeys(found))

    @property
    def named_tables(self) -> list[str]:
        """As the query spells them, whether or not they exist."""
        reads = self._query.reads if isinstance(self._query, Query) else {}
        return sorted(reads, key=reads.__getitem__)

    @property
    def syntax_problems(self) -> tuple[Problem, ...]:
        return () if isinstance(self._query, Query) else self._query

    @cached_property
    def _query(self) -> Query | tuple[Problem, ...]:
        try:
            if self.ambiguities:
                raise InputError(self.ambiguities)
            with steady_bytes(self.file.table, self.file.path) as data:
                text = re.sub(r"\r\n?", "\n", to_utf8(self._reading(), data).decode())
            return parse_query(self.file.table, self.file.label, text)
        except InputError as error:
            return tuple(replace(p, file=p.file or self.file.label) for p in error.problems)

    def _reading(self) -> Reading:
        settings = self.project.settings.inputs.get(self.file.table, InputSettings())
        return Reading(INPUT_TABLES[self.file.table], settings)

    def _unreadable_tables(self, query: Query) -> Iterator[Problem]:
        candidates = [name for name in self.others if name != query.table]
        for written, position in query.reads.items():
            name = name_among(written, self.others)
            if name is None:
                guess = suggestion(written, candidates, printable)
                cure = guess or f"{ONLY_INPUTS} There are: {printable(listed(candidates, 20))}."
                yield query.problem(f"There is no table {quoted(written)}.", cure, position)
            elif query.table in self._lineage(name):
                message = f"{query.table} would be made from itself, through {name}."
                cure = "Put the file that it starts from in the folder raw, and read raw.<name>."
                yield query.problem(message, cure, position)

    def _lineage(self, table: str) -> list[str]:
        found = [table]
        for name in found:  # which grows meanwhile
            found += [parent for parent in self.others[name].parents() if parent not in found]
        return found

    def _require_accepted(self) -> None:
        loaded = (self.others[name].load() for name in self.parents())
        if problems := [problem for table in loaded for problem in table.problems]:
            raise InputError(problems)

    def _finder(self) -> Callable[[str], str]:
        """Gives a sentence on where the query's raw files have a cell with some text, or none."""

        @cache  # they are read again only if there is a fault to trace
        def raw_tables() -> list[LoadedTable]:
            parents = (self.others[name] for name in self.parents())
            return [source.take_whole() for source in parents if isinstance(source, RawSource)]

        def whereabouts(text: str) -> str:
            places = [
                f"{table.label}, row {row}, column {printable(header)}"
                for table in raw_tables()
                if table.frame is not None
                for header, cells in table.frame.items()
                for row in cells.index[cells == text][:1]
            ]
            return f"That text is in {'; '.join(places[:3])}." if places else ""

        return whereabouts

    def _traced(
        self, problem: Problem, result: pd.DataFrame, whereabouts: Callable[[str], str]
    ) -> Problem:
        """A row of the result is in no file that the user can open, so say what it holds."""
        own_row = problem.file == self.file.label and problem.row
        if not own_row or not 0 <= own_row - 2 < len(result):
            return problem
        cells = result.iloc[own_row - 2]
        shown = ", ".join(
            f"{printable(header)} {quoted(cell)}" for header, cell in cells.dropna()[:4].items()
        )
        cell = cells.get(problem.column)
        origin = whereabouts(cell) if isinstance(cell, str) else ""
        trace = origin or f"That row of the result has {shown or 'no values'}."
        return replace(problem, message=f"{problem.message} {trace}")


def name_among(written: str, names: Iterable[str]) -> str | None:
    """SQL ignores case."""
    return next((name for name in names if name.casefold() == written.casefold()), None)


def _as_arrow(source: InputSource) -> pa.Table:
    table = source.take_whole() if isinstance(source, RawSource) else source.load()
    if table.frame is None:  # it has gone since it was accepted
        raise InputError(table.problems)
    if isinstance(source, RawSource):
        return pa.Table.from_pandas(table.frame, preserve_index=False)
    rows = pa.Table.from_pandas(table.frame.drop(columns=SOURCE_ROW), preserve_index=False)
    return rows.cast(INPUT_TABLES[table.name].arrow_schema)
