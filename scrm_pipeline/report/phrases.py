"""Words for what the result tables hold as codes, and names cut to fit."""

from itertools import accumulate
from unicodedata import east_asian_width

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import split_ids
from scrm_pipeline.methods.wording import percent


def case(item: str, scenario: str = "base") -> str:
    """Such as " for aspirin (scenario high)", leaving out the names that users never gave."""
    return ("" if item == "all" else f" for {item}") + (
        "" if scenario == "base" else f" (scenario {scenario})"
    )


def caution(confidence: float) -> str:
    return f"{percent(confidence)} confidence" if confidence else "neutral"


def members(ids: str, names: str) -> dict[str, str]:
    """A portfolio's or policy's names by id, from its joined ids and joined names."""
    each_id, each_name = split_ids(ids), names.split("; ")
    return dict(zip(each_id, each_name if len(each_name) == len(each_id) else each_id, strict=True))


def designs_with_members(results: Tables) -> pd.DataFrame:
    """The designs that have an answer, with their suppliers' names by id under `members`."""
    suppliers = results["network_suppliers"]
    name = dict(zip(suppliers["supplier_id"], suppliers["supplier_name"], strict=True))
    designs = results["network_designs"].dropna(subset="suppliers")
    return designs.assign(
        members=[{each: name[each] for each in split_ids(ids)} for ids in designs["suppliers"]]
    )


def shorten(name: str, length: int) -> str:
    """One line of at most this length. The end stays, as it often tells similar names apart."""
    name = " ".join(name.split())
    if _fitting(name, length) == name:
        return name
    tail = _fitting(name[::-1], length // 4)[::-1]
    return f"{_fitting(name, length - length // 4 - 1).rstrip()}…{tail.lstrip()}"


def two_lines(name: str, length: int) -> str:
    name = " ".join(name.split())
    first = _fitting(name, length)
    if first == name:
        return name
    first = name[: len(first) + 1].rpartition(" ")[0] or first
    return f"{first}\n{shorten(name[len(first) :], length)}"


def _fitting(text: str, length: int) -> str:
    """As much of the text as fits, where an East Asian character takes the room of two."""
    widths = accumulate(2 if east_asian_width(letter) in "WF" else 1 for letter in text[:length])
    return text[: sum(width <= length for width in widths)]
