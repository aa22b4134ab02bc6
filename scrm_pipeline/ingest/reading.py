"""The record of reading one table: what was understood, and what is wrong."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn, TypeAlias

import pandas as pd

from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.ingest import limits
from scrm_pipeline.settings.inputs import InputSettings

Fault = tuple[str, str]  # what is wrong, and its cure
Rows: TypeAlias = Sequence[int] | pd.Index
Entries = Mapping[str, str | float]

PART = ":"  # "quantity:3" is the part of quantity that `across` takes from the file's column 3
RAW = "raw."  # starts the name of a table that has no contract


@dataclass
class Reading:
    table: Table
    settings: InputSettings
    sheet: str | None = None
    currency: str | None = None
    bases: dict[str, str] = field(default_factory=dict)  # the weight and period of quantities
    remarks: dict[int, str] = field(default_factory=dict)  # titles, guidance and notes, by row
    headers: dict[str, str] = field(default_factory=dict)  # contract column -> user's header
    unread: dict[str, pd.Index] = field(default_factory=dict)  # rows already refused, by column
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    corner: str = ""  # of a matrix, where its unit may stand
    tentative: list[str] = field(default_factory=list)  # `added` columns that no setting names
    repeats_reported: bool = False
    _suggested: dict[str, dict[str, str | float]] = field(default_factory=dict)
    _printed: dict[str, tuple[str, Entries]] = field(default_factory=dict)

    @property
    def spread(self) -> tuple[str, ...]:
        """The columns that `across` fills."""
        across = self.settings.across
        return tuple(filter(None, (across.value, across.column))) if across else ()

    def setting(self, line: str) -> str:
        """A line of settings, with the place to write it."""
        name = self.table.name
        return f"{line} under [{name if name.startswith(RAW) else f'inputs.{name}'}] in scrm.toml"

    def suggest(self, key: str, entries: Entries) -> str:
        """A line for a setting such as `columns`, which TOML takes only once.

        So it holds all that is set or suggested already, and earlier messages get the same line.
        """
        self._suggested.setdefault(key, {}).update(entries)
        earlier, self._printed = self._printed, {}
        for old, (old_key, own) in earlier.items():
            new = self.line_with(old_key, own)
            self.problems[:] = [replace(p, cure=p.cure.replace(old, new)) for p in self.problems]
            for texts in (self.notes, self.warnings):
                texts[:] = [text.replace(old, new) for text in texts]
        return self.setting(self.line_with(key, {}))

    def line_with(self, key: str, own: Entries) -> str:
        """Such a line with entries that only this line has, as one of several choices."""
        entries = {**getattr(self.settings, key), **self._suggested.get(key, {}), **own}
        pairs = ", ".join(f"{toml_key(name)} = {_toml(value)}" for name, value in entries.items())
        line = f"{key} = {{ {pairs} }}"
        self._printed[line] = key, own
        return line

    def columns_of_kind(self, *kinds: str) -> list[str]:
        """Those of the file's columns whose contract gives them one of these types."""
        return [name for name in self.headers if self.table.column(name).kind in kinds]

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(text)
        self.warnings.append(text)

    def keep_remark(self, row: int, cells: Iterable[object]) -> None:
        self.remarks[row] = " ".join(cell for cell in cells if isinstance(cell, str))

    def note_rows(self, what: str, rows: Rows) -> None:
        self.note(f"{what}: {_listed(rows)}.")

    def warn_of_rows(self, what: str, rows: Rows) -> None:
        self.warn(f"{what}: {_listed(rows)}.")

    def refuse(
        self, message: str, cure: str, row: int | None = None, column: str | None = None
    ) -> None:
        header = self.headers.get(column, column) if column else None
        self.problems.append(Problem(self.table.name, message, cure, row, header))

    def refuse_rows(
        self,
        rows: Rows,
        fault: Callable[[int], Fault],
        column: str | None = None,
        count: int | None = None,
    ) -> None:
        """Report the first few rows, and count the rest."""
        shown = rows[: limits.PROBLEMS_OF_A_KIND]
        for row in shown:
            self.refuse(*fault(row), row=int(row), column=column)
        if rest := (count or len(rows)) - len(shown):
            more = f"{rest:,} more rows have" if rest > 1 else "1 more row has"
            self.refuse(f"{more} a problem of this kind.", "", column=column)

    def stop(self, message: str, cure: str, row: int | None = None) -> NoReturn:
        """Give up on a file that cannot be read any further."""
        raise InputError([Problem(self.table.name, message, cure, row)])


def whole_name(name: str) -> str:
    """The contract's name for a column, or for a part of one."""
    return name.partition(PART)[0]


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: str | float) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.12g}"


def _listed(rows: Rows, most: int = 8) -> str:
    rest = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"{'rows' if len(rows) > 1 else 'row'} {', '.join(map(str, rows[:most]))}{rest}"
