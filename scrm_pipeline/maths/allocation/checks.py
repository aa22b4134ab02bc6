"""Rules on the inputs that procurement and the shift share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.maths.supply.items import Item, cells
from scrm_pipeline.wording import percent, units

MAX_LANE_SCENARIOS = 1_000_000
# Beyond these, the smallest quantity is lost in the solver's tolerance.
MAX_WHOLE_UNITS = 1e9
MAX_SPAN = 1e8


def check_item(item: Item, table: str, whole_units: bool) -> Iterator[Problem]:
    for supplier in sorted(
        {*item.lanes["supplier"].tolist()} - {*item.prices["supplier"].tolist()}
    ):
        yield Problem(
            "suppliers",
            f"{item.suppliers['supplier_id'][supplier]} has no price for item {item.name}.",
            "Add one to prices, or remove this row.",
            int(item.suppliers[SOURCE_ROW][supplier]),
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
    if limit := span_limit(item, largest, whole_units):
        yield Problem(
            table,
            f"Item {item.name} comes to {units(largest)} units; {limit}.",
            "Count it in thousands, or set whole_units = false under [procurement]."
            if whole_units
            else "Set the smallest quantity to 0, or make it an item of its own.",
            column="quantity",
        )


def span_limit(item: Item, volume: float, whole_units: bool) -> str | None:
    """The limit that `volume` breaks, in words, if the solver cannot plan so large a one."""
    if whole_units:
        fits = volume <= MAX_WHOLE_UNITS
        return None if fits else f"whole units can be planned up to {units(MAX_WHOLE_UNITS)}"
    needs = np.concatenate(list(item.scenarios().values()))
    least = needs[needs > 0].min(initial=np.inf)
    if volume <= MAX_SPAN * least:
        return None
    return f"at most {units(MAX_SPAN)} times a site's least quantity, {least:g}, can be planned"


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


def percent_warning(setting: str, limit: float | None) -> list[str]:
    if limit is None or limit < 1:
        return []
    return [
        f"{setting} = {limit:g} allows {percent(limit)}. For {limit:g}%, write {limit / 100:g}."
    ]
