"""What must hold in rebates and award_rules, and how large a group may be."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.items import OFFER, Item, cells
from scrm_pipeline.maths.tender.groups import group_labels, tied_items
from scrm_pipeline.maths.tender.terms import (
    BOUNDS,
    EACH_ITEM,
    Rule,
    Supplier,
    read_rules,
    read_suppliers,
)
from scrm_pipeline.wording import listed, percent
from scrm_pipeline.wording.names import suggestion

MAX_LANES = 100_000  # of one group; its model then takes about 2 GB in each process


def check_terms(tables: Tables, items: list[Item]) -> list[Problem]:
    """`items` are all those that are to be bought."""
    return [*_rebates_rise(tables), *_check_rules(tables, items)]


def too_large(tables: Tables, demand: pd.DataFrame) -> list[Problem]:
    """From the tables as they are, since splitting a huge catalogue into items takes minutes."""
    if not (tied := tied_items(tables)):
        return []
    offers = tables["suppliers"].loc[tables["suppliers"]["item"].isin(tied), OFFER]
    pairs = offers.merge(demand[["item", "site_id"]].drop_duplicates())
    if len(pairs) <= MAX_LANES:
        return []
    if "lanes" in tables:
        lanes = tables["lanes"][[*OFFER, "site_id"]]
        general = lanes[lanes["item"].isna()].drop(columns="item")
        pairs = pd.concat([pairs.merge(general), pairs.merge(lanes)]).drop_duplicates()
    rules, counts = read_rules(tables), pairs["item"].value_counts()
    offered = offers.groupby("item")["supplier_id"].agg(list)[counts.index]
    labels = group_labels(offered.tolist(), read_suppliers(tables), rules)
    return [
        Problem(
            "award_rules" if any(rule.item is None for rule in rules) else "facilities",
            f"{len(own):,} items must be bought together, over {own.sum():,} pairs of an offer "
            f"and a site; the most is {MAX_LANES:,}.",
            "Plan each category in a project of its own, or remove the shared capacities, "
            "contract costs, rebates and catalogue rules that cannot matter.",
        )
        for _, own in counts.groupby(np.array(labels))
        if own.sum() > MAX_LANES
    ]


def _rebates_rise(tables: Tables) -> Iterator[Problem]:
    if "rebates" not in tables:
        return
    tiers = sorted(cells(tables["rebates"], "supplier_id", "min_spend", "rebate", SOURCE_ROW))
    for (before, _, earlier, _), (id_, _, rebate, row) in pairwise(tiers):
        if id_ == before and rebate < earlier:
            yield Problem(
                "rebates",
                f"{id_}'s rebate falls from {percent(earlier)} to {percent(rebate)} here.",
                "Give the whole rebate at each min_spend, not what it adds to the one before.",
                row,
                "rebate",
            )


def _check_rules(tables: Tables, items: list[Item]) -> Iterator[Problem]:
    if "award_rules" not in tables:
        return
    suppliers, rules = read_suppliers(tables), read_rules(tables)
    by_row: dict[int | None, dict[str, Rule]] = {}
    for rule in rules:
        by_row.setdefault(rule.row, {})[rule.kind] = rule
    known = {*tables["suppliers"]["item"].tolist(), *(item.name for item in items)}
    offered = {item.name: item.suppliers["supplier_id"].tolist() for item in items}
    for row in tables["award_rules"][SOURCE_ROW].tolist():
        if row not in by_row:
            cure = f"Fill in one of {listed(BOUNDS)}, or remove the row."
            yield Problem("award_rules", "This rule limits nothing.", cure, row, "max_share")
            continue
        rule = next(iter(by_row[row].values()))
        if rule.item not in (None, EACH_ITEM) and rule.item not in known:
            cure = suggestion(rule.item, sorted(known)) or "Write * for each, or nothing for all."
            yield Problem("award_rules", f"There is no item {rule.item}.", cure, row, "item")
        scope = offered.values() if rule.item in (None, EACH_ITEM) else [offered.get(rule.item, [])]
        yield from _check_parties(rule, suppliers, (id_ for ids in scope for id_ in ids))
        yield from _check_bounds(by_row[row])


def _check_parties(
    rule: Rule, suppliers: dict[str, Supplier], covered: Iterable[str]
) -> Iterator[Problem]:
    if rule.name is None:
        if unplaced := sorted({id_ for id_ in covered if not suppliers[id_].party(rule.by)}):
            yield Problem(
                "award_rules",
                f"This rule is by {rule.by}, but facilities gives none for {listed(unplaced)}.",
                f"Give each of them a row in facilities, with its {rule.by}.",
                rule.row,
                "by",
            )
        return
    parties = {party for supplier in suppliers.values() if (party := supplier.party(rule.by))}
    if rule.name not in parties:
        what = "There is no supplier" if rule.by == "supplier" else f"No supplier has the {rule.by}"
        table = "suppliers" if rule.by == "supplier" else "facilities"
        cure = suggestion(rule.name, sorted(parties)) or f"Spell it as in {table}."
        yield Problem("award_rules", f"{what} {rule.name}.", cure, rule.row, "name")


def _check_bounds(rules: dict[str, Rule]) -> Iterator[Problem]:
    for rule in rules.values():
        if not rule.is_share and rule.bound % 1:
            message = f"{rule.bound:g} is not a whole number."
            cure = "A count is a number of suppliers or places. A fraction belongs under a share."
            yield Problem("award_rules", message, cure, rule.row, rule.kind)
        ceiling = rules.get(rule.kind.replace("min", "max"), rule)
        if rule.bound > ceiling.bound:
            message = f"{rule.kind} is {rule.bound:g}, above {ceiling.kind} of {ceiling.bound:g}."
            yield Problem("award_rules", message, "Correct one of them.", rule.row, rule.kind)
