"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.procurement.joint import summary as joint
from scrm_pipeline.analyses.procurement.outages import worst_outage
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import (
    answered,
    caveats,
    costliest_scenario,
    in_scenario,
    in_units,
    shortage,
    stopped,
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
    down, shortages = stopped(results["procurement_suppliers"]), results["procurement_shortages"]
    nothing = "There is no demand, so nothing needs to be bought."
    if len(shortages):
        nothing = "Nothing is bought."
    paragraphs = [
        [down and f"{down}.", _purchase(rows, plans, setting) if len(plans) else nothing],
        [_trade_off(rows), _carbon_price(rows)],
        [shortage(shortages, summary), total_cost(results["procurement_totals"])],
        [*joint.sentences(results), _contract(results["procurement_shares"], solved)],
        [worst_outage(results)],
        caveats(summary, "plan"),
    ]
    return [" ".join(filter(None, sentences)) for sentences in paragraphs if any(sentences)]


def total_cost(totals: pd.DataFrame) -> str:
    """The costliest scenario's total, if there is more to it than purchases and transport."""
    if totals.empty:
        return ""
    row = totals.sort_values(["total_cost", "scenario"]).iloc[-1]
    nouns = {"contract_cost": "contract costs", "rebate": "rebates", "shortage_cost": "shortages"}
    if not (
        parts := [f"{noun} of {amount(row[name])}" for name, noun in nouns.items() if row[name]]
    ):
        return ""
    setting = in_scenario(row["scenario"], totals["scenario"])
    return f"With {listed(parts)}, the total{setting} is {amount(row['total_cost'])}."


def _purchase(rows: pd.DataFrame, plans: pd.DataFrame, setting: str) -> str:
    spend = plans.groupby(["supplier_id", "supplier_name"])["purchase_cost"].sum()
    names = spend.sort_values(ascending=False, kind="stable").index.get_level_values(1)
    items = plans["item"].nunique()
    what = counted(items, "item") if len(rows) > 1 else in_units(plans["quantity"].sum())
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


def _carbon_price(rows: pd.DataFrame) -> str:
    """What the plan pays for the emissions that it avoids, and the most that it would pay."""
    rows = rows[rows["emissions"].notna() & (rows["cost"] + rows["emissions"] > 0)]
    known, prices = rows.dropna(subset="emissions_avoided"), rows["carbon_price"].dropna()
    paid, avoided = (known["cost"] - known["best_cost"]).sum(), known["emissions_avoided"].sum()
    parts = []
    if avoided > 0 and paid > 1e-9 * known["cost"].sum():
        parts.append(
            f"pays {amount(paid)} to avoid {in_units(avoided)} of emissions, "
            f"or {amount(paid / avoided)} a unit"
        )
    if len(prices) == len(rows) and prices.any():
        what = "a unit" if parts else "to avoid a unit of emissions"
        parts.append(f"would pay up to {amount(prices.max())} {what}")
    return f"It {', and '.join(parts)}." if parts else ""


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


def topics(results: Tables) -> Iterator[Topic]:
    def share(row: Any) -> str:
        return f"The contract share of {row.supplier_name}{case(row.item)}"

    yield total_topic(results["procurement_totals"])
    yield shortage_topic(results["procurement_shortages"])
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


def total_topic(totals: pd.DataFrame) -> Topic:
    def total(row: Any) -> str:
        return f"The total cost{case('all', row.scenario)}"

    return Topic("total cost", column_facts(totals, "total_cost", total, ["scenario"]))


def shortage_topic(shortages: pd.DataFrame) -> Topic:
    def short(row: Any) -> str:
        place = "" if row.site_id == "all" else f" at {row.site_id}"
        return f"The shortage{place}{case(row.item, row.scenario)}"

    facts = column_facts(shortages, "quantity", short, ["item", "scenario", "site_id"])
    return Topic("shortage", facts, zero_if_absent=True)


def order_topic(plans: pd.DataFrame) -> Topic:
    def order(row: Any) -> str:
        place = "" if row.site_id == "all" else f" to {row.site_id}"
        return f"The order from {row.supplier_name}{place}{case(row.item, row.scenario)}"

    key = ["item", "scenario", "supplier_id", "site_id"]
    return Topic("order", column_facts(plans, "quantity", order, key), zero_if_absent=True)
