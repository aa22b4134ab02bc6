"""Recomputes the balances of procurement's tables before they are published."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.procurement import audit
from scrm_pipeline.methods.procurement.audit import (
    ORDER,
    PLAN,
    SITE,
    SUPPLIER,
    differs,
    exceeds,
    faults,
    with_total,
)
from scrm_pipeline.methods.procurement.checks import required_design
from scrm_pipeline.methods.supply import has_match
from scrm_pipeline.settings import Settings
from scrm_pipeline.settings.procurement import ProcurementSettings


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    rules = settings.procurement
    plans, summary = results["procurement_plans"], results["procurement_summary"]
    solved, wanted = audit.answered(summary), tables["demand"].drop_duplicates(PLAN)
    demand = tables["demand"].merge(solved[PLAN])
    outside = audit.outside_design(plans, required_design(tables, settings))
    absent = ~has_match(wanted, summary, PLAN)
    return [
        *audit.audit_orders("procurement_plans", plans, tables, rules),
        *faults("procurement_plans", plans, ORDER, {"the design leaves it out": outside}),
        *_demand_met(plans, demand, rules),
        *faults("procurement_summary", wanted, PLAN, {"the row is missing": absent}),
        *_summary_adds_up(solved, plans, rules),
        *_shares_fit(results["procurement_shares"], plans, tables["suppliers"]),
        *_outages_fit(results["supplier_outages"], plans),
    ]


def _demand_met(
    plans: pd.DataFrame, demand: pd.DataFrame, rules: ProcurementSettings
) -> list[Problem]:
    sites = with_total(demand, plans, SITE, "quantity", "received").fillna({"quantity": 0.0})
    broken = {"demand is not met": exceeds(sites["quantity"], sites["received"])}
    if not rules.allow_surplus:
        broken["more arrives than is needed"] = exceeds(sites["received"], sites["quantity"])
    return faults("procurement_plans", sites, SITE, broken)


def _summary_adds_up(
    solved: pd.DataFrame, plans: pd.DataFrame, rules: ProcurementSettings
) -> list[Problem]:
    rows = audit.with_order_totals(solved, plans)
    broken = {
        "cost is not that of the orders": differs(rows["cost"], rows["spent"]),
        "emissions are not those of the orders": differs(
            rows["emissions"].fillna(0), rows["emitted"]
        ),
        "max_suppliers is exceeded": exceeds(rows["suppliers"], rules.max_suppliers or np.inf),
    }
    for name in ("cost", "emissions"):
        value, best, regret = rows[name], rows[f"best_{name}"], rows[f"{name}_regret"]
        broken[f"best_{name} is above the plan's own"] = exceeds(best, value)
        broken[f"{name}_regret is wrong"] = differs(regret, audit.ratio(value, best) - 1)
        if rules.max_regret is not None:
            broken[f"{name} is over max_regret"] = exceeds(value, best * (1 + rules.max_regret))
    return faults("procurement_summary", rows, PLAN, broken)


def _shares_fit(
    shares: pd.DataFrame, plans: pd.DataFrame, suppliers: pd.DataFrame
) -> list[Problem]:
    largest = plans.groupby(PLAN)["quantity"].sum().groupby("item").max()
    rows = shares.merge(suppliers[["supplier_id", "item", "capacity"]], how="left")
    volume = rows["share"] * largest.reindex(rows["item"]).to_numpy()
    items = shares.groupby("item", as_index=False)["share"].sum()
    over = {"the share is more than its capacity": exceeds(volume, rows["capacity"])}
    incomplete = {"the shares do not add up to 1": differs(items["share"], 1.0)}
    return [
        *faults("procurement_shares", rows, ["item", "supplier_id"], over),
        *faults("procurement_shares", items, ["item"], incomplete),
    ]


def _outages_fit(outages: pd.DataFrame, plans: pd.DataFrame) -> list[Problem]:
    rows = with_total(outages, plans, SUPPLIER, "quantity", "volume")
    proved = rows["unmet_quantity"].where(rows["status"] == "optimal")
    broken = {
        "a supplier of the plan has no row": rows["status"].isna().to_numpy(),
        "the plan does not use this supplier": (rows["volume"] == 0).to_numpy(),
        "more is unmet than the supplier brought": exceeds(proved, rows["volume"]),
    }
    return faults("supplier_outages", rows, SUPPLIER, broken)
