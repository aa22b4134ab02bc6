"""Recomputes the balances of the result tables, and compares small networks with pgmpy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.propagation.building import build_network
from scrm_pipeline.methods.propagation.network import Network
from scrm_pipeline.settings import Settings
from scrm_pipeline.settings.propagation import PropagationSettings

# pgmpy needs a query for each pair of risks, so it checks as many of the top scores as this buys.
_MOST_QUERIES = 200
_SMALL_NETWORK_RISKS = 50
_SMALL_NETWORK_EDGES = 75
_TOLERANCE = 1e-7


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
        problems += _score_problems(own_scores, portfolio, settings.propagation)
        problems += _distribution_problems(name, results, portfolio["expected_loss"])
    problems += _portfolio_problems(network, portfolios, settings.propagation)
    problems += _ladder_problems(results["strategy_ladder"], portfolios, settings.propagation)
    problems += _pgmpy_problems(network, scores[scores["portfolio"] == "baseline"], settings)
    return problems


def _differs(found: object, expected: object, scale: float = 0.0) -> np.ndarray:
    return ~np.isclose(
        np.asarray(found, float), np.asarray(expected, float), _TOLERANCE, _TOLERANCE * scale
    )


def _report(table: str, labels: pd.Series, faults: dict[str, np.ndarray]) -> Iterator[Problem]:
    """The first row with each fault."""
    for fault, wrong in faults.items():
        if wrong.any():
            yield Problem(table, f"{labels[wrong].iloc[0]}: {fault}.")


def _score_problems(
    scores: pd.DataFrame, portfolio: pd.Series, settings: PropagationSettings
) -> Iterator[Problem]:
    chance, conditional = scores["probability"], scores["conditional_loss"].fillna(0)
    yield from _report(
        "rnelpm_scores",
        scores["portfolio"] + " " + scores["risk_id"],
        {
            "the probability is not from 0 to 1": ~chance.between(0, 1),
            "rnelpm is not probability x conditional_loss": _differs(
                scores["rnelpm"], chance * conditional
            ),
            "the score does not follow from the utility": _differs(
                scores["score"], chance * conditional**settings.utility_exponent
            ),
            "the conditional loss is below its own loss": (chance > 0)
            & (conditional < scores["loss"] * (1 - _TOLERANCE)),
            "the rank is out of order": _differs(
                scores["rnelpm"],
                np.sort(scores["rnelpm"])[::-1].take(scores["rank"] - 1, mode="clip"),
            ),
        },
    )
    for column, total in (
        ("expected_loss", chance @ scores["loss"]),
        ("rcm", scores["score"].sum()),
    ):
        if _differs(portfolio[column], total):
            message = f"{portfolio['strategies']}: {column} is not the {total:g} of its scores."
            yield Problem("strategy_portfolios", message)


def _distribution_problems(name: str, results: Tables, expected_loss: float) -> Iterator[Problem]:
    curve, tail = (
        results[table][results[table]["portfolio"] == name]
        for table in ("loss_distribution", "loss_tail")
    )
    if curve.empty:
        return
    loss, chance = curve["loss"].to_numpy(), curve["probability"].to_numpy()
    # A step stands for losses above the one before it, so it bounds each mean from both sides.
    floor, slack = np.append(loss[0], loss[:-1]), _TOLERANCE * loss[-1]
    yield from _report(
        "loss_distribution",
        f"{name}, loss " + curve["loss"].astype(str),
        {
            "the probabilities and the exceedance do not sum to 1": _differs(
                chance.cumsum() + curve["exceedance"], 1
            )
        },
    )
    is_exact = (curve["status"] == "exact").all()
    if is_exact and not chance @ floor - slack <= expected_loss <= chance @ loss + slack:
        yield Problem("loss_distribution", f"{name}: its mean is not the expected loss.")
    for row in tail.itertuples():
        share = 1 - row.confidence
        beyond, from_here = (
            chance[loss > row.value_at_risk].sum(),
            chance[loss >= row.value_at_risk].sum(),
        )
        low, high = (
            row.value_at_risk + chance @ np.maximum(ends - row.value_at_risk, 0) / share
            for ends in (floor, loss)
        )
        if not (
            beyond - 1e-9 <= share <= from_here + 1e-9 and low - slack <= row.cvar <= high + slack
        ):
            message = f"{name} at {row.confidence:g}: VaR or CVaR does not fit the distribution."
            yield Problem("loss_tail", message)


def _portfolio_problems(
    network: Network, portfolios: pd.DataFrame, settings: PropagationSettings
) -> Iterator[Problem]:
    prices = {strategy.id: strategy.cost for strategy in network.strategies} | {"none": 0.0}
    costs = [
        sum(prices.get(each, np.nan) for each in ids.split("+"))
        for ids in portfolios["strategies"].tolist()
    ]
    cost, loss = portfolios["cost"], portfolios["expected_loss"]
    least_for_no_more = cost.map(loss.groupby(cost).min().cummin())
    budget = np.inf if settings.budget is None else settings.budget * (1 + _TOLERANCE)
    yield from _report(
        "strategy_portfolios",
        portfolios["strategies"],
        {
            "the cost is not the sum of its strategies": _differs(
                cost, costs, 1e-6 * sum(prices.values())
            ),
            "it is marked Pareto-optimal but is beaten": portfolios["pareto_optimal"]
            & _differs(loss, least_for_no_more),
            "it is recommended but over the budget": portfolios["recommended"] & (cost > budget),
        },
    )


def _ladder_problems(
    ladder: pd.DataFrame, portfolios: pd.DataFrame, settings: PropagationSettings
) -> Iterator[Problem]:
    listed = (
        portfolios.drop_duplicates("strategies")
        .set_index("strategies")
        .reindex(ladder["strategies"])
    )
    in_use = ladder["method"] == settings.method
    pick = ladder[in_use & listed["affordable"].eq(True).to_numpy()].tail(1)
    yield from _report(
        "strategy_ladder",
        ladder["method"] + " " + ladder["strategies"],
        {
            "from_budget is not its cost": _differs(ladder["from_budget"], listed["cost"]),
            "the last affordable rung is not the recommended portfolio": in_use
            & (ladder.index.isin(pick.index) != listed["recommended"].to_numpy()),
        },
    )
    totals = (portfolios["expected_loss"] + portfolios["cost"]).groupby(portfolios["cost"]).min()
    rungs = ladder[ladder["method"] == "net_benefit"].drop_duplicates("from_budget", keep="last")
    bought = (
        (rungs["expected_loss"] + rungs["from_budget"]).set_axis(rungs["from_budget"]).sort_index()
    )
    yield from _report(
        "strategy_ladder",
        "net_benefit at a budget of " + totals.index.to_series().astype(str),
        {
            "the rung is not the best buy": _differs(
                bought.reindex(totals.index, method="ffill"), totals.cummin()
            )
        },
    )


def _pgmpy_problems(
    network: Network, baseline: pd.DataFrame, settings: Settings
) -> Iterator[Problem]:
    is_small = (
        len(network.risks) <= _SMALL_NETWORK_RISKS and len(network.edges) <= _SMALL_NETWORK_EDGES
    )
    if not is_small or (baseline["status"] != "exact").any():
        return
    from scrm_pipeline.methods.propagation.pgmpy_model import Reference

    reference = Reference(network, settings.propagation.evidence)
    chances = baseline["risk_id"].map(reference.probability)
    labels = "baseline " + baseline["risk_id"]
    wrong = _differs(baseline["probability"], chances, 1e-6)
    yield from _report("rnelpm_scores", labels, {"pgmpy finds another probability": wrong})
    top = baseline[chances > 0].nsmallest(_MOST_QUERIES // len(baseline), "rank")
    wrong = _differs(top["conditional_loss"], top["risk_id"].map(reference.conditional_loss))
    yield from _report(
        "rnelpm_scores", labels[top.index], {"pgmpy finds another conditional loss": wrong}
    )
