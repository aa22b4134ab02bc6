"""The decisions and headline figures of an analysis, in a form that can be compared."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.wording import amount, listed


class Fact(NamedTuple):
    subject: str  # starts a sentence
    value: float | str | dict[str, str]  # a set is its members' names by id
    text: str  # the value as it is shown


@dataclass(frozen=True)
class Topic:
    noun: str  # what one of its facts is called, to count those left unsaid
    facts: dict[Hashable, Fact]  # by ids, so that a new name is not taken for a new decision
    zero_if_absent: bool = False


def column_facts(
    frame: pd.DataFrame,
    column: str,
    subject: Callable[[Any], str],
    keys: Sequence[str] = (),
    show: Callable[[Any], str] = amount,
) -> dict[Hashable, Fact]:
    facts: dict[Hashable, Fact] = {}
    for row in frame.dropna(subset=column).itertuples():
        value = getattr(row, column)
        facts[tuple(getattr(row, key) for key in keys)] = Fact(subject(row), value, show(value))
    return facts


def figure_topic(row: pd.DataFrame, column: str, subject: str) -> Topic:
    return Topic("figure", column_facts(row, column, lambda _: subject))


def member_names(chosen: dict[str, str]) -> str:
    return listed(chosen.values())


def choice_topic(row: pd.DataFrame, ids: str, names: str, subject: str) -> Topic:
    chosen = names_by_id(row[ids].item(), row[names].item())
    return Topic("choice", {(): Fact(subject, chosen, member_names(chosen))})
