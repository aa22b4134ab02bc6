"""CSV and TSV text as a grid.

Python's strict csv module decides what a file means. Arrow reads in its place each block of rows
that is so regular that the two cannot differ. Neither guesses types or drops a row.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from scrm_pipeline.ingest.grid import (
    Cell,
    Grid,
    check_row_count,
    head_rows,
    trimmed,
    trimmed_column,
)
from scrm_pipeline.ingest.header_row import Fit, best_fit
from scrm_pipeline.ingest.reading import Fault, Reading
from scrm_pipeline.ingest.text import to_utf8

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SEP_LINE = re.compile(rb'"?sep=([,;\t|])"?[,;\t| ]*(?:\r\n?|\n|\Z)', re.IGNORECASE)
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_BLOCK_BYTES = 500_000
_QUOTE_CURE = 'Close the quote, and write a quote inside a quoted cell as "".'


def text_grid(reading: Reading, data: bytes) -> Grid:
    data = to_utf8(reading, data)
    delimiter: str | None = reading.settings.delimiter
    if declared := _SEP_LINE.match(data):  # Excel hides this line, so it is not counted as a row
        delimiter, data = declared[1].decode(), data[declared.end() :]
    delimiter = delimiter or _find_delimiter(reading, data)
    reading.note(f"Delimiter: {_DELIMITERS[delimiter]}.")
    text = _Text(reading, data, delimiter)
    head = _head(reading, data, delimiter)
    return Grid(head, text.body, text.misshapen, comma_separated=delimiter == ",")


def _split(lines: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(reading: Reading, data: bytes, delimiter: str) -> list[list[Cell]]:
    head: list[list[Cell]] = []
    lines = (line[0].decode() for line in _LINE.finditer(data))
    try:
        for record in islice(_split(lines, delimiter, strict=False), head_rows(reading)):
            head.append([trimmed(cell) for cell in record])
    except csv.Error:
        pass  # an endless cell, which reading the body reports with its row
    return head


def _find_delimiter(reading: Reading, data: bytes) -> str:
    """The one under which a row is most like the table's header."""
    present = [mark for mark in _DELIMITERS if mark.encode() in data[:100_000]] or [","]
    if len(present) == 1:
        return present[0]

    def merit(delimiter: str) -> tuple[Fit, int]:
        head = _head(reading, data, delimiter)
        widths = Counter(len(row) for row in head if len(row) > 1)
        return best_fit(reading, head), max(widths.values(), default=0)

    return max(present, key=merit)


