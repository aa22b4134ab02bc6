"""The tables that scorecard publishes."""

from scrm_pipeline.data_contracts.columns import money, share
from scrm_pipeline.data_contracts.table import Column, Table


def _count(name: str, description: str) -> Column:
    return Column(name, "int64", description, "deliveries")


def _rate(name: str, description: str) -> Column:
    return share(name, description, nullable=True)


SUPPLIER_SCORES = Table(
    "supplier_scores",
    "Each supplier's risk, from its deliveries and from the risk network.",
    (
        Column("supplier_id", "string", "The supplier."),
        _count("deliveries", "Due or delivered by the date."),
        _count("late_deliveries", "Those that came late or are overdue."),
        _rate("late_rate", "Its chance of being late (posterior mean); empty without deliveries."),
        _rate("late_rate_low", "Lower end of the 90% interval."),
        _rate("late_rate_high", "Upper end of the 90% interval."),
        _count("inspected_deliveries", "Those that have come, with their rejects recorded."),
        _count("rejected_deliveries", "Those of them with any rejects."),
        _rate("reject_rate", "Its chance of a delivery with rejects; empty if none is recorded."),
        _rate("reject_rate_low", "Lower end of the 90% interval."),
        _rate("reject_rate_high", "Upper end of the 90% interval."),
        _rate("reliability", "Its chance of a delivery without rejects: 1 - reject_rate."),
        Column(
            "network_score",
            "float64",
            "The sum of its risks' baseline RNELPM; empty if it has no risk in the network.",
            "money",
            nullable=True,
        ),
        money(
            "network_saving",
            "Fall in expected loss if none of its risks could occur; empty if it has none.",
            nullable=True,
        ),
        _count("short_deliveries", "Deliveries that brought less than was ordered."),
        _count("overdue_deliveries", "Late deliveries that have still not come."),
        _count("missed_deliveries", "Deliveries that were late, short or had rejects."),
        _rate("miss_rate", "Its chance of a delivery that is late, short or has rejects."),
        _rate("miss_rate_low", "Lower end of the 90% interval."),
        _rate("miss_rate_high", "Upper end of the 90% interval."),
        Column(
            "mean_days_late",
            "float64",
            "How long after the due date its late deliveries came, or have been awaited so far; "
            "empty if none was late.",
            "days",
            nullable=True,
        ),
        Column("last_delivery", "date", "When its goods last came, if ever.", nullable=True),
        Column("dormant", "bool", "Whether its whole record is older than `dormant_days`."),
    ),
    key=("supplier_id",),
)
SCORECARD_PRIORS = Table(
    "scorecard_priors",
    "What is expected of a supplier before its own record counts, fitted across suppliers.",
    (
        Column("outcome", "string", "What is counted.", choices=("late", "rejected", "missed")),
        share("rate", "The typical supplier's rate."),
        Column(
            "strength",
            "float64",
            "How many of a supplier's own deliveries count as much as that rate.",
            "deliveries",
        ),
    ),
    key=("outcome",),
)

TABLES: tuple[Table, ...] = (SUPPLIER_SCORES, SCORECARD_PRIORS)


# Each outcome's columns: its rate, how often it happened, and out of how many.
OUTCOMES = {
    "late": ("late_rate", "late_deliveries", "deliveries"),
    "rejected": ("reject_rate", "rejected_deliveries", "inspected_deliveries"),
    "missed": ("miss_rate", "missed_deliveries", "deliveries"),
}
