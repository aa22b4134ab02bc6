"""Which rows under the header are data, and which are guidance, gaps, notes or totals."""

import re
from functools import partial

import pandas as pd

from scrm_pipeline.ingest.grid import Cell, Formatted, Merged, Unreadable, cell_column, where
from scrm_pipeline.ingest.ratings import DASHES, is_rating, is_unknown
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.totals import plain_totals

_FOOTNOTE = re.compile(
    r"#\W|\*|(?:notes?|sources?|legend|key|version) ?:|(?:generated|exported|printed|prepared|"
    r"(?:last )?updated)(?::| on| by| at| from| \d)|page \d|end of |\(?\d+ rows?\b",
    re.IGNORECASE,
)
_RULER = re.compile(r"[-=_:+ ]{3,}")
_INSTRUCTION = re.compile(
    r"[(\[<]|(?:enter|describe|select|choose|insert|what|how|e\.g|example|(?:an? )?unique|"
    r"(?:an? |give an? |provide an? )?(?:brief |short |clear )?(?:description|summary))\b",
    re.IGNORECASE,
)
_SCALE = re.compile(
    r"(?<![\d.,])[01] ?(?:-|\u2013|to) ?(?:[1345]|10|100)\b(?! ?(?:hour|day|week|month|year))"
    r"|\b1 ?=.*\b[2-5] ?=",
    re.DOTALL,
)
_VALUE = re.compile(r"\W{0,3}(?!000)\d")
_FILLERS = (*DASHES, "---", "_", ".", "...", "\u2026", "?", "n/a", "N/A", "tbd", "TBD", "TBC")
_ZEROS = (0, "0")
_UNIT_WORDS = 4
_REMARKS = 20


