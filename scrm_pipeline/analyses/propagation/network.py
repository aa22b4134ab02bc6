"""The risk network: yes/no risks, how each depends on its parents, and the strategies."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from scrm_pipeline.maths.fronts import Flags, Floats

# Whether each risk occurs or strategy is chosen, as arrays that broadcast against each other.
States = Mapping[str, Any]

_GROUP = 8


def _either(one: Floats, other: Floats) -> Floats:
    """The chance of either of two independent events, precise even when both are rare."""
    return one + (1 - one) * other


@dataclass(frozen=True)
class CaseTable:
    """The probability in every case: an axis per parent, with no at 0 and yes at 1."""

    probabilities: Floats

    def probability(self, parents: list[Flags]) -> Floats:
        case: Any = np.zeros((), np.min_scalar_type(self.probabilities.size - 1))
        for parent in parents:
            case = case + case + parent
        return self.probabilities.take(case)

    @property
    def greatest(self) -> float:
        return float(self.probabilities.max())


@dataclass(frozen=True)
class NoisyOr:
    """Parents that each set the risk off independently."""

    base: float
    strengths: tuple[tuple[float, float], ...]  # for each parent: when it is no, when it is yes
    inverted: bool = False  # what the parents set off is the risk's absence

    def probability(self, parents: list[Flags]) -> Floats:
        chance = np.asarray(self.base)
        for start, table in self._groups.items():
            chance = _either(chance, table.probability(parents[start : start + _GROUP]))
        return 1 - chance if self.inverted else chance

    @cached_property
    def _groups(self) -> dict[int, CaseTable]:
        """Looking several parents up at once is much faster than arithmetic on each."""
        groups = {}
        for start in range(0, len(self.strengths), _GROUP):
            table = np.zeros(())
            for strength in self.strengths[start : start + _GROUP]:
                table = _either(table[..., None], np.array(strength))
            groups[start] = CaseTable(table)
        return groups

    @property
    def greatest(self) -> float:
        worst = [np.asarray((yes > no) != self.inverted) for no, yes in self.strengths]
        return float(self.probability(worst))


@dataclass(frozen=True)
class Risk:
    id: str
    name: str
    loss: float
    parents: tuple[str, ...]  # risks and strategies
    rule: CaseTable | NoisyOr
    probability_factors: Mapping[str, float] = field(default_factory=dict)
    loss_factors: Mapping[str, float] = field(default_factory=dict)

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every risk and strategy that its probability depends on."""
        return tuple(dict.fromkeys((*self.parents, *self.probability_factors)))

    def probability(self, states: States, cap: float = 1.0) -> Floats:
        chance = self.rule.probability([states[parent] for parent in self.parents])
        if not self.probability_factors:
            return chance
        return np.minimum(chance * combined_factor(self.probability_factors, states), cap)

    def loss_under(self, states: States) -> Floats:
        return self.loss * combined_factor(self.loss_factors, states)


def combined_factor(factors: Mapping[str, float], states: States) -> Floats:
    product = np.asarray(1.0)
    for strategy, factor in factors.items():
        product = product * np.where(states[strategy], factor, 1.0)
    return product


@dataclass(frozen=True)
class Strategy:
    id: str
    name: str
    cost: float


@dataclass(frozen=True)
class RiskNetwork:
    """A set of portfolios is a matrix `chosen`, with a row each and a column per strategy."""

    risks: Mapping[str, Risk]  # in input order
    strategies: tuple[Strategy, ...] = ()
    evidence: Mapping[str, bool] = field(default_factory=dict)

    def causes(self, risk: Risk) -> list[str]:
        return [parent for parent in risk.parents if parent in self.risks]

    @cached_property
    def edges(self) -> list[tuple[str, str]]:
        return [(cause, risk.id) for risk in self.risks.values() for cause in self.causes(risk)]

    @cached_property
    def causal_order(self) -> list[Risk]:
        """Causes before their effects, and related risks next to each other."""
        import networkx as nx

        graph = nx.DiGraph()
        # Roots first, so that a depth-first walk meets the effects of one cause together.
        graph.add_nodes_from(risk.id for risk in self.risks.values() if not self.causes(risk))
        graph.add_edges_from(self.edges)
        return [self.risks[risk] for risk in nx.dfs_postorder_nodes(graph)][::-1]

    def cycles(self) -> Iterator[list[str]]:
        """Cycles that share no risk, each ending on the risk that it starts with."""
        causes = {risk.id: self.causes(risk) for risk in self.risks.values()}
        while True:
            try:
                TopologicalSorter(causes).prepare()
                return
            except CycleError as error:
                yield error.args[1]
                causes.update((risk, []) for risk in error.args[1])

    @property
    def baseline(self) -> Flags:
        return np.zeros((1, len(self.strategies)), dtype=bool)

    def strategy_states(self, chosen: Flags) -> dict[str, Flags]:
        """One value stands for a strategy on which all portfolios agree, which saves work."""
        return {
            strategy.id: column if column.any() and not column.all() else column[:1]
            for strategy, column in zip(self.strategies, chosen.T, strict=True)
        }

    def losses(self, chosen: Flags) -> Floats:
        """A row per risk and a column per portfolio."""
        states = self.strategy_states(chosen)
        losses = np.empty((len(self.risks), len(chosen)))
        for row, risk in zip(losses, self.risks.values(), strict=True):
            row[:] = risk.loss_under(states)
        return losses

    def leading_to(self, risk_ids: Iterable[str]) -> "RiskNetwork":
        """These risks and their causes, direct or not: nothing else bears on their chances."""
        needed = set(risk_ids)
        for risk in reversed(self.causal_order):
            if risk.id in needed:
                needed.update(self.causes(risk))
        return replace(
            self,
            risks={risk.id: risk for risk in self.risks.values() if risk.id in needed},
            evidence={risk: seen for risk, seen in self.evidence.items() if risk in needed},
        )

    def without_strategies(self) -> "RiskNetwork":
        risks = {risk.id: self.untreated(risk) for risk in self.risks.values()}
        return replace(self, risks=risks, strategies=())

    def untreated(self, risk: Risk) -> Risk:
        """The risk with the probabilities that it has when no strategy is chosen."""
        kept = [parent in self.risks for parent in risk.parents]
        rule = risk.rule
        if isinstance(rule, CaseTable):
            rule = CaseTable(rule.probabilities[tuple(slice(None) if keep else 0 for keep in kept)])
        else:
            base, strengths = rule.base, []
            for keep, strength in zip(kept, rule.strengths, strict=True):
                if keep:
                    strengths.append(strength)
                else:
                    base += (1 - base) * strength[0]
            rule = NoisyOr(base, tuple(strengths), rule.inverted)
        return Risk(risk.id, risk.name, risk.loss, tuple(self.causes(risk)), rule)


def all_cases(count: int) -> list[Flags]:
    """States of `count` variables that broadcast to every combination, an axis each."""
    return [axis.astype(bool) for axis in np.indices((2,) * count, sparse=True)]
