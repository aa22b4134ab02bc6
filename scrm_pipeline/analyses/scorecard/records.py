"""Each supplier's delivery record, as it was known on a date."""

from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.wording import counted

COUNTS = ["deliveries", "late_deliveries", "inspected_deliveries", "rejected_deliveries"]


def count_deliveries(
    deliveries: pd.DataFrame, as_of: date, grace_days: int
) -> tuple[pd.DataFrame, list[str]]:
    """COUNTS by supplier, for those with a delivery by then, and any warnings."""
    today = np.datetime64(as_of, "D")
    due = deliveries["due_date"].to_numpy().astype("datetime64[D]")
    delivered = deliveries["delivered_date"].to_numpy().astype("datetime64[D]")
    arrived = delivered <= today
    counts = arrived | (due <= today)
    late = np.where(arrived, delivered, today) > due + np.timedelta64(grace_days, "D")
    rejects = deliveries["rejected_quantity"].to_numpy()
    inspected, warnings = _inspected(arrived, rejects)

    supplier, ids = pd.factorize(deliveries["supplier_id"], sort=True)
    flags = (counts, late, inspected, inspected & (rejects > 0))
    records = pd.DataFrame(
        {
            name: np.bincount(supplier[flag], minlength=len(ids))
            for name, flag in zip(COUNTS, flags, strict=True)
        },
        index=ids,
    )
    if not counts.any():
        warnings.append("No delivery is due or has come by this date.")
    return records[records["deliveries"] > 0], warnings


def _inspected(arrived: np.ndarray, rejects: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Which deliveries have their rejects on record.

    An empty cell is unknown, unless no cell is 0: then people enter only the rejects, and leaving
    out the rest would have every delivery rejected.
    """
    recorded = arrived & ~np.isnan(rejects)
    blanks = int(arrived.sum() - recorded.sum())
    if not blanks or not recorded.any():
        return recorded, []
    fact = f"rejected_quantity is empty for {counted(blanks, 'delivery', 'deliveries')}"
    if (rejects[recorded] == 0).any():
        return recorded, [f"{fact}, left out of the reject rates. Enter 0 for no rejects."]
    return arrived, [f"{fact} and is never 0, so empty is read as no rejects."]
