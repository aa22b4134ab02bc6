"""Reads the two text formats word by word, and knows the line that it is on."""

import codecs
import re
from dataclasses import dataclass, field, replace
from typing import NoReturn

from scrm_pipeline.data_contracts.network import FileNode
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.ingest.networks.validation import problem_at

_QUOTED = r'"(?:[^"\\]|\\.)*+"'


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")


class Scanner:
    def __init__(self, data: bytes, marks: str, comment: str) -> None:
        """`marks` are the format's punctuation, and `comment` a pattern for its comments."""
        self._text = re.sub(r"\r\n?", "\n", _decode(data))
        self._marks = set(marks)
        marks = re.escape(marks)
        self._token = re.compile(
            rf'(?:\s|{comment})*+({_QUOTED}|[{marks}"]|(?:(?!{comment})[^\s{marks}"])++|\Z)', re.S
        )
        self._end = self._start = 0
        self.line = 1
        self.next = ""  # empty at the end of the file
        self._advance()

    def _advance(self) -> None:
        found = self._token.match(self._text, self._end)
        assert found  # every character starts some token
        self.line += self._text.count("\n", self._start, found.start(1))
        self._start, self._end = found.span(1)
        self.next = found[1]

    def fail(self, wanted: str) -> NoReturn:
        found = repr(self.next[:40]) if self.next else "the end of the file"
        message = f"Found {found} where {wanted} should be."
        raise InputError([problem_at(self.line, message, "Mend it, or save the network again.")])

    def accept(self, token: str) -> bool:
        found = self.next == token
        if found:
            self._advance()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(repr(token))

    def word(self) -> str:
        """A name or number, without its quotes."""
        word = self.next
        if word in self._marks or word in ("", '"'):
            self.fail("a name or number")
        self._advance()
        return re.sub(r'\\(["\\])', r"\1", word[1:-1]) if word[0] == '"' else word

    def words_until(self, end: str, separators: str = ",") -> list[str]:
        words = []
        while not self.accept(end):
            if self.next and self.next in separators:
                self._advance()
            else:
                words.append(self.word())
        return words

    def skip_statement(self) -> None:
        """Pass over free text, in which comment marks mean nothing, and its semicolon."""
        found = re.compile(rf"(?:{_QUOTED}|[^;])*+;").match(self._text, self._start)
        if not found:
            self.fail("a statement that ends in ';'")
        self._end = found.end()
        self._advance()


@dataclass
class Declarations:
    """Both text formats declare a node in one block and give its parents and table in another."""

    problems: list[Problem]
    nodes: list[FileNode] = field(default_factory=list)
    tables: dict[str, tuple[int, list[str], list[float]]] = field(default_factory=dict)

    def add_table(self, node: str, line: int, parents: list[str], numbers: list[float]) -> None:
        if node in self.tables:
            message = f"Node {node!r} has a second table."
            self.problems.append(problem_at(line, message, "Delete one of the two."))
        self.tables[node] = (line, parents, numbers)

    def joined(self) -> list[FileNode]:
        declared = {node.id for node in self.nodes}
        self.problems.extend(
            problem_at(line, f"Node {node!r} has a table but is not declared.", "Declare it.")
            for node, (line, _, _) in self.tables.items()
            if node not in declared
        )
        return [self._with_table(node) for node in self.nodes]

    def _with_table(self, node: FileNode) -> FileNode:
        _, parents, numbers = self.tables.get(node.id, (node.line, [], []))
        return replace(node, parents=parents, probabilities=numbers)
