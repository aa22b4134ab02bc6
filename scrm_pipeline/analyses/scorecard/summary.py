"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Callable, Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.facts import Topic, column_facts
from scrm_pipeline.presentation.findings import Columns, Finding, tabled, tabled_if_several
from scrm_pipeline.wording import amount, counted, paragraph, percent

_MOST = 3  # the report lists more


def summarise(results: Tables) -> list[Finding]:
    scores = results["supplier_scores"]
    if scores.empty:
        return ["No delivery is due or has come yet, so no supplier has a score."]
    active = scores[~scores["dormant"].eq(True)]
    findings = [
        _lateness(active),
        _totals(scores),
        paragraph(_misses(active), _rejects(active)),
        _network(scores),
    ]
    return [finding for finding in findings if finding] or ["Nothing counts against any supplier."]


def _worst(scores: pd.DataFrame, rank: str, evidence: str) -> pd.DataFrame:
    """The ranking, down to the first supplier with nothing against it."""
    ranked = scores.dropna(subset=rank).sort_values(rank, ascending=False, kind="stable")
    return ranked[(ranked[evidence] > 0).cummin()]


def _lateness(scores: pd.DataFrame) -> Finding:
    scores = scores.assign(delay=scores["late_rate"] * scores["mean_days_late"])
    ranked = _worst(scores, "late_rate", "late_deliveries")
    if ranked.empty:
        return ""
    name, chance = ranked.iloc[0][["supplier_id", "late_rate"]]
    sentence = f"Watch {name} first: it is the most likely to be late ({percent(chance)})."
    # Often a day late is not the worst record, so longer waits come first.
    longest = _worst(scores, "delay", "late_deliveries")
    if len(longest) and longest.index[0] != ranked.index[0]:
        ranked = longest
        sentence = (
            f"Watch {ranked['supplier_id'].iloc[0]} first: its deliveries bring the most days of "
            f"delay each. The most likely to be late is {name} ({percent(chance)})."
        )
    ranked = ranked.assign(
        range=ranked["late_rate_low"].map(percent) + " to " + ranked["late_rate_high"].map(percent),
        overdue=ranked["overdue_deliveries"].where(ranked["overdue_deliveries"] > 0),
    )
    columns: Columns = {
        "Supplier": "supplier_id",
        "Chance of being late": ("late_rate", percent),
        "Likely range": "range",
        "Days late": ("mean_days_late", "{:,.0f}".format),
    }
    if ranked["overdue"].head(_MOST).any():
        columns = {**columns, "Still overdue": "overdue"}
    return tabled(sentence, ranked, columns, _MOST)


def _totals(scores: pd.DataFrame) -> str:
    scores = scores[scores["deliveries"] > 0]
    if scores.empty:
        return ""
    late, total = scores["late_deliveries"].sum(), scores["deliveries"].sum()
    sentence = (
        f"{late:,} of {counted(total, 'delivery', 'deliveries')} from "
        f"{counted(len(scores), 'supplier')} {'was' if late == 1 else 'were'} late "
        f"({percent(late / total)})"
    )
    if dormant := int(scores["dormant"].eq(True).sum()):
        sentence += f"; the rankings leave out {counted(dormant, 'dormant supplier')}"
    return f"{sentence}."


def _likeliest(ranked: pd.DataFrame, rate: str, fault: str) -> str:
    if ranked.empty:
        return ""
    name, chance = ranked.iloc[0][["supplier_id", rate]]
    return f"The most likely to deliver {fault} is {name} ({percent(chance)})."


def _misses(scores: pd.DataFrame) -> str:
    if not (scores["missed_deliveries"] > scores["late_deliveries"]).any():
        return ""
    ranked = _worst(scores, "miss_rate", "missed_deliveries")
    return _likeliest(ranked, "miss_rate", "late, short or with rejects")


def _rejects(scores: pd.DataFrame) -> str:
    ranked = _worst(scores, "reject_rate", "rejected_deliveries")
    return _likeliest(ranked, "reject_rate", "rejects")


def _network(scores: pd.DataFrame) -> Finding:
    if scores["network_saving"].isna().all():
        names = _worst(scores, "network_score", "network_score")["supplier_id"]
        return f"{names.iloc[0]} is the riskiest in the risk network." if len(names) else ""
    ranked = _worst(scores, "network_saving", "network_saving")
    if ranked.empty:
        return ""
    name, saving = ranked.iloc[0][["supplier_id", "network_saving"]]
    return tabled_if_several(
        f"{name} adds most to the risk network's expected loss: {amount(saving)}.",
        ranked,
        {"Supplier": "supplier_id", "Adds to the expected loss": "network_saving"},
        _MOST,
    )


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
