"""The lines of a purchase export that have no price, or are returns and credit notes."""

import pandas as pd

from scrm_pipeline.data_contracts.inputs.purchases import SIGNED_COLUMNS, is_credit, spend_of
from scrm_pipeline.ingest.reading import Reading


def refuse_unpriced(reading: Reading, values: pd.DataFrame) -> None:
    if not (money := [name for name in ("amount", "unit_price") if name in values]):
        return  # the analyses say that both columns are missing
    rows = values.index[values[money].isna().all(axis=1)]
    for name in money:
        rows = rows.difference(reading.unread.get(name, []))
    fault = "The line has no amount and no unit price.", "Give one; write 0 if it was free."
    reading.refuse_rows(rows, lambda _: fault, money[0])


def with_credits_completed(reading: Reading, values: pd.DataFrame) -> pd.DataFrame:
    signed = values.reindex(columns=SIGNED_COLUMNS)
    if not (credit := is_credit(signed)).any():
        return values
    if credit.mean() > 0.5 and spend_of(signed).sum() < 0:  # as a ledger may show what was paid
        reading.refuse(
            "Most lines have a minus sign, which marks a return or a credit note.",
            "If they are purchases, reverse the signs, in the file or in an SQL input.",
        )
    worthless = credit & signed["amount"].isna() & (signed["quantity"].fillna(0) == 0)
    fault = "The credit has a unit price but no quantity.", "Give it a quantity, or an amount."
    reading.refuse_rows(values.index[worthless], lambda _: fault, "quantity")
    values = values.assign(quantity=values["quantity"].mask(credit & values["quantity"].isna(), 0))
    for name in values.columns.intersection(["received_quantity", "rejected_quantity"]):
        values[name] = values[name].mask(credit)  # it is no delivery
    itemless = credit & values["item"].isna()
    if itemless.any():
        what = "Skipped as credit notes that name no item, so the spend is before them"
        reading.warn_of_rows(what, values.index[itemless])
        return values[~itemless.to_numpy()]
    return values
