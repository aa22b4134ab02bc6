"""Rows with the same key: adding them up where the settings ask, and else what to advise."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.ingest import periods, vocabulary
from scrm_pipeline.ingest.basis import given_as_totals
from scrm_pipeline.ingest.file_columns import FileColumn, cell_text, is_date, listing
from scrm_pipeline.ingest.ratings import is_limit
from scrm_pipeline.ingest.reading import Fault, Reading
from scrm_pipeline.wording.names import quoted, words

FLOWS = ("demand", "sales", "orders")  # over time these add up, and a stock does not
LEVELS = ("stock", "bill_of_materials")  # these add up over batches or positions only
_REPEATED_LIMIT = (
    "Rows that are added to this one repeat a value, which may be one limit given twice.",
    "Keep one row, with the whole limit.",
)
_VERSIONS = frozenset(words("type version case kind unit uom revision rev alternative"))
_TIMES = frozenset(words("date day week wk month period quarter"))


def is_additive(table: Table, column: Column) -> bool:
    """The most stock that may be added is one limit, however many batches repeat it."""
    return column.unit == "units" and column.name not in (*table.key, "max_extra")


def added_up(reading: Reading, values: pd.DataFrame, unused: Sequence[FileColumn]) -> pd.DataFrame:
    """A row for each key, in the place of its first. Columns that are no quantity must agree."""
    table = reading.table
    key = [name for name in table.key or ("supplier_id", "site_id", "item") if name in values]
    sums = [name for name in values if is_additive(table, table.column(name))]
    sums += given_as_totals(reading)
    groups = values.groupby(key or (lambda _: 0), dropna=False, sort=False).ngroup()
    seen = _in_sight(groups, unused)
    _mention_mixtures(reading, seen, unused)
    times = [each for each in unused if _is_time(each) and _parts(each, seen)]
    if times and table.name in LEVELS:
        reading.warn(
            f"Rows that differ in {listing(times)} were added up. That is wrong if they are counts "
            "or versions from different days: then keep only the newest."
        )
    firsts = groups.index[~groups.duplicated()]
    result = values[~groups.duplicated().to_numpy()].copy()
    for name in values.columns.difference(key, sort=False):
        cells = values[name].groupby(groups.to_numpy())
        if name in sums:
            if not table.column(name).nullable:
                _refuse_gaps(reading, values[name], name)
            if is_limit(table.column(name)) and not _is_by_period(times, seen):
                repeats = cells.nunique() < cells.count()
                reading.refuse_rows(firsts[repeats.to_numpy()], lambda _: _REPEATED_LIMIT, name)
            # An empty capacity is no limit, and so is any sum with it.
            result[name] = cells.sum(skipna=False).round(10).to_numpy()
            continue
        result[name] = cells.first().to_numpy()
        reading.refuse_rows(
            firsts[cells.nunique().to_numpy() > 1],
            partial(_disagreement, table.column(name)),
            name,
        )
    reading.note(f"Added up {len(values):,} rows to {len(result):,}.")
    return result


def _is_by_period(times: list[FileColumn], groups: dict[int, int]) -> bool:
    """Whether each row of a key is for a time of its own, as the capacity of each month is."""
    times = [each for each in times if not vocabulary.is_other_subject(each.header)]  # Valid From
    keys = {(group, *(each.cells.get(row) for each in times)) for row, group in groups.items()}
    return bool(times) and len(keys) == len(groups)


def _disagreement(column: Column, _row: int) -> Fault:
    otherwise = ", or leave the column out" if column.optional else ""
    message = "The rows that are added to this one differ in this column."
    return message, f"Give them all the same value{otherwise}."


def _mention_mixtures(
    reading: Reading, groups: dict[int, int], unused: Sequence[FileColumn]
) -> None:
    """An unread column may tell items apart, or a forecast from what was really used."""
    texts = [e for e in unused if not (e.is_numeric or _is_time(e)) and _parts(e, groups)]
    if "item" in reading.headers or "item" in reading.settings.columns:
        texts = [
            each for each in texts if not _VERSIONS.isdisjoint(vocabulary.all_words(each.header))
        ]
    if texts:
        reading.warn(
            f"Rows that differ in {listing(texts)} were added up. If that is an item or scenario, "
            f"name it in {reading.setting('columns')}."
        )


def _in_sight(groups: pd.Series, unused: Sequence[FileColumn]) -> dict[int, int]:
    """The group of each row for which the cells of unread columns are at hand."""
    end = unused[0].first_row + len(unused[0].rows) if unused else 0
    return groups[groups.index < end].to_dict()


def _refuse_gaps(reading: Reading, cells: pd.Series, name: str) -> None:
    gaps = cells.index[cells.isna()]
    fault = "The cell has no value.", "Fill it in, or delete the row."
    reading.refuse_rows(gaps.difference(reading.unread.get(name, [])), lambda _: fault, name)
    reading.unread[name] = cells.index


def or_add_up(reading: Reading) -> str:
    if reading.table.name not in (*FLOWS, *LEVELS):
        return ""
    return f" If the rows are parts of one quantity, turn on {reading.setting('add_up')}."


def explain_repeats(reading: Reading, values: pd.DataFrame, unused: Sequence[FileColumn]) -> None:
    """Where an unread column tells the rows apart, "keep one row" would lose data."""
    key = [name for name in reading.table.key if name in values]
    if not key or not unused or reading.table.name == "risks" or not values.index.is_unique:
        return
    if any(name in reading.unread for name in key):
        return
    keyed = values[key].dropna(how="all")
    repeated = keyed[keyed.duplicated(keep=False)]
    if repeated.empty:
        return
    groups = repeated.groupby(key, dropna=False, sort=False).ngroup()
    first, second = groups.index[groups == 0][:2]
    seen = _in_sight(groups, unused)
    in_sight = len(set(seen.values())) < len(seen)
    apart = [e for e in unused if not e.is_row_count and (not in_sight or _parts(e, seen))]
    if not apart:
        return
    times = [each for each in apart if _is_time(each)]
    absent = [name for name in reading.table.key if name not in values]
    texts = [each for each in apart if each not in times and not each.is_numeric]
    is_flow = reading.table.name in FLOWS
    # Without an item column, another text column may be the item, and items must not be added.
    if is_flow and times and not (texts and "item" in absent):
        apart = times
        cure = f"To add up the rows of each {' and '.join(key)}, set "
        cure += f"{reading.setting('add_up = true')}."
        if others := [each for each in texts if _parts_within(each, seen, times)]:
            cure = (
                f"They also differ in {listing(others)}. Keep only the rows that count, "
                f"then turn on {reading.setting('add_up')}."
            )
    else:
        cure = f"Keep one row for each {' and '.join(reading.headers[name] for name in key)}."
        if absent:
            cure = f"If one of these is the {' or '.join(absent)}, name it in "
            cure += f"{reading.setting('columns')}. Else keep one row."
        # Stock in several batches adds up, but that of several days does not.
        if not ((texts and "item" in absent) or (times and not is_flow)):
            cure += or_add_up(reading)
    shown = " with ".join(quoted(cell) for cell in repeated.loc[first].dropna())
    reading.refuse(
        f"{shown} is also on row {second}, and {len(repeated):,} rows in all repeat another. They "
        f"differ in {listing(apart)}, which is not read.",
        cure,
        int(first),
        key[0],
    )
    reading.repeats_reported = True


def _parts(column: FileColumn, groups: dict[int, int]) -> bool:
    """Whether the column differs between rows of one key."""
    return len({(group, column.cells.get(row)) for row, group in groups.items()}) > len(
        set(groups.values())
    )


def _parts_within(column: FileColumn, groups: dict[int, int], times: list[FileColumn]) -> bool:
    """Whether it differs even at one time, as a forecast and an actual do."""
    keys = {row: (group, *(t.cells.get(row) for t in times)) for row, group in groups.items()}
    return len({(key, column.cells.get(row)) for row, key in keys.items()}) > len({*keys.values()})


def _is_time(column: FileColumn) -> bool:
    is_named = not _TIMES.isdisjoint(vocabulary.all_words(column.header))
    return is_named or column.mostly(
        lambda cell: is_date(cell) or periods.grain(cell_text(cell)) not in (None, "years")
    )
