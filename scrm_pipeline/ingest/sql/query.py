"""An SQL file as DuckDB's parser sees it. Nothing is run here."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import duckdb

from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.wording.names import printable, quoted

# These make rows out of their arguments. The others read files, or DuckDB's own state.
_TABLE_FUNCTIONS = ("range", "generate_series", "unnest", "json_each", "json_tree")
# SQL writes these without brackets, which the parser takes for a column.
_CLOCK_WORDS = re.compile(r"current_(date|time(stamp)?)|localtime(stamp)?")
_CLOCKS = re.compile(
    r"now|today|ago|transaction_timestamp|(get_)?current_(date|(local)?time(stamp)?)"
)
_CHANCE = re.compile(r"random|uuid(v\d)?|gen_random_uuid")
ONLY_INPUTS = "A query reads only input tables, and the files in the folder raw as raw.<name>."


@dataclass
class Query:
    table: str
    label: str
    text: str
    reads: dict[str, int] = field(default_factory=dict)  # each table as written, and its position
    dated: bool = False  # it uses $as_of

    def problem(self, message: str, cure: str, position: int | str | None = None) -> Problem:
        """`position` is DuckDB's: a count of bytes."""
        data, place = self.text.encode(), self.label
        if position is not None and int(position) <= len(data):
            line = data[: min(int(position), len(data.rstrip()))].count(b"\n") + 1
            place += f", line {line}"
        return Problem(self.table, message, cure, file=place)


def parse_query(table: str, label: str, text: str) -> Query:
    """Raises InputError unless it is one SELECT that gives the same rows each time."""
    query, tree = Query(table, label, text), _syntax_tree(text)
    if tree.get("error_type") == "parser":
        message = f"The query cannot be parsed: {printable(tree['error_message'])}."
        raise InputError(
            [query.problem(message, "Write it in DuckDB's SQL.", tree.get("position"))]
        )
    if len(tree.get("statements", ())) != 1:
        cure = "Use WITH for several steps. A PIVOT must list its values with IN."
        raise InputError([query.problem("The file must hold exactly one SELECT.", cure)])
    problems = []
    for node, own_tables in _nodes(tree["statements"], frozenset()):
        position = node.get("query_location")
        if node.get("type") == "BASE_TABLE":
            parts = (node.get(part) for part in ("catalog_name", "schema_name", "table_name"))
            if (name := ".".join(filter(None, parts))).casefold() not in own_tables:
                query.reads.setdefault(name, position or 0)
        if fault := _fault(node):
            problems.append(query.problem(*fault, position))
        query.dated |= node.get("class") == "PARAMETER"
    if problems:
        raise InputError(problems)
    return query


@lru_cache(maxsize=64)
def _syntax_tree(text: str) -> dict[str, Any]:
    with duckdb.connect(config={"enable_external_access": False, "threads": 1}) as parser:
        [(tree,)] = parser.execute("SELECT json_serialize_sql(?::VARCHAR)", [text]).fetchall()
    try:
        return json.loads(tree)
    except RecursionError:
        return {"error_type": "parser", "error_message": "it is nested too deeply"}


def _nodes(tree: Any, own_tables: frozenset[str]) -> Iterator[tuple[dict, frozenset[str]]]:
    """Every node, with the names that WITH has defined at that point."""
    waiting = [(tree, own_tables)]
    while waiting:
        node, names = waiting.pop()
        if isinstance(node, list):
            waiting += ((child, names) for child in reversed(node))
        elif isinstance(node, dict):
            if node.get("type") == "RECURSIVE_CTE_NODE":
                names |= {node["cte_name"].casefold()}
            for step in node.get("cte_map", {}).get("map", ()):
                waiting.append((step["value"], names))  # which does not see its own name
                names |= {step["key"].casefold()}
            yield node, names
            waiting += ((child, names) for key, child in node.items() if key != "cte_map")


def _fault(node: dict[str, Any]) -> tuple[str, str] | None:
    if node.get("type") == "SHOW_REF":
        return "The file must hold exactly one SELECT.", ONLY_INPUTS
    if node.get("type") == "TABLE_FUNCTION":
        name = node["function"].get("function_name", "")
        if name.casefold() not in _TABLE_FUNCTIONS:
            return f"The function {quoted(name)} is not allowed.", ONLY_INPUTS
    if node.get("class") == "PARAMETER" and node["identifier"].casefold() != "as_of":
        return "The only parameter is $as_of.", "Write any other value into the query."
    return _why_it_varies(node)


def _why_it_varies(node: dict[str, Any]) -> tuple[str, str] | None:
    other_rows, use_as_of = (
        "would make a past date give other rows.",
        "Use $as_of, the date of the run.",
    )
    called = node.get("function_name", "").casefold()
    # DuckDB 1 calls them children. In day.age(), the first argument passes for a schema.
    arguments = len(node.get("arguments") or node.get("children") or ()) + bool(node.get("schema"))
    if _CLOCKS.fullmatch(called) or (called == "age" and arguments == 1):
        return f"{called} {other_rows}", use_as_of
    if _CLOCK_WORDS.fullmatch(word := ".".join(node.get("column_names", ())).casefold()):
        return f"{word} {other_rows}", f"{use_as_of} If it is a column, put its table's name first."
    if _CHANCE.fullmatch(called):
        return f"{called} would give other rows on each run.", "Use hash() or row_number()."
    if node.get("sample") and node["sample"].get("seed", -1) < 0:
        return "A sample would give other rows on each run.", "Give it a seed, with REPEATABLE (1)."
    return None
