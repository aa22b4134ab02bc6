"""Publishing, finding, restoring and pruning versions. Reading takes no lock and writes nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path

import pyarrow as pa
from upath import UPath

from scrm_pipeline.data_contracts.outputs.operations import TABLES as LOGS
from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import AS_OF, VERSION, Table, Tables
from scrm_pipeline.resources.store import (
    dashboards,
    database,
    input_copies,
    layout,
    operations,
    parquet,
    underway,
    versions,
)
from scrm_pipeline.resources.store.contracts import Contracts, declared, stamped, widened
from scrm_pipeline.resources.store.dashboards import Notice
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.edition import Edition
from scrm_pipeline.resources.store.folder import OutputFolder
from scrm_pipeline.resources.store.ledger import Ledger
from scrm_pipeline.resources.store.local import LocalFolder
from scrm_pipeline.resources.store.manifest import Manifest, StoredTable
from scrm_pipeline.resources.store.underway import Underway
from scrm_pipeline.settings.project import Project


class Store:
    """What is written with a `run_id` reaches latest.duckdb and PostgreSQL once that run ends."""

    def __init__(
        self, project: Project, contracts: Contracts | None = None, run_id: str | None = None
    ) -> None:
        self._run_id, self._storage = run_id, project.settings.storage
        self._contracts = contracts or declared()
        self._folder = _open_folder(project.output)
        Document.load(self._folder, layout.FORMAT)  # refuses a newer format

    def analyses(self) -> list[str]:
        names = self._folder.names(layout.MANIFESTS)
        return [name for name in names if self._ledger(name).versions]

    def manifests(self, analysis: str | None = None) -> list[Manifest]:
        """All versions, oldest date first. An analysis's current version is last in its date."""
        found = [
            self._manifest(name, *entry)
            for name in ([analysis] if analysis else self.analyses())
            for entry in self._ledger(name).entries()
        ]
        return sorted(filter(None, found), key=lambda manifest: manifest.as_of)

    def newest(self, analysis: str, on_or_before: date | None = None) -> Manifest | None:
        ledger = self._ledger(analysis)
        as_of = ledger.newest_date(on_or_before or date.max)
        if as_of is None:
            return None
        manifest = self._manifest(analysis, as_of, ledger.versions[as_of][-1])
        if manifest is None:  # an older date in its place would be a wrong answer
            raise _damaged("The manifest", analysis, as_of)
        return manifest

    def previous(self, manifest: Manifest) -> Manifest | None:
        """The different version that was current before this one, on its date or an earlier one."""
        entries = self._ledger(manifest.analysis).entries()
        own = (manifest.as_of, manifest.version)
        earlier = entries[: entries.index(own)] if own in entries else []
        for as_of, version in reversed(earlier):
            if version != manifest.version:
                return self._manifest(manifest.analysis, as_of, version)
        return None

    def read(self, manifest: Manifest, names: Iterable[str] | None = None) -> dict[str, pa.Table]:
        """A version's tables. Those that were added since it was stored, and columns, are empty."""
        contracts = {table.name: table for table in self._contracts.get(manifest.analysis, ())}
        names = list({**manifest.tables, **contracts} if names is None else names)
        tables = _unstamped({n: self._content(manifest, n) for n in names if n in manifest.tables})
        return tables | {n: widened(tables.get(n), contracts[n]) for n in names if n in contracts}

    def read_inputs(self, manifest: Manifest) -> Tables:
        """The input tables of a version, as far as copies of them were kept."""
        return input_copies.read(self._folder, manifest)

    def keep_inputs(self, manifest: Manifest, inputs: Tables) -> None:
        """Call this after publishing, since pruning removes a copy that no version uses."""
        input_copies.keep(self._folder, manifest, inputs)

    def reusable(self, analysis: str, version: str) -> tuple[Manifest, dict[str, pa.Table]] | None:
        """This version from any date that has it intact, so that it need not be solved again."""
        for as_of in self._ledger(analysis).dates_of(version):
            manifest = self._manifest(analysis, as_of, version)
            if manifest and (contents := versions.intact_contents(self._folder, manifest)):
                return manifest, _unstamped(contents)
        return None

    def last_runs(self, on_or_before: date | None = None) -> dict[str, operations.Row]:
        """By analysis, the `runs` row of its last attempt for its newest date."""
        return operations.last_runs(self._folder, on_or_before or date.max)

    def publish(self, manifest: Manifest, tables: Mapping[Table, pa.Table]) -> Manifest:
        """Make this the current version of its date, and return its manifest as stored.

        Versions are immutable: one that the date already has is kept, unless it is beyond repair.
        """
        with self._writing():
            stored = self._manifest(manifest.analysis, manifest.as_of, manifest.version)
            contents = versions.intact_contents(self._folder, stored) if stored else None
            if not stored or not contents:
                stored, contents = _stamped(manifest, _cast(tables))
            self._make_current(stored, contents)
        return stored

    def restore(self, manifest: Manifest, as_of: date | None = None) -> None:
        """Make this the current version of a date, by default its own."""
        with self._writing():
            own = self._manifest(manifest.analysis, as_of or manifest.as_of, manifest.version)
            manifest = own or manifest
            contents: versions.Contents = {n: self._content(manifest, n) for n in manifest.tables}
            if as_of not in (None, manifest.as_of):
                moved = {"as_of": as_of, "published_at": datetime.now(UTC)}
                tables = _unstamped(contents)
                manifest, contents = _stamped(manifest.model_copy(update=moved), tables)
            self._make_current(manifest, contents)

    def prune(self, keep: int, before: date | None = None, dry_run: bool = False) -> list[Manifest]:
        """Remove superseded versions dated before `before`, sparing each analysis's last `keep`."""
        doomed = self._prunable(keep, before or date.max)
        if doomed and not dry_run:
            with self._writing():
                doomed = self._prunable(keep, before or date.max)  # one may have been restored
                for manifest in doomed:
                    versions.remove(self._folder, manifest)
                input_copies.remove_unused(self._folder, self.manifests())
        return doomed

    def record_run(
        self,
        analysis: str,
        as_of: date,
        version: str | None,
        status: str,
        seconds: float,
        run_id: str,
        message: str | None = None,
    ) -> None:
        with self._writing():
            attempt = {
                "analysis": analysis,
                "as_of": as_of,
                "version": version,
                "status": status,
                "seconds": seconds,
                "finished_at": datetime.now(UTC),
                "run_id": run_id,
                "message": message or None,
            }
            operations.add_run(self._folder, attempt, self._run_id)

    def record_quality(self, as_of: date, run_id: str, rows: Iterable[operations.Row]) -> None:
        """Record outcomes of checks, replacing earlier ones for the same date, table and check."""
        stamp = {"as_of": as_of, "run_id": run_id, "checked_at": datetime.now(UTC)}
        if checks := [{**row, **stamp, "message": row.get("message") or None} for row in rows]:
            with self._writing():
                operations.merge_quality(self._folder, as_of, checks, self._run_id)

    def is_underway(self, run_id: str) -> bool:
        """Whether this run has written anything that dashboards do not show yet."""
        return run_id in Underway.of(self._folder).run_ids()

    def update_dashboards(self, has_ended: Callable[[str], bool] = lambda _: False) -> list[Notice]:
        """End this store's run, and those others for whose id `has_ended` is true.

        Then bring latest.duckdb and PostgreSQL up to date. Faults are returned, not raised.
        """
        folder, notices = self._folder, []
        try:
            with self._writing(ends_run=True):
                underway.end(folder, lambda run_id: run_id == self._run_id or has_ended(run_id))
                edition = Edition(folder, self._contracts)
                notices += dashboards.refresh_latest_database(folder, edition)
            if self._storage.database:
                tables = self._published_tables()
                notices += dashboards.refresh_postgres(folder, self._storage, tables, self._edition)
        except ScrmError as error:
            notices.append(dashboards.not_updated("What dashboards read", error))
        return notices

    @contextmanager
    def _edition(self) -> Iterator[Edition]:
        with self._folder.lock():
            yield Edition(self._folder, self._contracts)

    def _published_tables(self) -> Contracts:
        return {**stamped(self._contracts), **{log.name: [log] for log in LOGS}}

    def _make_current(self, manifest: Manifest, contents: versions.Contents) -> None:
        place = manifest.analysis, manifest.as_of
        current = self._ledger(manifest.analysis).current(manifest.as_of)
        if current != manifest.version or place in Underway.of(self._folder).before():
            underway.note(self._folder, self._run_id, {place: current})
        versions.make_current(self._folder, manifest, contents, self._contracts)

    @contextmanager
    def _writing(self, ends_run: bool = False) -> Iterator[None]:
        with self._folder.lock():
            if Document.load(self._folder, layout.FORMAT) is None:
                self._folder.write({layout.FORMAT: Document().to_bytes()})
            versions.settle_interrupted(self._folder, self._contracts)
            operations.catch_up(self._folder)
            yield
            if ends_run or self._run_id is None:  # each new view means writing the file anew
                tables = [table for group in self._published_tables().values() for table in group]
                database.refresh(self._folder, tables)

    def _prunable(self, keep: int, before: date) -> list[Manifest]:
        doomed = []
        # Dashboards may yet show what a run that has not ended has superseded.
        spared = [(c.place, c.before) for c in Underway.of(self._folder).changes]
        for analysis in self.analyses():
            ledger = self._ledger(analysis)
            superseded = [
                entry for entry in ledger.entries() if ledger.current(entry[0]) != entry[1]
            ]
            for as_of, version in superseded[: max(len(superseded) - keep, 0)]:
                due = as_of < before and ((analysis, as_of), version) not in spared
                if due and (manifest := self._manifest(analysis, as_of, version)):
                    doomed.append(manifest)
        return doomed

    def _ledger(self, analysis: str) -> Ledger:
        return Ledger.of(self._folder, analysis)

    def _manifest(self, analysis: str, as_of: date, version: str) -> Manifest | None:
        return Manifest.load(self._folder, layout.manifest(analysis, as_of, version))

    def _content(self, manifest: Manifest, name: str) -> bytes:
        content = versions.intact_content(self._folder, manifest, name)
        if content is None:
            raise _damaged(manifest.table_path(name), manifest.analysis, manifest.as_of)
        return content


