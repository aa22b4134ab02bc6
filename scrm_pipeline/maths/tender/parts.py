"""The part of a program that is still open once some columns are fixed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scrm_pipeline.maths.tender.program import TenderProgram

_ROUNDS = 4  # a choice closes weights, and those close lanes
_NOISE = 1e-9


@dataclass(frozen=True)
class Subprogram:
    program: TenderProgram
    columns: np.ndarray  # where its columns are in the whole
    rest: np.ndarray  # the whole point, with zeros in those columns
    offset: float  # what the rest adds to the objective

    def whole_point(self, point: np.ndarray) -> np.ndarray:
        whole = self.rest.copy()
        whole[self.columns] = point
        return whole


def around(program: TenderProgram, point: np.ndarray, free: np.ndarray) -> Subprogram | None:
    """What is open if only the `free` columns may leave `point`."""
    fixed = ~free
    return open_part(program.fixing(fixed, np.clip(point, program.lower, program.upper)[fixed]))


def open_part(program: TenderProgram) -> Subprogram | None:
    """Without fixed columns, and rows that cannot bind. None if a row cannot hold."""
    matrix, lower, upper = program.matrix, program.lower, program.upper
    least, most, count = program.least, program.most, len(program.least)
    # The entries as three lists: scipy's overhead would dwarf the work in a small program.
    row, value = matrix.indices, matrix.data
    column = np.repeat(np.arange(len(lower)), np.diff(matrix.indptr))
    noise = np.full(count, _NOISE)
    for last in [False] * _ROUNDS + [True]:
        fixed = (lower == upper)[column]
        terms = value[fixed] * lower[column[fixed]]
        taken = np.bincount(row[fixed], terms, count)
        least, most = least - taken, most - taken
        noise += _NOISE / 10 * np.bincount(row[fixed], np.abs(terms), count)
        row, column, value = row[~fixed], column[~fixed], value[~fixed]
        ends = value * lower[column], value * upper[column]
        low, high = (np.bincount(row, pick(*ends), count) for pick in (np.minimum, np.maximum))
        if ((low > most + noise) | (high < least - noise)).any():
            return None
        binds = (low < least - noise) | (high > most + noise)
        # A row that is already at its limit holds each of its columns at one end.
        side = (binds & (high <= least)).astype(int) - (binds & (low >= most))
        if last or not side.any():
            break
        push, before = side[row] * value, (lower, upper)
        lower, upper = lower.copy(), upper.copy()
        lower[column[push > 0]] = before[1][column[push > 0]]
        lower[column[push < 0]] = upper[column[push < 0]] = before[0][column[push < 0]]
    is_open, kept = lower < upper, binds[row]
    columns, rest = np.flatnonzero(is_open), np.where(is_open, 0.0, lower)
    places = (np.cumsum(binds) - 1)[row[kept]], (np.cumsum(is_open) - 1)[column[kept]]
    part = TenderProgram(
        sparse.csc_array((value[kept], places), (int(binds.sum()), len(columns))),
        least[binds],
        most[binds],
        program.objective[columns],
        lower[columns],
        upper[columns],
        *(labels[columns] for labels in (program.kind, program.lot, program.supplier)),
    )
    return Subprogram(part, columns, rest, float(program.objective @ rest))
