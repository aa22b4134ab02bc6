"""Columns that are no part of a table's contract, but without which its rows are misread."""

import re
from collections.abc import Callable

import pandas as pd

from scrm_pipeline.data_contracts.inputs.purchases import SIGNED_COLUMNS, is_credit
from scrm_pipeline.ingest import vocabulary
from scrm_pipeline.ingest.file_columns import FileColumn, cell_text, number_in
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import plain, quoted, words

_CALLED_OFF = ("cancel", "void", "deleted")
_SENT_BACK = re.compile(r"\b(?:return|returns|returned|credit ?(?:note|memo)|refund)\b|^credit$")


def side_columns(reading: Reading, unused: list[FileColumn]) -> list[FileColumn]:
    if reading.spread or reading.settings.constants.keys() & {"item", "quantity", "days"}:
        return []  # the checks need those as columns of the file
    return [each for each in unused if _check_of(reading, each.header)]


def check_side_column(
    reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame
) -> None:
    if check := _check_of(reading, header):
        check(reading, header, cells.dropna(), values)


def _cancelled(reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame) -> None:
    marks = [cell for cell in cells.unique() if plain(cell_text(cell)).startswith(_CALLED_OFF)]
    rows = cells.index[cells.isin(marks)]
    if len(rows := rows[values.loc[rows, "quantity"] > 0]):
        what = f"{quoted(header)} is not read, so these count unless you delete them, though marked"
        reading.warn_of_rows(f"{what} {quoted(marks[0])}", rows)


def _unsigned_credits(
    reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame
) -> None:
    marks = [cell for cell in cells.unique() if _SENT_BACK.search(" ".join(words(cell_text(cell))))]
    lines = values.loc[cells.index[cells.isin(marks)]].reindex(columns=SIGNED_COLUMNS)
    if len(rows := lines.index[~is_credit(lines)]):
        what = f"{quoted(header)} is not read, so these count as purchases until you give them a"
        reading.warn_of_rows(f"{what} minus sign, though marked {quoted(cells[rows[0]])}", rows)


def _mixed_units(reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame) -> None:
    units = {cell: plain(cell_text(cell)) for cell in cells.unique()}
    if len(set(units.values())) < 2:
        return
    counts = cells.map(units).groupby(values["item"]).nunique()
    if items := [quoted(item) for item in counts.index[counts > 1]]:
        reading.warn(
            f"{quoted(header)} differs between the lines of {listed(items, 3)}. It is not read, so "
            "their quantities and prices cannot be compared: convert each item to one unit."
        )


def _batch_sizes(reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame) -> None:
    batches = [cell for cell in cells.unique() if number_in(cell) not in (None, 0, 1)]
    if batches:
        reading.refuse(
            f"The recipe is for {cell_text(batches[0])} units, not for one.",
            "Divide each quantity by this column and then delete it, or do so in an SQL input.",
            int(cells.index[cells == batches[0]][0]),
            header,
        )


def _end_dates(reading: Reading, header: str, cells: pd.Series, values: pd.DataFrame) -> None:
    ended = values.reindex(index=cells.index, columns=["start_date", "days"])
    fault = (
        "This column is not read, so without days the event would never end.",
        "Give its length in a column days.",
    )
    endless = ended.index[ended["start_date"].notna() & ended["days"].isna()]
    reading.refuse_rows(endless, lambda _: fault, header)


Check = Callable[[Reading, str, pd.Series, pd.DataFrame], None]
_CHECKS: tuple[tuple[str, str, Check], ...] = (
    ("purchases", "status linestatus orderstatus postatus state", _cancelled),
    ("purchases", "type doctype documenttype transactiontype invoicetype", _unsigned_credits),
    ("purchases", "uom unit orderunit unitofmeasure oun", _mixed_units),
    ("bill_of_materials", "basequantity baseqty batchsize batchquantity", _batch_sizes),
    ("events", "end enddate ended until", _end_dates),
)


def _check_of(reading: Reading, header: str) -> Check | None:
    forms = {plain(header), vocabulary.stem(header)}
    for table, headers, check in _CHECKS:
        if table == reading.table.name and not forms.isdisjoint(headers.split()):
            return check
    return None
