"""The steps that change a version's files. Whoever takes them holds the lock.

A change first leaves a note of what it is about to touch. Whenever it is cut short, the ledger
says which way to go: a version that it lists is finished, any other is discarded.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import layout, parquet
from scrm_pipeline.resources.store.contracts import Contracts, widened
from scrm_pipeline.resources.store.folder import FileInUseError, OutputFolder
from scrm_pipeline.resources.store.ledger import Ledger
from scrm_pipeline.resources.store.manifest import Manifest

Contents = Mapping[str, bytes]  # table -> its Parquet file


def intact_content(folder: OutputFolder, manifest: Manifest, table: str) -> bytes | None:
    """The table's file, from the first of its copies that has the right hash."""
    copies = manifest.table_path(table), layout.history(table, manifest.as_of), layout.latest(table)
    for path in copies:
        content = folder.read(path)
        if content is not None and parquet.digest(content) == manifest.tables[table].sha256:
            return content
    return None


def intact_contents(folder: OutputFolder, manifest: Manifest) -> Contents | None:
    contents = {}
    for table in manifest.tables:
        if (content := intact_content(folder, manifest, table)) is None:
            return None
        contents[table] = content
    return contents


def make_current(
    folder: OutputFolder, manifest: Manifest, contents: Contents, contracts: Contracts
) -> None:
    ledger = Ledger.of(folder, manifest.analysis).with_current(manifest.as_of, manifest.version)
    if files := _outdated_files(folder, ledger, manifest, contents, contracts):
        folder.write({_note(manifest): manifest.to_bytes(), **files})
        folder.remove(_note(manifest))


def remove(folder: OutputFolder, manifest: Manifest) -> None:
    ledger = Ledger.of(folder, manifest.analysis).without(manifest.as_of, manifest.version)
    folder.write(
        {_note(manifest): manifest.to_bytes(), layout.ledger(manifest.analysis): ledger.to_bytes()}
    )
    _discard(folder, manifest)
    folder.remove(_note(manifest))


def settle_interrupted(folder: OutputFolder, contracts: Contracts) -> None:
    for name in folder.names(layout.WORK):
        path = f"{layout.WORK}/{name}"
        with suppress(FileInUseError):  # the note stays; other work need not wait for it
            if name.endswith(layout.PENDING_SUFFIX) and (manifest := Manifest.load(folder, path)):
                _settle(folder, manifest, contracts)
            if name.endswith((layout.PENDING_SUFFIX, layout.STAGED_SUFFIX)):
                folder.remove(path)


def _settle(folder: OutputFolder, manifest: Manifest, contracts: Contracts) -> None:
    ledger = Ledger.of(folder, manifest.analysis)
    if not ledger.holds(manifest.as_of, manifest.version):
        _discard(folder, manifest)
    elif contents := intact_contents(folder, manifest):
        folder.write(_outdated_files(folder, ledger, manifest, contents, contracts))


def _outdated_files(
    folder: OutputFolder,
    ledger: Ledger,
    manifest: Manifest,
    contents: Contents,
    contracts: Contracts,
) -> dict[str, bytes]:
    """What must be written for this version to be as the ledger says, in a safe order."""
    files = {manifest.table_path(table): content for table, content in contents.items()}
    if Manifest.load(folder, manifest.path) != manifest:
        files[manifest.path] = manifest.to_bytes()
    files[layout.ledger(manifest.analysis)] = ledger.to_bytes()
    if ledger.current(manifest.as_of) == manifest.version:
        copies = _copies(contents, contracts.get(manifest.analysis, ()))
        files |= {layout.history(table, manifest.as_of): copies[table] for table in copies}
        if ledger.newest_date() == manifest.as_of:
            files |= {layout.latest(table): copies[table] for table in copies}
    return {path: content for path, content in files.items() if folder.read(path) != content}


def _copies(contents: Contents, contracts: Sequence[Table]) -> Contents:
    """What dashboards read: an older version must cost them no column and leave no table stale."""
    copies = dict(contents)
    for contract in map(Table.stamped, contracts):
        content = contents.get(contract.name)
        if content is None or set(contract.column_names) - set(parquet.column_names(content)):
            table = parquet.decode(content) if content else None
            copies[contract.name] = parquet.encode(widened(table, contract))
    return copies


def _discard(folder: OutputFolder, manifest: Manifest) -> None:
    folder.remove(manifest.path)
    for table in manifest.tables:
        folder.remove(manifest.table_path(table))


def _note(manifest: Manifest) -> str:
    return layout.pending(manifest.analysis, manifest.as_of, manifest.version)
