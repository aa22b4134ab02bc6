"""`scrm what-if --down`: outages that start on the date, as added rows of `events`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.inputs.facilities import EVENTS
from scrm_pipeline.data_contracts.problems import InputError, SettingsError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.engine.evaluation import frames_of
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.sources import InputSource
from scrm_pipeline.maths.supply.events import TARGETS, check_events
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.wording import listed

_WITH_DAYS = re.compile(r"(.*):\s*(-?\d+(?:\.\d+)?)", re.DOTALL)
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
    targets, names, days = zip(*(_parsed(text, tables) for text in texts), strict=True)
    rows = pd.DataFrame([{target: name} for target, name in zip(targets, names, strict=True)])
    rows = rows.assign(event_id=f"{listed(names)} down", days=days, start_date=inputs.as_of)
    rows[SOURCE_ROW] = -1 - rows.index  # they are in no file
    added = complete_input(EVENTS, rows)
    for problem in check_events({**tables, EVENTS.name: added}):
        assert problem.row
        raise SettingsError(f"--down {texts[-1 - problem.row]}: {problem.message} {problem.cure}")
    inputs.sources[EVENTS.name] = WithOutages(inputs.sources.get(EVENTS.name), added)
    return days[0] if len(set(days)) == 1 and not math.isnan(days[0]) else None


def _parsed(text: str, tables: Tables) -> tuple[str, str, float]:
    """What is struck, its name, and for how many days. A supplier may go by its name."""
    suppliers = (
        list(cells(tables["suppliers"], "supplier_id", "name")) if "suppliers" in tables else []
    )
    ids, name, days = {id_ for id_, _ in suppliers}, text, math.nan
    if text not in ids and (match := _WITH_DAYS.fullmatch(text)):
        name, days = match[1], float(match[2])
    if days <= 0:
        raise SettingsError(f"--down {text}: the days must be above 0.")
    target, equals, value = name.partition("=")
    if name not in ids and equals:
        if target.strip() not in TARGETS:
            raise SettingsError(f"--down {text}: before = put country, region or parent.")
        return target.strip(), value.strip(), days
    named = {id_ for id_, own in suppliers if own == name}
    return "facility_id", named.pop() if len(named) == 1 and name not in ids else name, days
