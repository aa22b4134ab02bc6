"""The suppliers as they are today: what live events and evidence leave of their capacity."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.events import check_events, live_strikes
from scrm_pipeline.maths.supply.items import OFFER, cells
from scrm_pipeline.wording import listed, percent
from scrm_pipeline.wording.names import plain

CUTS_LABEL = {"capacity_cuts": "The set of suppliers that are down"}


@dataclass(frozen=True)
class Situation:
    # With capacities cut. If any is, suppliers also have `usual_capacity` and `capacity_lost`.
    tables: Tables
    cuts: pd.DataFrame  # as `live_cuts` gives them

    @property
    def lost(self) -> dict[str, float]:
        """The share of its capacity that each supplier has lost, on its worst item."""
        shares = sorted(cells(self.cuts, "capacity_lost", "supplier_id"))
        return {supplier: lost for lost, supplier in shares if lost}

    @property
    def down(self) -> set[str]:
        return set(self.lost)

    @property
    def items(self) -> set[str]:
        """Those with a supplier that is down."""
        return {item for item, lost in cells(self.cuts, "item", "capacity_lost") if lost}

    def still_ordered(self, orders: pd.DataFrame) -> list[str]:
        """A warning of the suppliers that have been hit and get orders all the same."""
        hit = self.cuts.merge(orders[[*OFFER, "supplier_name"]].drop_duplicates())
        if hit.empty:
            return []
        hit = hit.merge(self.tables["suppliers"][[*OFFER, "capacity"]])
        facilities = self.tables.get("facilities")
        shared = () if facilities is None else facilities.dropna(subset="capacity")["facility_id"]
        hit["limited"] = hit["capacity"].notna() | hit["supplier_id"].isin(shared)
        columns = ("supplier_name", "cause", "capacity_lost", "limited")
        parts = dict.fromkeys(
            f"{name} ({cause}; {_why_kept(lost, limited)})"
            for name, cause, lost, limited in cells(hit, *columns)
        )
        return [f"Orders still go to suppliers that have been hit: {listed(parts, 8)}."]


def _why_kept(lost: float, limited: bool) -> str:
    if not lost:
        return "it loses no capacity: fill in capacity_when_failed"
    if not limited:
        return f"losing {percent(lost)} of an empty capacity limits nothing: fill it in"
    return f"it keeps {percent(1 - lost)} of its capacity"


def live_cuts(tables: Tables, settings: Settings, as_of: date) -> pd.DataFrame:
    """A row for each supplier and item that has been hit. Of several causes the worst counts."""
    rows = []
    if "suppliers" in tables:
        suppliers, evidence = tables["suppliers"], settings.of(PropagationSettings).evidence
        columns = (*OFFER, "failure_risk_id", "capacity_when_failed")
        rows += [
            (supplier, item, 0.0 if np.isnan(kept) else round(1 - kept, 12), f"evidence of {risk}")
            for supplier, item, risk, kept in cells(suppliers, *columns)
            if evidence.get(risk)
        ]
        if "events" in tables:
            struck = live_strikes(tables, as_of).merge(
                suppliers[OFFER], left_on="facility_id", right_on="supplier_id"
            )
            rows += [
                (supplier, item, lost, f"event {event}")
                for supplier, item, lost, event in cells(
                    struck, *OFFER, "capacity_lost", "event_id"
                )
                if lost
            ]
    worst = {row[:2]: row for row in sorted(rows)}
    return pd.DataFrame(list(worst.values()), columns=[*OFFER, "capacity_lost", "cause"])


def known_cuts(tables: Tables, settings: Settings, as_of: date) -> Tables:
    """A version changes when an event starts or ends, and not on each day in between."""
    cuts = live_cuts(tables, settings, as_of)
    return {"capacity_cuts": cuts} if len(cuts) else {}


def situation(tables: Tables, settings: Settings, as_of: date) -> Situation:
    cuts = live_cuts(tables, settings, as_of)
    if cuts.empty:
        return Situation(tables, cuts)
    suppliers = tables["suppliers"]
    lost = suppliers[OFFER].merge(cuts, how="left")["capacity_lost"].fillna(0).to_numpy()
    left = np.where(lost == 1, 0.0, _rest(suppliers["capacity"], lost))
    cut = {
        "suppliers": suppliers.assign(
            usual_capacity=suppliers["capacity"], capacity=left, capacity_lost=lost
        )
    }
    if "facilities" in tables:
        facilities = tables["facilities"]
        least = cut["suppliers"].groupby("supplier_id")["capacity_lost"].min()
        shared = facilities["facility_id"].map(least).fillna(0).to_numpy(float)
        cut["facilities"] = facilities.assign(capacity=_rest(facilities["capacity"], shared))
    return Situation({**tables, **cut}, cuts)


def _rest(capacities: pd.Series, lost: np.ndarray) -> np.ndarray:
    """Rounded, or else 100 less 90% would be 9 whole units."""
    pairs = zip(capacities.tolist(), lost.tolist(), strict=True)
    return np.array([float(f"{c * (1 - share):.12g}") if share else c for c, share in pairs])


def _event_problems(tables: Tables) -> Iterator[tuple[Problem, bool]]:
    """Those of rows with a start_date, each with whether it is surely a mistake.

    An id that is unknown here may be a place in the tables that only the stress test reads.
    """
    if "events" not in tables or "suppliers" not in tables:
        return
    dated = tables["events"].dropna(subset="start_date")
    ids = dict(cells(dated, SOURCE_ROW, "facility_id"))
    suppliers = set(map(plain, tables["suppliers"]["supplier_id"].unique()))
    for problem in check_events({**tables, "events": dated}):
        yield problem, problem.column != "facility_id" or plain(ids[problem.row]) in suppliers


def check_live_events(tables: Tables) -> list[Problem]:
    return [problem for problem, is_sure in _event_problems(tables) if is_sure]


def _undated_rows(tables: Tables) -> list[str]:
    """The rows of one event happen together, so one of them was probably forgotten."""
    if "events" not in tables:
        return []
    events = tables["events"]
    is_dated = events["start_date"].notna()
    left_out = events[~is_dated & events["event_id"].isin(events["event_id"][is_dated])]
    return [
        f"Row {row} of events changes no orders. It has no start_date, though another row of "
        f"{event} has. Fill it in."
        for row, event in cells(left_out, SOURCE_ROW, "event_id")
    ]


def event_warnings(tables: Tables) -> list[str]:
    return _undated_rows(tables) + [
        f"Row {problem.row} of events changes no orders. {problem.message} {problem.cure}"
        for problem, is_sure in _event_problems(tables)
        if not is_sure
    ]
