"""What can be wrong with the judgements in impact_comparisons."""

from collections.abc import Iterator
from itertools import combinations
from math import isclose
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.mitigation.weights import MAX_COMPARED_CATEGORIES, TRIANGLE
from scrm_pipeline.data_contracts.problems import Problem

_TABLE = "impact_comparisons"
_MAX_RATIO = 1e6
_RECIPROCAL_TOLERANCE = 0.05  # lets 0.13 stand for 1/8


def check_comparisons(comparisons: pd.DataFrame, categories: list[str]) -> Iterator[Problem]:
    earlier: dict[tuple[str, str, str], Any] = {}
    for row in comparisons.fillna({"expert": ""}).itertuples():
        yield from _check_triangle(row)
        reverse = earlier.get((row.versus, row.category, row.expert))
        if reverse and row.category != row.versus:
            yield from _check_reciprocal(row, reverse)
        first = earlier.setdefault((row.category, row.versus, row.expert), row)
        if first is not row and not row.expert:  # the table's key covers named experts
            message = f"{row.category} versus {row.versus} is also in row {first.source_row}."
            cure = "Keep one, or say whose each is in an expert column."
            yield Problem(_TABLE, message, cure, row.source_row, "versus")

    if len(categories) > MAX_COMPARED_CATEGORIES:
        message = f"{len(categories)} categories are over the limit of {MAX_COMPARED_CATEGORIES}."
        yield Problem(_TABLE, message, "Merge some, or set weights under [mitigation].")
        return
    judged = {frozenset(key[:2]) for key in earlier}
    for category, versus in combinations(categories, 2):
        if {category, versus} not in judged:
            message = f"Nobody compares {category} with {versus}."
            yield Problem(_TABLE, message, "Add that row, or correct a misspelt category.")


def _check_triangle(row: Any) -> Iterator[Problem]:
    for column in TRIANGLE:
        if not 1 / _MAX_RATIO <= getattr(row, column) <= _MAX_RATIO:
            message = f"A category cannot matter {getattr(row, column):g} times as much as another."
            yield Problem(_TABLE, message, "Give a ratio such as 1/9 to 9.", row.source_row, column)
    if not row.low <= row.mid <= row.high:
        message = f"Low, mid and high are out of order: {row.low:g}, {row.mid:g}, {row.high:g}."
        cure = "Put the smallest first, as in 1/6, 1/3, 1."
        yield Problem(_TABLE, message, cure, row.source_row, "low" if row.low > row.mid else "high")
    if row.category == row.versus and (row.low, row.mid, row.high) != (1, 1, 1):
        message = f"{row.category} is compared with itself."
        cure = "Name another category, or delete the row."
        yield Problem(_TABLE, message, cure, row.source_row, "versus")


def _check_reciprocal(row: Any, reverse: Any) -> Iterator[Problem]:
    products = (row.low * reverse.high, row.mid * reverse.mid, row.high * reverse.low)
    if not all(isclose(product, 1, rel_tol=_RECIPROCAL_TOLERANCE) for product in products):
        message = f"{row.category} versus {row.versus} contradicts row {reverse.source_row}."
        cure = "Keep one of the two; the reverse is filled in for you."
        yield Problem(_TABLE, message, cure, row.source_row, "mid")
