"""The rules that hold between the supply tables."""

from collections.abc import Iterable, Mapping

import pandas as pd

from scrm_pipeline.data_contracts.inputs.supply import DEMAND
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.items import OFFER, Item, cells, lanes_of
from scrm_pipeline.wording import counted, listed
from scrm_pipeline.wording.names import suggestion


def missing_tables(tables: Tables, analysis: str, *names: str) -> list[Problem]:
    return [
        Problem(name, f"The {analysis} analysis needs this table.", "Add it, with rows.")
        for name in names
        if name not in tables
    ]


def check_supply(tables: Tables, demand_table: str = "demand") -> list[Problem]:
    """Mismatches that are probably typing errors and would change the answer unseen."""
    problems = []
    for name in ("lanes", "prices"):
        if name in tables and "suppliers" in tables:
            rows = tables[name]
            if name == "lanes":  # a place that receives goods may pass them on
                rows = rows[~rows["supplier_id"].isin(rows["site_id"])]
            problems += unknown_offers(name, rows, tables["suppliers"])
    problems += nameless_site(tables, demand_table)
    if demand_table in tables:
        for name, column in (("lanes", "site_id"), ("suppliers", "item")):
            if name in tables:
                problems += _misspelt(name, column, tables[name], tables[demand_table])
    return problems


def unknown_offers(name: str, frame: pd.DataFrame, suppliers: pd.DataFrame) -> list[Problem]:
    """Rows for an item that their supplier lacks. An unknown supplier is the contract's to find."""
    offers = set(cells(suppliers, *OFFER))
    known = {supplier for supplier, _ in offers}
    return [
        Problem(
            name,
            f"The suppliers table has no row for {supplier} and item {item}.",
            "Correct the item, or add that row. A table without an item column has the item all.",
            row,
            "item",
        )
        for supplier, item, row in cells(frame, *OFFER, SOURCE_ROW)
        if supplier in known and isinstance(item, str) and (supplier, item) not in offers
    ]


def _misspelt(name: str, column: str, frame: pd.DataFrame, demand: pd.DataFrame) -> list[Problem]:
    needed = dict.fromkeys(demand[column].tolist())
    wanted = {_plain(value): value for value in needed}
    return [
        Problem(
            name,
            f"Nothing is needed for {value}, but something is for {wanted[_plain(value)]}.",
            "Spell the two alike, or tell them apart by more than case and spacing.",
            row,
            column,
        )
        for value, row in cells(frame, column, SOURCE_ROW)
        if value not in needed and _plain(value) in wanted
    ]


def _plain(text: str) -> str:
    return "".join(text.casefold().replace("_", " ").split())


def supply_warnings(tables: Tables) -> list[str]:
    """Rows that play no part. That is usual in master data, but it may be a typing error."""
    suppliers, demand = tables["suppliers"], tables["demand"]
    lanes = lanes_of(tables, demand)
    # What has neither a price nor a fixed cost is made, or bought further up: stress reads it.
    made = suppliers["fixed_cost"].isna() & ("prices" in tables)
    if "prices" in tables:
        made &= ~suppliers["item"].isin(
            [*tables["prices"]["item"].unique(), *demand["item"].unique()]
        )
    sites = lanes["site_id"][~lanes["site_id"].isin(suppliers["supplier_id"])]
    suppliers = suppliers[~made]
    unused = (
        ("No demand for {} in suppliers: {}.", "item", suppliers["item"], demand["item"]),
        ("No demand at {} in lanes: {}.", "site", sites, demand["site_id"]),
        ("No lane from {}: {}.", "supplier", suppliers["supplier_id"], lanes["supplier_id"]),
    )
    warnings = [
        sentence.format(counted(len(strays), noun), listed(strays))
        for sentence, noun, values, used in unused
        if (strays := sorted(set(values.tolist()) - set(used.tolist())))
    ]
    return free_lanes_warning(tables) + warnings + _scenario_gaps(demand)


def free_lanes_warning(tables: Tables) -> list[str]:
    if "lanes" in tables:
        return []
    return ["There is no lanes table, so every supplier is taken to reach every site at no cost."]


def _scenario_gaps(demand: pd.DataFrame) -> list[str]:
    """A mistyped scenario takes its row out of the one that was meant."""
    sites = demand[["item", "site_id"]].drop_duplicates()
    every = sites.merge(demand[["item", "scenario"]].drop_duplicates())
    if len(every) == len(demand):
        return []
    gaps = every.merge(demand, how="left_anti")
    cases = (
        f"{site} in {scenario}" + ("" if item == "all" else f" for {item}")
        for item, site, scenario in cells(gaps, "item", "site_id", "scenario")
    )
    return [f"Taken as 0, since demand has a row in other scenarios only: {listed(cases, 4)}."]


def no_supplier_reason(item: str, offered: Iterable[str]) -> str:
    """Why an item without suppliers is lost, given the items that do have some."""
    return "the suppliers table has no row for it" + suggestion(item, offered, form=" (is it {}?)")


def nameless_site(tables: Tables, name: str) -> list[Problem]:
    """A table without site_id is for one site, which lanes to named sites cannot reach."""
    if name not in tables or "lanes" not in tables:
        return []
    default, reached = DEMAND.column("site_id").default, tables["lanes"]["site_id"].unique()
    if default in reached or (tables[name]["site_id"] != default).any():
        return []
    return [
        Problem(
            name,
            f"It names no site, but the lanes lead to {listed(reached)}.",
            f'Add a site_id column, or constants = {{ site_id = "..." }} under [inputs.{name}].',
        )
    ]


def infeasible_items(items: list[Item], reasons: Mapping[str, str]) -> list[Problem]:
    """A problem for each item in `reasons`. They block only when no item is left to solve."""
    return [
        Problem(
            "demand",
            f"Item {item.name} cannot be supplied: {reasons[item.name]}.",
            "Add capacity or lanes, or lower the demand.",
            int(item.demand[SOURCE_ROW][0]),
            "quantity",
            blocking=len(reasons) == len(items),
        )
        for item in items
        if item.name in reasons
    ]
