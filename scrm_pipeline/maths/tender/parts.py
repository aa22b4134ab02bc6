"""The part of a program that is still open once some columns are fixed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scrm_pipeline.maths.tender.program import Program

_ROUNDS = 4  # a choice closes weights, and those close lanes
_NOISE = 1e-9


@dataclass(frozen=True)
class Part:
    program: Program
    columns: np.ndarray  # where its columns are in the whole
    rest: np.ndarray  # the whole point, with zeros in those columns
    offset: float  # what the rest adds to the objective

    def whole_point(self, point: np.ndarray) -> np.ndarray:
        whole = self.rest.copy()
        whole[self.columns] = point
        return whole


def around(program: Program, point: np.ndarray, free: np.ndarray) -> Part | None:
    """What is open if only the `free` columns may leave `point`."""
    fixed = ~free
    return open_part(program.fixing(fixed, np.clip(point, program.lower, program.upper)[fixed]))


def open_part(program: Program) -> Part | None:
    """Without fixed columns, and rows that cannot bind. None if a row cannot hold."""
    matrix, least, most = program.matrix, program.least, program.most
    columns = np.arange(len(program.kind))
    lower, upper, rest = program.lower, program.upper, np.zeros(len(columns))
    noise = _NOISE * (1 + abs(matrix) @ np.where(lower == upper, lower, 0))
    for last in [False] * _ROUNDS + [True]:
        fixed = lower == upper
        rest[columns[fixed]] = lower[fixed]
        taken = matrix @ np.where(fixed, lower, 0)
        least, most = least - taken, most - taken
        matrix, columns, lower, upper = (
            matrix[:, ~fixed],
            *(values[~fixed] for values in (columns, lower, upper)),
        )
        rising, falling = matrix.maximum(0), matrix.minimum(0)
        low, high = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        if ((low > most + noise) | (high < least - noise)).any():
            return None
        binds = (low < least - noise) | (high > most + noise)
        at_low, at_high = (binds & end for end in (low >= most, high <= least))
        down, up = (
            rising.T @ a - falling.T @ b > 0 for a, b in [(at_low, at_high), (at_high, at_low)]
        )
        matrix, least, most, noise = (values[binds] for values in (matrix, least, most, noise))
        if last or not (down | up).any():
            break
        lower, upper = np.where(up & ~down, upper, lower), np.where(down, lower, upper)
    part = Program(
        sparse.csc_array(matrix),
        least,
        most,
        program.objective[columns],
        lower,
        upper,
        *(labels[columns] for labels in (program.kind, program.lot, program.supplier)),
    )
    return Part(part, columns, rest, float(program.objective @ rest))
