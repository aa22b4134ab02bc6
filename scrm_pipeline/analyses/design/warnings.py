"""What a buyer must know before acting on the designs."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.design.items import DesignItem
from scrm_pipeline.analyses.design.usability import minimum_orders
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.warnings import shared_capacity_warning
from scrm_pipeline.wording import amount, counted, listed
from scrm_pipeline.wording.phrases import case

_MOST_NAMED = 3


def result_warnings(items: list[DesignItem], tables: Tables, results: Tables) -> Iterator[str]:
    yield from _unusable(results["network_designs"])
    yield from _below_minimum(items, results["network_suppliers"])
    yield from _over_shared_capacity(tables, results["network_suppliers"])


def _unusable(designs: pd.DataFrame) -> Iterator[str]:
    levels = defaultdict(list)
    for item, level, fault in cells(designs, "item", "confidence", "procurement_problem"):
        if isinstance(fault, str):
            levels[item, fault].append(f"{level:g}")
    for (item, fault), own in list(levels.items())[:_MOST_NAMED]:
        yield (
            f"Procurement cannot meet demand from the design{case(item)} at confidence "
            f"{listed(own)}: {fault}."
        )
    if (rest := len(levels) - _MOST_NAMED) > 0:
        yield (
            f"The same holds for {counted(rest, 'more design')}: see procurement_problem in "
            "network_designs."
        )


def _below_minimum(items: list[DesignItem], suppliers: pd.DataFrame) -> Iterator[str]:
    minimum = {
        (item.name, supplier): least
        for item in items
        for supplier, least in zip(item.supplier_ids, minimum_orders(item.rows), strict=True)
    }
    columns = ("item", "supplier_id", "supplier_name", "expected_quantity", "failure_probability")
    small = {
        (item, supplier): f"{name}{case(item)} ({amount(quantity)} against {amount(least)})"
        for item, supplier, name, quantity, failing in cells(suppliers, *columns)
        # The mean includes the outcomes in which it has failed and ships nothing.
        if quantity > 0 and exceeds((least := minimum[item, supplier]) * (1 - failing), quantity)
    }
    if small:
        yield (
            f"A design buys less on average than the minimum order of {listed(small.values(), 4)}. "
            "Real orders must be larger or go elsewhere, so the design's cost is too low."
        )


def _over_shared_capacity(tables: Tables, suppliers: pd.DataFrame) -> Iterator[str]:
    """One warning, for the most cautious level at which the designs do not fit together."""
    over = {}
    for level, rows in suppliers.groupby("confidence"):
        columns = ("supplier_id", "item", "expected_quantity")
        volumes = {(supplier, item): quantity for supplier, item, quantity in cells(rows, *columns)}
        if shared_capacity_warning(tables, volumes, "The designs"):
            over[f"{level:g}"] = volumes
    if over:
        *others, last = over
        subject = f"The designs at confidence {last}"
        if others:
            subject += f", like those at {listed(others)},"
        yield from shared_capacity_warning(tables, over[last], subject)
