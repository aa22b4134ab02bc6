"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import (
    answered,
    caveats,
    costliest_scenario,
    in_units,
    worth,
)
from scrm_pipeline.presentation.facts import (
    Topic,
    column_facts,
)
from scrm_pipeline.wording import amount, counted, listed, percent
from scrm_pipeline.wording.phrases import case


def summarise(results: Tables) -> list[str]:
    summary = results["procurement_summary"]
    solved = answered(summary)
    rows, setting = costliest_scenario(solved, "cost")
    plans = results["procurement_plans"].merge(rows[["item", "scenario"]])
    sentences = [
        _purchase(rows, plans, setting),
        _trade_off(rows),
        _contract(results["procurement_shares"], solved),
        _worst_outage(results["supplier_outages"], results["procurement_plans"]),
        *caveats(summary, "plan"),
    ]
    return [sentence for sentence in sentences if sentence]


def _purchase(rows: pd.DataFrame, plans: pd.DataFrame, setting: str) -> str:
    if plans.empty:
        return "There is no demand, so nothing needs to be bought."
    spend = plans.groupby(["supplier_id", "supplier_name"])["purchase_cost"].sum()
    names = spend.sort_values(ascending=False, kind="stable").index.get_level_values(1)
    what = counted(len(rows), "item") if len(rows) > 1 else in_units(plans["quantity"].sum())
    return f"Buy {what} from {listed(names, 5)}, for {amount(rows['cost'].sum())}{setting}."


def _trade_off(rows: pd.DataFrame) -> str:
    if rows["emissions"].isna().all() or not rows[["cost", "emissions"]].any(axis=None):
        return ""
    price, carbon = (
        _standing(rows[n].sum(), rows[f"best_{n}"].sum()) for n in ("cost", "emissions")
    )
    if price == carbon == "the least possible":
        return "That is both the cheapest plan and the one with the least emissions."
    return f"Its cost is {price}, and its emissions are {carbon}."


def _standing(value: float, best: float) -> str:
    if value <= best * (1 + 1e-9):
        return "the least possible"
    return f"{percent(value / best - 1) if best else amount(value)} above the least possible"


def _contract(shares: pd.DataFrame, solved: pd.DataFrame) -> str:
    if shares.empty or not solved["item"].duplicated().any():
        return ""
    measure = "cost and emissions together" if solved["emissions"].notna().any() else "cost"
    worst = percent(shares["worst_regret"].max())
    regret = f"within {worst} of the best on {measure}, in any scenario"
    if shares["item"].nunique() > 1:
        return f"Contracts signed before demand is known can keep each split {regret}."
    used = shares[shares["share"] > 0].sort_values("share", ascending=False, kind="stable")
    parts = (f"{row.supplier_name} {percent(row.share)}" for row in used.itertuples())
    return f"Before demand is known, contract {listed(parts, 5)}: {regret}."


def _worst_outage(outages: pd.DataFrame, plans: pd.DataFrame) -> str:
    known = outages.dropna(subset="unmet_quantity")
    if known.empty:
        return ""
    known = known.assign(unmet_worth=worth(known, "unmet_quantity", plans))
    # Each item counts with the scenario in which the outage is worst.
    figures = ["unmet_worth", "unmet_quantity", "extra_cost"]
    supplier = ["supplier_id", "supplier_name"]
    by_item = known.groupby([*supplier, "item"], as_index=False)[figures].max()
    worst = by_item.groupby(supplier, as_index=False)[figures].sum().sort_values(figures).iloc[-1]
    name = worst["supplier_name"]
    if worst["unmet_quantity"] > 0:
        own = by_item[by_item["supplier_id"] == worst["supplier_id"]].query("unmet_quantity > 0")
        several = outages["item"].nunique() > 1
        shortages = (
            in_units(row.unmet_quantity) + (f" of {row.item}" if several else "")
            for row in own.sort_values(figures, ascending=False).itertuples()
        )
        return f"Losing {name} would hurt most: up to {listed(shortages, 3)} unmet."
    if outages["extra_cost"].isna().any():
        return ""
    extra = f"losing {name} would cost the most, up to {amount(worst['extra_cost'])} more"
    return f"Any one supplier can be replaced{f'; {extra}' if worst['extra_cost'] > 0 else ''}."


def topics(results: Tables) -> Iterator[Topic]:
    def share(row: Any) -> str:
        return f"The contract share of {row.supplier_name}{case(row.item)}"

    yield case_topic(results["procurement_summary"], "cost", "plan cost")
    yield case_topic(results["procurement_summary"], "emissions", "carbon footprint")
    yield order_topic(results["procurement_plans"])
    shares = column_facts(
        results["procurement_shares"], "share", share, ["item", "supplier_id"], percent
    )
    yield Topic("contract share", shares, zero_if_absent=True)


def case_topic(
    summary: pd.DataFrame, column: str, noun: str, show: Callable[[float], str] = amount
) -> Topic:
    key = ["item", "scenario"]
    return Topic(
        noun,
        column_facts(summary, column, lambda r: f"The {noun}{case(r.item, r.scenario)}", key, show),
    )


def order_topic(plans: pd.DataFrame) -> Topic:
    def order(row: Any) -> str:
        return f"The order from {row.supplier_name} to {row.site_id}{case(row.item, row.scenario)}"

    key = ["item", "scenario", "supplier_id", "site_id"]
    return Topic("order", column_facts(plans, "quantity", order, key), zero_if_absent=True)
