"""Words for what the result tables hold as codes, and names cut to fit."""

from collections.abc import Mapping
from itertools import accumulate
from unicodedata import east_asian_width

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.id_sets import split_ids
from scrm_pipeline.methods.wording import percent


def case(item: str, scenario: str = "base") -> str:
    """Such as " for aspirin (scenario high)", leaving out the names that users never gave."""
    return ("" if item == "all" else f" for {item}") + (
        "" if scenario == "base" else f" (scenario {scenario})"
    )


def caution(confidence: float) -> str:
    return f"{percent(confidence)} confidence" if confidence else "neutral"


def for_reading(analysis: str, results: Mapping[str, Tables]) -> Tables:
    """One analysis's tables. Deliveries carry only ids, so the scorecard borrows others' names."""
    if analysis != "scorecard":
        return results[analysis]
    names: dict[str, str] = {}
    for other, table in (("design", "network_suppliers"), ("shift", "shifted_suppliers")):
        if other in results:
            names |= results[other][table].set_index("supplier_id")["supplier_name"].to_dict()
    scores = results[analysis]["supplier_scores"]
    named = [names.get(supplier, supplier) for supplier in scores["supplier_id"]]
    return {**results[analysis], "supplier_scores": scores.assign(supplier_id=named)}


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
