"""Reading settings that do not suit their table."""

from datetime import date

import pandas as pd

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest.basis import given_as_totals, unit_amounts
from scrm_pipeline.ingest.bounds import out_of_bounds
from scrm_pipeline.ingest.dates import parse_date
from scrm_pipeline.ingest.file_columns import cell_text
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.repeats import is_additive
from scrm_pipeline.wording.names import nearest, quoted

_WANTED = {"string": "some text", "float64": "a number without quotes", "date": "year-month-day"}


def check_settings(reading: Reading) -> None:
    _check_names(reading)
    if not reading.problems:
        _check_constants(reading)
        _check_shape(reading)
    if reading.problems:
        raise InputError([])


def constant_values(reading: Reading) -> dict[str, object]:
    return {
        name: _constant(reading.table.column(name), given)
        for name, given in reading.settings.constants.items()
    }


def _check_names(reading: Reading) -> None:
    settings, table = reading.settings, reading.table
    numbers = [column.name for column in table.columns if column.kind == "float64"]
    undated = [column.name for column in table.columns if column.kind != "date"]
    rated = [name for name, words in settings.ratings.items() if isinstance(words, dict)]
    for setting, names, known in (
        ("columns", settings.columns, table.column_names),
        ("constants", settings.constants, table.column_names),
        ("across", reading.spread[:1], numbers),
        ("across", reading.spread[1:], undated),
        ("scale", settings.scale, numbers),
        ("ratings", rated, numbers),
    ):
        for name in names:
            if name not in known:
                guess = nearest(name, known)
                side = (
                    "It takes our name."
                    if setting == "across"
                    else "Our name goes on the left of the =."
                )
                reading.refuse(
                    f"{reading.setting(setting)} names {quoted(name)}, which is not one of "
                    f"{', '.join(known)}.",
                    f"Did you mean {guess}?" if guess else side,
                )


def _check_constants(reading: Reading) -> None:
    for name, value in constant_values(reading).items():
        column = reading.table.column(name)
        place = f"{name} in {reading.setting('constants')}"
        if value is None:
            shown = quoted(reading.settings.constants[name])
            reading.refuse(f"{place} is {shown}.", f"Write {_WANTED[column.kind]}.")
        elif isinstance(value, float) and not _is_within(column, value):
            message, cure = out_of_bounds(column, value)
            reading.refuse(f"{place}: {message}", cure)


def _check_shape(reading: Reading) -> None:
    settings, table = reading.settings, reading.table
    elsewhere = [*filter(settings.columns.get, settings.columns), *settings.constants]
    for name in dict.fromkeys(reading.spread):
        if name in elsewhere or reading.spread.count(name) > 1:
            reading.refuse(
                f"{reading.setting('across')} fills {name}, which is also set elsewhere.",
                "Give each column one source.",
            )
    if len(reading.spread) == 1 and not is_additive(table, table.column(reading.spread[0])):
        reading.refuse(
            f"{reading.spread[0]} is no quantity, so its columns cannot be added up.",
            f"Say what the headers are with column in {reading.setting('across')}.",
        )
    for name in sorted(settings.basis.keys() - set(unit_amounts(table))):
        reading.refuse(
            f"{reading.setting('basis')} names {quoted(name)}, to which it does not apply.",
            f"It applies to {', '.join(unit_amounts(table)) or 'no column of this table'}.",
        )
    if given_as_totals(reading) and (
        len(reading.spread) > 1 or settings.constants.keys() & {*given_as_totals(reading)}
    ):
        reading.refuse(
            "A total cannot be shared among the cells of a matrix, or be a constant.",
            f"Give it for one unit, and remove {reading.setting('basis')}.",
        )
    can_add = any(is_additive(table, column) for column in table.columns)
    can_add &= table.name != "backup_sources"  # each row's cost buys only that row's capacity
    if settings.add_up and not (can_add and (table.key or table.name == "orders")):
        reading.refuse(
            f"The rows of {table.name} cannot be added up.", f"Remove {reading.setting('add_up')}."
        )


def _constant(column: Column, given: str | float | date) -> object:
    """None if it is not of the column's kind."""
    if column.kind == "string":
        return cell_text(given) or None
    if column.kind == "float64":
        return float(given) if isinstance(given, int | float) else None
    day = parse_date(str(given), "ymd") if str(given)[:4].isdecimal() else None
    return pd.Timestamp(day) if day else None


def _is_within(column: Column, value: float) -> bool:
    too_low = column.minimum is not None and value < column.minimum
    return not (too_low or (column.maximum is not None and value > column.maximum))
