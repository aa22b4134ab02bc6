"""Which facilities each event strikes, and which events are live on a date."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import pandas as pd

from scrm_pipeline.data_contracts.inputs.facilities import EVENTS, FACILITIES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import quoted, suggestion

TARGETS = ("facility_id", "country", "region", "parent")
_NO_EVENTS = complete_input(EVENTS, pd.DataFrame())
_NO_FACILITIES = complete_input(FACILITIES, pd.DataFrame())


def strikes(tables: Tables) -> pd.DataFrame:
    """The rows of `events`, one for each facility that they strike, with its `recovery_days`."""
    events, members = tables.get("events", _NO_EVENTS), _members(tables)
    hits = [
        (position, facility)
        for position, names in enumerate(cells(events, *TARGETS))
        for target, name in zip(TARGETS, names, strict=True)
        for facility in members[target].get(name, ())
    ]
    struck = events.iloc[[position for position, _ in hits]].reset_index(drop=True)
    ids = pd.Series([facility for _, facility in hits], dtype="str")
    recovery = tables.get("facilities", _NO_FACILITIES).set_index("facility_id")["recovery_days"]
    return struck.drop(columns=list(TARGETS[1:])).assign(
        facility_id=ids,
        capacity_lost=struck["capacity_lost"].fillna(1.0),
        recovery_days=ids.map(recovery).astype(float),
    )


def live_strikes(tables: Tables, as_of: date) -> pd.DataFrame:
    """The strikes that are under way, with their `days_passed`. One without `days` never ends."""
    struck = strikes(tables)
    passed = (pd.Timestamp(as_of) - struck["start_date"]).dt.days
    return struck.assign(days_passed=passed)[(passed >= 0) & ~(passed >= struck["days"])]


def check_events(tables: Tables) -> Iterator[Problem]:
    """Each row must name one thing to strike, and that must exist."""
    members = _members(tables)
    for row, *names in cells(tables.get("events", _NO_EVENTS), SOURCE_ROW, *TARGETS):
        named = {t: name for t, name in zip(TARGETS, names, strict=True) if isinstance(name, str)}
        if len(named) != 1:
            cure = f"Fill in one of {', '.join(TARGETS)}; add a row with the same id for more."
            yield Problem("events", f"It names {listed(named)} of the things to strike.", cure, row)
            continue
        [(target, name)] = named.items()
        if name not in members[target]:
            cure = (
                suggestion(name, members[target], quoted) or "Correct it, or add it to facilities."
            )
            yield Problem(
                "events", f"No facility has the {target} {quoted(name)}.", cure, row, target
            )


def _members(tables: Tables) -> dict[str, dict[str, list[str]]]:
    """For each kind of target, the facilities that go by each name."""
    members: dict[str, dict[str, list[str]]] = {target: defaultdict(list) for target in TARGETS}
    for name, frame in tables.items():
        for column in ("facility_id", "supplier_id", "site_id"):
            if name != "events" and column in frame:
                members["facility_id"].update(
                    (id_, [id_]) for id_ in frame[column].dropna().unique()
                )
    for target in TARGETS[1:]:
        places = tables.get("facilities", _NO_FACILITIES).dropna(subset=target)
        for facility, name in cells(places, "facility_id", target):
            members[target][name].append(facility)
    return members
