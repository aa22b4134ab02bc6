"""A set of ids in one cell, as in a+b or none, and the names that go with it."""

from collections.abc import Iterable

import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW


def join_ids(ids: Iterable[str]) -> str:
    return "+".join(ids) or "none"


def split_ids(joined: str) -> list[str]:
    return [] if joined == "none" else joined.split("+")


def join_names(names: Iterable[str]) -> str:
    """A name's own semicolons become commas, so that the set can be split again."""
    return "; ".join(name.replace(";", ",") for name in names) or "none"


def names_by_id(ids: str, names: str) -> dict[str, str]:
    """A set's members, from its joined ids and its joined names."""
    return {} if ids == "none" else dict(zip(split_ids(ids), names.split("; "), strict=True))


def unjoinable_ids(table: str, frame: pd.DataFrame, column: str) -> list[Problem]:
    ids = frame[column]
    unfit = ids.str.contains("+", regex=False) | (ids == "none")
    return [
        Problem(
            table,
            f"The id {value} cannot be told from a set of ids, such as a+b or none.",
            "Use an id that has no + and is not none.",
            row,
            column,
        )
        for value, row in frame.loc[unfit, [column, SOURCE_ROW]].itertuples(index=False)
    ]
