"""Each supplier's delivery record, as it was known on a date."""

from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.scorecard.settings import ScorecardSettings
from scrm_pipeline.wording import counted

LEAST_WEIGHT = 1e-12  # the oldest record is still a record
SHORT_BELOW = 1 - 1e-9  # of what was ordered; the margin is for rounding


def count_deliveries(
    deliveries: pd.DataFrame, as_of: date, options: ScorecardSettings
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each supplier with a delivery by then, and any warnings.

    Each count has a twin, such as `weighted_deliveries`, in which old deliveries count for less.
    """
    today = np.datetime64(as_of, "D").astype(np.int64)
    due = _days(deliveries["due_date"])
    delivered = _days(deliveries["delivered_date"])
    quantity = deliveries["quantity"].to_numpy()
    arrived = deliveries["delivered_date"].notna().to_numpy() & (delivered <= today)
    arrived &= quantity != 0
    counts = arrived | (due <= today)
    delay = np.where(arrived, delivered, today) - due
    late = delay > options.grace_days
    short = arrived & (quantity < deliveries["ordered_quantity"].to_numpy() * SHORT_BELOW)
    rejects = deliveries["rejected_quantity"].to_numpy()
    inspected, warnings = _inspected(arrived, rejects)
    rejected = inspected & (rejects > 0)
    if not counts.any():
        warnings.append("No delivery is due or has come by this date.")

    # Ages run to the newest delivery, so that an old export still tells suppliers apart.
    day = np.where(arrived, delivered, due)
    newest = day[counts].max() if counts.any() else today
    age = np.maximum(newest - day, 0)
    weight = np.ones(len(day))
    if options.half_life_days:
        weight = np.maximum(np.exp2(-age / options.half_life_days), LEAST_WEIGHT)

    supplier, ids = pd.factorize(deliveries["supplier_id"], sort=True)

    def total(flag: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(supplier[flag], None if values is None else values[flag], len(ids))

    records = pd.DataFrame(index=ids)
    for name, flag in {
        "deliveries": counts,
        "late_deliveries": late,
        "inspected_deliveries": inspected,
        "rejected_deliveries": rejected,
        "short_deliveries": short,
        "missed_deliveries": late | short | rejected,
        "overdue_deliveries": late & ~arrived,
    }.items():
        records[name] = total(flag)
        weighted = total(flag, weight) if options.half_life_days else records[name]
        records[f"weighted_{name}"] = weighted
    records["mean_days_late"] = total(late, weight * delay) / records["weighted_late_deliveries"]
    last = np.full(len(ids), np.datetime64("NaT", "D").astype(np.int64))
    np.maximum.at(last, supplier[arrived], delivered[arrived])
    records["last_delivery"] = last.astype("datetime64[D]")
    records["dormant"] = total(counts & (age <= options.dormant_days)) == 0
    return records[records["deliveries"] > 0], warnings


def _days(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy().astype("datetime64[D]").view(np.int64)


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
