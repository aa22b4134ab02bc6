"""What a buyer should hear before following a plan that is right by its formula."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.procurement.item import ItemAnswer
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.sentences import stopped
from scrm_pipeline.wording import amount, counted, listed, percent
from scrm_pipeline.wording.phrases import case

DEAR = 0.05  # a rise in cost that nobody should pay without having asked for it

_NO_SHARES = {
    "infeasible": "No one split between suppliers serves every scenario",
    "unsolved": "No split between suppliers was found within time_limit",
}


def without_shares(answers: Mapping[str, ItemAnswer]) -> list[str]:
    splits = {item: answers[item].split for item in sorted(answers)}
    return [
        f"{cause}, so procurement_shares has no rows for {listed(unsplit)}."
        for status, cause in _NO_SHARES.items()
        if (unsplit := [item for item, split in splits.items() if split and split.status == status])
    ]


def dear_items(rows: pd.DataFrame, rise: str) -> pd.DataFrame:
    """Each item whose `rise` in cost is too dear, in its worst scenario; the dearest first."""
    dear = rows[rows[rise].astype(float) > DEAR + 1e-12]
    order = dear.sort_values([rise, "item", "scenario"], ascending=[False, True, True])
    return order.drop_duplicates("item")


def of_carbon(summary: pd.DataFrame, rules: ProcurementSettings) -> list[str]:
    if rules.carbon_price is not None:
        return []
    warnings = []
    zeros = summary[(summary["best_emissions"] == 0) & (summary["cost_regret"] > 0)]
    if len(zeros):
        warnings.append(
            f"Zero emissions are possible for item {listed(zeros['item'].unique())}, so they are "
            "kept at any price. Check the lanes whose distance or emission factor is 0."
        )
    usual = ProcurementSettings()
    is_usual = (rules.cost_weight, rules.emissions_weight) == (
        usual.cost_weight,
        usual.emissions_weight,
    )
    if is_usual and len(dear := dear_items(summary, "cost_regret")):
        parts = (
            f"{percent(row.cost_regret)}{case(row.item, row.scenario)}{_unit_price(row)}"
            for row in dear.itertuples()
        )
        warnings.append(
            f"To cut emissions, the default weights raise cost by {listed(parts, 8)}. "
            "Set carbon_price under [procurement] to what a unit of emissions is worth to you."
        )
    return warnings


def _unit_price(row: Any) -> str:
    if not (row.emissions_avoided or 0) > 0:
        return ""
    return f" at {amount((row.cost - row.best_cost) / row.emissions_avoided)} a unit avoided"


def of_shortages(shortages: pd.DataFrame, prefix: str, rules: ProcurementSettings) -> list[str]:
    if shortages.empty:
        return []
    items = sorted(shortages["item"].unique())
    which = "" if items == ["all"] else f" for {counted(len(items), 'item')} ({listed(items)})"
    warning = f"Demand is not met in full{which}: see {prefix}_shortages."
    if rules.design_confidence is not None:
        warning += " With design_confidence, suppliers outside the design are not asked to help."
    return [warning]


def of_events(suppliers: pd.DataFrame) -> list[str]:
    if not (down := stopped(suppliers)):
        return []
    return [
        f"{down}. The plan's figures are for a whole period like today: run procurement again "
        "when that ends."
    ]
