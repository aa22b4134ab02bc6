"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.facts import Topic, choice_topic, column_facts, figure_topic
from scrm_pipeline.wording import amount, counted, listed, percent


def summarise(results: Tables) -> list[str]:
    scores, portfolios = results["rnelpm_scores"], results["strategy_portfolios"]
    baseline = scores[scores["portfolio"] == "baseline"]
    bought = portfolios["strategies"][portfolios["recommended"]].iloc[0] != "none"
    sentences = [
        _recommendation(portfolios, results["strategy_ladder"]),
        _exposure(baseline),
        _elimination(baseline),
        _tail(results["loss_tail"], bought),
        _appetite(scores, bought),
        _caveat(results["strategy_ladder"]),
    ]
    return [sentence for sentence in sentences if sentence]


def _exposure(baseline: pd.DataFrame) -> str:
    facts = [
        row.name if row.probability > 0.5 else f"no {row.name}"
        for row in baseline[baseline["observed"]].itertuples()
    ]
    start = f"Given what is known ({listed(facts, 4)}), the" if facts else "The"
    loss = baseline["probability"] @ baseline["loss"]
    sentence = f"{start} expected loss from {counted(len(baseline), 'risk')} is {amount(loss)}"
    open_risks = baseline[~baseline["observed"] & (baseline["rnelpm"] > 0)]
    if open_risks.empty:
        return f"{sentence}."
    top = open_risks.loc[open_risks["rank"].idxmin()]
    return (
        f"{sentence}; the highest score goes to {top['name']}, with a chance of "
        f"{percent(top['probability'])} and a total loss of {amount(top['conditional_loss'])} "
        "to expect when it occurs."
    )


def _elimination(baseline: pd.DataFrame) -> str | None:
    best = baseline[baseline["elimination_saving"] > 0].nsmallest(3, "elimination_rank")
    savings = [f"{row.name} ({amount(row.elimination_saving)})" for row in best.itertuples()]
    return f"Most would be saved by eliminating {listed(savings)}." if savings else None


def _recommendation(portfolios: pd.DataFrame, ladder: pd.DataFrame) -> str | None:
    if len(portfolios) == 1:
        return None
    pick = portfolios[portfolios["recommended"]].iloc[0]
    if pick["strategies"] == "none":
        within = "" if portfolios["affordable"].all() else " within the budget"
        return f"Fund no strategy: by the chosen method, none{within} is called for."
    before = portfolios["expected_loss"][portfolios["strategies"] == "none"].iloc[0]
    names = names_by_id(pick["strategies"], pick["strategy_names"]).values()
    advice = (
        f"Fund {listed(names)} for {amount(pick['cost'])}: the "
        f"expected loss goes from {amount(before)} to {amount(pick['expected_loss'])}."
    )
    if exceeds(pick["cost"], before - pick["expected_loss"]):
        advice += (
            f" On average that costs {amount(-pick['net_benefit'])} more than it saves, which is "
            "the price of the chosen method's caution."
        )
    if isinstance(late := ladder["after_event"][ladder["recommended"]].iloc[0], str):
        advice += (
            f" But it may be too late for {listed(late.split('; '))}, given what has already "
            "happened."
        )
    return advice


def _tail(tail: pd.DataFrame, bought: bool) -> str | None:
    if tail["portfolio"].nunique() < 2:
        return None
    level = min(tail["confidence"], key=lambda confidence: abs(confidence - 0.95))
    cvar = tail[tail["confidence"] == level].set_index("portfolio")["cvar"]
    after = f", or {amount(cvar['recommended'])} with the recommended strategies" if bought else ""
    estimate = "about " if (tail["status"] == "sampled").any() else ""
    return (
        f"In the worst {percent(1 - level)} of outcomes the loss averages "
        f"{estimate}{amount(cvar['baseline'])}{after}."
    )


def _appetite(scores: pd.DataFrame, bought: bool) -> str | None:
    unacceptable = scores[scores["zone"] == "unacceptable"]
    if unacceptable.empty:
        return None
    before = int((unacceptable["portfolio"] == "baseline").sum())
    left = unacceptable["name"][unacceptable["portfolio"] == "recommended"]
    today = f"Your risk appetite makes {counted(before, 'risk')} unacceptable today"
    if not bought:
        return f"{today}: {listed(left, 4)}."
    return f"{today}; with the recommended strategies, that leaves {listed(left, 4)}."


def _caveat(ladder: pd.DataFrame) -> str | None:
    return {
        "searched": "There were too many portfolios to compare them all; a better one may exist.",
        "sampled": "The recommendation rests on sampled estimates; the tables give their errors.",
    }.get(ladder["status"][ladder["recommended"]].iloc[0])


def topics(results: Tables) -> Iterator[Topic]:
    portfolios, key = results["strategy_portfolios"], ["risk_id"]
    best = portfolios[portfolios["recommended"]]
    baseline = portfolios[portfolios["strategies"] == "none"]
    scores = results["rnelpm_scores"].query("portfolio == 'baseline'")
    yield choice_topic(best, "strategies", "strategy_names", "The choice of strategies")
    yield figure_topic(best, "cost", "The cost of the chosen strategies")
    yield figure_topic(baseline, "expected_loss", "The expected loss without strategies")
    yield figure_topic(best, "expected_loss", "The expected loss with the chosen strategies")
    yield Topic("zone", column_facts(scores, "zone", lambda r: f"The zone of {r.name}", key, str))
    yield Topic("score", column_facts(scores, "rnelpm", lambda r: f"The score of {r.name}", key))
