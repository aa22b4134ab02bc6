"""The outages to test: each facility's own, the events, and what is left of the live ones."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.solver import Outage
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.supply.events import live_strikes, strikes
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed

Strike = tuple[int, float, float]  # a facility, the share of its capacity lost, and the days


@dataclass(frozen=True)
class Event:
    name: str
    peak: Outage  # while all of its facilities are struck
    average: Outage  # over its horizon, which is its longest strike
    frequency: float = np.nan
    is_facility: bool = False

    @property
    def days(self) -> float:
        """NaN if any of its strikes has no days."""
        return self.average.days


def _outages(struck: Iterable[Strike]) -> tuple[Outage, Outage]:
    """Where several rows strike one facility, the worst of them counts on each day."""
    peak: dict[int, float] = {}
    lost_days: dict[int, float] = defaultdict(float)
    counted_days: dict[int, float] = defaultdict(float)
    worst_first = sorted(struck, key=lambda strike: -strike[1])
    for facility, lost, days in worst_first:
        peak.setdefault(facility, lost)
        lost_days[facility] += lost * max(days - counted_days[facility], 0)
        counted_days[facility] = max(days, counted_days[facility])
    facilities, horizon = np.array(list(peak)), float(np.max([days for *_, days in worst_first]))
    return (
        Outage(facilities, 1 - np.array(list(peak.values()))),
        Outage(facilities, 1 - np.array(list(lost_days.values())) / (horizon or 1), horizon),
    )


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


def all_events(tables: Tables, facilities: pd.Index, frequencies: pd.Series) -> list[Event]:
    """An event with a facility's id takes the place of that facility's own outage."""
    named = _by_event(timed_strikes(tables), facilities)
    own = tables["facilities"].set_index("facility_id").reindex(facilities)
    rows = zip(facilities, own["recovery_days"].tolist(), own["frequency"].tolist(), strict=True)
    return [
        Event(name, *_outages([(facility, 1.0, days)]), frequency, is_facility=True)
        for facility, (name, days, frequency) in enumerate(rows)
        if name not in named
    ] + [
        Event(name, *_outages(struck), frequencies.get(name, np.nan))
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
    each = [Event(name, *_outages(struck)) for name, struck in named.items()]
    return [*each, Event("all live events", *_outages(together))]
