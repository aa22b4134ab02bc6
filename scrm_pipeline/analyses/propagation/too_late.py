"""Strategies that act on what has already happened, and so may come too late."""

from collections.abc import Iterator, Mapping

import numpy as np

from scrm_pipeline.analyses.propagation.ladders import best_buy, ladder
from scrm_pipeline.analyses.propagation.network import RiskNetwork
from scrm_pipeline.analyses.propagation.strategy_tables import PortfolioChoice
from scrm_pipeline.wording import amount, listed


def acting_after_event(network: RiskNetwork, evidence: Mapping[str, bool]) -> dict[str, str]:
    """By strategy id, a risk that it acts on and that has happened or follows from one that has."""
    strategies = {strategy.id for strategy in network.strategies}
    under_way: set[str] = set()
    targets: dict[str, str] = {}
    for risk in network.causal_order:
        if evidence.get(risk.id, not under_way.isdisjoint(risk.parents)):
            under_way.add(risk.id)
            for strategy in strategies.intersection((*risk.inputs, *risk.loss_factors)):
                targets.setdefault(strategy, risk.name)
    return targets


def too_late_warnings(network: RiskNetwork, choice: PortfolioChoice) -> Iterator[str]:
    targets, strategies = choice.after_event, network.strategies
    if not targets:
        return
    events = [network.risks[risk].name for risk, seen in network.evidence.items() if seen]
    acting = [f"{each.name} (on {targets[each.id]})" for each in strategies if each.id in targets]
    warning = (
        f"{listed(events, 4)} {'has' if len(events) == 1 else 'have'} already happened. These "
        f"strategies act on that, or on what it sets off: {listed(acting)}. Remove any that can no "
        "longer be in place in time."
    )
    late = choice.found.chosen @ np.array([each.id in targets for each in strategies])
    if late[choice.recommended]:
        figures, settings = choice.found.figures[~late], choice.settings
        rungs = ladder(settings.method, figures, settings)
        best = best_buy(rungs, figures["cost"].to_numpy(), settings)
        names = [strategies[n].name for n in np.flatnonzero(choice.found.chosen[~late][best])]
        cost, loss = figures[["cost", "expected_loss"]].iloc[best]
        advice = f"fund {listed(names)} for {amount(cost)}" if names else "fund nothing"
        warning += f" Without them all, {advice}, and expect a loss of {amount(loss)}."
    yield warning
