"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.facts import (
    Topic,
    column_facts,
)
from scrm_pipeline.wording import amount, counted, listed, percent


def summarise(results: Tables) -> list[str]:
    scores = results["supplier_scores"]
    if scores.empty:
        return ["No delivery is due or has come yet, so no supplier has a score."]
    sentences = [*_lateness(scores), *_rejects(scores), *_network(scores)]
    return sentences or ["Nothing counts against any supplier."]


def _worst(scores: pd.DataFrame, rank: str, evidence: str) -> Iterator[Any]:
    """The top of the ranking, down to the first supplier with nothing against it."""
    top = scores.nlargest(3, rank)
    return top[(top[evidence] > 0).cummin()].itertuples()


def _lateness(scores: pd.DataFrame) -> list[str]:
    scores = scores[scores["deliveries"] > 0]
    if scores.empty:
        return []
    late, total = scores["late_deliveries"].sum(), scores["deliveries"].sum()
    overall = (
        f"{late:,} of {counted(total, 'delivery', 'deliveries')} from "
        f"{counted(len(scores), 'supplier')} {'was' if late == 1 else 'were'} late "
        f"({percent(late / total)})."
    )
    worst = [
        f"{row.supplier_id} ({percent(row.late_rate)}, likely {percent(row.late_rate_low)} to "
        f"{percent(row.late_rate_high)})"
        for row in _worst(scores, "late_rate", "late_deliveries")
    ]
    return [f"Most likely to be late: {listed(worst)}.", overall] if worst else [overall]


def _rejects(scores: pd.DataFrame) -> list[str]:
    worst = [
        f"{row.supplier_id} ({percent(row.reject_rate)})"
        for row in _worst(scores, "reject_rate", "rejected_deliveries")
    ]
    return [f"Highest chance that a delivery has rejects: {listed(worst)}."] if worst else []


def _network(scores: pd.DataFrame) -> list[str]:
    worst = [
        f"{row.supplier_id} ({amount(row.network_score)})"
        for row in _worst(scores, "network_score", "network_score")
    ]
    return [f"Highest scores in the risk network: {listed(worst)}."] if worst else []


def topics(results: Tables) -> Iterator[Topic]:
    def topic(column: str, show: Callable[[float], str]) -> Topic:
        noun = column.replace("_", " ")
        scores, key = results["supplier_scores"], ["supplier_id"]
        return Topic(
            noun,
            column_facts(scores, column, lambda r: f"The {noun} of {r.supplier_id}", key, show),
        )

    yield topic("late_rate", percent)
    yield topic("reject_rate", percent)
    yield topic("network_score", amount)
