"""`scrm what-if --down`: outages that start on the date, as added rows of `events`."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.inputs.facilities import EVENTS
from scrm_pipeline.data_contracts.problems import InputError, SettingsError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.sources import InputSource
from scrm_pipeline.maths.supply.events import TARGETS, check_events
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.resources.loaded_table import LoadedTable, frames_of
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import quoted, suggestion

_DAYS = re.compile(r"-?\d+(\.\d+)?")
_ID_COLUMNS = {"supplier_id", "site_id", "facility_id"}


@dataclass
class WithOutages(InputSource):
    own: InputSource | None  # the project's events
    added: pd.DataFrame

    def read(self) -> LoadedTable:
        table = self.own.load() if self.own else LoadedTable(EVENTS.name, "")
        if table.problems:
            return table
        frame = pd.concat([table.frame, self.added], ignore_index=True)
        label = f"{table.label} and --down" if self.own else "--down"
        return replace(table, label=label, frame=frame, digest=table.digest + self.added.to_csv())


def add_outages(inputs: InputsInForce, texts: Sequence[str]) -> float | None:
    """All happen together. Returns how many days they last, if they agree on that."""
    naming = [  # purchases are left out, as no event acts on them
        t.name
        for t in INPUT_TABLES.values()
        if t.account and t.name != "purchases" and _ID_COLUMNS & {*t.column_names}
    ]
    loaded = inputs.load(naming)
    if problems := [problem for table in loaded.values() for problem in table.problems]:
        raise InputError(problems)
    tables = frames_of(loaded)
    ids = _ids_by_name(tables)
    distinct = {_parsed(text, ids): text for text in texts}
    targets, names, days = zip(*distinct, strict=True)
    rows = pd.DataFrame([{target: name} for target, name in zip(targets, names, strict=True)])
    rows = rows.assign(
        event_id=f"{listed(_shown(names, ids))} down", days=days, start_date=inputs.as_of
    )
    rows[SOURCE_ROW] = -1 - rows.index  # they are in no file
    added = complete_input(EVENTS, rows)
    for problem in check_events({**tables, EVENTS.name: added}):
        assert problem.row
        text = list(distinct.values())[-1 - problem.row]
        raise SettingsError(f"--down {text}: {problem.message} {problem.cure}")
    inputs.sources[EVENTS.name] = WithOutages(inputs.sources.get(EVENTS.name), added)
    return days[0] if len(set(days)) == 1 and not math.isnan(days[0]) else None


def _ids_by_name(tables: Tables) -> dict[str, set[str]]:
    """All that a facility goes by: the names that summaries show, and its id, which wins."""
    ids: dict[str, set[str]] = {}
    for table, column in (("suppliers", "supplier_id"), ("facilities", "facility_id")):
        if table in tables:
            for id_, name in cells(tables[table].dropna(subset="name"), column, "name"):
                ids.setdefault(name, set()).add(id_)
    for frame in tables.values():
        for column in _ID_COLUMNS & {*frame}:
            ids |= {id_: {id_} for id_ in frame[column].dropna().unique()}
    return ids


def _shown(struck: Sequence[str], ids: dict[str, set[str]]) -> Iterable[str]:
    names = {min(own): name for name, own in ids.items() if len(own) == 1 and name not in own}
    return dict.fromkeys(names.get(id_, id_) for id_ in struck)


def _parsed(text: str, ids: dict[str, set[str]]) -> tuple[str, str, float]:
    """The kind of thing that is struck, which one, and for how many days."""
    name, days = text.strip(), math.nan
    start, colon, end = (part.strip() for part in text.rpartition(":"))
    if colon and name not in ids:
        if _DAYS.fullmatch(end):
            name, days = start, float(end)
        elif start in ids:
            raise SettingsError(f"--down {text}: give the days as a number, as in {start}:30.")
    if days <= 0:
        raise SettingsError(f"--down {text}: the days must be above 0.")
    if len(found := ids.get(name, set())) > 1:
        raise SettingsError(
            f"--down {text}: several have that name. Give one's id: {listed(sorted(found))}."
        )
    if found:
        return "facility_id", min(found), days
    target, equals, value = (part.strip() for part in name.partition("="))
    if not equals:
        hint = suggestion(name, ids, quoted) or "Give the id or the name of one in your inputs."
        raise SettingsError(f"--down {text}: no supplier or site is called {quoted(name)}. {hint}")
    if target not in TARGETS:
        raise SettingsError(f"--down {text}: before = put country, region or parent.")
    return target, value, days
