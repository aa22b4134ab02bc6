"""What must agree between input tables: ids, currencies and units."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Column
from scrm_pipeline.ingest.reading import Fault, Reading
from scrm_pipeline.ingest.units import same_unit
from scrm_pipeline.resources.loaded_table import LoadedTable, outcome_of
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.wording.names import quoted, suggestion


def disagreements(loaded: Mapping[str, LoadedTable]) -> list[Problem]:
    """Ids that the table they refer to lacks, and tables that differ in currency or unit."""
    loaded = _under_contract(loaded)
    problems = [*_currency_problems(loaded), *_unit_problems(loaded)]
    for table in loaded.values():
        for column in INPUT_TABLES[table.name].columns:
            target, _, key = (column.references or "").partition(".")
            if target in loaded:
                also = _ids_in(loaded, column.also_known_in)
                problems += _unknown_ids(table, column, loaded[target], key, also)
    return problems


def _ids_in(loaded: Mapping[str, LoadedTable], columns: tuple[str, ...]) -> set[str]:
    ids: set[str] = set()
    for name, _, key in (column.partition(".") for column in columns):
        if name in loaded and (frame := _values(loaded[name])) is not None:
            ids.update(frame[key].dropna().unique())
    return ids


def unlisted_suppliers(loaded: Mapping[str, LoadedTable]) -> Iterator[str]:
    """A former supplier may well have a record, so these are warnings."""
    loaded = _under_contract(loaded)
    suppliers = loaded.get("suppliers")
    if suppliers is None or suppliers.frame is None or suppliers.frame.empty:
        return
    for table in (table for table in loaded.values() if INPUT_TABLES[table.name].scores_suppliers):
        ids = set() if table.frame is None else set(table.frame["supplier_id"].dropna().unique())
        if strays := sorted(ids - set(suppliers.frame["supplier_id"])):
            shown = ", ".join(map(quoted, strays[:5])) + (" and more" if strays[5:] else "")
            yield f"{table.label} scores suppliers that are not in {suppliers.label}: {shown}."


def _under_contract(loaded: Mapping[str, LoadedTable]) -> dict[str, LoadedTable]:
    """Without the raw files."""
    return {name: table for name, table in loaded.items() if name in INPUT_TABLES}


def _values(table: LoadedTable) -> pd.DataFrame | None:
    return table.readable_rows if table.frame is None else table.frame


def _unknown_ids(
    table: LoadedTable, column: Column, target: LoadedTable, key: str, also: set[str]
) -> tuple[Problem, ...]:
    frame, target_frame = _values(table), _values(target)
    if frame is None or target_frame is None:
        return ()
    known = target_frame[key].dropna().drop_duplicates()
    ids = frame.set_index(SOURCE_ROW)[column.name].dropna()
    unused = known[~known.isin(ids)]
    ids = ids[~(ids.isin(known) | ids.isin(also))]
    ids = ids[~ids.index.duplicated()]  # a matrix has several on one row

    def fault(row: int) -> Fault:
        # An id that nothing here uses is the likeliest to have been renamed.
        guess = suggestion(ids[row], unused, quoted) or suggestion(ids[row], known, quoted)
        elsewhere = "".join(f" or to {name.partition('.')[0]}" for name in column.also_known_in[:1])
        cure = guess or f"Add it there{elsewhere}, or correct it here."
        return f"{quoted(ids[row])} is not in {target.label}.", cure

    reading = Reading(INPUT_TABLES[table.name], InputSettings(), headers=table.headers)
    reading.refuse_rows(ids.index, fault, column.name)
    return outcome_of(reading, table.label).problems


def _unit_problems(loaded: Mapping[str, LoadedTable]) -> Iterator[Problem]:
    counted = [table for table in loaded.values() if INPUT_TABLES[table.name].counts_goods]
    for first, second in combinations(counted, 2):
        for kind, basis in second.bases.items():
            if first.bases.get(kind, basis) != basis:
                yield Problem(
                    second.name,
                    f"Its {kind} is {basis}, but that of {first.label} is {first.bases[kind]}.",
                    f"Convert one, in the file or with scale under [inputs.{second.name}] "
                    "in scrm.toml.",
                    file=second.label,
                )


def _currency_problems(loaded: Mapping[str, LoadedTable]) -> Iterator[Problem]:
    named = [(table, table.currency) for table in loaded.values() if table.currency]
    for (first, one), (second, other) in combinations(named, 2):
        account = INPUT_TABLES[first.name].account
        if account and account == INPUT_TABLES[second.name].account and not same_unit(one, other):
            message = f"Its amounts are in {other}, but those of {first.label} are in {one}."
            yield Problem(second.name, message, "Convert them to one currency.", file=second.label)
