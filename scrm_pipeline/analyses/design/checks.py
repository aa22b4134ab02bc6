"""What is wrong with the inputs, and what is allowed but seldom meant."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.design.items import (
    DesignItem,
    design_item,
    design_items,
    items_with_fixed_costs,
    known_reliability,
)
from scrm_pipeline.analyses.design.model.network import FAILED, SOUND
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.analyses.design.solve import one_shot_size
from scrm_pipeline.data_contracts.problems import AnalysisError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.fronts import is_below
from scrm_pipeline.maths.id_sets import unjoinable_ids
from scrm_pipeline.maths.supply.checks import (
    check_supply,
    infeasible_items,
    missing_tables,
    supply_warnings,
)
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.wording import listed

MOST_SUPPLIERS = 200
MOST_PAIRS = 50_000  # suppliers times sites
LARGEST_ONE_SHOT = 50_000  # lanes times scenarios
# Beyond these, the smaller numbers are lost in rounding and in HiGHS's tolerances.
_WIDEST_COSTS = 1e12  # the dearest unit cost over the least
_SMALLEST_SITE = 1e-7  # as a share of demand


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    missing = missing_tables(tables, "design", "suppliers", "demand")
    problems = missing + check_supply(tables)
    if "suppliers" in tables:
        problems += _supplier_problems(tables["suppliers"])
        problems += _risk_problems(tables, settings)
    if missing:
        return problems
    items = items_with_fixed_costs(tables)
    if not items:
        message = "No item has both demand and suppliers with a fixed_cost."
        cure = "Spell the items as in demand, or remove the column to skip the design."
        problems.append(Problem("suppliers", message, cure, column="fixed_cost"))
    for item in items:
        problems += _item_problems(item, settings)
    return problems or _network_problems(items, tables, settings)


def _at(rows: pd.DataFrame, column: str, fault: str, cure: str) -> list[Problem]:
    return [
        Problem("suppliers", f"Supplier {supplier} {fault}.", cure, row, column)
        for supplier, row in rows[["supplier_id", SOURCE_ROW]].itertuples(index=False)
    ]


def _designed(suppliers: pd.DataFrame) -> pd.DataFrame:
    return suppliers[suppliers["item"].isin(suppliers["item"][suppliers["fixed_cost"].notna()])]


def _supplier_problems(suppliers: pd.DataFrame) -> list[Problem]:
    rows = _designed(suppliers)
    return [
        *_at(
            rows[rows["fixed_cost"].isna()],
            "fixed_cost",
            "has no fixed cost, but others of its item do",
            "Give it one; 0 if keeping it is free.",
        ),
        *_at(
            rows[rows["residual_taint_rate"] > rows["taint_rate"].fillna(0)],
            "residual_taint_rate",
            "has more tainted output after inspection than before",
            "Make it at most the taint_rate; both are shares of all that is produced.",
        ),
        *unjoinable_ids("suppliers", rows, "supplier_id"),
    ]


def _risk_problems(tables: Tables, settings: Settings) -> list[Problem]:
    rows = _designed(tables["suppliers"]).dropna(subset="failure_risk_id")
    if rows.empty:
        return []
    known = tables["risk_nodes"]["risk_id"] if "risk_nodes" in tables else []
    problems = [
        Problem(
            "suppliers",
            f"The risk_nodes table has no risk {risk}.",
            "Correct the id, add the risk, or empty the cell.",
            row,
            "failure_risk_id",
        )
        for risk, row in rows.loc[
            ~rows["failure_risk_id"].isin(known), ["failure_risk_id", SOURCE_ROW]
        ].itertuples(index=False)
    ]
    if "risk_nodes" in tables:
        from scrm_pipeline.analyses.propagation.building import check_network

        problems += check_network(tables, settings)
    return problems


def _item_problems(item: Item, settings: Settings) -> Iterator[Problem]:
    suppliers = item.suppliers
    unpriced = ~np.isin(suppliers["supplier"], item.prices["supplier"])
    if len(item.prices) and unpriced.any():
        yield from _at(
            pd.DataFrame(suppliers.columns)[unpriced],
            "supplier_id",
            f"has no price for item {item.name}, but others do, so its goods would seem free",
            "Add its row to prices.",
        )
    wanted, offered = settings.of(DesignSettings).demand_scenario, item.scenarios()
    if wanted and wanted not in offered:
        yield Problem(
            "demand",
            f"Item {item.name} has no scenario {wanted}; it has {listed(offered)}.",
            "Add its rows, or change demand_scenario under [design].",
            int(item.demand[SOURCE_ROW][0]),
            "scenario",
        )
    if len(suppliers) > MOST_SUPPLIERS or len(suppliers) * len(item.sites) > MOST_PAIRS:
        yield Problem(
            "suppliers",
            f"Item {item.name} has {len(suppliers):,} suppliers and {len(item.sites):,} sites; a "
            f"design takes up to {MOST_SUPPLIERS} suppliers and {MOST_PAIRS:,} pairs of the two.",
            "Shortlist the suppliers, or group the sites by region.",
        )


def _network_problems(items: list[Item], tables: Tables, settings: Settings) -> list[Problem]:
    try:
        built = [design_item(item, tables, settings) for item in items]
    except AnalysisError as error:
        return [Problem("suppliers", str(error), column="failure_risk_id")]
    problems = infeasible_items(
        items, {item.name: item.infeasible for item in built if item.infeasible}
    )
    problems += [problem for item in built for problem in _scale_problems(item)]
    if settings.of(DesignSettings).solver == "one_shot":
        problems += [
            Problem(
                "suppliers",
                f"Item {item.name} is too large for the one-shot model, which takes up to "
                f"{LARGEST_ONE_SHOT:,} lanes times scenarios.",
                'Remove solver = "one_shot" under [design].',
            )
            for item in built
            if one_shot_size(item.network) > LARGEST_ONE_SHOT
        ]
    return problems


def _scale_problems(item: DesignItem) -> Iterator[Problem]:
    network = item.network
    dearest, total = network.dearest_unit_cost, network.demand.sum()
    if not item.infeasible and dearest > _WIDEST_COSTS * network.least_unit_cost:
        yield Problem(
            "demand" if dearest in network.shortage_cost else "lanes",
            f"Item {item.name} has unit costs from about {network.least_unit_cost:.3g} to "
            f"{dearest:.3g}, too far apart to be solved accurately.",
            "To forbid a lane, remove its row; to forbid a shortage, empty its shortage_cost.",
        )
    specks = (network.demand > 0) & (network.demand < _SMALLEST_SITE * total)
    if specks.any():
        yield Problem(
            "demand",
            f"Item {item.name} has under a ten-millionth of its demand at "
            f"{listed(compress(item.site_ids, specks))}, too little to be solved accurately.",
            "Make that quantity 0, or add it to another site's.",
            column="quantity",
        )


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    items = design_items(tables, settings)
    harmless, unpunished, rewarded, unstated, unobserved = [], [], [], [], []
    for item in items:
        network, names = item.network, np.array(item.supplier_names, dtype=object)
        can_fail, taints = network.failures.marginal > 0, network.taint_rate > 0
        free_taint = ((network.taint_penalty == 0) & (network.lane_limit > 0)).any(axis=1)
        unlimited = np.isnan(item.rows.suppliers["capacity"])
        kept = network.capacity_when_failed
        keeps_all = (kept == 1) | (unlimited & (kept > 0))
        cheaper = is_below(network.unit_cost[FAILED], network.unit_cost[SOUND])
        harmless += list(names[can_fail & ~taints & keeps_all])
        rewarded += list(names[can_fail & (cheaper & (network.lane_limit > 0)).any(axis=1)])
        stated = ~np.isnan(item.rows.suppliers["reliability"])
        if stated.any() and settings.of(DesignSettings).reliability_source == "suppliers":
            unstated += list(names[~stated & ~can_fail])
        unpunished += list(names[can_fail & taints & free_taint])
    designed = {item.name for item in items}
    if (
        settings.of(DesignSettings).reliability_source == "deliveries"
        and "supplier_scores" in tables
    ):
        rows = tables["suppliers"][tables["suppliers"]["item"].isin(designed)]
        rows = rows[np.isnan(known_reliability(rows, tables, settings))]
        unobserved = rows["name"].fillna(rows["supplier_id"]).tolist()
    skipped = [item for item in tables["demand"]["item"].unique() if item not in designed]
    priced = set(tables["prices"]["item"]) if "prices" in tables else designed
    unpriced = [item.name for item in items if item.name not in priced]
    sentences = (
        ("Failure does no harm without a taint_rate or a loss of capacity: {}.", harmless),
        ("Tainted units go unpunished on lanes without a taint_penalty, from {}.", unpunished),
        (
            "Failing makes {} cheaper, since a tainted unit pays the taint_penalty instead of a "
            "higher transport_cost. Make the penalty the whole cost of a tainted unit.",
            rewarded,
        ),
        (
            "An empty reliability counts as never failing, which favours {} over the suppliers "
            "that have one. Give an estimate, or 1 if that is meant.",
            unstated,
        ),
        ("Neither suppliers nor deliveries give a reliability for {}, so it is 1.", unobserved),
        ("Purchases are left out of the cost, for want of prices: {}.", unpriced),
        ("Not designed, for want of suppliers with a fixed_cost: {}.", skipped),
    )
    own = [sentence.format(listed(dict.fromkeys(who))) for sentence, who in sentences if who]
    return own + supply_warnings(tables)
