"""Money for one unit, where a file may give it for the row's whole quantity instead."""

from collections.abc import Sequence

import pandas as pd

from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.ingest.file_columns import FileColumn, number_in
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.vocabulary import all_words
from scrm_pipeline.wording import amount
from scrm_pipeline.wording.names import quoted, words

_FOR_ONE = frozenset(words("unit each piece pc pcs ea"))
_FOR_ALL = frozenset(words("total sum line annual yearly monthly weekly ytd"))
_TAKINGS = frozenset(words("revenue revenues sales turnover amount value umsatz"))


def unit_amounts(table: Table) -> list[str]:
    """The columns that `basis` may name. A purchase's total has a column of its own."""
    if "quantity" not in table.column_names or "amount" in table.column_names:
        return []
    return [column.name for column in table.columns if column.unit.startswith("money per unit")]


def given_as_totals(reading: Reading) -> list[str]:
    return [name for name, basis in reading.settings.basis.items() if basis == "total"]


def for_one_unit(reading: Reading, values: pd.DataFrame) -> pd.DataFrame:
    for name in values.columns.intersection(given_as_totals(reading)):
        reading.note(f"{reading.headers[name]} was divided by the quantity.")
        if (across := reading.settings.across) and (across.first or across.to):
            reading.warn(
                f"{reading.headers[name]} is divided by the quantities between from and to alone. "
                "If it is the total of other periods too, the figure for one unit is too high."
            )
        each = (values[name] / values["quantity"]).mask(values["quantity"] == 0, 0 * values[name])
        values = values.assign(**{name: each})
    return values


def question_margin(reading: Reading, values: pd.DataFrame, unused: Sequence[FileColumn]) -> None:
    """In a sales report, Margin is more often the row's total than that of one unit."""
    if "margin" not in values or "margin" in (*reading.settings.basis, *reading.spread):
        return
    header = reading.headers["margin"]
    sold = values[(values["quantity"] > 1) & (values["margin"] > 0)]
    if sold.empty or not _FOR_ONE.isdisjoint(all_words(header)):
        return
    row, quantity, margin = int(sold.index[0]), sold["quantity"].iloc[0], sold["margin"].iloc[0]
    meaning = f"{amount(quantity)} units at {amount(margin)} each earn {amount(quantity * margin)}"
    line = reading.setting('basis = { margin = <"total" or "per_unit"> }')
    cure = f"Say which it is with {line}. A percentage must be turned into money."
    if sign := _sign_of_totals(header, sold, unused):
        message = f"This may be the margin of the whole row, not of one unit: {sign}."
        reading.refuse(f"{message} Otherwise {meaning}.", cure, row, "margin")
    elif header != "margin":
        reading.warn(
            f"{quoted(header)} is read as the margin of one unit, not of the whole row: on row "
            f"{row}, {meaning}. {cure}"
        )


def _sign_of_totals(header: str, sold: pd.DataFrame, unused: Sequence[FileColumn]) -> str | None:
    if not _FOR_ALL.isdisjoint(all_words(header)):
        return "its header suggests so"
    for column in unused:
        said = all_words(column.header)
        is_price = "price" in said
        if not (is_price or said & _TAKINGS):
            continue
        numbers = pd.Series({row: number_in(c) for row, c in column.cells.items()}, dtype=float)
        earned = sold["margin"] * (1 if is_price or said & _FOR_ONE else sold["quantity"])
        excess = (earned - numbers[numbers > 0]).dropna()
        if (excess > 0).sum() > len(excess) / 2:
            return f"it would earn more than {column.shown}"
    rates = (sold["margin"] / sold["quantity"]).groupby(sold["item"])
    varies = sold.groupby("item")["margin"].nunique() > 1
    if varies.any() and (rates.max() < 1.01 * rates.min())[varies].all():
        return "it rises in step with the quantity of an item"
    return None
