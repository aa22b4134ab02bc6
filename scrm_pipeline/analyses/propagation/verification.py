"""Recomputes the balances of the result tables, and compares small networks with pgmpy."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.network import RiskNetwork
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.id_sets import split_ids
from scrm_pipeline.maths.runtime import Runtime

# pgmpy needs a query for each pair of risks, so it checks as many of the top scores as this buys.
_MOST_QUERIES = 200
_MOST_RISKS = 50
_MOST_EDGES = 75
_TOLERANCE = 1e-7
_differs = partial(differs, relative=_TOLERANCE, absolute=0.0)
_UNSEEN_CHANCE = 1e-12  # the distribution leaves out outcomes that are lost in rounding


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    network = build_network(tables, settings)
    scores, portfolios = results["rnelpm_scores"], results["strategy_portfolios"]
    named = {
        "baseline": portfolios[portfolios["strategies"] == "none"],
        "recommended": portfolios[portfolios["recommended"]],
    }
    problems = [
        Problem("strategy_portfolios", f"{len(rows)} portfolios are the {name} one.")
        for name, rows in named.items()
        if len(rows) != 1
    ]
    if problems:
        return problems
    for name, rows in named.items():
        own_scores, portfolio = scores[scores["portfolio"] == name], rows.iloc[0]
        if sorted(own_scores["risk_id"]) != sorted(network.risks):
            return [Problem("rnelpm_scores", f"The {name} rows are not one for each risk.")]
        problems += _score_problems(own_scores, settings.of(PropagationSettings).utility_exponent)
        problems += _total_problems(own_scores, portfolio)
        problems += _distribution_problems(name, results, own_scores)
    ladder, baseline = results["strategy_ladder"], scores[scores["portfolio"] == "baseline"]
    return [
        *problems,
        *_portfolio_problems(network, portfolios, settings.of(PropagationSettings).budget),
        *_ladder_problems(ladder, portfolios, settings.of(PropagationSettings).method),
        *_net_benefit_problems(ladder, portfolios),
        *_pgmpy_problems(network, baseline, settings.of(PropagationSettings).evidence),
    ]


def _first(table: str, labels: pd.Series, wrong: Any, fault: str) -> list[Problem]:
    """The first row that is wrong, if any is."""
    return [Problem(table, f"{label}: {fault}.") for label in labels[wrong].head(1)]


def _score_problems(scores: pd.DataFrame, exponent: float) -> Iterator[Problem]:
    report = partial(_first, "rnelpm_scores", scores["portfolio"] + " " + scores["risk_id"])
    chance, rnelpm = scores["probability"], scores["rnelpm"]
    conditional = scores["conditional_loss"].fillna(0)
    below_own = (chance > 0) & (conditional < scores["loss"] * (1 - _TOLERANCE))
    by_rank = np.sort(rnelpm)[::-1].take(scores["rank"] - 1, mode="clip")
    score = chance * conditional**exponent
    yield from report(~chance.between(0, 1), "the probability is not from 0 to 1")
    yield from report(_differs(rnelpm, chance * conditional), "the RNELPM is not its product")
    yield from report(_differs(scores["score"], score), "the score does not fit the utility")
    yield from report(below_own, "the conditional loss is below its own loss")
    yield from report(_differs(rnelpm, by_rank), "the rank is out of order")


def _total_problems(scores: pd.DataFrame, portfolio: pd.Series) -> Iterator[Problem]:
    totals = {"expected_loss": scores["probability"] @ scores["loss"], "rcm": scores["score"].sum()}
    for column, total in totals.items():
        if _differs(portfolio[column], total):
            message = f"{portfolio['strategies']}: {column} is not the {total:g} of its scores."
            yield Problem("strategy_portfolios", message)


def _distribution_problems(name: str, results: Tables, scores: pd.DataFrame) -> Iterator[Problem]:
    curve, tail = results["loss_distribution"], results["loss_tail"]
    curve, tail = curve[curve["portfolio"] == name], tail[tail["portfolio"] == name]
    if curve.empty:
        return
    loss, chance = curve["loss"].to_numpy(), curve["probability"].to_numpy()
    # A step stands for losses above the one before it, so it only bounds a mean.
    step_ends = np.array([np.append(loss[0], loss[:-1]), loss])

    expected_loss, slack = scores["probability"] @ scores["loss"], _TOLERANCE * loss[-1]
    slack += _UNSEEN_CHANCE * scores["loss"].sum()

    def is_mean_excess(value: float, over: float) -> bool:
        low, high = np.maximum(step_ends - over, 0) @ chance
        return bool(low - slack <= value <= high + slack)

    labels = f"{name}, loss " + curve["loss"].astype(str)
    wrong = _differs(chance.cumsum() + curve["exceedance"], 1)
    yield from _first("loss_distribution", labels, wrong, "the chances do not sum to 1")
    if (curve["status"] == "exact").all() and not is_mean_excess(expected_loss, over=0):
        yield Problem("loss_distribution", f"{name}: its mean is not the expected loss.")
    for row in tail.itertuples():
        share, cut = 1 - row.confidence, row.value_at_risk
        is_quantile = chance[loss > cut].sum() - 1e-9 <= share <= chance[loss >= cut].sum() + 1e-9
        if not (is_quantile and is_mean_excess((row.cvar - cut) * share, over=cut)):
            message = f"{name} at {row.confidence:g}: VaR or CVaR does not fit the distribution."
            yield Problem("loss_tail", message)


def _portfolio_problems(
    network: RiskNetwork, portfolios: pd.DataFrame, budget: float | None
) -> Iterator[Problem]:
    report = partial(_first, "strategy_portfolios", portfolios["strategies"])
    cost, loss = portfolios["cost"], portfolios["expected_loss"]
    prices = {strategy.id: strategy.cost for strategy in network.strategies}
    sums = [
        sum(prices.get(strategy, np.nan) for strategy in split_ids(joined))
        for joined in portfolios["strategies"].tolist()
    ]
    mispriced = _differs(cost, sums, absolute=1e-13 * sum(prices.values()))
    beaten = _differs(loss, cost.map(loss.groupby(cost).min().cummin()))
    yield from report(mispriced, "the cost is not the sum of its strategies")
    yield from report(portfolios["pareto_optimal"] & beaten, "it is not Pareto-optimal")
    if budget is not None:
        too_dear = cost > budget * (1 + _TOLERANCE)
        yield from report(portfolios["recommended"] & too_dear, "it is over the budget")


def _ladder_problems(
    ladder: pd.DataFrame, portfolios: pd.DataFrame, method: str
) -> Iterator[Problem]:
    report = partial(_first, "strategy_ladder", ladder["method"] + " " + ladder["strategies"])
    by_id = portfolios.drop_duplicates("strategies").set_index("strategies")
    listed = by_id.reindex(ladder["strategies"]).set_axis(ladder.index)
    in_use = ladder["method"] == method
    is_pick = ladder.index.isin(ladder.index[in_use & listed["affordable"].eq(True)][-1:])
    misplaced = in_use & (is_pick != listed["recommended"])
    yield from report(_differs(ladder["from_budget"], listed["cost"]), "this is not its cost")
    yield from report(misplaced, "the best portfolio within the budget is not the recommended one")


def _net_benefit_problems(ladder: pd.DataFrame, portfolios: pd.DataFrame) -> list[Problem]:
    totals = portfolios["expected_loss"] + portfolios["cost"]
    best = totals.groupby(portfolios["cost"]).min().cummin()
    rungs = ladder[ladder["method"] == "net_benefit"]
    bought = (rungs["expected_loss"] + rungs["from_budget"]).groupby(rungs["from_budget"]).last()
    labels = "net_benefit at a budget of " + best.index.to_series().astype(str)
    wrong = _differs(bought.reindex(best.index, method="ffill"), best)
    return _first("strategy_ladder", labels, wrong, "it is not the best portfolio for its budget")


def _pgmpy_problems(
    network: RiskNetwork, baseline: pd.DataFrame, evidence: Mapping[str, bool]
) -> Iterator[Problem]:
    is_large = len(network.risks) > _MOST_RISKS or len(network.edges) > _MOST_EDGES
    if is_large or (baseline["status"] != "exact").any():
        return
    from scrm_pipeline.analyses.propagation.pgmpy_model import Reference

    reference, labels = Reference(network, evidence), "baseline " + baseline["risk_id"]
    chances = baseline["risk_id"].map(reference.probability)
    wrong = _differs(baseline["probability"], chances, absolute=1e-13)
    yield from _first("rnelpm_scores", labels, wrong, "pgmpy finds another probability")
    top = baseline[chances > 0].nsmallest(_MOST_QUERIES // len(baseline), "rank")
    wrong = _differs(top["conditional_loss"], top["risk_id"].map(reference.conditional_loss))
    fault = "pgmpy finds another conditional loss"
    yield from _first("rnelpm_scores", labels[top.index], wrong, fault)
