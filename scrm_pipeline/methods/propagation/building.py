"""Builds the network from the input tables, and finds what is wrong with it on the way."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches

import networkx as nx
import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.network import FileNode, unpack_nodes
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import Tables, complete_input
from scrm_pipeline.methods.propagation.given import read_table
from scrm_pipeline.methods.propagation.imported import (
    check_strategy_nodes,
    occurred_places,
    read_rule,
)
from scrm_pipeline.methods.propagation.network import Network, NoisyOr, Risk, Strategy, Table
from scrm_pipeline.settings import Settings

MOST_RISKS = 2_000
MOST_LINKS = 10_000
MOST_STRATEGIES = 200


@dataclass(frozen=True)
class _Definition:
    """One risk's probabilities, and where the user gave them."""

    table: str
    row: int
    parents: tuple[str, ...]
    rule: Table | NoisyOr


def check_network(tables: Tables, settings: Settings) -> list[Problem]:
    """All that is wrong with the risks and their probabilities."""
    try:
        build_network(tables, settings)
    except InputError as error:
        return list(error.problems)
    return []


def build_network(tables: Tables, settings: Settings) -> Network:
    """The network without evidence, or an InputError with all its problems."""
    if "risk_nodes" not in tables:
        cure = "Add it, with a risk_id and a loss for each risk of the network."
        raise InputError([Problem("risk_nodes", "The table is missing.", cure)])
    file_nodes = unpack_nodes(input_table(tables, "risk_network"))
    if problems := list(_size_problems(tables, len(file_nodes))):
        raise InputError(problems)
    strategies = tuple(
        Strategy(row.strategy_id, _name(row.name, row.strategy_id), row.cost)
        for row in input_table(tables, "strategies").itertuples()
    )
    listed = _listed_risks(tables, file_nodes, strategies)
    definitions = _definitions(tables, settings, file_nodes, listed, strategies, problems)
    risks = {
        risk: Risk(risk, name, loss, definitions[risk].parents, definitions[risk].rule)
        for risk, (name, loss) in listed.items()
        if risk in definitions
    }
    network = Network(_with_effects(risks, tables, strategies), strategies)
    problems += [*_shared_ids(tables, file_nodes), *_cycles(network, definitions)]
    if problems:
        raise InputError(problems)
    return network


def input_table(tables: Tables, name: str) -> pd.DataFrame:
    return tables[name] if name in tables else complete_input(INPUT_TABLES[name], pd.DataFrame())


def _name(name: object, fallback: str) -> str:
    return name if isinstance(name, str) else fallback


def _size_problems(tables: Tables, file_nodes: int) -> Iterator[Problem]:
    for table, count, most in (
        ("risk_nodes", len(tables["risk_nodes"]), MOST_RISKS),
        ("risk_network", file_nodes, MOST_RISKS),
        ("risk_links", len(tables.get("risk_links", ())), MOST_LINKS),
        ("strategies", len(tables.get("strategies", ())), MOST_STRATEGIES),
    ):
        if count > most:
            cure = "Keep those that matter most, or split the network into projects."
            yield Problem(table, f"It has {count:,} entries, and the limit is {most:,}.", cure)


def _listed_risks(
    tables: Tables, file_nodes: list[FileNode], strategies: tuple[Strategy, ...]
) -> dict[str, tuple[str, float]]:
    """Each risk's name and loss. A node that only the network file has costs nothing itself."""
    labels = {node.id: node.name for node in file_nodes}
    listed = {
        row.risk_id: (_name(row.name, labels.get(row.risk_id, row.risk_id)), row.loss)
        for row in tables["risk_nodes"].itertuples()
    }
    strategy_ids = {strategy.id for strategy in strategies}
    for node in file_nodes:
        if node.kind != "decision" and node.id not in strategy_ids:
            listed.setdefault(node.id, (node.name, 0.0))
    return listed


