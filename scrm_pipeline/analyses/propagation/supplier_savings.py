"""How far the expected loss would fall if none of a supplier's risks could occur."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.engine import Engine, score_portfolios
from scrm_pipeline.analyses.propagation.exact import exact_model
from scrm_pipeline.analyses.propagation.network import CaseTable, Flags, Risk, RiskNetwork, Strategy
from scrm_pipeline.analyses.propagation.sampling import affordable_samples
from scrm_pipeline.maths.runtime import Runtime

_SAMPLING_WORK = 2e9
_COPY = CaseTable(np.array([0.0, 1.0]))


def with_supplier_savings(
    scores: pd.DataFrame, nodes: pd.DataFrame, engine: Engine, portfolio: Flags, runtime: Runtime
) -> pd.DataFrame:
    """One portfolio's scores, with each risk's supplier and that supplier's saving."""
    owned = nodes.dropna(subset="supplier_id")
    owners = dict(zip(owned["risk_id"], owned["supplier_id"], strict=True))
    risk_counts = Counter(owners.values())
    behind_evidence = engine.network.leading_to(engine.network.evidence).risks
    # A supplier's only risk has its saving worked out already, unless the evidence bears on it.
    left = {
        risk: supplier
        for risk, supplier in owners.items()
        if risk_counts[supplier] > 1 or risk in behind_evidence
    }
    own = dict(zip(scores["risk_id"], scores["elimination_saving"], strict=True))
    savings = {supplier: own[risk] for risk, supplier in owners.items()}
    if left:
        joint, sampled = _joint_savings(engine, portfolio, left, runtime)
        savings |= joint
        if sampled:  # the network with switches can be too dense, even if the plain one is not
            status = scores["status"].mask(scores["risk_id"].isin(left), "sampled")
            scores = scores.assign(status=status)
    suppliers = [owners.get(risk) for risk in scores["risk_id"]]
    return scores.assign(
        supplier_id=suppliers, supplier_saving=[savings.get(each, np.nan) for each in suppliers]
    )


def _joint_savings(
    engine: Engine, portfolio: Flags, owners: Mapping[str, str], runtime: Runtime
) -> tuple[dict[str, float], bool]:
    """Each supplier's saving, and whether they are sampled."""
    suppliers = list(dict.fromkeys(owners.values()))
    network = _switchable(engine.network, owners, suppliers)
    # Row 0 switches nobody off, and row n + 1 the n-th supplier.
    switches = np.eye(len(suppliers) + 1, len(suppliers), k=-1, dtype=bool)
    chosen = np.hstack([portfolio.repeat(len(switches), axis=0), switches])
    samples = affordable_samples(network, _SAMPLING_WORK / len(chosen), least=5_000)
    exact = exact_model(network) if engine.exact else None
    figures = score_portfolios(Engine(network, engine.settings, exact, samples), chosen, runtime)
    loss = figures["expected_loss"].where(figures["fits_evidence"]).to_numpy()
    savings = loss[0] - loss[1:]
    savings[np.abs(savings) <= 1e-13 * loss[0]] = 0
    return dict(zip(suppliers, savings, strict=True)), bool(figures["sampled"].any())


def _switchable(
    network: RiskNetwork, owners: Mapping[str, str], suppliers: list[str]
) -> RiskNetwork:
    """The network with one more strategy for each supplier, which switches its risks off.

    Each such risk is split in two: the event, and a copy that carries its loss and its effects on
    others. Only the copy is switched off. What led to the evidence follows the event, so that
    switching one cause off never makes the others likelier.
    """
    event = {risk: f"\0event {risk}" for risk in owners}  # no user's id starts like this
    switch = {supplier: f"\0switch {supplier}" for supplier in suppliers}
    behind_evidence = network.leading_to(network.evidence).risks
    risks = {}
    for name, risk in network.risks.items():
        supplier = owners.get(name)
        parents = tuple(
            event[parent]
            if parent in owners and (name in behind_evidence or owners[parent] == supplier)
            else parent
            for parent in risk.parents
        )
        if supplier is None:
            risks[name] = replace(risk, parents=parents)
            continue
        risks[event[name]] = replace(risk, id=event[name], loss=0.0, parents=parents)
        risks[name] = Risk(
            name,
            risk.name,
            risk.loss,
            (event[name],),
            _COPY,
            {switch[supplier]: 0.0},
            risk.loss_factors,
        )
    return RiskNetwork(
        risks,
        (*network.strategies, *(Strategy(each, each, 0.0) for each in switch.values())),
        {event.get(risk, risk): seen for risk, seen in network.evidence.items()},
    )
