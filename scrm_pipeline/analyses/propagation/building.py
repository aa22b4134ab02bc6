"""Builds the network from the input tables, and finds what is wrong with it on the way."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.given import read_table
from scrm_pipeline.analyses.propagation.imported import (
    check_strategy_nodes,
    occurred_places,
    read_rule,
)
from scrm_pipeline.analyses.propagation.network import (
    CaseTable,
    NoisyOr,
    Risk,
    RiskNetwork,
    Strategy,
)
from scrm_pipeline.analyses.propagation.rows import (
    Row,
    file_nodes_of,
    rows_by_risk,
    rows_of,
)
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.data_contracts.network import MOST_TABLE_CASES, FileNode
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording.names import suggestion

_MOST_RISKS = 2_000
_MOST_LINKS = 10_000
_MOST_STRATEGIES = 200


@dataclass(frozen=True)
class _Definition:
    """One risk's probabilities, and where the user gave them."""

    table: str
    row: int
    parents: tuple[str, ...]
    rule: CaseTable | NoisyOr


def check_network(tables: Tables, settings: Settings) -> list[Problem]:
    """All that is wrong with the risks and their probabilities."""
    try:
        build_network(tables, settings)
    except InputError as error:
        return list(error.problems)
    return []


def build_network(tables: Tables, settings: Settings) -> RiskNetwork:
    """The network without evidence, or an InputError with all its problems."""
    if "risk_nodes" not in tables:
        cure = "Add it, with a risk_id and a loss for each risk of the network."
        raise InputError([Problem("risk_nodes", "The table is missing.", cure)])
    file_nodes = file_nodes_of(tables)
    if problems := list(_size_problems(tables, len(file_nodes))):
        raise InputError(problems)
    strategies = tuple(
        Strategy(row.strategy_id, _name(row.name, row.strategy_id), row.cost)
        for row in rows_of(tables, "strategies")
    )
    strategy_ids = dict.fromkeys(strategy.id for strategy in strategies)
    listed = _listed_risks(tables, file_nodes, strategy_ids)
    definitions = _definitions(tables, settings, file_nodes, strategy_ids, problems)
    effects = rows_by_risk(tables, "strategy_effects")
    risks = {
        risk: Risk(
            risk,
            name,
            loss,
            definitions[risk].parents,
            definitions[risk].rule,
            _factors(effects.get(risk, []), "probability_factor", strategy_ids),
            _factors(effects.get(risk, []), "loss_factor", strategy_ids),
        )
        for risk, (name, loss) in listed.items()
        if risk in definitions
    }
    network = RiskNetwork(risks, strategies)
    problems += [*_shared_ids(tables, file_nodes), *_cycles(network, definitions)]
    if problems:
        raise InputError(problems)
    return network


def _name(name: object, fallback: str) -> str:
    return name if isinstance(name, str) else fallback


def _size_problems(tables: Tables, file_nodes: int) -> Iterator[Problem]:
    for table, count, most in (
        ("risk_nodes", len(tables["risk_nodes"]), _MOST_RISKS),
        ("risk_network", file_nodes, _MOST_RISKS),
        ("risk_links", len(tables.get("risk_links", ())), _MOST_LINKS),
        ("strategies", len(tables.get("strategies", ())), _MOST_STRATEGIES),
    ):
        if count > most:
            cure = "Keep those that matter most, or split the network into projects."
            yield Problem(table, f"It has {count:,} entries, and the limit is {most:,}.", cure)


def _listed_risks(
    tables: Tables, file_nodes: list[FileNode], strategy_ids: Collection[str]
) -> dict[str, tuple[str, float]]:
    """Each risk's name and loss. A node that only the network file has costs nothing itself."""
    labels = {node.id: node.name for node in file_nodes}
    listed = {
        row.risk_id: (_name(row.name, labels.get(row.risk_id, row.risk_id)), row.loss)
        for row in tables["risk_nodes"].itertuples()
    }
    for node in file_nodes:
        if node.kind != "decision" and node.id not in strategy_ids:
            listed.setdefault(node.id, (node.name, 0.0))
    return listed


