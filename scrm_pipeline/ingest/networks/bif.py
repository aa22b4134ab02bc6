"""The Bayesian Interchange Format."""

from dataclasses import dataclass, field
from itertools import product

from scrm_pipeline.data_contracts.network import MOST_TABLE_CASES, MOST_TABLE_PARENTS, FileNode
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.ingest.networks.scanner import Declarations, Scanner
from scrm_pipeline.ingest.networks.validation import in_pairs, problem_at, to_numbers


@dataclass
class _Block:
    """A probability block as written; its rows name states that may be declared later."""

    node: str
    line: int
    parents: list[str]
    tables: list[list[float]] = field(default_factory=list)
    defaults: list[list[float]] = field(default_factory=list)
    rows: list[tuple[tuple[str, ...], list[float]]] = field(default_factory=list)


def parse(data: bytes, problems: list[Problem]) -> list[FileNode]:
    scanner = Scanner(data, marks="{}()[],;|", comment=r"//[^\n]*|/\*.*?\*/")
    found = Declarations(problems)
    blocks = []
    while scanner.next:
        if scanner.accept("variable"):
            found.nodes.append(_variable(scanner))
        elif scanner.accept("probability"):
            blocks.append(_probability(scanner))
        elif scanner.accept("network"):
            scanner.words_until("{")
            while not scanner.accept("}"):
                _property(scanner)
        else:
            scanner.fail("'variable' or 'probability'")
    _limit_size(blocks)
    states = {node.id: node.states for node in found.nodes}
    for block in blocks:
        found.add_table(block.node, block.line, block.parents, _numbers(block, states, problems))
    return found.joined()


def _limit_size(blocks: list[_Block]) -> None:
    """A default row lets a short file stand for huge tables."""
    if sum(2 ** min(len(block.parents), MOST_TABLE_PARENTS) for block in blocks) > MOST_TABLE_CASES:
        widest = max(blocks, key=lambda block: len(block.parents))
        message = f"The tables have over {MOST_TABLE_CASES:,} cases; {widest.node!r} has the most."
        raise InputError([problem_at(widest.line, message, "Give such causes in risk_links.")])


def _property(scanner: Scanner) -> None:
    if scanner.next != "property":
        scanner.fail("'property' or '}'")
    scanner.skip_statement()


def _variable(scanner: Scanner) -> FileNode:
    line, node = scanner.line, scanner.word()
    kind, states = "chance", []
    scanner.expect("{")
    while not scanner.accept("}"):
        if not scanner.accept("type"):
            _property(scanner)
        elif scanner.accept("discrete"):
            scanner.words_until("]", separators="[")
            scanner.expect("{")
            states = scanner.words_until("}")
            scanner.expect(";")
        else:
            kind = scanner.next
            scanner.skip_statement()
    return FileNode(node, "", kind, states, [], [], line)


def _probability(scanner: Scanner) -> _Block:
    line = scanner.line
    scanner.expect("(")
    block = _Block(scanner.word(), line, scanner.words_until(")", separators=",|"))
    scanner.expect("{")
    while not scanner.accept("}"):
        if scanner.accept("("):
            given = tuple(scanner.words_until(")"))
            block.rows.append((given, to_numbers(scanner.words_until(";"))))
        elif scanner.accept("table"):
            block.tables.append(to_numbers(scanner.words_until(";")))
        elif scanner.accept("default"):
            block.defaults.append(to_numbers(scanner.words_until(";")))
        else:
            _property(scanner)
    return block


def _numbers(block: _Block, states: dict[str, list[str]], problems: list[Problem]) -> list[float]:
    family = [states.get(node, []) for node in (block.node, *block.parents)]
    if len(block.parents) > MOST_TABLE_PARENTS or any(len(names) != 2 for names in family):
        return []  # check_nodes says why
    cases = list(product(*family[1:]))
    if fault := _fault(block, cases):
        cure = "Give each combination of its parents' states one row of two numbers."
        problems.append(problem_at(block.line, f"Node {block.node!r} {fault}.", cure))
        return [0.5] * 2 * len(cases)  # so that the table is not reported a second time
    if block.tables:
        # A flat table lists every case of the first state, then every case of the second.
        (flat,) = block.tables
        return [number for case in range(len(cases)) for number in flat[case :: len(cases)]]
    rows = dict(block.rows)
    return [number for case in cases for number in rows.get(case) or block.defaults[0]]


def _fault(block: _Block, cases: list[tuple[str, ...]]) -> str | None:
    if len(block.tables) + bool(block.rows) > 1 or len(block.defaults) > 1:
        return "has its probabilities twice"
    if block.tables:
        return None if len(block.tables[0]) == 2 * len(cases) else "has a table of the wrong size"
    if any(len(numbers) != 2 for numbers in (*block.defaults, *dict(block.rows).values())):
        return "has a row without exactly two numbers"
    unmet = dict.fromkeys(cases)
    for given, _ in block.rows:
        if given not in unmet:
            return f"has a repeated or unknown row ({', '.join(given)})"
        del unmet[given]
    if unmet and not block.defaults:
        return f"has no row for ({', '.join(next(iter(unmet)))})"
    return None


def write(nodes: list[FileNode]) -> str:
    states = {node.id: node.states for node in nodes}
    lines = ["network risks {", "}"]
    for node in nodes:
        kind = f"  type discrete [ 2 ] {{ {', '.join(node.states)} }};"
        lines += [f"variable {node.id} {{", kind, "}"]
    for node in nodes:
        given = f" | {', '.join(node.parents)}" if node.parents else ""
        lines.append(f"probability ( {node.id}{given} ) {{")
        cases = product(*(states[parent] for parent in node.parents))
        for case, (first, second) in zip(cases, in_pairs(node.probabilities), strict=True):
            start = f"({', '.join(case)})" if case else "table"
            lines.append(f"  {start} {first!r}, {second!r};")
        lines.append("}")
    return "\n".join(lines) + "\n"