def _definitions(
    tables: Tables,
    settings: Settings,
    file_nodes: list[FileNode],
    listed: dict[str, tuple[str, float]],
    strategies: tuple[Strategy, ...],
    problems: list[Problem],
) -> dict[str, _Definition]:
    strategy_ids = [strategy.id for strategy in strategies]
    found: dict[str, list[_Definition]] = defaultdict(list)
    occurred = occurred_places(file_nodes, settings.propagation.occurred_states, problems)
    problems += check_strategy_nodes(file_nodes, strategy_ids)
    problems += _stray_states(settings, list(occurred))
    for node in file_nodes:
        if node.kind != "decision":
            rule = read_rule(node, occurred)
            found[node.id].append(_Definition("risk_network", node.line, tuple(node.parents), rule))
    known = dict.fromkeys([*listed, *strategy_ids, *occurred])
    for risk, rows in input_table(tables, "risk_probabilities").groupby("risk_id", sort=False):
        parents, table = read_table(risk, rows, known, problems)
        found[risk].append(_Definition("risk_probabilities", _first_row(rows), parents, table))
    links = dict(iter(input_table(tables, "risk_links").groupby("risk_id", sort=False)))
    for row in tables["risk_nodes"].itertuples():
        if row.risk_id in links:
            found[row.risk_id].append(_noisy_or(links[row.risk_id], row.base_probability))
        elif row.risk_id not in found and not np.isnan(row.base_probability):
            root = Table(np.array(row.base_probability))
            found[row.risk_id].append(_Definition("risk_nodes", row.source_row, (), root))
    problems += _source_problems(tables["risk_nodes"], found, list(occurred))
    return {risk: definitions[0] for risk, definitions in found.items()}


def _first_row(rows: pd.DataFrame) -> int:
    return int(rows["source_row"].iloc[0])


def _noisy_or(links: pd.DataFrame, base: float) -> _Definition:
    strengths = tuple((0.0, strength) for strength in links["strength"])
    rule = NoisyOr(0.0 if np.isnan(base) else base, strengths)
    return _Definition("risk_links", _first_row(links), tuple(links["cause_id"]), rule)


def _stray_states(settings: Settings, file_ids: list[str]) -> Iterator[Problem]:
    for node in settings.propagation.occurred_states:
        if node not in file_ids:
            message = f"occurred_states names {node!r}, which is not a node of a network file."
            yield Problem(
                "risk_network", message, suggestion(node, file_ids) + "Mend or remove it."
            )


def suggestion(wrong: str, known: list[str]) -> str:
    return "".join(f"Did you mean {close!r}? " for close in get_close_matches(wrong, known, n=1))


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
            cure = suggestion(row.risk_id, file_ids) + (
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


def _with_effects(
    risks: dict[str, Risk], tables: Tables, strategies: tuple[Strategy, ...]
) -> dict[str, Risk]:
    effects = input_table(tables, "strategy_effects")
    effects = effects[effects["strategy_id"].isin([strategy.id for strategy in strategies])]
    return risks | {
        risk: replace(
            risks[risk],
            probability_factors=_factors(rows, "probability_factor"),
            loss_factors=_factors(rows, "loss_factor"),
        )
        for risk, rows in effects.groupby("risk_id", sort=False)
        if risk in risks
    }


def _factors(effects: pd.DataFrame, column: str) -> dict[str, float]:
    pairs = zip(effects["strategy_id"], effects[column].fillna(1), strict=True)
    return {strategy: factor for strategy, factor in pairs if factor != 1}


def _shared_ids(tables: Tables, file_nodes: list[FileNode]) -> Iterator[Problem]:
    strategies = set(input_table(tables, "strategies")["strategy_id"])
    strategies.update(node.id for node in file_nodes if node.kind == "decision")
    for row in tables["risk_nodes"].itertuples():
        if row.risk_id in strategies:
            message = f"{row.risk_id} is both a risk and a strategy."
            yield Problem("risk_nodes", message, "Rename one of them.", row.source_row, "risk_id")


def _cycles(network: Network, definitions: dict[str, _Definition]) -> Iterator[Problem]:
    """One cycle from each group of risks that cause each other."""
    for group in nx.strongly_connected_components(network.graph):
        start = min(group)
        if len(group) > 1 or network.graph.has_edge(start, start):
            inside = nx.DiGraph([edge for edge in network.edges if group.issuperset(edge)])
            cycle = [cause for cause, _ in nx.find_cycle(inside, start)]
            source = definitions[cycle[0]]
            yield Problem(
                source.table,
                f"The risks form a cycle: {' -> '.join([*cycle, cycle[0]])}.",
                "Remove one of these links; a risk cannot be among its own causes.",
                source.row,
                {"risk_probabilities": "given", "risk_links": "cause_id"}.get(source.table),
            )
