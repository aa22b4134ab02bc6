"""Reads the nodes of a network file as yes/no risks and strategies."""

import json
from collections.abc import Collection, Mapping

import numpy as np

from scrm_pipeline.analyses.propagation.given import yes_or_no
from scrm_pipeline.analyses.propagation.network import CaseTable, NoisyOr
from scrm_pipeline.data_contracts.network import FileNode
from scrm_pipeline.data_contracts.problems import Problem


def occurred_places(
    nodes: list[FileNode], named: Mapping[str, str], problems: list[Problem]
) -> dict[str, int]:
    """For each node, which of its two states means that it happened."""
    places = {}
    for node in nodes:
        meanings = [yes_or_no(state) for state in node.states]
        states = " and ".join(map(repr, node.states))
        if named.get(node.id) in node.states:
            places[node.id] = node.states.index(named[node.id])
        elif node.id not in named and set(meanings) == {True, False}:
            places[node.id] = meanings.index(True)
        else:
            fault = (
                f"occurred_states names {named[node.id]!r}, which is neither"
                if node.id in named
                else "it is not clear which means that it happened"
            )
            key = json.dumps(node.id, ensure_ascii=False)
            cure = f'Name that state under [propagation.occurred_states], as {key} = "<state>".'
            problems.append(_problem(node, f"has the states {states}, and {fault}.", cure))
            places[node.id] = 0  # only so that the other checks can go on
    return places


def check_strategy_nodes(nodes: list[FileNode], strategies: Collection[str]) -> list[Problem]:
    """A strategy is a decision node or, as BIF has none, a chance node without parents."""
    problems = []
    for node in nodes:
        if node.kind == "decision" and node.id not in strategies:
            cure = "Add it to the strategies table with its cost."
            problems.append(_problem(node, "is a decision without a cost.", cure))
        elif node.id in strategies and node.parents:
            cure = "Remove its parents, or give the strategy another id."
            problems.append(_problem(node, "is a strategy, but has parents.", cure))
    return problems


def _problem(node: FileNode, fault: str, cure: str) -> Problem:
    return Problem("risk_network", f"Node {node.id!r} {fault}", cure, row=node.line)


def read_rule(node: FileNode, occurred: Mapping[str, int]) -> CaseTable | NoisyOr:
    numbers = node.probabilities
    if node.kind == "noisy_max":
        strengths = tuple(
            (numbers[2 * place + 1 - occurred[parent]], numbers[2 * place + occurred[parent]])
            for place, parent in enumerate(node.parents)
        )
        return NoisyOr(numbers[-1], strengths, inverted=occurred[node.id] == 1)
    table = np.reshape(numbers, (2,) * (len(node.parents) + 1))[..., occurred[node.id]]
    yes_first = [axis for axis, parent in enumerate(node.parents) if occurred[parent] == 0]
    return CaseTable(np.array(np.flip(table, tuple(yes_first))))
