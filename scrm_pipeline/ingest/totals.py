"""Totals rows: skipped with a notice where that is sure, else refused, never read as data."""

import re

import numpy as np
import pandas as pd

from scrm_pipeline.ingest.grid import where
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

_SUM = (
    r"(?:grand |sub-? ?)?(?:total[set]?|totaal)|suma?|somm[ae]|(?:gesamt|zwischen)?summe|insgesamt"
    r"|gesamt(?:ergebnis)?|eindtotaal|razem|celkem|toplam|итого|合計|合计|総計|总计|합계"
)
_WHOLE = r"^(?:overall|all (?:risks|sites|plants|suppliers|measures))$"
_LARGEST_RATING = 10
_TOTAL = re.compile(rf"^(?:{_SUM}|average)\W*(?:\(.*\))?$", re.IGNORECASE)
_MAYBE_TOTAL = re.compile(
    rf"^(?:{_SUM})\b|\b(?:{_SUM})\W*$|{_WHOLE}|{_TOTAL.pattern}", re.IGNORECASE
)


def may_name_a_sum(text: str) -> bool:
    return bool(_MAYBE_TOTAL.search(text.replace("_", " ")))


def is_named_total(text: str) -> bool:
    return bool(_TOTAL.search(text))


def plain_totals(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    """Rows named just Total that could not be data. A supplier may be so named; a risk is not."""
    rows = cells.loc[_labels(reading, cells, _TOTAL).index]
    if reading.table.name == "risks":
        return rows.index
    required = [
        column.name for column in reading.table.columns if not column.nullable or column.assumption
    ]
    if rows.empty:
        return rows.index
    filled_elsewhere = [name for name in cells if name in required and cells[name].notna().any()]
    return rows.index[rows[filled_elsewhere].isna().any(axis=1)]


def without_sums(reading: Reading, values: pd.DataFrame) -> pd.DataFrame:
    """Judge the remaining rows with such a word, and the last row, by their numbers."""
    labels = _labels(reading, values, _MAYBE_TOTAL)
    if labels.empty and _ends_in_a_sum(reading, values):
        last = values[reading.columns_of_kind("string")].iloc[-1].dropna()
        labels = pd.Series(" ".join(last), values.index[-1:], object)
    if labels.empty:
        return values
    exact = where(labels, lambda label: _TOTAL.search(str(label)))
    adds_up = _adds_up(reading, values, labels.index)
    always_filled = values.drop(labels.index).notna().all()
    odd_one_out = values.loc[labels.index, always_filled].isna().any(axis=1)
    position = values.index.get_indexer(labels.index)
    # A second row that equals the first is no sum, unless other rows show that there are subtotals.
    adds_up_many = adds_up & ((position != 1) | (adds_up.sum() > 1))
    doubtful = exact | adds_up_many | (odd_one_out & (position == len(values) - 1))
    sure = doubtful if reading.settings.totals == "skip" else exact & adds_up
    if sure.any():
        reading.warn_of_rows("Skipped as totals", labels.index[sure])
    choice = reading.setting('totals = "skip" or "keep"')
    reading.refuse_rows(
        labels.index[doubtful & ~sure],
        lambda row: (f"{quoted(labels[row])} may be a totals row.", f"Delete it, or set {choice}."),
    )
    return values.drop(labels.index[doubtful])


def _ends_in_a_sum(reading: Reading, values: pd.DataFrame) -> bool:
    """One sum may be chance, but hardly two, or one beside the only gap of a column."""
    if len(values) < 4 or reading.settings.totals == "keep" or reading.columns_of_kind("date"):
        return False
    numbers = values[reading.columns_of_kind("float64")].astype("float64")
    last, above = numbers.iloc[-1], numbers.iloc[:-1]
    sums = last[np.isclose(last, above.sum(), rtol=1e-9) & (above.gt(0).sum() > 2)]
    only_gap = (last.isna() & above.notna().all()).any()
    return bool(sums.max() > _LARGEST_RATING and (len(sums) > 1 or only_gap))


def _labels(reading: Reading, cells: pd.DataFrame, pattern: re.Pattern[str]) -> pd.Series:
    """The text that matches, by row."""
    labels = pd.Series(dtype=object, index=cells.index[:0])
    if reading.settings.totals == "keep":
        return labels
    for name in reading.columns_of_kind("date"):
        if not reading.table.column(name).nullable:
            cells = cells[cells[name].isna()]  # a row with a date is no total
    texts = reading.columns_of_kind("string")
    for name in texts:
        found = cells[name][where(cells[name], lambda cell: pattern.search(str(cell)))]
        if name == "name" != texts[0] and pattern is _MAYBE_TOTAL:
            found = found[cells[texts[0]][found.index].isna()]  # R7, Total loss of the plant
        elif name not in ("name", texts[0]):
            found = found[~where(found, lambda cell: "average" in str(cell).lower())]  # a scenario
        labels = pd.concat([labels, found.drop(labels.index, errors="ignore").astype(object)])
    return labels.sort_index()


def _adds_up(reading: Reading, values: pd.DataFrame, rows: pd.Index) -> pd.Series:
    """Whether a number on each row is the sum of those above, since the last, or of all."""
    numbers = values[reading.columns_of_kind("float64")]
    running = numbers.drop(rows).reindex(values.index).fillna(0).cumsum().loc[rows]
    since_last = running - running.shift(fill_value=0)
    own = numbers.loc[rows]
    equal = np.isclose(own, running, rtol=1e-6) | np.isclose(own, since_last, rtol=1e-6)
    others = numbers.drop(rows)
    if len(others) > 1:
        equal |= np.isclose(own, others.sum(), rtol=1e-6)
    return (own.ne(0) & equal).any(axis=1)