def _definitions(
    tables: Tables,
    settings: Settings,
    file_nodes: list[FileNode],
    strategy_ids: Collection[str],
    problems: list[Problem],
) -> dict[str, _Definition]:
    found: dict[str, list[_Definition]] = defaultdict(list)
    occurred = occurred_places(
        file_nodes, settings.of(PropagationSettings).occurred_states, problems
    )
    problems += check_strategy_nodes(file_nodes, strategy_ids)
    problems += _stray_states(settings, list(occurred))
    for node in file_nodes:
        if node.kind != "decision":
            rule = read_rule(node, occurred)
            found[node.id].append(_Definition("risk_network", node.line, tuple(node.parents), rule))
    known = dict.fromkeys([*tables["risk_nodes"]["risk_id"], *strategy_ids, *occurred])
    for risk, definition in _given_tables(tables, known, problems):
        found[risk].append(definition)
    links = rows_by_risk(tables, "risk_links")
    for row in tables["risk_nodes"].itertuples():
        if row.risk_id in links:
            found[row.risk_id].append(_noisy_or(links[row.risk_id], row.base_probability))
        elif row.risk_id not in found and not np.isnan(row.base_probability):
            root = CaseTable(np.array(row.base_probability))
            found[row.risk_id].append(_Definition("risk_nodes", row.source_row, (), root))
    problems += _source_problems(tables["risk_nodes"], found, list(occurred))
    return {risk: definitions[0] for risk, definitions in found.items()}


def _given_tables(
    tables: Tables, known: Collection[str], problems: list[Problem]
) -> Iterator[tuple[str, _Definition]]:
    cases = 0
    for risk, rows in rows_by_risk(tables, "risk_probabilities").items():
        parents, table = read_table(risk, rows, known, problems)
        cases += table.probabilities.size
        if cases > MOST_TABLE_CASES:
            message = f"With {risk}, the rows stand for over {MOST_TABLE_CASES:,} cases."
            cure = "Give the risks with the most causes in risk_links."
            raise InputError(
                [
                    *problems,
                    Problem("risk_probabilities", message, cure, rows[0].source_row, "given"),
                ]
            )
        yield risk, _Definition("risk_probabilities", rows[0].source_row, parents, table)


def _noisy_or(links: list[Row], base: float) -> _Definition:
    rule = NoisyOr(0.0 if np.isnan(base) else base, tuple((0.0, link.strength) for link in links))
    return _Definition(
        "risk_links", links[0].source_row, tuple(link.cause_id for link in links), rule
    )


def _stray_states(settings: Settings, file_ids: list[str]) -> Iterator[Problem]:
    for node in settings.of(PropagationSettings).occurred_states:
        if node not in file_ids:
            message = f"occurred_states names {node!r}, which is not a node of a network file."
            yield Problem(
                "risk_network",
                message,
                suggestion(node, file_ids, repr, "Did you mean {}? ") + "Mend or remove it.",
            )


def _source_problems(
    nodes: pd.DataFrame, found: dict[str, list[_Definition]], file_ids: list[str]
) -> Iterator[Problem]:
    """Each risk needs its probabilities from exactly one place."""
    for risk, (first, *others) in found.items():
        for other in others:
            message = f"{risk} already has its probabilities in {first.table}."
            yield Problem(other.table, message, "Keep one of the two.", other.row, "risk_id")
    for row in nodes.itertuples():
        if row.risk_id not in found:
            message = f"{row.risk_id} has no probability."
            cure = suggestion(row.risk_id, file_ids, repr, "Did you mean {}? ") + (
                "Give it a base_probability, rows in risk_probabilities, or a node in risk_network."
            )
        elif abs(_base(found[row.risk_id][0]) - row.base_probability) > 1e-9:
            source = found[row.risk_id][0]
            message = f"{source.table} gives {row.risk_id} a base probability of {_base(source):g}."
            cure = "Empty this cell, or make the two agree."
        else:
            continue
        yield Problem("risk_nodes", message, cure, row.source_row, "base_probability")


def _base(definition: _Definition) -> float:
    return float(definition.rule.probability([np.array(False)] * len(definition.parents)))


def _factors(effects: list[Row], column: str, strategy_ids: Collection[str]) -> dict[str, float]:
    """Those that change anything. An unknown strategy is for the table's contract to report."""
    factors = {row.strategy_id: getattr(row, column) for row in effects}
    return {
        strategy: factor
        for strategy, factor in factors.items()
        if strategy in strategy_ids and factor != 1 and not np.isnan(factor)
    }


def _shared_ids(tables: Tables, file_nodes: list[FileNode]) -> Iterator[Problem]:
    strategies = {row.strategy_id for row in rows_of(tables, "strategies")}
    strategies.update(node.id for node in file_nodes if node.kind == "decision")
    for row in tables["risk_nodes"].itertuples():
        if row.risk_id in strategies:
            message = f"{row.risk_id} is both a risk and a strategy."
            yield Problem("risk_nodes", message, "Rename one of them.", row.source_row, "risk_id")


def _cycles(network: RiskNetwork, definitions: dict[str, _Definition]) -> Iterator[Problem]:
    for cycle in network.cycles():
        source = definitions[cycle[0]]
        yield Problem(
            source.table,
            f"The risks form a cycle: {' -> '.join(cycle)}.",
            "Remove one of these links; a risk cannot be among its own causes.",
            source.row,
            {"risk_probabilities": "given", "risk_links": "cause_id"}.get(source.table),
        )