class _Text:
    """A cursor that moves through the text a block of whole rows at a time."""

    def __init__(self, reading: Reading, data: bytes, delimiter: str) -> None:
        self._reading, self._data, self._delimiter = reading, data, delimiter
        self._offset = self._row = self._width = 0
        self._lengths: Counter[int] = Counter()  # how many rows have each number of cells
        self._uneven: dict[int, int] = {}  # rows of another length that have every column read
        self.misshapen: dict[int, Fault] = {}

    def body(self, header_row: int, positions: list[int]) -> pd.DataFrame:
        self._width = len(self._reading.settings.header)
        if header_row:
            records = self._records(len(self._data))
            self._width = len(next(islice(records, header_row - 1, None), []))
        schema = pa.schema((str(position), pa.large_string()) for position in positions)
        blocks = [schema.empty_table()]
        while self._offset < len(self._data):
            line = _LINE.match(self._data, self._offset + _BLOCK_BYTES)
            end = line.end() if line else len(self._data)
            blocks.append(self._regular_block(end, schema) or self._any_block(end, schema))
            check_row_count(self._reading, self._row - header_row)
        self._judge_uneven()
        frame = pa.concat_tables(blocks).to_pandas(use_threads=False)
        del blocks  # so that each column is freed as soon as it is trimmed
        frame.index = pd.RangeIndex(header_row + 1, self._row + 1)
        return pd.DataFrame({place: trimmed_column(frame.pop(str(place))) for place in positions})

    def _regular_block(self, end: int, schema: pa.Schema) -> pa.Table | None:
        """The cells, if all rows are as long as the header and quotes plainly enclose cells."""
        block = self._data[self._offset : end]
        if b'"' in block and not _is_plainly_quoted(block, self._delimiter):
            return None
        names = list(map(str, range(self._width)))
        try:
            cells = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(use_threads=False, column_names=names),
                pyarrow.csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=schema.names,
                    column_types=schema,
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        self._offset = end
        self._row += len(cells)
        self._lengths[self._width] += len(cells)
        return cells

    def _any_block(self, end: int, schema: pa.Schema) -> pa.Table:
        columns: dict[int, list[str]] = {int(name): [] for name in schema.names}
        needed = max(columns) + 1
        for record in self._records(end):
            self._check_shape(record, needed)
            record += [""] * (needed - len(record))
            for position, cells in columns.items():
                cells.append(record[position])
        return pa.table(list(columns.values()), schema=schema)

    def _records(self, end: int) -> Iterator[list[str]]:
        """The rows that start before `end`. A quoted line break may carry the last one past it."""
        # Spaces after a closing quote are no reason to refuse a file.
        padding = re.compile(rf'(?<!")" +(?=[\r\n{self._delimiter}]|$)')

        def lines() -> Iterator[str]:
            for line in _LINE.finditer(self._data, self._offset):
                self._offset = line.end()
                text = line[0].decode()
                yield padding.sub('"', text) if '" ' in text else text

        try:
            for record in _split(lines(), self._delimiter, strict=True):
                self._row += 1
                yield record
                if self._offset >= end:
                    return
        except csv.Error:
            message = "A quote opens here and does not close at the end of a cell."
            self._reading.stop(message, _QUOTE_CURE, self._row + 1)

    def _check_shape(self, record: list[str], needed: int) -> None:
        text, length = "".join(record), len(record)
        if not text.strip():
            return
        self._lengths[length] += 1
        if length == self._width:
            if ("\n" in text or "\r" in text) and self._has_swallowed_rows(record):
                self.misshapen[self._row] = "A quoted cell runs on over later rows.", _QUOTE_CURE
        elif length < needed or "".join(record[self._width :]).strip():
            self.misshapen[self._row] = self._ragged(length, self._width)
        else:
            self._uneven[self._row] = length

    def _judge_uneven(self) -> None:
        width, lengths = self._width, self._lengths
        usual = max(lengths, key=lambda length: (lengths[length], length == width), default=width)
        # One extra empty cell is also what an unquoted 1,5 before an empty last cell leaves.
        for row, length in self._uneven.items():
            if length > max(width, usual) or (length > width and lengths[width]):
                self.misshapen[row] = self._ragged(length, width)
        if short := [row for row, length in self._uneven.items() if length < min(width, usual)]:
            self._reading.warn_of_rows("Cells are missing after the columns that are read", short)

    def _has_swallowed_rows(self, record: list[str]) -> bool:
        """Whether two stray quotes have made one cell of what lies between them."""
        for cell in record:
            if "\n" in cell or "\r" in cell:
                lines = cell.splitlines()
                pieces = [piece for line in lines for piece in line.split(self._delimiter)]
                fits = cell.count(self._delimiter) == (len(lines) - 1) * (len(record) - 1)
                if fits and any(re.fullmatch(r"[\d.,/%-]+", piece.strip()) for piece in pieces):
                    return True
        return False

    def _ragged(self, length: int, width: int) -> Fault:
        mark = _DELIMITERS[self._delimiter]
        cure = (
            f"Put quotes round any cell that holds a {mark}, or remove the extra cells."
            if length > width
            else f"Give every column a cell, with a {mark} for each empty one."
        )
        return f"The header has {width} cells but the row has {length}.", cure


def _is_plainly_quoted(data: bytes, delimiter: str) -> bool:
    ends = rf"{delimiter}\r\n"
    cell = rf'(?:"(?:[^"\r\n]|"")*"| *(?:[^ "{ends}][^{ends}]*)?)'
    offsets = pa.py_buffer(np.array([0, len(data)], dtype=np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    return pc.match_substring_regex(whole, rf"\A{cell}(?:[{ends}]{cell})*\z")[0].as_py()
