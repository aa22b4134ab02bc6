"""Files and sheets that may have a table's name by chance.

Release 1.0 passed over them, so they must neither fail one of its projects nor change its plan
unannounced.
"""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Self

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES, LATER_TABLES, SUPPLY_TABLES
from scrm_pipeline.data_contracts.problems import InputError, ScrmError, TransientError
from scrm_pipeline.engine.clashes import Clashes, as_reason
from scrm_pipeline.engine.sql import SqlSource, name_among
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.reading import RAW
from scrm_pipeline.ingest.sources import Source
from scrm_pipeline.resources.inputs import found_headers, load_table, why_unreadable
from scrm_pipeline.resources.store import Store
from scrm_pipeline.settings.project import Project

_CHAIN = ("bill_of_materials", "stock", "backup_sources", "facilities", "events")
_CHANGE_PLANS = ("facilities", "events", "rebates", "award_rules", "purchases")
# Each is optional, but without any of them the table is of no use.
_ONE_OF = {
    "events": ("facility_id", "country", "region", "parent"),
    "purchases": ("amount", "unit_price"),
}


class Spares:
    """Judges the tentative sources. Those of a table in `clashes` do not fit the other tables."""

    def __init__(self, project: Project, clashes: Clashes) -> None:
        self._project, self._clashes = project, clashes
        self.everything: Sequence[Source] = ()
        self._faults: dict[Source, str | None] = {}
        self._own_headers: dict[Source, bool] = {}

    def among(self, everything: Sequence[Source]) -> Self:
        """`everything` is all that is in force."""
        self.everything = everything
        return self

    @cached_property
    def _may_be_old(self) -> bool:
        started_runs = INPUT_TABLES.keys() - LATER_TABLES - set(SUPPLY_TABLES)
        derives = self._project.settings.model_dump(include={"purchases"})["purchases"]["derive"]
        return not derives and any(
            each.table in started_runs and not each.tentative for each in self.everything
        )

    def is_unconfirmed(self, source: Source) -> bool:
        """Whether nothing but its name says that a file is meant as its table."""
        may_be_spare = source.tentative and source.table in LATER_TABLES and not source.is_query
        if not (may_be_spare and self._may_be_old):
            return False
        return not (self._has_own_headers(source) or self._has_given_results(source))

    def misfit(self, source: Source) -> str | None:
        """Why it is not read as its table; None if it is."""
        if not (self._may_be_old and (source.is_query or source.table in LATER_TABLES)):
            return why_unreadable(self._project, source) if source.sheet else None
        fault = self._fault(source)
        return None if fault and self._is_in_use(source) else fault

    def notice(self, source: Source) -> str | None:
        """For one that is read, but only because its headers happen to fit."""
        matters = self._may_be_old and source.table in _CHANGE_PLANS and not source.is_query
        if not matters or self._has_own_headers(source):
            return None
        return (
            f"{source.label} is read as {source.table}, which can change the plan. If that is "
            f"meant, add the line [inputs.{source.table}] to scrm.toml; if not, start its name "
            "with _."
        )

    def _is_in_use(self, source: Source) -> bool:
        """Then setting it aside would give figures from older data, or from a part of the data."""
        if source.is_query:
            return False
        return self._has_given_results(source) or any(
            not (other.tentative and self._fault(other))
            for other in self.everything
            if (other.table == source.table and other.drop != source.drop)
            or (other.table == "sales" and source.table in _CHAIN and not source.sheet)
        )

    def _has_given_results(self, source: Source) -> bool:
        """This file, or the same table's file in another drop."""
        store = Store(self._project)
        others = (e for e in self.everything if e.table == source.table and e.drop != source.drop)
        labels = (source.label, *(each.label for each in others))
        for analysis in ANALYSES:
            try:
                manifest = store.newest(analysis)
            except TransientError:
                raise
            except ScrmError:  # a damaged version must not stop the run that rebuilds it
                continue
            if manifest and manifest.sources.get(source.table, "").startswith(labels):
                return True
        return False

    def _fault(self, source: Source) -> str | None:
        if source not in self._faults:
            judge = self._query_fault if source.is_query else self._table_fault
            self._faults[source] = judge(source)
        return self._faults[source]

    def _table_fault(self, source: Source) -> str | None:
        if self._has_own_headers(source):
            return None
        loaded = load_table(self._project, source)
        if loaded.problems:
            return as_reason(loaded.problems[0], source.table)
        wanted = _ONE_OF.get(source.table, ())
        if source.table == "events" and all(e.table != "facilities" for e in self.everything):
            wanted = wanted[:1]  # only facilities says who is in a country
        if wanted and loaded.headers.keys().isdisjoint(wanted):
            return f"There is no column {' or '.join(wanted)}."
        return self._clashes.get(source.table)

    def _query_fault(self, source: Source) -> str | None:
        """A query for another database, such as the one that exported a file."""
        known = {each.table for each in self.everything} - {source.table}
        query = SqlSource(self._project, source, as_of=date.max, others={})
        if query.syntax_problems:
            return None if _mentions_raw(source) else query.syntax_problems[0].message
        names = query.named_tables
        if any(name.casefold().startswith(RAW) or name_among(RAW + name, known) for name in names):
            return None
        return next((f"There is no table {n}." for n in names if not name_among(n, known)), None)

    def _has_own_headers(self, source: Source) -> bool:
        """A spare file is unlikely to have all of our names."""
        if source not in self._own_headers:
            headers = found_headers(self._project, source)
            needed = [c.name for c in INPUT_TABLES[source.table].columns if not c.optional]
            own = {name for name, header in headers.items() if header == name}
            has_one = not own.isdisjoint(_ONE_OF.get(source.table, needed))
            self._own_headers[source] = has_one and own.issuperset(needed)
        return self._own_headers[source]


def _mentions_raw(source: Source) -> bool:
    try:
        with steady_bytes(source.table, source.path) as data:
            return RAW.encode() in data.replace(b"\0", b"").lower()  # UTF-16 has the zeros
    except InputError:
        return False
