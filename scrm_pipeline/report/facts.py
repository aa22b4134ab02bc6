"""The decisions and headline figures of each analysis, in a form that can be compared."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.id_sets import names_by_id
from scrm_pipeline.methods.wording import amount, listed, percent
from scrm_pipeline.report.phrases import case, caution, designs_with_members


class Fact(NamedTuple):
    subject: str  # starts a sentence
    value: float | str | dict[str, str]  # a set is its members' names by id
    text: str  # the value as it is shown


@dataclass(frozen=True)
class Topic:
    noun: str  # what one of its facts is called, to count those left unsaid
    facts: dict[Hashable, Fact]  # by ids, so that a new name is not taken for a new decision
    zero_if_absent: bool = False


def _column(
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


def _figure(row: pd.DataFrame, column: str, subject: str) -> Topic:
    return Topic("figure", _column(row, column, lambda _: subject))


def _names(chosen: dict[str, str]) -> str:
    return listed(chosen.values())


def _chosen(row: pd.DataFrame, ids: str, names: str, subject: str) -> Topic:
    chosen = names_by_id(row[ids].item(), row[names].item())
    return Topic("choice", {(): Fact(subject, chosen, _names(chosen))})


def _screening(results: Tables) -> Iterator[Topic]:
    risks, key = results["normalised_impacts"], ["risk_id"]
    risks = risks.assign(advice=risks["investigate"].map({True: "investigate", False: "leave"}))
    yield _figure(
        results["stopping_decision"], "investigated", "The number of risks to investigate"
    )
    yield Topic("risk", _column(risks, "advice", lambda r: f"The advice on {r.name}", key, str))
    yield Topic("zone", _column(risks, "zone", lambda r: f"The zone of {r.name}", key, str))
    yield Topic(
        "expected impact",
        _column(risks, "expected_impact", lambda r: f"The expected impact of {r.name}", key),
    )


def _propagation(results: Tables) -> Iterator[Topic]:
    portfolios, key = results["strategy_portfolios"], ["risk_id"]
    best = portfolios[portfolios["recommended"]]
    baseline = portfolios[portfolios["strategies"] == "none"]
    scores = results["rnelpm_scores"].query("portfolio == 'baseline'")
    yield _chosen(best, "strategies", "strategy_names", "The choice of strategies")
    yield _figure(best, "cost", "The cost of the chosen strategies")
    yield _figure(baseline, "expected_loss", "The expected loss without strategies")
    yield _figure(best, "expected_loss", "The expected loss with the chosen strategies")
    yield Topic("zone", _column(scores, "zone", lambda r: f"The zone of {r.name}", key, str))
    yield Topic("score", _column(scores, "rnelpm", lambda r: f"The score of {r.name}", key))


def _scorecard(results: Tables) -> Iterator[Topic]:
    def topic(column: str, show: Callable[[float], str]) -> Topic:
        noun = column.replace("_", " ")
        scores, key = results["supplier_scores"], ["supplier_id"]
        return Topic(
            noun, _column(scores, column, lambda r: f"The {noun} of {r.supplier_id}", key, show)
        )

    yield topic("late_rate", percent)
    yield topic("reject_rate", percent)
    yield topic("network_score", amount)


def _mitigation(results: Tables) -> Iterator[Topic]:
    chosen = results["mitigation_policies"].query("chosen")
    yield _chosen(chosen, "measures", "measure_names", "The choice of measures")
    yield _figure(chosen, "cost", "The cost of the chosen measures")
    yield _figure(chosen, "risk_profile", "The risk profile")


def _design(results: Tables) -> Iterator[Topic]:
    def design(row: Any) -> str:
        return f"{caution(row.confidence)} design{case(row.item)}"

    designs, key = designs_with_members(results), ["item", "confidence"]
    yield Topic("design", _column(designs, "members", lambda r: f"The {design(r)}", key, _names))
    yield Topic(
        "expected cost",
        _column(designs, "expected_cost", lambda r: f"The expected cost of the {design(r)}", key),
    )
    cautious = designs[designs["confidence"] > 0]
    yield Topic("CVaR", _column(cautious, "cvar", lambda r: f"The CVaR of the {design(r)}", key))


def _by_case(
    summary: pd.DataFrame, column: str, noun: str, show: Callable[[float], str] = amount
) -> Topic:
    key = ["item", "scenario"]
    return Topic(
        noun, _column(summary, column, lambda r: f"The {noun}{case(r.item, r.scenario)}", key, show)
    )


def _orders(plans: pd.DataFrame) -> Topic:
    def order(row: Any) -> str:
        return f"The order from {row.supplier_name} to {row.site_id}{case(row.item, row.scenario)}"

    key = ["item", "scenario", "supplier_id", "site_id"]
    return Topic("order", _column(plans, "quantity", order, key), zero_if_absent=True)


def _procurement(results: Tables) -> Iterator[Topic]:
    def share(row: Any) -> str:
        return f"The contract share of {row.supplier_name}{case(row.item)}"

    yield _by_case(results["procurement_summary"], "cost", "plan cost")
    yield _by_case(results["procurement_summary"], "emissions", "carbon footprint")
    yield _orders(results["procurement_plans"])
    shares = _column(
        results["procurement_shares"], "share", share, ["item", "supplier_id"], percent
    )
    yield Topic("contract share", shares, zero_if_absent=True)


def _shift(results: Tables) -> Iterator[Topic]:
    summary = results["shift_summary"]
    sources = _column(summary.head(1), "risk_source", lambda _: "The risk source", show=str)
    yield Topic("source", sources)
    yield _by_case(summary, "cost_after", "shifted cost")
    yield _by_case(summary, "premium", "premium", percent)
    # As a share, since scores from two sources are on different scales.
    cut = (1 - summary["risk_after"] / summary["risk_before"]).round(9)
    yield _by_case(summary.assign(cut=cut), "cut", "risk reduction", percent)
    yield _orders(results["shifted_plans"])


# Each yields the same topics in the same order, whatever the results hold.
TOPICS: dict[str, Callable[[Tables], Iterator[Topic]]] = {
    "screening": _screening,
    "propagation": _propagation,
    "scorecard": _scorecard,
    "mitigation": _mitigation,
    "design": _design,
    "procurement": _procurement,
    "shift": _shift,
}
