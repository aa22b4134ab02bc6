"""Finding the row that names the columns."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from scrm_pipeline.ingest import periods, vocabulary
from scrm_pipeline.ingest.file_columns import (
    FileColumn,
    cell_text,
    file_columns,
    is_date,
    is_value,
    number_in,
)
from scrm_pipeline.ingest.grid import Cell, Grid
from scrm_pipeline.ingest.matching import match
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.vocabulary import stem
from scrm_pipeline.wording.names import plain, quoted

Head = list[list[Cell]]

_TABLE_WIDE = 0.7  # of the widest row; a narrower one is a title


class Fit(NamedTuple):
    """How well a row serves as the header. The greater fits better."""

    outright: bool = False
    required: int = 0
    in_all: int = 0


@dataclass(frozen=True)
class HeaderRow:
    row: int  # 0 when the settings give the names
    columns: list[FileColumn]
    fit: Fit

    @property
    def names(self) -> list[str]:
        return [column.header for column in self.columns if column.header]


def best_fit(reading: Reading, head: Head) -> Fit:
    if names := reading.settings.header:
        return Fit(required=sum(len(cells) == len(names) for cells in head))
    return max((each.fit for each in _candidates(reading, head, len(head))), default=Fit())


def choose_header_row(reading: Reading, grid: Grid) -> HeaderRow:
    if reading.settings.header:
        return _named_by_settings(reading, grid)
    head = grid.head
    if not any(cell is not None for cells in head for cell in cells):
        required = ", ".join(c.name for c in reading.table.columns if not c.optional)
        reading.stop("There is no header.", f"Start with a row that names {required or 'each'}.")
    rows = _candidates(reading, head, 1 if grid.names_its_columns else len(head))
    if not rows:
        cure = f"Correct {reading.setting('header_row')}."
        reading.stop(f"There is no header on row {reading.settings.header_row or 1}.", cure)
    chosen = _best(reading, rows, head)
    is_sure = chosen.fit.in_all or reading.settings.header_row or reading.spread
    if not (is_sure or grid.names_its_columns):
        _refuse_data_as_header(reading, chosen)
    reading.note(f"Header: row {chosen.row}.")
    if len(chosen.names) == 1 and re.search("[,;]", chosen.names[0]):
        cure = "Split it with Excel's Text to Columns, and save it again."
        reading.stop("The whole table is in one column.", cure, chosen.row)
    return chosen


def _best(reading: Reading, rows: list[HeaderRow], head: Head) -> HeaderRow:
    whole: dict[tuple[str, ...], HeaderRow] = {}
    for each in rows:
        if each.fit.outright:
            whole.setdefault(tuple(map(plain, each.names)), each)
    if len(whole) > 1:
        first, second, *_ = whole.values()
        # With values between them there are two tables, and either choice would lose one.
        between = (cell for cells in head[first.row : second.row - 1] for cell in cells)
        line = "header_row" if any(map(is_value, between)) else f"header_row = {second.row}"
        cure = f"Keep one table on a sheet, or choose with {reading.setting(line)}."
        reading.stop(f"The header could be row {first.row} or row {second.row}.", cure)
    if whole:
        return next(iter(whole.values()))
    if any(each.fit.required for each in rows):
        return max(rows, key=lambda each: (each.fit.required, len(each.names), -each.row))
    widths = sorted(len(each.names) for each in rows)
    widest = widths[-2 if len(widths) > 2 else -1]  # one row may have a cell too many
    return next(each for each in rows if _is_table_wide(each, widest))


def _is_table_wide(header: HeaderRow, widest: int) -> bool:
    width = len(header.names) + (not header.columns[0].header)  # a matrix has an empty corner
    return width >= max(_TABLE_WIDE * widest, min(widest, 2))


def _candidates(reading: Reading, head: Head, last_row: int) -> list[HeaderRow]:
    """Each row that has text, with how well it fits."""
    required = sum(not column.optional for column in reading.table.columns)
    texts_by_row = [[cell_text(cell) for cell in cells] for cells in head[:last_row]]
    known = _known_headers(reading, {text for texts in texts_by_row for text in texts})
    widest = max((sum(map(bool, texts)) for texts in texts_by_row), default=0)
    rows: list[HeaderRow] = []
    above: list[str] = []
    for row, texts in enumerate(texts_by_row, 1):
        fit = Fit()
        if any(texts) and reading.settings.header_row in (None, row):
            is_named = not known.isdisjoint(texts)
            if rows and _is_lower_half(reading, head, rows[-1], row):
                above, is_named = texts_by_row[rows.pop().row - 1], True
            columns = file_columns(texts, above if is_named else [], row, head[row:])
            if is_named:
                fit = _fit(reading, columns, required)
            is_narrow = 2 * sum(bool(column.header) for column in columns) <= widest
            if fit.in_all and not fit.outright and (is_narrow or _is_data(head, row, known)):
                fit = Fit()
            rows.append(HeaderRow(row, columns, fit))
        # A whole header lends nothing to the row below; half of a two-row header does.
        above = texts if sum(map(bool, texts)) > 1 and not fit.outright else []
    return rows


def _known_headers(reading: Reading, texts: set[str]) -> set[str]:
    names = vocabulary.known_names(reading.table) | {*map(stem, reading.settings.columns.values())}
    return {text for text in texts if text and not names.isdisjoint(vocabulary.forms(text))}


def _fit(reading: Reading, columns: list[FileColumn], required: int) -> Fit:
    matches = match(reading, columns)
    found = [name for name, places in matches.found.items() if places]
    needed = sum(not reading.table.column(name).optional for name in found)
    return Fit(matches.outright and required > 0, needed, len(found))


def _is_lower_half(reading: Reading, head: Head, upper: HeaderRow, row: int) -> bool:
    """Whether a row that may pass for the header is only the upper half of one."""
    if upper.row != row - 1 or not upper.fit.in_all:
        return False
    cells = head[row - 1]
    texts = [text for text in map(cell_text, cells) if text]
    if not cell_text(cells[0]) and all(c.kind != "date" for c in reading.table.columns):
        months = [text for text in texts if periods.grain(text) and number_in(text) is None]
        if len(months) > 1 and not any(number_in(text) is not None for text in texts):
            return True
    wanted = {header.casefold() for header in reading.settings.columns.values()}
    wanted -= {name.casefold() for name in upper.names}
    is_set = upper.fit.outright and any(text.casefold() in wanted for text in texts)
    return is_set and not any(map(is_value, cells))


def _is_data(head: Head, row: int, known: set[str]) -> bool:
    """A cell may say Vendor or Plant. Its row is data if a row of only words stands over it."""
    cells = head[row - 1]
    filled = [place for place, cell in enumerate(cells) if cell is not None]
    recurs = any(
        cell_text(cells[place]) in known and other[place : place + 1] == [cells[place]]
        for place in filled
        for other in head[max(row - 20, 0) : row - 1] + head[row : row + 20]
    )
    if not (recurs or any(map(is_value, cells))):
        return False
    for upper in reversed(head[: row - 1]):
        named = [place for place, cell in enumerate(upper) if cell is not None]
        if not named:
            break
        if {*filled} - {0} <= {*named} and not any(map(is_value, upper)):
            return True
    return False


def _refuse_data_as_header(reading: Reading, header: HeaderRow) -> None:
    """Most of its numbers stand over numbers, and its dates over dates."""
    table, corner = reading.table, header.columns[0]
    if (corner.cells and not corner.text) or any(
        vocabulary.name_fits(table, c, corner.text) for c in table.columns
    ):
        return  # a matrix, whose headers may be numbers
    filled = [column for column in header.columns if column.text]
    values = [column for column in filled if is_value(column.text)]
    alike = [
        column
        for column in values
        if (column.is_numeric if number_in(column.text) is not None else column.mostly(is_date))
        or not column.cells
    ]
    words_over_values = [c for c in filled if c not in values and c.mostly(is_value)]
    if values and 2 * len(alike) > len(values) and len(words_over_values) < len(alike):
        shown = ", ".join(quoted(column.text) for column in filled[:6])
        reading.stop(
            f"The row looks like data ({shown}), so the file has no header.",
            f"Add one, or name the {len(header.columns)} columns in their order with "
            f"{reading.setting('header = [<names in quotes>]')}. If the row is the header, set "
            "header_row there instead.",
            header.row,
        )


def _named_by_settings(reading: Reading, grid: Grid) -> HeaderRow:
    names = [cell_text(name) for name in reading.settings.header]
    if grid.names_its_columns:
        reading.stop("This table names its own columns.", f"Remove {reading.setting('header')}.")
    rows = [c for row, c in enumerate(grid.head, 1) if row not in reading.settings.skip_rows]
    filled = [place + 1 for cells in rows for place, cell in enumerate(cells) if cell is not None]
    # With a name too few or too many, the others may stand over the wrong columns.
    if filled and not max(filled) <= len(names) <= max(map(len, rows)):
        reading.stop(
            f"The file has {max(map(len, rows))} columns, but {reading.setting('header')} "
            f"names {len(names)}.",
            'Name each in its order, with "" for one that is not needed.',
        )
    reading.note("Header: as set.")
    return HeaderRow(0, file_columns(names, [], 0, grid.head), Fit())
