"""Which file holds each table on a given date."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

from upath import UPath

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import Problem, TransientError
from scrm_pipeline.ingest.files import file_state, no_such_file
from scrm_pipeline.ingest.s3_faults import listing
from scrm_pipeline.ingest.workbooks import WORKBOOK_SUFFIXES, WorkbookError, open_workbook
from scrm_pipeline.settings.project import Project
from scrm_pipeline.wording.names import nearest, plain, printable, quoted

NETWORK = "risk_network"
NETWORK_SUFFIXES = (".bif", ".net", ".xdsl")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# These are claimed only to be refused: ignoring them would leave older data in force.
_OTHER_SPREADSHEETS = (".numbers",)
_TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES, ".parquet", *_OTHER_SPREADSHEETS)

_TABLES = {plain(name): name for name in INPUT_TABLES}
_SHEET_TABLES = [name for name in INPUT_TABLES if name != NETWORK]
_NOT_INPUT = re.compile(r"[.~_].*|thumbs\.db|desktop\.ini|read ?me(\..*)?", re.IGNORECASE)
_LIKE_A_DATE = re.compile(r"\d{1,4}[-_. ](\d\d?|[a-z]{3,9})[-_. ]\d{1,4}|\d{8}", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    table: str
    path: UPath
    sheet: str | None  # None in a workbook: the sheet is found by its header
    drop: date | None
    label: str


@dataclass
class Catalogue:
    sources: dict[str, Source] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def find_sources(project: Project, as_of: date | None) -> Catalogue:
    """The sources in force on a date; for None, the newest of each table."""
    catalogue = Catalogue()
    top, *below = _folders(project)
    drops = [folder for folder in below if folder.drop]
    in_force = [top, *(folder for folder in drops if folder.day <= (as_of or date.max))]
    for folder in reversed(in_force):
        catalogue.warnings += folder.warnings
        for table, rivals in folder.sources.items():
            if table not in catalogue.sources:
                catalogue.sources[table] = rivals[0]
                catalogue.problems += _ambiguities(rivals, in_force)
    for folder in below:
        if not folder.drop:
            _report_undated(folder, catalogue)
        elif folder.day > project.settings.today():
            catalogue.warnings.append(
                f"{folder.label} is dated in the future; its files count only from that day."
            )
    _report_missing_files(project, [top, *drops], catalogue)
    catalogue.sources = {t: catalogue.sources[t] for t in INPUT_TABLES if t in catalogue.sources}
    return catalogue


class MissingFolderError(TransientError):
    """The input folder is gone, as a share is until it is mounted again."""


def require_input_folder(project: Project) -> None:
    """An empty folder counts as gone: that is what an unmounted share leaves behind."""
    project.inputs.fs.invalidate_cache()
    if not _listing(project.inputs):
        raise MissingFolderError(
            f"The input folder {project.inputs} is missing or empty. Mount or restore it, or "
            "correct inputs under [storage] in scrm.toml."
        )


def all_sources(project: Project) -> list[Source]:
    """Every source of every drop."""
    top, *below = _folders(project)
    folders = [top, *(folder for folder in below if folder.drop)]
    return [source for folder in folders for rivals in folder.sources.values() for source in rivals]


def sources_to_date(project: Project) -> list[Source]:
    """Every source but those of future drops."""
    today = project.settings.today()
    return [source for source in all_sources(project) if (source.drop or today) <= today]


def last_written(project: Project) -> float:
    """When the newest of those files was saved, as a timestamp."""
    return max((source.path.stat().st_mtime for source in sources_to_date(project)), default=0)


class _Folder:
    """The tables that the files directly in one folder hold."""

    def __init__(self, project: Project, path: UPath, label: str, drop: date | None) -> None:
        self.path, self.label, self.drop, self.day = path, label, drop, drop or date.min
        self.sources: dict[str, list[Source]] = defaultdict(list)
        self.subfolders: list[str] = []
        self.unreadable: list[Problem] = []  # workbooks that could hold any table
        self.warnings: list[str] = []
        self._settings = project.settings.inputs
        files: list[str] = []
        for name, is_folder in _entries(path):
            (self.subfolders if is_folder else files).append(name)
        self._chosen = {
            table: name
            for table, settings in self._settings.items()
            for name in files
            if settings.file and settings.file.casefold() == name.casefold()
        }
        for name in files:
            self._take_file(name)
        if drop:
            for name in self.subfolders:
                self._ignore(name, "a drop's files must lie directly in its folder.")

    def _take_file(self, name: str) -> None:
        path = self.path / name
        suffix = path.suffix.lower()
        chosen = [table for table, file in self._chosen.items() if file == name]
        for table in chosen:
            self._add(table, name, self._sheet_setting(table, suffix))
        named = _TABLES.get(plain(path.stem))
        if named and suffix in (NETWORK_SUFFIXES if named == NETWORK else _TABLE_SUFFIXES):
            if not chosen:
                self._offer(named, name, self._sheet_setting(named, suffix))
            if suffix in WORKBOOK_SUFFIXES:
                self._mention_other_sheets(name, chosen or [named])
        elif suffix in WORKBOOK_SUFFIXES:
            self._take_sheets(name, chosen)
        elif not chosen:
            self._ignore(name, _unmatched_file(path.stem, suffix))

    def _take_sheets(self, name: str, chosen: list[str]) -> None:
        try:
            sheets = _sheet_names(self.path / name)
        except WorkbookError as error:
            if not chosen:
                message, cure = error.args
                self.unreadable.append(Problem("", message, cure, file=self._label(name)))
                self._ignore(name, f"{message} {cure}")
            return
        wanted = {t: plain(self._sheet_setting(t, ".xlsx") or t) for t in _SHEET_TABLES}
        held = {sheet: [t for t in wanted if wanted[t] == plain(sheet)] for sheet in sheets}
        if not chosen and not any(held.values()):
            self._ignore(name, _unmatched_file(name.rpartition(".")[0], ".xlsx"))
            return
        for sheet, tables in held.items():
            for table in tables:
                if table not in chosen:
                    self._offer(table, name, sheet)
            if not (tables or chosen or _NOT_INPUT.fullmatch(sheet)):
                self._ignore(name, f"it matches no table.{_guess(sheet)}", sheet)

    def _mention_other_sheets(self, name: str, tables: list[str]) -> None:
        try:
            sheets = _sheet_names(self.path / name)
        except WorkbookError:
            return  # reading the table will say so
        for sheet in sheets:
            if _TABLES.get(plain(sheet), tables[0]) not in tables:
                reason = "a workbook named after a table holds only that table. Rename the file."
                self._ignore(name, reason, sheet)

    def _sheet_setting(self, table: str, suffix: str) -> str | None:
        settings = self._settings.get(table)
        return settings.sheet if settings and suffix in WORKBOOK_SUFFIXES else None

    def _offer(self, table: str, name: str, sheet: str | None) -> None:
        if table in self._chosen:
            reason = f"scrm.toml takes {table} from {printable(self._chosen[table])}."
            self._ignore(name, reason, sheet)
        else:
            self._add(table, name, sheet)

    def _add(self, table: str, name: str, sheet: str | None) -> None:
        label = self._label(name, sheet)
        self.sources[table].append(Source(table, self.path / name, sheet, self.drop, label))

    def _ignore(self, name: str, reason: str, sheet: str | None = None) -> None:
        self.warnings.append(f"{self._label(name, sheet)} is not read: {reason}")

    def _label(self, name: str, sheet: str | None = None) -> str:
        return printable(f"{self.label}/{name}" + (f" [{sheet}]" if sheet else ""))


def _folders(project: Project) -> list[_Folder]:
    """The input folder, then the folders in it by name, which puts drops in date order."""
    inputs = project.inputs
    inputs.fs.invalidate_cache()
    top = _Folder(project, inputs, project.settings.storage.inputs.rstrip("/\\"), None)
    return [top] + [
        _Folder(project, inputs / name, printable(f"{top.label}/{name}"), _drop_date(name))
        for name in top.subfolders
    ]


def _listing(folder: UPath) -> list[tuple[str, bool]]:
    try:
        return listing(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise TransientError(f"The folder {folder} could not be listed: {error}.") from error


def _entries(folder: UPath) -> Iterator[tuple[str, bool]]:
    return (entry for entry in _listing(folder) if entry[0] and not _NOT_INPUT.fullmatch(entry[0]))


def _drop_date(name: str) -> date | None:
    try:
        day = date.fromisoformat(name)
    except ValueError:
        return None
    return day if day.isoformat() == name else None


def _sheet_names(path: UPath) -> list[str]:
    try:
        return _remembered_sheet_names(path, file_state(path))
    except OSError as error:
        raise WorkbookError(
            f"The workbook could not be opened ({error.strerror}).", "Close it and try again."
        ) from error


@lru_cache(maxsize=4096)
def _remembered_sheet_names(path: UPath, _state: tuple[int, str]) -> list[str]:
    with path.open("rb") as file:
        return open_workbook(file).sheets


def _guess(name: str) -> str:
    within = [table for table in INPUT_TABLES if plain(table) in plain(name)]
    table = max(within, key=len) if within else nearest(name, INPUT_TABLES, cutoff=0.5)
    return f" The nearest name is {table}." if table else ""


def _unmatched_file(stem: str, suffix: str) -> str:
    if suffix in NETWORK_SUFFIXES:
        return f"a network file must be named {NETWORK}{suffix}."
    if suffix not in _TABLE_SUFFIXES or plain(stem) == plain(NETWORK):
        return "tables are .csv, .tsv, .xlsx or .parquet files, and networks .bif, .net or .xdsl."
    return (
        f"it matches no table.{_guess(stem)} "
        f"Rename it, or set file = {quoted(stem + suffix)} under [inputs.<table>] in scrm.toml."
    )


def _ambiguities(rivals: list[Source], folders: list[_Folder]) -> Iterator[Problem]:
    """Reasons to think that the first of these sources is not the one that the user meant."""
    source, table = rivals[0], rivals[0].table
    if len(rivals) > 1:
        others = " and ".join(rival.label for rival in rivals[1:])
        cure = f"Keep one, or choose with file under [inputs.{table}] in scrm.toml."
        yield Problem(table, f"The table {table} is also in {others}.", cure, file=source.label)
    for folder in folders:
        if folder.day > (source.drop or date.min):
            for fault in folder.unreadable:
                message = f"{fault.message} It may hold a newer {table} table."
                yield Problem(table, message, fault.cure, file=fault.file)


def _report_undated(folder: _Folder, catalogue: Catalogue) -> None:
    cure = "Name a drop by its date, as in 2026-03-10, or start the name with _ to set it aside."
    if not (_LIKE_A_DATE.search(folder.path.name) and folder.sources):
        catalogue.warnings.append(f"{folder.label} is not read. {cure}")
        return
    for table, rivals in folder.sources.items():
        catalogue.sources.setdefault(table, rivals[0])
        message = "The folder's name is not a date in the form year-month-day."
        catalogue.problems.append(Problem(table, message, cure, file=rivals[0].label))


def _report_missing_files(project: Project, folders: list[_Folder], catalogue: Catalogue) -> None:
    top = folders[0]
    for table, settings in project.settings.inputs.items():
        if settings.file and not any(table in folder.sources for folder in folders):
            label = printable(f"{top.label}/{settings.file}")
            catalogue.sources[table] = Source(table, top.path / settings.file, None, None, label)
            catalogue.problems.append(replace(no_such_file(table), file=label))
