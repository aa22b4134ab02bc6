"""CSV and TSV text as a grid.

Python's strict csv module decides what a file means. Arrow reads a long file instead once it is
shown to be so regular that the two cannot differ. Neither guesses types or drops a row.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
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
from scrm_pipeline.ingest.headers import best_fit
from scrm_pipeline.ingest.reading import Fault, Reading
from scrm_pipeline.ingest.text import to_utf8

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SEP_LINE = re.compile(rb'"?sep=([,;\t|])"?[,;\t| ]*(?:\r\n?|\n|\Z)', re.IGNORECASE)
_CHUNK_ROWS = 20_000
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


def _records(data: bytes, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(reading: Reading, data: bytes, delimiter: str) -> list[list[Cell]]:
    head: list[list[Cell]] = []
    try:
        for record in islice(_records(data, delimiter, strict=False), head_rows(reading)):
            head.append([trimmed(cell) for cell in record])
    except csv.Error:
        pass  # an endless cell, which reading the body reports with its row
    return head


def _find_delimiter(reading: Reading, data: bytes) -> str:
    """The one under which a row is most like the table's header."""
    present = [mark for mark in _DELIMITERS if mark.encode() in data[:100_000]] or [","]
    if len(present) == 1:
        return present[0]

    def merit(delimiter: str) -> tuple[tuple[int, int], int]:
        head = _head(reading, data, delimiter)
        widths = Counter(len(row) for row in head if len(row) > 1)
        return best_fit(reading, head), max(widths.values(), default=0)

    return max(present, key=merit)


class _Text:
    def __init__(self, reading: Reading, data: bytes, delimiter: str) -> None:
        self._reading, self._data, self._delimiter = reading, data, delimiter
        self.misshapen: dict[int, Fault] = {}

    def body(self, header_row: int, positions: list[int]) -> pd.DataFrame:
        cells = self._read_regular(header_row, positions)
        if cells is None:
            cells = self._read_any(header_row, positions)
        check_row_count(self._reading, len(cells))
        frame = cells.to_pandas(use_threads=False).astype("str").set_axis(positions, axis="columns")
        frame.index = pd.RangeIndex(header_row + 1, header_row + 1 + len(frame))
        return pd.DataFrame({position: trimmed_column(frame[position]) for position in positions})

    def _read_regular(self, header_row: int, positions: list[int]) -> pa.Table | None:
        """The cells, if all rows are equally long and all quotes plainly enclose one line."""
        if b'"' in self._data and not _is_plainly_quoted(self._data, self._delimiter):
            return None
        names = [f"f{position}" for position in positions]
        batches, rows = [], 0
        try:
            with pyarrow.csv.open_csv(
                pa.BufferReader(self._data),
                pyarrow.csv.ReadOptions(skip_rows=header_row - 1, autogenerate_column_names=True),
                pyarrow.csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=names, column_types=dict.fromkeys(names, pa.large_string())
                ),
            ) as reader:
                for batch in reader:
                    batches.append(batch)
                    rows += len(batch)
                    check_row_count(self._reading, rows - 1)
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        return pa.Table.from_batches(batches).slice(1)

    def _read_any(self, header_row: int, positions: list[int]) -> pa.Table:
        records = self._strict_records()
        header = next(islice(records, header_row - 1, None), [])
        width, needed = len(header), max(positions) + 1
        columns: list[list[pa.Array]] = [[] for _ in positions]
        lengths: Counter[int] = Counter()
        uneven: dict[int, int] = {}
        row = header_row
        while chunk := list(islice(records, _CHUNK_ROWS)):
            for record in chunk:
                row += 1
                if len(record) != width and "".join(record).strip():
                    lengths[len(record)] += 1
                    if "".join(record[width:]).strip() or len(record) < needed:
                        self.misshapen[row] = self._ragged(len(record), width)
                    else:
                        uneven[row] = len(record)
                elif len(record) == width:
                    lengths[width] += 1
                    if self._has_swallowed_rows(record):
                        self.misshapen[row] = "A quoted cell runs on over later rows.", _QUOTE_CURE
                record += [""] * (needed - len(record))
            check_row_count(self._reading, row - header_row)
            for arrays, position in zip(columns, positions, strict=True):
                arrays.append(pa.array([record[position] for record in chunk], pa.large_string()))
        self._judge_uneven(uneven, lengths, width)
        return pa.table(
            [pa.chunked_array(arrays, pa.large_string()) for arrays in columns],
            names=list(map(str, positions)),
        )

    def _judge_uneven(self, uneven: dict[int, int], lengths: Counter[int], width: int) -> None:
        """Rows that have every column read, but not the header's number of cells."""
        usual = max(lengths, key=lambda length: (lengths[length], length == width), default=width)
        # One extra empty cell is also what an unquoted 1,5 before an empty last cell leaves.
        for row, length in uneven.items():
            if length > max(width, usual) or (length > width and lengths[width]):
                self.misshapen[row] = self._ragged(length, width)
        if short := [row for row, length in uneven.items() if length < min(width, usual)]:
            self._reading.warn_of_rows("Cells are missing after the columns that are read", short)

    def _strict_records(self) -> Iterator[list[str]]:
        mark = re.escape(self._delimiter).encode()
        # Spaces after a closing quote are no reason to refuse a file.
        data = re.sub(rb'(?<!")" +(?=[\r\n%b]|\Z)' % mark, b'"', self._data)
        row = 0
        try:
            for record in _records(data, self._delimiter, strict=True):
                row += 1
                yield record
        except csv.Error:
            self._reading.stop(
                "A quote opens here and does not close at the end of a cell.", _QUOTE_CURE, row + 1
            )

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
