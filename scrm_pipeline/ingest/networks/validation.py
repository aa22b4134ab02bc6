"""What must hold of a file's nodes, whatever its format."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from scrm_pipeline.data_contracts.network import MOST_TABLE_PARENTS, RISK_NETWORK, FileNode
from scrm_pipeline.data_contracts.problems import Problem

# Files round their numbers, as in 0.333 and 0.666.
_SUM_TOLERANCE = 1.001e-3


def problem_at(line: int | None, message: str, cure: str) -> Problem:
    return Problem(RISK_NETWORK.name, message, cure, row=line)


def to_numbers(words: Iterable[str]) -> list[float]:
    """A word that is no number becomes NaN, which `check_nodes` reports with its node."""
    return [_to_number(word) for word in words]


def _to_number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def is_distribution(first: float, second: float) -> bool:
    return first >= 0 and second >= 0 and abs(first + second - 1) <= _SUM_TOLERANCE


def in_pairs(numbers: list[float]) -> list[tuple[float, float]]:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def normalised(node: FileNode) -> FileNode:
    if node.kind == "decision":
        # Arcs between decisions only put them in order, which a portfolio does not need.
        return replace(node, parents=[], probabilities=[])
    if node.kind == "noisy_max":
        return node
    return replace(
        node, probabilities=[p for pair in in_pairs(node.probabilities) for p in _scaled(pair)]
    )


def _scaled(pair: tuple[float, float]) -> tuple[float, float]:
    total = sum(pair)
    return pair if abs(total - 1) < 1e-15 else (pair[0] / total, pair[1] / total)


def check_nodes(nodes: list[FileNode]) -> list[Problem]:
    if not nodes:
        return [problem_at(None, "The file has no nodes.", "Save the network again.")]
    by_id = {node.id: node for node in reversed(nodes)}
    return [
        problem_at(node.line, f"Node {node.id!r} {fault}.", cure)
        for node in nodes
        for fault, cure in _faults(node, by_id)
    ]


def _faults(node: FileNode, by_id: Mapping[str, FileNode]) -> Iterator[tuple[str, str]]:
    if not node.id.strip():
        yield "has no id", "Give it one."
    elif by_id[node.id] is not node:
        yield "is declared twice", "Delete or rename one of the two."
    elif node.kind == "utility":
        yield "is a utility node", "Delete it: losses go in risk_nodes and costs in strategies."
    elif node.kind not in RISK_NETWORK.column("kind").choices:
        yield f"is of the unsupported kind {node.kind!r}", "Make it a plain two-state chance node."
    elif len(node.states) != 2:
        yield (
            f"has {len(node.states)} states, not two",
            "Merge states, or use several yes/no nodes.",
        )
    elif node.states[0] == node.states[1]:
        yield "has two states of the same name", "Rename one."
    else:
        yield from _parent_faults(node, by_id)


def _parent_faults(node: FileNode, by_id: Mapping[str, FileNode]) -> Iterator[tuple[str, str]]:
    unknown = [parent for parent in node.parents if parent not in by_id]
    if unknown:
        yield f"has the undeclared parent {unknown[0]!r}", "Declare it or remove the arc."
    elif len(set(node.parents)) < len(node.parents):
        yield "lists a parent twice", "List each parent once."
    elif node.kind == "decision":
        if seen := [parent for parent in node.parents if by_id[parent].kind != "decision"]:
            yield (
                f"is a decision taken after seeing {seen[0]!r}",
                "Remove that arc: strategies are chosen before any risk occurs.",
            )
    # A parent without two states is reported itself, and the table's size depends on it.
    elif all(len(by_id[parent].states) == 2 for parent in node.parents):
        yield from _noisy_faults(node) if node.kind == "noisy_max" else _table_faults(node)


def _noisy_faults(node: FileNode) -> Iterator[tuple[str, str]]:
    if not node.probabilities:
        yield (
            "has noisy-MAX strengths or parameters that do not fit its parents",
            "Give a pair of probabilities that sum to 1 for each parent state and for the leak.",
        )


def _table_faults(node: FileNode) -> Iterator[tuple[str, str]]:
    needed = 2 ** (len(node.parents) + 1)
    if len(node.parents) > MOST_TABLE_PARENTS:
        yield f"has over {MOST_TABLE_PARENTS} parents", "Give its causes in risk_links instead."
    elif len(node.probabilities) != needed:
        yield (
            f"has {len(node.probabilities)} probabilities where it needs {needed}",
            "Give two for each combination of its parents' states.",
        )
    elif bad := [pair for pair in in_pairs(node.probabilities) if not is_distribution(*pair)]:
        yield (
            f"has the probabilities {bad[0][0]:g} and {bad[0][1]:g}",
            "Give numbers from 0 to 1 that sum to 1.",
        )
