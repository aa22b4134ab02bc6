"""Files and sheets that may have a table's name by chance.

Release 1.0 passed over them, so they must neither fail one of its projects nor change its plan
unannounced.
"""

from collections.abc import Sequence
from datetime import date

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES, LATER_TABLES, SUPPLY_TABLES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.engine.sql import SqlSource, name_among
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.reading import RAW
from scrm_pipeline.ingest.sources import Source
from scrm_pipeline.resources.inputs import found_headers, load_table, why_unreadable
from scrm_pipeline.settings.project import Project

_CHAIN = ("bill_of_materials", "stock", "backup_sources", "facilities", "events")
_CHANGE_PLANS = ("facilities", "events", "rebates", "award_rules", "purchases")
# Each is optional, but without any of them the table is of no use.
_ONE_OF = {
    "events": ("facility_id", "country", "region", "parent"),
    "purchases": ("amount", "unit_price"),
}


class Spares:
    """Judges the tentative sources among `everything`, which is all that is in force."""

    def __init__(self, project: Project, everything: Sequence[Source]) -> None:
        self._project, self._everything = project, everything
        self._faults: dict[Source, str | None] = {}
        self._own_headers: dict[Source, bool] = {}
        started_runs = INPUT_TABLES.keys() - LATER_TABLES - set(SUPPLY_TABLES)
        derives = project.settings.model_dump(include={"purchases"})["purchases"]["derive"]
        self._may_be_old = not derives and any(
            each.table in started_runs and not each.tentative for each in everything
        )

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
        """Then setting it aside would give figures from older data, or from half a chain."""
        if source.is_query:
            return False
        return any(
            not (other.tentative and self._fault(other))
            for other in self._everything
            if (other.table == source.table and other.drop != source.drop)
            or (other.table == "sales" and source.table in _CHAIN and not source.sheet)
        )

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
            first = loaded.problems[0]
            return f"row {first.row}: {first.message}" if first.row else first.message
        wanted = _ONE_OF.get(source.table, ())
        if source.table == "events" and all(e.table != "facilities" for e in self._everything):
            wanted = wanted[:1]  # only facilities says who is in a country
        if wanted and loaded.headers.keys().isdisjoint(wanted):
            return f"There is no column {' or '.join(wanted)}."
        return None

    def _query_fault(self, source: Source) -> str | None:
        """A query for another database, such as the one that exported a file."""
        known = {each.table for each in self._everything} - {source.table}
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
