"""Does the shrunk late rate predict the next year better than the raw rate? And is it quick?"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import print_header, print_row, timed
from scrm_pipeline.analyses.scorecard import method as scorecard
from scrm_pipeline.data_contracts.inputs.supply import DELIVERIES
from scrm_pipeline.data_contracts.table import complete_input
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import read_scms

SHORT_RECORD = 10
HALF_LIVES = (None, 1460, 730, 365, 180, 90, 45)


def scores_on(day: date, deliveries: pd.DataFrame, half_life: float | None = None) -> pd.DataFrame:
    settings = ProjectSettings(scorecard={"half_life_days": half_life})
    result = scorecard.analyse({"deliveries": deliveries}, settings, Runtime(as_of=day))
    return result.tables["supplier_scores"]


def squared_errors(
    deliveries: pd.DataFrame, year: int, half_life: float | None = None
) -> pd.DataFrame:
    """For each delivery due in `year`, from a supplier with a record on the eve of that year."""
    eve = date(year - 1, 12, 31)
    scores = scores_on(eve, deliveries, half_life)
    unseen = ~(deliveries["delivered_date"] <= pd.Timestamp(eve))
    rows = deliveries[unseen & (deliveries["due_date"].dt.year == year)].merge(scores)
    late = ~(rows["delivered_date"] <= rows["due_date"])
    forecasts = {
        "shrunk": rows["late_rate"],
        "raw": rows["late_deliveries"] / rows["deliveries"],
        "pooled": scores["late_deliveries"].sum() / scores["deliveries"].sum(),
    }
    errors = {name: (forecast - late) ** 2 for name, forecast in forecasts.items()}
    return rows[["supplier_id", "deliveries"]].assign(year=year, **errors)


def compare_forecasts(deliveries: pd.DataFrame) -> None:
    years = deliveries["due_date"].dt.year
    errors = pd.concat(
        squared_errors(deliveries, year) for year in range(years.min() + 1, years.max() + 1)
    )
    forecasts = ["shrunk", "raw", "pooled"]
    groups = dict(iter(errors.groupby("year"))) | {
        "all years": errors,
        f"records under {SHORT_RECORD} deliveries": errors[errors["deliveries"] < SHORT_RECORD],
        "each supplier-year once": errors.groupby(["supplier_id", "year"])[forecasts].mean(),
    }
    print_header("Brier score", "cases", "shrunk rate", "raw rate", "one rate for all")
    for label, group in groups.items():
        print_row([label, f"{len(group):,}", *(f"{group[name].mean():.5f}" for name in forecasts)])


def compare_half_lives(deliveries: pd.DataFrame) -> None:
    years = deliveries["due_date"].dt.year
    print_header(
        "half-life (days)", "Brier score", "each supplier-year once", "years in which it beats none"
    )
    without = None
    for half_life in HALF_LIVES:
        errors = pd.concat(
            squared_errors(deliveries, year, half_life)
            for year in range(years.min() + 1, years.max() + 1)
        )
        by_year = errors.groupby("year")["shrunk"].mean()
        without = by_year if without is None else without
        once = errors.groupby(["supplier_id", "year"])["shrunk"].mean().mean()
        wins = f"{(by_year < without).sum()} of {len(by_year)}" if half_life else ""
        print_row([str(half_life or "none"), f"{errors['shrunk'].mean():.5f}", f"{once:.5f}", wins])


def compare_speed(count: int = 5_000_000, suppliers: int = 5_000) -> None:
    random = np.random.default_rng(0)
    supplier = random.integers(suppliers, size=count)
    due = np.datetime64("2020-01-01") + random.integers(1800, size=count).astype("m8[D]")
    late = random.random(count) < random.beta(2, 18, suppliers)[supplier]
    made_up = {
        "supplier_id": pd.array([f"S{n}" for n in range(suppliers)], dtype="str").take(supplier),
        "due_date": due,
        "delivered_date": due + late.astype("m8[D]"),
        "rejected_quantity": random.random(count) < 0.02,
    }
    rows = complete_input(DELIVERIES, pd.DataFrame(made_up))
    scores_on(date(2026, 1, 1), rows.head(10))  # loads the optimiser
    ours, _ = timed(lambda: scores_on(date(2026, 1, 1), rows))
    peer, _ = timed(
        lambda: (rows["delivered_date"] > rows["due_date"]).groupby(rows["supplier_id"]).mean()
    )
    print_header("deliveries", "suppliers", "scorecard (s)", "raw late rate in pandas (s)", "ratio")
    print_row([f"{count:,}", f"{suppliers:,}", ours, peer, ours / peer])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scms", type=Path, help="USAID's shipment data, tab-separated")
    parser.add_argument("--only", choices=["brier", "half-life", "speed"])
    arguments = parser.parse_args()
    if arguments.only in ("brier", "half-life") and not arguments.scms:
        parser.error("the Brier comparison needs --scms")
    if arguments.only in (None, "brier") and arguments.scms:
        compare_forecasts(read_scms(arguments.scms))
    if arguments.only in (None, "half-life") and arguments.scms:
        compare_half_lives(read_scms(arguments.scms))
    if arguments.only in (None, "speed"):
        compare_speed()


if __name__ == "__main__":
    main()
