"""Columns that are no part of any contract, but change what a row's money means."""

import pandas as pd

from scrm_pipeline.ingest import vocabulary
from scrm_pipeline.ingest.file_columns import FileColumn, number_in
from scrm_pipeline.ingest.numbers import expect_currency
from scrm_pipeline.ingest.ratings import is_unknown
from scrm_pipeline.ingest.reading import Reading, whole_name
from scrm_pipeline.ingest.units import currency_in
from scrm_pipeline.wording.names import printable, quoted

_CURRENCY_HEADERS = ("currency", "ccy", "currencycode", "crcy", "curr")


def money_columns(reading: Reading, unused: list[FileColumn]) -> list[FileColumn]:
    if not any("money" in reading.table.column(name).unit for name in reading.headers):
        return []
    currencies = [each for each in unused if vocabulary.stem(each.header) in _CURRENCY_HEADERS]
    price_units = [each for each in unused if vocabulary.is_price_unit(each.header)]
    has_prices = "unit_price" in map(whole_name, reading.headers)
    return currencies[:1] + price_units[: int(has_prices)]


def check_money(reading: Reading, header: str, cells: pd.Series) -> None:
    distinct = cells.dropna().drop_duplicates().head(20)
    if vocabulary.is_price_unit(header):
        _check_price_units(reading, header, distinct)
        return
    for row, cell in distinct.items():  # or euros would be added to yen
        if isinstance(cell, str) and not is_unknown(cell):
            expect_currency(reading, currency_in(cell) or printable(cell.upper()), row, header)


def _check_price_units(reading: Reading, header: str, distinct: pd.Series) -> None:
    sizes = {row: size for row, cell in distinct.items() if (size := number_in(cell))}
    larger = {row: size for row, size in sizes.items() if size > 1}
    if not larger:
        return
    row, is_uniform = next(iter(larger)), len(set(sizes.values())) == 1
    message = f"The price is for {quoted(distinct[row])} units, not for one."
    if "unit_price" in reading.settings.scale:
        if not is_uniform:
            reading.warn(f"{quoted(header)} differs between rows, but scale treats them all alike.")
    elif is_uniform and str(distinct[row]).removesuffix(".0").isdecimal():
        line = reading.suggest("scale", {"unit_price": 1 / larger[row]})
        reading.refuse(message, f"Set {line}; 1 keeps the prices as they are.", row, header)
    else:
        cure = "Divide each price by this column, in the file or in an SQL input."
        if "amount" in reading.headers:
            cure += f' Or go by the amounts: give unit_price as "" in {reading.setting("columns")}.'
        reading.refuse(message, cure, row, header)
