"""The outages to test: each facility's own, the events, and what is left of the live ones."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.phases import FacilityOutage, steady
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.supply.events import live_strikes, strikes
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed

MOST_PHASES = 12  # each is one more copy of the chain in the event's model
Strike = tuple[int, float, float]  # a facility, the share of its capacity lost, and the days


@dataclass(frozen=True)
class Event:
    name: str
    peak: FacilityOutage  # while all of its facilities are struck
    course: FacilityOutage  # phase by phase, until its longest strike ends
    frequency: float = np.nan
    is_facility: bool = False
    lengthened: bool = False  # whether strikes were rounded up, to keep within MOST_PHASES

    @property
    def days(self) -> float:
        """NaN if any of its strikes has no days."""
        return self.course.days


def _event(
    name: str,
    struck: Sequence[Strike],
    averaged: bool = False,
    frequency: float = np.nan,
    is_facility: bool = False,
) -> Event:
    """Where several rows strike one facility, the worst of them counts on each day."""
    facility, lost, days = map(np.array, zip(*struck, strict=True))
    facilities, position = np.unique(facility, return_inverse=True)

    def working(under_way: np.ndarray | bool) -> np.ndarray:
        shares = np.ones(len(facilities))
        np.minimum.at(shares, position, 1 - lost * under_way)
        return shares

    peak, horizon = working(True), days.max()
    course, lengthened = steady(facilities, peak, horizon), False
    if days.min() < horizon:
        lengths = days[days > 0]
        ends = np.unique(lengths) if averaged else _phase_ends(lengths)
        by_phase = np.array([working(days > start) for start in (0, *ends[:-1])])
        course = FacilityOutage(facilities, by_phase, ends)
        if averaged:
            course = steady(facilities, course.shares @ by_phase, horizon)
        lengthened = not np.isin(lengths, ends).all()
    return Event(name, steady(facilities, peak), course, frequency, is_facility, lengthened)


def _phase_ends(days: np.ndarray) -> np.ndarray:
    """Of too many, those are dropped whose strikes gain the fewest days by lasting to the next."""
    ends, strikes_ending = np.unique(days, return_counts=True)
    while len(ends) > MOST_PHASES:
        dropped = (strikes_ending[:-1] * np.diff(ends)).argmin()
        strikes_ending[dropped + 1] += strikes_ending[dropped]
        ends, strikes_ending = np.delete(ends, dropped), np.delete(strikes_ending, dropped)
    return ends


def _by_event(struck: pd.DataFrame, facilities: pd.Index) -> dict[str, list[Strike]]:
    struck = struck.assign(facility=facilities.get_indexer(struck["facility_id"]))
    by_event = defaultdict(list)
    for name, facility, lost, days in cells(
        struck, "event_id", "facility", "capacity_lost", "days"
    ):
        by_event[name].append((facility, lost, days))
    return by_event


def timed_strikes(tables: Tables) -> pd.DataFrame:
    struck = strikes(tables)
    return struck.assign(days=struck["days"].fillna(struck["recovery_days"]))


def all_events(
    tables: Tables, facilities: pd.Index, frequencies: pd.Series, timing: str
) -> list[Event]:
    """An event with a facility's id takes the place of that facility's own outage."""
    named, averaged = _by_event(timed_strikes(tables), facilities), timing == "average"
    own = tables["facilities"].set_index("facility_id").reindex(facilities)
    rows = zip(facilities, own["recovery_days"].tolist(), own["frequency"].tolist(), strict=True)
    return [
        _event(name, [(facility, 1.0, days)], averaged, frequency, is_facility=True)
        for facility, (name, days, frequency) in enumerate(rows)
        if name not in named
    ] + [
        _event(name, struck, averaged, frequencies.get(name, np.nan))
        for name, struck in named.items()
    ]


def event_frequencies(events: pd.DataFrame, scores: pd.DataFrame | None) -> pd.Series:
    """By event: its own frequency, or its risk's probability without strategies."""
    frequency, risks = events["frequency"], events["risk_id"].dropna()
    if len(risks) and scores is not None:
        chances = scores[scores["portfolio"] == "baseline"].set_index("risk_id")["probability"]
        if unscored := risks[~risks.isin(chances.index)].tolist():
            raise AnalysisError(f"Propagation has not scored {listed(unscored)}. Run that first.")
        frequency = frequency.fillna(risks.map(chances))
    return frequency.groupby(events["event_id"]).first()


def what_is_left(tables: Tables, facilities: pd.Index, as_of: date) -> list[Event]:
    """The rest of each live event and, last, of all of them together. Empty if none is live."""
    live = live_strikes(tables, as_of)
    to_go = live["days"].fillna(live["recovery_days"]) - live["days_passed"]
    # One that has outlasted its recovery_days is still live, for nobody knows how long.
    named = _by_event(live.assign(days=to_go.where(to_go > 0)), facilities)
    if not named:
        return []
    together = [strike for struck in named.values() for strike in struck]
    each = [_event(name, struck) for name, struck in named.items()]
    return [*each, _event("all live events", together)]
