"""The baseline network as a pgmpy model. Slow to import, so import it where it is needed."""

import warnings
from collections.abc import Mapping

import numpy as np

from scrm_pipeline.analyses.propagation.export import full_table
from scrm_pipeline.analyses.propagation.narrowing import narrowed
from scrm_pipeline.analyses.propagation.network import Risk, RiskNetwork

with warnings.catch_warnings():
    # pgmpy warns about its own deprecated modules while it imports them.
    warnings.simplefilter("ignore")
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

_MOST_PARENTS = 6


def _model(network: RiskNetwork) -> DiscreteBayesianNetwork:
    """pgmpy confirms that it is acyclic and that every table is a distribution."""
    narrow = narrowed(network.without_strategies(), lambda risk: len(risk.parents) > _MOST_PARENTS)
    model = DiscreteBayesianNetwork(narrow.edges)
    model.add_nodes_from(narrow.risks)
    model.add_cpds(*map(_conditional_table, narrow.risks.values()))
    model.check_model()
    return model


def _conditional_table(risk: Risk) -> TabularCPD:
    chance = full_table(risk).ravel()
    parents = list(risk.parents)
    return TabularCPD(risk.id, 2, np.stack([1 - chance, chance]), parents, [2] * len(parents))


class Reference:
    """Baseline figures by pgmpy's own inference, a query at a time."""

    def __init__(self, network: RiskNetwork, evidence: Mapping[str, bool]) -> None:
        self._network = network
        self._evidence = {risk: int(occurred) for risk, occurred in evidence.items()}
        self._inference = VariableElimination(_model(network))

    def probability(self, risk: str, given: str | None = None) -> float:
        evidence = dict(self._evidence)
        if given is not None:
            evidence[given] = 1
        if risk in evidence:
            return evidence[risk]
        return float(self._inference.query([risk], evidence, show_progress=False).values[1])

    def conditional_loss(self, given: str) -> float:
        risks = self._network.risks.values()
        return sum(risk.loss * self.probability(risk.id, given) for risk in risks if risk.loss)
