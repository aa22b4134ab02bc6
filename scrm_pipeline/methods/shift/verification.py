"""Recomputes the balances of the shift's tables before they are published."""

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
from scrm_pipeline.methods.shift.baseline import baseline_orders
from scrm_pipeline.methods.supply import has_match
from scrm_pipeline.settings import Settings


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    after, summary = results["shifted_plans"], results["shift_summary"]
    orders = baseline_orders(tables)
    assert orders is not None, "there are results, so there were orders"
    solved, wanted = audit.answered(summary), orders.drop_duplicates(PLAN)
    before = audit.priced(
        orders[[*ORDER, "quantity"]].merge(solved[PLAN]), tables, settings.procurement
    )
    sites = with_total(before[SITE].drop_duplicates(), before, SITE, "quantity", "old")
    sites = with_total(sites, after, SITE, "quantity", "new")
    suppliers = with_total(results["shifted_suppliers"], before, SUPPLIER, "quantity", "old")
    suppliers = with_total(suppliers, after, SUPPLIER, "quantity", "new")
    changed = {"the site's total has changed": differs(sites["old"], sites["new"])}
    absent = {"the row is missing": ~has_match(wanted, summary, PLAN)}
    return [
        *audit.audit_orders("shifted_plans", after, tables, settings.procurement),
        *faults("shifted_plans", sites, SITE, changed),
        *_suppliers_keep_their_share(suppliers, tables, settings),
        *_transfers_balance(results["shift_transfers"], suppliers),
        *faults("shift_summary", wanted, PLAN, absent),
        *_summary_adds_up(solved, before, after, suppliers, settings),
        *_frontier_falls(results["shift_frontier"], solved),
    ]


def _suppliers_keep_their_share(
    rows: pd.DataFrame, tables: Tables, settings: Settings
) -> list[Problem]:
    above = rows["risk_score"] - rows.groupby(PLAN)["risk_score"].transform("min")
    share = (above / above.groupby([rows[name] for name in PLAN]).transform("sum")).fillna(0)
    outside = audit.outside_design(rows, required_design(tables, settings))
    broken = {
        "normalised_risk is wrong": differs(rows["normalised_risk"], share),
        "quantity_before is not that of the orders": differs(rows["quantity_before"], rows["old"]),
        "quantity_after is not that of the orders": differs(rows["quantity_after"], rows["new"]),
        "it gives up more than its share": exceeds(rows["old"], rows["new"] + share * rows["old"]),
        "it gains volume outside the design": outside & exceeds(rows["new"], rows["old"]),
    }
    return faults("shifted_suppliers", rows, SUPPLIER, broken)


def _transfers_balance(transfers: pd.DataFrame, suppliers: pd.DataFrame) -> list[Problem]:
    rows = suppliers
    for side in ("from", "to"):
        parts = transfers.rename(columns={f"{side}_supplier_id": "supplier_id"})
        rows = with_total(rows, parts, SUPPLIER, "quantity", side)
    wrong = differs(rows["old"] + rows["to"], rows["new"] + rows["from"])
    return faults("shift_transfers", rows, SUPPLIER, {"transfers do not give its volume": wrong})


def _summary_adds_up(
    solved: pd.DataFrame,
    before: pd.DataFrame,
    after: pd.DataFrame,
    suppliers: pd.DataFrame,
    settings: Settings,
) -> list[Problem]:
    rows = audit.with_order_totals(solved, after)
    parts = suppliers.assign(
        old_risk=suppliers["old"] * suppliers["risk_score"],
        new_risk=suppliers["new"] * suppliers["risk_score"],
        old_suppliers=suppliers["old"] > 0,
    )
    for column in ("old", "old_risk", "new_risk", "old_suppliers"):
        rows = with_total(rows, parts, PLAN, column, column)
    for column in ("true_cost", "true_emissions"):
        rows = with_total(rows, before, PLAN, column, column)
    recomputed = {
        "cost_before": rows["true_cost"],
        "cost_after": rows["spent"],
        "emissions_before": rows["true_emissions"].where(rows["emissions_after"].notna()),
        "emissions_after": rows["emitted"].where(rows["emissions_before"].notna()),
        "risk_before": rows["old_risk"] / rows["old"],
        "risk_after": rows["new_risk"] / rows["old"],
        "premium": audit.ratio(rows["spent"], rows["true_cost"]) - 1,
    }
    broken = {f"{name} is wrong": differs(rows[name], true) for name, true in recomputed.items()}
    broken["risk has risen"] = exceeds(rows["new_risk"], rows["old_risk"])
    if (premium := settings.shift.max_premium) is not None:
        broken["max_premium is exceeded"] = exceeds(
            rows["spent"], rows["true_cost"] * (1 + premium)
        )
    if most := settings.procurement.max_suppliers:
        allowed = np.maximum(rows["old_suppliers"], most)
        broken["max_suppliers is exceeded"] = exceeds(rows["suppliers"], allowed)
    return faults("shift_summary", rows, PLAN, broken)


def _frontier_falls(frontier: pd.DataFrame, solved: pd.DataFrame) -> list[Problem]:
    rows = frontier.merge(solved[[*PLAN, "risk_before"]]).sort_values("premium", ignore_index=True)
    cheaper = rows.groupby(PLAN)["risk"].shift().fillna(rows["risk_before"])
    rising = {"risk rises with the premium": exceeds(rows["risk"], cheaper)}
    return faults("shift_frontier", rows, [*PLAN, "premium"], rising)
