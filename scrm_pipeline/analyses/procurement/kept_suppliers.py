"""Buying only from the suppliers that the network design keeps."""

import numpy as np

from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import split_ids
from scrm_pipeline.maths.supply.items import Item, cells

Design = dict[str, set[str]]


def check_design_confidence(settings: Settings) -> list[Problem]:
    wanted, levels = (
        settings.of(ProcurementSettings).design_confidence,
        settings.of(DesignSettings).confidence_levels,
    )
    if wanted is None or wanted in levels:
        return []
    return [
        Problem(
            "scrm.toml",
            f"design_confidence is {wanted:g}, but no design is made at that level.",
            f"Use one of the confidence_levels under [design]: {', '.join(map(str, levels))}.",
        )
    ]


def design_suppliers(tables: Tables, settings: Settings) -> Design | None:
    """The suppliers that the chosen design keeps, by item; None where no design applies."""
    confidence = settings.of(ProcurementSettings).design_confidence
    if confidence is None or "network_suppliers" not in tables:
        return None
    design: Design = {}
    columns = ("item", "confidence", "supplier_id", "selected")
    for item, level, supplier, selected in cells(tables["network_suppliers"], *columns):
        if level == confidence:
            design.setdefault(item, set()).update([supplier] if selected else [])
    return design


def required_design(tables: Tables, settings: Settings) -> Design | None:
    """As `design_suppliers`, but a missing design allows nobody rather than everybody."""
    if settings.of(ProcurementSettings).design_confidence is None:
        return None
    return design_suppliers(tables, settings) or {}


def cheapest_design(tables: Tables) -> Design:
    """The suppliers to keep if none could fail, and those that cost nothing to keep.

    Where the design does not say, all of an item's suppliers are allowed.
    """
    designs = tables.get("network_designs")
    columns = ["item", "no_failure_suppliers"]
    rows = () if designs is None else cells(designs[columns].dropna(), *columns)
    kept = {item: set(split_ids(ids)) for item, ids in rows}
    design: Design = {}
    for item, supplier, fee in cells(tables["suppliers"], "item", "supplier_id", "fixed_cost"):
        is_allowed = item not in kept or supplier in kept[item] or not fee > 0
        design.setdefault(item, set()).update([supplier] if is_allowed else [])
    return design


def allows(design: Design | None, item: str, supplier: str) -> bool:
    return design is None or supplier in design.get(item, ())


def allowed_suppliers(item: Item, design: Design | None) -> np.ndarray:
    ids = item.suppliers["supplier_id"].tolist()
    return np.array([allows(design, item.name, name) for name in ids])
