"""Hugin's NET language."""

import re

from scrm_pipeline.data_contracts.network import FileNode
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.ingest.networks.scanner import Declarations, Scanner
from scrm_pipeline.ingest.networks.validation import in_pairs, to_numbers

_NODE_WORDS = ("node", "decision", "utility", "function", "discrete", "continuous")


def parse(data: bytes, problems: list[Problem]) -> list[FileNode]:
    scanner = Scanner(data, marks="{}(),;|=", comment=r"%[^\n]*|//[^\n]*")
    found = Declarations(problems)
    while scanner.next:
        line = scanner.line
        if scanner.accept("net"):
            _attributes(scanner)
        elif scanner.accept("potential"):
            scanner.expect("(")
            node, parents = scanner.word(), scanner.words_until(")", separators=",|")
            found.add_table(node, line, parents, to_numbers(_attributes(scanner).get("data", [])))
        elif scanner.next in _NODE_WORDS:
            found.nodes.append(_node(scanner))
        else:
            scanner.fail("a node or potential of a plain network (not a class)")
    return found.joined()


def _node(scanner: Scanner) -> FileNode:
    line = scanner.line
    scanner.accept("discrete")
    kind = scanner.word()
    if kind == "continuous":
        scanner.expect("node")
    node, attributes = scanner.word(), _attributes(scanner)
    name, states = " ".join(attributes.get("label", [])), attributes.get("states", [])
    return FileNode(node, name.strip(), "chance" if kind == "node" else kind, states, [], [], line)


def _attributes(scanner: Scanner) -> dict[str, list[str]]:
    """Each attribute's words, with any nesting flattened."""
    attributes = {}
    scanner.expect("{")
    while not scanner.accept("}"):
        name = scanner.word()
        scanner.expect("=")
        attributes[name] = scanner.words_until(";", separators="(),=|")
    return attributes


def write(nodes: list[FileNode]) -> str:
    lines = ["net", "{", "}"]
    for node in nodes:
        # Other readers know no escapes in a label, and take these marks for the file's own.
        label = re.sub(r'["\\%{};]|/(?=[/*])', " ", node.name)
        states = " ".join(f'"{state}"' for state in node.states)
        lines += [f"node {node.id}", "{", f"  states = ({states});", f'  label = "{label}";', "}"]
    for node in nodes:
        given = f" | {' '.join(node.parents)}" if node.parents else ""
        lines += [f"potential ({node.id}{given})", "{", f"  data = {_nested(node)};", "}"]
    return "\n".join(lines) + "\n"


def _nested(node: FileNode) -> str:
    groups = [f"({first!r} {second!r})" for first, second in in_pairs(node.probabilities)]
    while len(groups) > 1:
        groups = [f"({a}\n    {b})" for a, b in zip(groups[::2], groups[1::2], strict=True)]
    return groups[0]