def data_rows(reading: Reading, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows that are data, and any units that a row under the header gives."""
    if chosen := [row for row in reading.settings.skip_rows if row in cells.index]:
        reading.note_rows("Skipped as skip_rows asks", chosen)
        cells = cells.drop(chosen)
    cells = _without_gaps(reading, _unmerged(reading, cells))
    cells, units = _without_guidance(reading, cells)
    for find, what in (
        (_repeated_headers, "Skipped a repeated header or a rule"),
        (plain_totals, "Skipped as totals"),
        (_footnotes, "Skipped as a note"),
        (_filler_rows, "Skipped as spare rows that hold only dashes or the like"),
        (_spare_rows, "Skipped as spare rows that hold only a number or an id"),
    ):
        if len(cells) and len(rows := find(reading, cells)):
            reading.warn_of_rows(what, rows)
            for row in rows[-_REMARKS:]:
                reading.keep_remark(row, cells.loc[row])
            cells = cells.drop(rows)
    if reading.table.name == "risks":
        _mention_headings(reading, cells)
    elif reading.table.name in ("suppliers", "facilities"):
        _mention_lone_ids(reading, cells)
    return cells, units


def _mention_headings(reading: Reading, cells: pd.DataFrame) -> None:
    """A risk may be no more than a name, and so may a section heading or a remark."""
    apart = cells.index.to_series().diff() > 1
    if "risk_id" in cells and cells["risk_id"].notna().any():
        apart |= cells["risk_id"].isna()
    rows = cells.index[apart & cells[reading.columns_of_kind("float64")].isna().all(axis=1)]
    if len(rows):
        what = "Read as risks not yet assessed; if they are headings, list them in skip_rows"
        reading.warn_of_rows(what, rows)


def _mention_lone_ids(reading: Reading, cells: pd.DataFrame) -> None:
    """An id alone is a whole row of these tables, but after a gap it is more often a remark."""
    apart = cells[cells.index.to_series().diff() > 1]
    if len(rows := _lone_cells(apart).index):
        reading.warn_of_rows("Read as data; if they are headings, list them in skip_rows", rows)


def _unmerged(reading: Reading, cells: pd.DataFrame) -> pd.DataFrame:
    """A merged id or date holds for each of its rows. A merged number might be shared out."""
    mixed = [name for name in cells.columns if cells[name].dtype == object]
    merged = pd.DataFrame({n: where(cells[n], lambda c: isinstance(c, Merged)) for n in mixed})
    if not merged.any(axis=None):
        return cells
    across = pd.DataFrame(
        {n: where(cells[n], lambda c: isinstance(c, Merged) and c.across) for n in mixed}
    )
    own = (cells.notna() & ~merged).sum(axis=1)
    measured = reading.columns_of_kind("float64", "date")
    headings = (
        (own <= 1) & across[measured].any(axis=1) & cells[measured].mask(merged).isna().all(axis=1)
    )
    if headings.any():
        reading.warn_of_rows("Skipped as a heading merged across columns", cells.index[headings])
    cells = cells[(own > 0) & ~headings]

    def resolve(cell: Cell, kind: str) -> Cell:
        if not isinstance(cell, Merged):
            return cell
        if cell.across or kind == "float64":
            return Unreadable("The cell is merged with another.", "Unmerge them and fill in each.")
        return cell.cell

    return pd.DataFrame(
        {
            name: cell_column(
                (resolve(cell, reading.table.column(name).kind) for cell in cells[name]),
                cells.index,
            )
            for name in cells.columns
        }
    )


def _without_gaps(reading: Reading, cells: pd.DataFrame) -> pd.DataFrame:
    filled = cells.notna().any(axis=1)
    if filled.all():
        return cells
    gaps = cells.index[~filled]
    if filled.any() and len(gaps := gaps[gaps < cells.index[filled][-1]]):
        reading.note_rows("Skipped as empty in every column that is read", gaps)
    return cells[filled]


def _without_guidance(reading: Reading, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    units: dict[str, str] = {}
    for row in cells.index[:3]:
        first = {name: cells.at[row, name] for name in cells if pd.notna(cells.at[row, name])}
        if not _is_guidance(reading, first):
            break
        reading.warn_of_rows("Skipped as guidance or units under the header", [row])
        reading.keep_remark(row, first.values())
        units |= {name: text for name, text in first.items() if len(text.split()) <= _UNIT_WORDS}
        cells = cells.iloc[1:]
    return cells, units


def _is_guidance(reading: Reading, row: dict[str, Cell]) -> bool:
    """No cell is a value, and the text cells instruct. A risk whose impact is prose fails this."""
    texts = {name: cell for name, cell in row.items() if isinstance(cell, str)}
    labels = [text for name, text in texts.items() if reading.table.column(name).kind == "string"]
    measured = {n: text for n, text in texts.items() if reading.table.column(n).kind != "string"}
    if len(texts) < len(row):
        return False
    if not measured:
        return any(re.match(r"(?:enter|describe) ", text, re.IGNORECASE) for text in labels)
    if all(map(_SCALE.search, measured.values())):
        return True
    for name, text in measured.items():
        is_value = _VALUE.match(text) and not _SCALE.search(text)
        if is_value or (labels and is_unknown(text)) or is_rating(reading, name, text):
            return False
    instructing = sum(bool(_INSTRUCTION.match(text)) for text in texts.values())
    return not labels or (any(map(_INSTRUCTION.match, labels)) and instructing > 1)


def _repeated_headers(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    def repeats(header: str, cell: Cell) -> bool:
        text = " ".join(str(cell).casefold().split())
        return text == header.casefold() or bool(_RULER.fullmatch(text))

    for name in cells.columns:
        cells = cells[where(cells[name], partial(repeats, reading.headers[name]))]
    return cells.index


def _lone_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The rows in which only one cell is filled."""
    return cells[cells.notna().to_numpy().sum(axis=1) == 1]


def _footnotes(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    lone = _lone_cells(cells)
    is_note = pd.Series(False, lone.index)
    for name in lone.columns:
        is_note |= where(lone[name], lambda cell: isinstance(cell, str) and _FOOTNOTE.match(cell))
    return lone.index[is_note]


def _spare_rows(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    """Rows numbered in advance. Where the id is required, only those after the last real row."""
    first = next(column for column in reading.table.columns if column.name in cells)
    if len(cells.columns) == 1 or first.kind != "string":
        return cells.index[:0]
    ids = _lone_cells(_without_fillers(cells))[first.name].dropna()
    if first.optional:
        return ids.index
    numbered = ids.index[
        where(ids, lambda c: isinstance(c, int | float | Formatted) or str(c).isdecimal())
    ]
    if numbered.empty or (real := cells.index.difference(numbered)).empty:
        return numbered[:0]
    spare = numbered[numbered > real[-1]]
    if all(reading.table.column(name).nullable for name in cells.columns.drop(first.name)):
        # Such a row is also a supplier without a limit, unless its number only counts on.
        steps = pd.to_numeric(cells[first.name].loc[real[-1] :], errors="coerce").diff()
        return spare if (steps.loc[spare] == 1).all() else spare[:0]
    return spare


def _filler_rows(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    bare = _without_fillers(cells)
    return cells.index[:0] if bare is cells else cells.index[bare.isna().all(axis=1)]


def _without_fillers(cells: pd.DataFrame) -> pd.DataFrame:
    """Templates fill their spare rows with dashes, or with formulas that show 0."""
    texts = [name for name in cells if cells[name].dtype in (object, "str")]
    fillers = pd.DataFrame({name: cells[name].isin(_FILLERS) for name in texts}, cells.index)
    if "name" in texts and (unnamed := cells["name"].isin(_ZEROS)).any():
        fillers |= cells[texts].isin(_ZEROS).mul(unnamed, axis=0)
    if not fillers.any(axis=None):
        return cells
    return cells.mask(fillers.reindex(columns=cells.columns, fill_value=False))
