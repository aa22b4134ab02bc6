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
    active = scores[~scores["dormant"].eq(True)]
    sentences = [
        *_lateness(active),
        *_totals(scores),
        *_misses(active),
        *_rejects(active),
        *_network(scores),
    ]
    return sentences or ["Nothing counts against any supplier."]


def _worst(scores: pd.DataFrame, rank: str, evidence: str) -> list[Any]:
    """The top of the ranking, down to the first supplier with nothing against it."""
    top = scores.dropna(subset=rank).sort_values(rank, ascending=False, kind="stable").head(3)
    return list(top[(top[evidence] > 0).cummin()].itertuples())


def _delay(row: Any) -> str:
    if pd.isna(row.mean_days_late):
        return ""
    overdue = f", {row.overdue_deliveries:,} still overdue" if row.overdue_deliveries else ""
    return f"; by {counted(round(row.mean_days_late), 'day')}{overdue}"


def _lateness(scores: pd.DataFrame) -> list[str]:
    likeliest = _worst(scores, "late_rate", "late_deliveries")
    if not likeliest:
        return []
    chances = listed(
        f"{row.supplier_id} ({percent(row.late_rate)}, likely {percent(row.late_rate_low)} to "
        f"{percent(row.late_rate_high)}{_delay(row)})"
        for row in likeliest
    )
    sentences = [f"Most likely to be late: {chances}."]
    # Often a day late is not the worst record, so longer waits come first.
    scores = scores.assign(delay=scores["late_rate"] * scores["mean_days_late"])
    longest = _worst(scores, "delay", "late_deliveries")
    if longest and longest[0].supplier_id != likeliest[0].supplier_id:
        delays = listed(
            f"{row.supplier_id} ({percent(row.late_rate)} late{_delay(row)})" for row in longest
        )
        sentences.insert(0, f"Watch first, for the most days of delay: {delays}.")
    return sentences


def _totals(scores: pd.DataFrame) -> list[str]:
    scores = scores[scores["deliveries"] > 0]
    if scores.empty:
        return []
    late, total = scores["late_deliveries"].sum(), scores["deliveries"].sum()
    sentence = (
        f"{late:,} of {counted(total, 'delivery', 'deliveries')} from "
        f"{counted(len(scores), 'supplier')} {'was' if late == 1 else 'were'} late "
        f"({percent(late / total)})"
    )
    if dormant := int(scores["dormant"].eq(True).sum()):
        sentence += f"; the rankings leave out {counted(dormant, 'dormant supplier')}"
    return [f"{sentence}."]


def _misses(scores: pd.DataFrame) -> list[str]:
    if not (scores["missed_deliveries"] > scores["late_deliveries"]).any():
        return []
    worst = [
        f"{row.supplier_id} ({percent(row.miss_rate)})"
        for row in _worst(scores, "miss_rate", "missed_deliveries")
    ]
    return [f"Most likely to be late, short or rejected: {listed(worst)}."] if worst else []


def _rejects(scores: pd.DataFrame) -> list[str]:
    worst = [
        f"{row.supplier_id} ({percent(row.reject_rate)})"
        for row in _worst(scores, "reject_rate", "rejected_deliveries")
    ]
    return [f"Highest chance that a delivery has rejects: {listed(worst)}."] if worst else []


def _network(scores: pd.DataFrame) -> list[str]:
    if scores["network_saving"].isna().all():
        names = [row.supplier_id for row in _worst(scores, "network_score", "network_score")]
        return [f"Highest scores in the risk network: {listed(names)}."] if names else []
    worst = [
        f"{row.supplier_id} ({amount(row.network_saving)})"
        for row in _worst(scores, "network_saving", "network_saving")
    ]
    return [f"Adding most to the expected loss: {listed(worst)}."] if worst else []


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
    yield topic("miss_rate", percent)
    yield topic("network_score", amount)
    yield topic("network_saving", amount)