def _open_folder(location: UPath) -> OutputFolder:
    if location.protocol != "s3":
        return LocalFolder(Path(location.path))
    from scrm_pipeline.resources.store.s3 import S3Folder  # needs the s3 extra

    return S3Folder(location)


def _cast(tables: Mapping[Table, pa.Table]) -> dict[str, pa.Table]:
    return {contract.name: table.cast(contract.arrow_schema) for contract, table in tables.items()}


def _stamped(
    manifest: Manifest, tables: Mapping[str, pa.Table]
) -> tuple[Manifest, versions.Contents]:
    contents, stored = {}, {}
    for name, table in tables.items():
        for column, value in ((AS_OF, manifest.as_of), (VERSION, manifest.version)):
            stamp = pa.repeat(pa.scalar(value, column.arrow_type), table.num_rows)
            table = table.append_column(column.name, stamp)
        contents[name] = parquet.encode(table)
        stored[name] = StoredTable(sha256=parquet.digest(contents[name]), rows=table.num_rows)
    filled = manifest.model_copy(update={"tables": stored})
    return Manifest.model_validate_json(filled.to_bytes()), contents


def _unstamped(contents: versions.Contents) -> dict[str, pa.Table]:
    return {
        name: parquet.decode(content).drop_columns([AS_OF.name, VERSION.name])
        for name, content in contents.items()
    }


def _damaged(what: str, analysis: str, as_of: date) -> ScrmError:
    return ScrmError(
        f"{what} of {analysis} on {as_of} is missing or damaged. To rebuild it, run"
        f" `scrm run --date {as_of} --only {analysis}` with the inputs and settings that gave it."
    )
