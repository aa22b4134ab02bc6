"""How the cheapest plan becomes the published one: caution, then carbon, then rules."""

from dataclasses import dataclass, replace

import pandas as pd

from scrm_pipeline.analyses.procurement.kept_suppliers import Design, cheapest_design
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import Situation
from scrm_pipeline.analyses.procurement.solving import Frames, plan_items, with_totals
from scrm_pipeline.analyses.procurement.tables import PROCUREMENT_BRIDGE
from scrm_pipeline.maths.allocation.rows import status_of
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.time_budget import TimeBudget

_FIGURES = ["total_cost", "fixed_cost", "emissions", "unpriced_quantity", "status", "gap"]
_LEAST_SHARE = 0.04  # of joint_time_limit, for each plan that the bridge adds
_COST_ALONE = {"carbon_price": 0.0, "max_regret": None}


@dataclass(frozen=True)
class _Drafter:
    """Plans the same items again, without award rules and max_suppliers."""

    items: list[Item]
    today: Situation
    rules: ProcurementSettings
    published: Frames
    runtime: Runtime

    def __call__(
        self, allowed: Design | None, paid: Design | None, seconds: float, **changes: object
    ) -> Frames | None:
        """Buy from the `allowed` suppliers, and pay the fixed costs of the `paid` ones too.

        None unless every item gets a plan, as the totals could not be compared.
        """
        tables = {name: frame for name, frame in self.today.tables.items() if name != "award_rules"}
        today = replace(self.today, tables=tables)
        seconds = max(seconds, _LEAST_SHARE * self.rules.joint_time_limit)
        rules = self.rules.model_copy(
            update={"max_suppliers": None, "joint_time_limit": seconds, **changes}
        )
        start = self.published["procurement_plans"]
        found = plan_items(self.items, today, allowed, rules, self.runtime, start)
        return None if found.reasons else with_totals(found, today, paid)


def bridge(
    items: list[Item],
    today: Situation,
    design: Design | None,
    rules: ProcurementSettings,
    published: Frames,
    budget: TimeBudget,
    runtime: Runtime,
) -> pd.DataFrame:
    """`items` are those with a plan, and `budget` is what they left of joint_time_limit."""

    def say(message: str) -> None:
        runtime.progress(f"For the bridge from the cheapest plan: {message}")

    draft = _Drafter(items, today, rules, published, replace(runtime, progress=say))
    steps: dict[str, pd.DataFrame] = {}  # from the last to the first
    free: Frames | None = published
    if rules.max_suppliers or len(today.tables.get("award_rules", ())):
        steps["rules"] = _figures(published)
        free = draft(design, design, budget.left / (2 if design else 1))
    unknown = _figures(published)[[]].reindex(columns=_FIGURES).assign(status="unsolved")
    if free and _weighs_carbon(free, rules):
        steps["carbon"] = _figures(free)
    on_cost = _on_cost_alone(free) if free else unknown
    if design is None:
        # Nothing has weighed the fixed costs, so they are the price of no step.
        steps = {name: step.assign(fixed_cost=0.0) for name, step in steps.items()}
        steps["cheapest"] = on_cost.assign(fixed_cost=0.0)
    else:
        steps["caution"] = on_cost
        bold = draft(cheapest_design(today.tables), None, budget.left, **_COST_ALONE)
        steps["cheapest"] = _cheaper(_figures(bold), on_cost) if bold else unknown
    rows = pd.concat(dict(reversed(steps.items())), names=["step"]).reset_index()
    rows = rows.astype({"total_cost": float, "fixed_cost": float})
    rows["price"] = (rows["total_cost"] + rows["fixed_cost"]).groupby(rows["scenario"]).diff()
    return rows.sort_values("scenario", kind="stable")[PROCUREMENT_BRIDGE.column_names]


def _figures(results: Frames) -> pd.DataFrame:
    totals = results["procurement_totals"].set_index("scenario")
    figures = totals.loc[totals["items"] > totals["items_lost"], _FIGURES]
    return figures.assign(status=figures["gap"].map(status_of))  # of the items that have a plan


def _weighs_carbon(results: Frames, rules: ProcurementSettings) -> bool:
    weight = rules.emissions_weight if rules.carbon_price is None else rules.carbon_price
    has_emissions = results["procurement_summary"]["emissions"].notna().any()
    return bool(has_emissions and (weight or rules.max_regret is not None))


def _on_cost_alone(results: Frames) -> pd.DataFrame:
    """Each plan was compared with its cheapest on the way, so this takes no solving."""
    columns = ["cost", "best_cost", "emissions_avoided"]
    summary, figures = results["procurement_summary"], _figures(results)
    sums = summary[columns].astype(float).groupby(summary["scenario"]).sum().loc[figures.index]
    return figures.assign(
        total_cost=figures["total_cost"] - (sums["cost"] - sums["best_cost"]),
        emissions=figures["emissions"] + sums["emissions_avoided"],
    )


def _cheaper(bold: pd.DataFrame, cautious: pd.DataFrame) -> pd.DataFrame:
    """A design is made at list prices, so tiers and rebates can favour the cautious one."""
    both = pd.concat([bold, cautious])
    both["whole"] = both["total_cost"] + both["fixed_cost"]  # empty sorts last
    best = both.sort_values(["unpriced_quantity", "whole"], kind="stable")
    best = best.loc[~best.index.duplicated(), _FIGURES]
    return best.assign(status=best["status"].replace("optimal", "searched"))
