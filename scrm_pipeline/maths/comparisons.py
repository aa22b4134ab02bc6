"""Comparing results with what a check recomputed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scrm_pipeline.data_contracts.problems import Problem

_MOST_SHOWN = 5


def differs(found: Any, expected: Any, relative: float = 1e-9, absolute: float = 1e-7) -> Any:
    """Whether numbers are further apart than rounding explains, one by one. NaN matches NaN."""
    if isinstance(found, float) and isinstance(expected, float):  # far quicker than numpy
        close = math.isclose(found, expected, rel_tol=relative, abs_tol=absolute)
        return not (close or (math.isnan(found) and math.isnan(expected)))
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    return ~np.isclose(found, expected, relative, absolute, equal_nan=True)


def exceeds(value: float, limit: float) -> bool:
    return value > limit and differs(value, limit)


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
    numeric = pd.api.types.is_float_dtype(found)
    wrong = differs(found, wanted, absolute=tolerance) if numeric else found != wanted
    problems = []
    for index in np.flatnonzero(wrong)[:_MOST_SHOWN]:
        row = ", ".join(f"{name} {frame[name].iloc[index]}" for name in key)
        message = f"For {row}, {column} is {found[index]} but works out as {wanted[index]}."
        problems.append(Problem(table, message, column=column))
    return problems
