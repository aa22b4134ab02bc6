"""A file's own columns: each one's header, and what its first cells look like."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from itertools import pairwise

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest import ratings
from scrm_pipeline.ingest.dates import parse_date
from scrm_pipeline.ingest.grid import Cell, Formatted, Merged, Unreadable
from scrm_pipeline.ingest.numerals import parse_labelled, parse_numeral
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import plain, printable, quoted

_MOST = 0.7  # of a column's cells, for it to count as being of their kind
_RATING_WORDS = 7


@dataclass(frozen=True)
class FileColumn:
    position: int
    header: str  # distinct within the file; empty if it has none
    text: str  # as written on the header's own row
    group: str  # the heading above it
    first_row: int
    rows: Sequence[Sequence[Cell]] = field(repr=False, compare=False)  # the first, of all columns

    @cached_property
    def cells(self) -> dict[int, Cell]:
        """Its first cells that hold anything, by row."""
        found: dict[int, Cell] = {}
        for row, cells in enumerate(self.rows, self.first_row):
            cell = cells[self.position] if self.position < len(cells) else None
            if isinstance(cell, Merged):
                cell = None if cell.across or not found else cell.cell
            if not (cell is None or isinstance(cell, Unreadable) or _is_unknown(cell)):
                found[row] = cell
        return found

    @property
    def shown(self) -> str:
        """The header with a few of its values, so that the user can judge it."""
        values = list(dict.fromkeys(cell_text(cell) for cell in self.cells.values()))[:3]
        short = [value if len(value) <= 24 else f"{value[:21]}..." for value in values]
        return f"{quoted(self.header)} ({', '.join(short) or 'empty'})"

    @property
    def is_numeric(self) -> bool:
        return self.mostly(lambda cell: number_in(cell) is not None)

    @property
    def is_row_count(self) -> bool:
        """As in the column that pandas writes before all others."""
        numbers = [number_in(cell) for cell in self.cells.values()]
        counts = numbers[:1] in ([0], [1]) and all(
            one is not None and other == one + 1 for one, other in pairwise(numbers)
        )
        return counts and plain(self.header) in ("", "unnamed0", "index", "no", "row")

    def mostly(self, test: Callable[[Cell], object]) -> bool:
        passed = [bool(test(cell)) for cell in self.cells.values()]
        if len(passed) > 1 and not passed[0]:  # guidance, or a unit
            del passed[0]
        return bool(passed) and sum(passed) >= _MOST * len(passed)

    def fits(self, reading: Reading, column: Column) -> bool:
        """Whether its cells could be those of this column of ours. No cells fit nothing."""
        if self.mostly(lambda cell: _may_belong(reading, column, cell)):
            return True
        few = len(set(self.cells.values())) <= _RATING_WORDS
        return column.rating and few and self.mostly(_may_be_rating_word)

    def contradicts(self, reading: Reading, column: Column) -> bool:
        """Whether it has cells, and not one of them fits."""
        cells = self.cells.values()
        any_fits = any(_may_belong(reading, column, cell) for cell in cells)
        return bool(cells) and not (any_fits or self.fits(reading, column))


def file_columns(
    texts: list[str], above: list[str], row: int, below: Sequence[Sequence[Cell]]
) -> list[FileColumn]:
    """The columns under a header on `row`, which may borrow names from the row `above` it."""
    width = max(len(texts), len(above), *map(len, below[:20]))
    texts, above = (names + [""] * (width - len(names)) for names in (texts, above))
    names = [text or upper for text, upper in zip(texts, above, strict=True)]
    groups, group = [], ""
    for upper in above:
        groups.append(group := upper or group)
    return [
        FileColumn(position, header, names[position], groups[position], row + 1, below)
        for position, header in enumerate(_distinct(names, groups))
    ]


def listing(columns: Sequence[FileColumn], most: int = 12) -> str:
    rest = f" and {len(columns) - most:,} more" if len(columns) > most else ""
    return ", ".join(column.shown for column in columns[:most]) + rest


def headers_of(columns: Iterable[FileColumn], most: int = 40) -> str:
    headers = [column.header or f"column {letter(column.position)}" for column in columns]
    rest = f" and {len(headers) - most:,} more" if len(headers) > most else ""
    return ", ".join(map(quoted, headers[:most])) + rest


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        cell = cell.text
    elif isinstance(cell, date):
        cell = str(cell)[:10]
    elif isinstance(cell, int | float):
        cell = f"{cell:.15g}"
    return printable(" ".join(cell[:300].split())) if isinstance(cell, str) else ""


def letter(position: int) -> str:
    before, last = divmod(position, 26)
    return (letter(before - 1) if before else "") + chr(ord("A") + last)


@lru_cache(maxsize=65536)
def number_in(cell: Cell) -> float | None:
    if isinstance(cell, Formatted):
        return cell.number
    if isinstance(cell, int | float):
        return cell
    found = isinstance(cell, str) and (parse_numeral(cell, ".") or parse_numeral(cell, ","))
    return found.value if found else None


def is_date(cell: Cell) -> bool:
    if isinstance(cell, str) and not cell.isdecimal():
        return len(cell) < 50 and any(parse_date(cell, order) for order in ("dmy", "mdy"))
    return isinstance(cell, date)


def is_value(cell: Cell) -> bool:
    return number_in(cell) is not None or is_date(cell)


def _distinct(names: list[str], groups: list[str]) -> list[str]:
    """Repeated headers, told apart by the group heading above them or else by column letter."""
    counts = Counter(map(plain, names))
    grouped = [
        f"{name} ({group})"
        if name and counts[plain(name)] > 1 and group not in ("", name)
        else name
        for name, group in zip(names, groups, strict=True)
    ]
    counts = Counter(name.casefold() for name in grouped)
    return [
        f"{name} (column {letter(position)})" if name and counts[name.casefold()] > 1 else name
        for position, name in enumerate(grouped)
    ]


def _is_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and ratings.is_unknown(cell)


def _may_belong(reading: Reading, column: Column, cell: Cell) -> bool:
    if column.kind == "date":
        return _may_be_date(cell)
    if column.kind == "string":
        return _may_be_label(column, cell)
    return _may_be_amount(reading, column, cell)


def _may_be_date(cell: Cell) -> bool:
    """Also Excel's count of days, and 20260310."""
    number = number_in(cell) or 0
    return is_date(cell) or 20_000 <= number < 80_000 or 19_500_000 < number < 22_000_000


def _may_be_label(column: Column, cell: Cell) -> bool:
    if column.choices:
        return plain(cell_text(cell)) in map(plain, column.choices)
    if (number := number_in(cell)) is not None:
        return column.name != "name" and number % 1 == 0
    return not is_date(cell)


def _may_be_amount(reading: Reading, column: Column, cell: Cell) -> bool:
    number = number_in(cell)
    if number is not None:
        # A share may be written in per cent, which the header's unit or `scale` then settles.
        return column.maximum is None or number <= 100 * column.maximum
    if not isinstance(cell, str):
        return False
    if ratings.is_rating(reading, column.name, cell) or ratings.means_no_limit(column, cell):
        return True
    return column.rating and parse_labelled(cell, lambda _: True) is not None


def _may_be_rating_word(cell: Cell) -> bool:
    return isinstance(cell, str) and ratings.may_be_word(cell) and not is_date(cell)
