"""Comparing a result's column with what a check recomputed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scrm_pipeline.data_contracts.problems import Problem

_MOST_SHOWN = 5


def mismatches(
    table: str,
    frame: pd.DataFrame,
    key: Sequence[str],
    column: str,
    expected: ArrayLike,
    tolerance: float = 1e-9,
) -> list[Problem]:
    """The first few rows whose `column` is not `expected`, named by `key`. NaN matches NaN."""
    found = frame[column].to_numpy()
    wanted = np.broadcast_to(expected, found.shape)
    if pd.api.types.is_float_dtype(found):
        same = np.isclose(found, wanted, rtol=1e-9, atol=tolerance, equal_nan=True)
    else:
        same = found == wanted
    problems = []
    for index in np.flatnonzero(~same)[:_MOST_SHOWN]:
        row = ", ".join(f"{name} {frame[name].iloc[index]}" for name in key)
        message = f"For {row}, {column} is {found[index]} but works out as {wanted[index]}."
        problems.append(Problem(table, message, column=column))
    return problems
