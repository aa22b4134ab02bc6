"""Rules on the inputs that procurement and the shift share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.methods.supply import Item, cells, units
from scrm_pipeline.settings import Settings

MAX_LANE_SCENARIOS = 1_000_000
MAX_WHOLE_UNITS = 1e9  # beyond this, one unit is lost in the solver's tolerance

Design = dict[str, set[str]]


def unpriced(item: Item) -> np.ndarray:
    """The suppliers that have a lane for the item but no price."""
    return np.setdiff1d(item.lanes["supplier"].to_numpy(), item.prices["supplier"].to_numpy())


def check_item(item: Item, table: str, whole_units: bool) -> Iterator[Problem]:
    for supplier in unpriced(item):
        row = item.suppliers.iloc[supplier]
        yield Problem(
            "suppliers",
            f"{row['supplier_id']} has no price for item {item.name}.",
            "Add one to prices, or remove this row.",
            int(row[SOURCE_ROW]),
            "supplier_id",
        )
    scenarios = item.scenarios()
    if len(item.lanes) * len(scenarios) > MAX_LANE_SCENARIOS:
        yield Problem(
            table,
            f"Item {item.name} has {len(item.lanes):,} lanes in {len(scenarios):,} scenarios.",
            f"Keep lanes times scenarios within {MAX_LANE_SCENARIOS:,}.",
        )
    largest = max(quantities.sum() for quantities in scenarios.values())
    if whole_units and largest > MAX_WHOLE_UNITS:
        yield Problem(
            table,
            f"Item {item.name} comes to {units(largest)} units; whole units can be planned up to "
            f"{units(MAX_WHOLE_UNITS)}.",
            "Count it in thousands, or set whole_units = false under [procurement].",
            column="quantity",
        )


def fractions(table: str, frame: pd.DataFrame) -> list[Problem]:
    return [
        Problem(
            table,
            f"{quantity!r} is not a whole number of units.",
            "Round it, or set whole_units = false under [procurement].",
            row,
            "quantity",
        )
        for quantity, row in cells(frame, "quantity", SOURCE_ROW)
        if quantity % 1
    ]


def check_design_confidence(settings: Settings) -> list[Problem]:
    wanted, levels = settings.procurement.design_confidence, settings.design.confidence_levels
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
    confidence = settings.procurement.design_confidence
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
    if settings.procurement.design_confidence is None:
        return None
    return design_suppliers(tables, settings) or {}


def allows(design: Design | None, item: str, supplier: str) -> bool:
    return design is None or supplier in design.get(item, ())


def allowed_suppliers(item: Item, design: Design | None) -> np.ndarray:
    ids = item.suppliers["supplier_id"].tolist()
    return np.array([allows(design, item.name, name) for name in ids])
