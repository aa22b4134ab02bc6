"""What has already happened, and how that sits with the strategies."""

from collections.abc import Mapping
from dataclasses import replace

from scrm_pipeline.analyses.propagation.exact import exact_model
from scrm_pipeline.analyses.propagation.network import RiskNetwork
from scrm_pipeline.analyses.propagation.rows import file_nodes_of, rows_of
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import suggestion

_MOST_CELLS_IN_A_CHECK = 2**22


def observed(network: RiskNetwork, evidence: Mapping[str, bool]) -> RiskNetwork:
    """No strategy can change an observed risk without causes, so none is let rule it out."""
    risks = dict(network.risks)
    for risk in map(network.risks.__getitem__, evidence):
        if not network.causes(risk):
            risks[risk.id] = replace(network.untreated(risk), loss_factors=risk.loss_factors)
    return replace(network, risks=risks, evidence=evidence)


def unknown_evidence(tables: Tables, evidence: Mapping[str, bool]) -> list[Problem]:
    risks = {row.risk_id for row in rows_of(tables, "risk_nodes")}
    risks.update(node.id for node in file_nodes_of(tables))
    risks.difference_update(row.strategy_id for row in rows_of(tables, "strategies"))
    return [
        Problem(
            "risk_nodes",
            f"The evidence setting names {risk!r}, which is not a risk.",
            suggestion(risk, risks, repr, "Did you mean {}? ") + "Mend or remove it in scrm.toml.",
        )
        for risk in evidence
        if risk not in risks
    ]


def check_evidence(network: RiskNetwork, evidence: Mapping[str, bool]) -> list[Problem]:
    if not evidence:
        return []
    relevant = observed(network, evidence).leading_to(evidence).without_strategies()
    model = exact_model(relevant)
    if model is None or model.plan.cells > _MOST_CELLS_IN_A_CHECK:
        return []  # the analysis finds out
    return [] if model.scores(relevant.baseline).fits_evidence[0] else [impossible(evidence)]


def impossible(evidence: Mapping[str, bool], sampled: bool = False) -> Problem:
    facts = listed(f"{risk} = {str(seen).lower()}" for risk, seen in evidence.items())
    verdict = "impossible, or too rare to sample" if sampled else "impossible"
    return Problem(
        "risk_nodes",
        f"By the network's probabilities, the evidence ({facts}) is {verdict}.",
        "Mend the evidence setting, or the probabilities that rule it out.",
    )


def strategies_behind_evidence(network: RiskNetwork) -> list[str]:
    """Names of the strategies that act on an observed risk or its causes."""
    behind = network.leading_to(network.evidence).risks.values()
    acting = {source for risk in behind for source in risk.inputs}
    return [strategy.name for strategy in network.strategies if strategy.id in acting]
