"""GeNIe's XML format."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, ParseError, SubElement, TreeBuilder, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from scrm_pipeline.data_contracts.network import FileNode
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.ingest.networks.validation import (
    in_pairs,
    is_distribution,
    problem_at,
    to_numbers,
)

_KINDS = {"cpt": "chance", "deterministic": "chance", "noisymax": "noisy_max", "mau": "utility"}


class _Document(TreeBuilder):
    """Builds the tree, and notes the line of each element."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[Element, int] = {}
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        element = super().start(tag, attributes)
        self.lines[element] = self.parser.parser.CurrentLineNumber
        return element

    def read(self, data: bytes) -> Element:
        try:
            self.parser.feed(data)
            return self.parser.close()
        except DefusedXmlException:
            message = "The file has a DOCTYPE, and XML entities are never expanded."
            problem = problem_at(None, message, "Delete the DOCTYPE and the entities.")
        except (ParseError, LookupError, ValueError) as error:
            line = error.position[0] if isinstance(error, ParseError) else 1
            problem = problem_at(line, f"This is not XML ({error}).", "Save the network again.")
        raise InputError([problem])


def parse(data: bytes, problems: list[Problem]) -> list[FileNode]:
    document = _Document()
    root = document.read(data)
    names = {
        element.get("id"): element.findtext("name", "").strip()
        for element in root.iterfind("extensions//node")
    }
    problems.extend(
        problem_at(
            document.lines[element],
            f"Node {element.get('id')!r} depends on earlier time steps.",
            "Unroll the network in GeNIe and save that.",
        )
        for element in root.iterfind("dynamic/*")
    )
    ids = [element.get("id", "") for element in root.iterfind("nodes/*")]
    nodes = [
        _node(element, names.get(element.get("id"), ""), document.lines[element], ids, problems)
        for element in root.iterfind("nodes/*")
    ]
    writer = "".join(each.get("app", "") for each in root.iterfind("extensions/genie"))
    return _from_agrum(nodes, writer, problems) if writer.startswith("aGrUM") else nodes


def _from_agrum(nodes: list[FileNode], writer: str, problems: list[Problem]) -> list[FileNode]:
    """In GeNIe's tables the last parent changes fastest; aGrUM 3.3 writes the first fastest."""
    if not writer.startswith("aGrUM 3.3."):
        problems.extend(
            problem_at(
                node.line,
                f"Node {node.id!r} has several parents, and {writer} may list them in reverse.",
                "Save the network from pyAgrum as .bif or .net instead.",
            )
            for node in nodes
            if len(node.parents) > 1
        )
    return [replace(node, parents=node.parents[::-1]) for node in nodes]


def _words(element: Element, tag: str) -> list[str]:
    return [word for child in element.iterfind(tag) for word in "".join(child.itertext()).split()]


def _as_ids(words: list[str], ids: list[str]) -> list[list[str]]:
    """Up to two ways to read a list as these ids. Spaces part its ids, but may also be in one."""
    by_words = {tuple(each.split()): each for each in ids if each.strip()}
    lengths = sorted(set(map(len, by_words)))
    # The ways to read the first so many words, each as its last id and the way before that.
    ways: list[list[Any]] = [[None]]
    for end in range(1, len(words) + 1):
        spans = (tuple(words[end - length : end]) for length in lengths if length <= end)
        known = [span for span in spans if span in by_words]
        ways.append([(by_words[span], way) for span in known for way in ways[-len(span)]][:2])
    return [list(_unwound(way))[::-1] for way in ways[-1]]


def _unwound(way: Any) -> Iterator[str]:
    while way:
        last, way = way
        yield last


def _node(
    element: Element, name: str, line: int, ids: list[str], problems: list[Problem]
) -> FileNode:
    def listed(tag: str, known: list[str]) -> list[str]:
        words = _words(element, tag)
        if not any(len(each.split()) > 1 for each in known):
            return words
        ways = _as_ids(words, known)
        if len(ways) != 1:
            fault = "can be read in two ways" if ways else "are not all declared"
            message = (
                f"The {tag} of node {element.get('id')!r}, {' '.join(words)[:200]!r}, {fault}. "
                "Spaces part the ids of such a list, and this file also has spaces inside ids."
            )
            problems.append(problem_at(line, message, "Write each id with _ for its spaces."))
        return ways[0] if ways else []

    states = [state.get("id", "") for state in element.iterfind("state")]
    parents = listed("parents", ids)
    if element.tag == "noisymax":
        numbers = _noisy_numbers(element, len(parents))
    elif element.tag == "deterministic":
        results = listed("resultingstates", states)
        numbers = [float(result == state) for result in results for state in states]
    else:
        numbers = to_numbers(_words(element, "probabilities"))
    kind = "dynamic" if element.get("dynamic") else _KINDS.get(element.tag, element.tag)
    return FileNode(element.get("id", ""), name, kind, states, parents, numbers, line)


def _noisy_numbers(element: Element, parent_count: int) -> list[float]:
    """The parameters in the order of each parent's own states; none if they are malformed."""
    strengths, numbers = _words(element, "strengths"), to_numbers(_words(element, "parameters"))
    if len(strengths) != 2 * parent_count or len(numbers) != 4 * parent_count + 2:
        return []
    if not all(is_distribution(*pair) for pair in in_pairs(numbers)):
        return []
    chances = [first / (first + second) for first, second in in_pairs(numbers)]
    for start in range(0, len(strengths), 2):
        # GeNIe lists a parent's states by falling strength; `strengths` says which is which.
        order = strengths[start : start + 2]
        if order == ["1", "0"]:
            chances[start], chances[start + 1] = chances[start + 1], chances[start]
        elif order != ["0", "1"]:
            return []
    return chances


def write(nodes: list[FileNode]) -> str:
    root = Element("smile", version="1.0", id="risks", numsamples="10000")
    tables = SubElement(root, "nodes")
    layout = SubElement(SubElement(root, "extensions"), "genie", version="1.0", name="Risks")
    for place, node in enumerate(nodes):
        table = SubElement(tables, "cpt", id=node.id)
        for state in node.states:
            SubElement(table, "state", id=state)
        if node.parents:
            SubElement(table, "parents").text = " ".join(node.parents)
        SubElement(table, "probabilities").text = " ".join(map(repr, node.probabilities))
        _draw(SubElement(layout, "node", id=node.id), node, place)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _draw(shape: Element, node: FileNode, place: int) -> None:
    left, top = 20 + 160 * (place % 8), 20 + 100 * (place // 8)
    # pyAgrum takes this name for the id, so the readable name goes in the comment.
    SubElement(shape, "name").text = node.id
    SubElement(shape, "interior", color="e5f6f7")
    SubElement(shape, "outline", color="000080")
    SubElement(shape, "font", color="000000", name="Arial", size="8")
    SubElement(shape, "position").text = f"{left} {top} {left + 120} {top + 60}"
    SubElement(shape, "comment").text = node.name
