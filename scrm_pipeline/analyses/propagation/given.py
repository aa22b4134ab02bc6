"""Turns the rows of risk_probabilities into a table for each risk."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from scrm_pipeline.analyses.propagation.network import CaseTable
from scrm_pipeline.analyses.propagation.rows import Row
from scrm_pipeline.data_contracts.network import MOST_TABLE_PARENTS
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.wording import counted
from scrm_pipeline.wording.names import suggestion

_YES = ("yes", "y", "true", "t", "1", "occurs", "occurred", "happened", "present")
_NO = ("no", "n", "false", "f", "0", "not_occurred", "not_happened", "absent")
_CONDITION = re.compile(r"(.+?)=([^=,;\n]*)(?:[,;\n]|\Z)", re.S)


def yes_or_no(word: str) -> bool | None:
    """What one of the usual words means; None for any other."""
    word = word.strip().lower().replace(" ", "_")
    return True if word in _YES else False if word in _NO else None


@dataclass(frozen=True)
class _Case:
    number: int
    given: dict[str, bool]
    probability: float


def read_table(
    risk: str, rows: list[Row], known: Collection[str], problems: list[Problem]
) -> tuple[tuple[str, ...], CaseTable]:
    """The risk's parents and table. `known` holds the ids of all risks and strategies."""
    parsed = []
    earlier_problems = len(problems)
    for row in rows:
        given, faults = _conditions(row.given if isinstance(row.given, str) else "", known)
        problems.extend(_problem(row.source_row, *fault) for fault in faults)
        parsed.append(_Case(row.source_row, given, row.probability))
    parents = tuple(dict.fromkeys(parent for row in parsed for parent in row.given))
    if len(parents) > MOST_TABLE_PARENTS:
        message = f"{risk} has {len(parents)} parents; a table takes {MOST_TABLE_PARENTS} at most."
        cure = "Give its causes in risk_links and its strategies in strategy_effects."
        problems.append(_problem(parsed[0].number, message, cure))
    if len(problems) > earlier_problems:
        return parents, CaseTable(np.array(np.nan))  # gaps would only echo those problems
    return parents, _filled(risk, parents, parsed, problems)


def _problem(row: int, message: str, cure: str) -> Problem:
    return Problem("risk_probabilities", message, cure, row=row, column="given")


def _conditions(text: str, known: Collection[str]) -> tuple[dict[str, bool], list[tuple[str, str]]]:
    given: dict[str, bool] = {}
    faults = []
    end = 0
    while found := _CONDITION.match(text, end):
        end = found.end()
        parent, state = found[1].strip(), yes_or_no(found[2])
        if parent not in known:
            cure = (
                suggestion(parent, known, repr, "Did you mean {}? ")
                + "Use an id from risk_nodes or strategies."
            )
            faults.append((f"{parent!r} is neither a risk nor a strategy.", cure))
        elif state is None:
            faults.append((f"{parent} is given as {found[2].strip()!r}.", "Write yes or no."))
        elif parent in given:
            faults.append((f"{parent} is given twice.", "Name it once."))
        else:
            given[parent] = state
    if rest := text[end:].strip():
        cure = "Write conditions as R2=yes, S3=no, or leave the cell empty."
        faults.append((f"{rest!r} is not a condition.", cure))
    return given, faults


def _filled(
    risk: str, parents: tuple[str, ...], rows: list[_Case], problems: list[Problem]
) -> CaseTable:
    owner = np.full((2,) * len(parents), -1, dtype=np.int32)
    for place, row in enumerate(rows):
        cases = tuple(
            int(row.given[parent]) if parent in row.given else slice(None) for parent in parents
        )
        if (earlier := owner[cases].max()) >= 0:
            both = rows[earlier].given | row.given
            message = (
                f"{risk} already has a probability{_when(both)}, in row {rows[earlier].number}."
            )
            cure = "Delete one of the rows, or add conditions that tell them apart."
            problems.append(_problem(row.number, message, cure))
        owner[cases] = place
    missing = np.argwhere(owner < 0)
    if len(missing):
        shown = " or".join(_when(dict(zip(parents, case, strict=True))) for case in missing[:4])
        more = f", or in {counted(len(missing) - 4, 'other case')}" if len(missing) > 4 else ""
        message = f"{risk} has no probability{shown}{more}."
        problems.append(_problem(rows[0].number, message, "Add a row for each missing case."))
    return CaseTable(np.asarray(np.array([row.probability for row in rows])[owner]))


def _when(given: dict[str, bool]) -> str:
    conditions = ", ".join(f"{parent}={'yes' if yes else 'no'}" for parent, yes in given.items())
    return f" given {conditions}" if given else ""
