"""Running the analysis as the pipeline does, and a brute force that shares no code with it."""

from itertools import compress, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from scrm_pipeline.analyses.design.items import design_items
from scrm_pipeline.analyses.design.tables import TABLES
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import table


def run(tables, runtime=None, **options):
    """The published tables, once they have passed the product's own checks."""
    settings = ProjectSettings(design=options)
    results = run_method("design", tables, settings, blocking_only=True, **runtime or {}).tables
    for each in TABLES:
        assert not results[each.name].duplicated(list(each.key)).any()
    return results


def _awkward_network(seed, suppliers=3, sites=3):
    """Small and random, with every special case likely. It may be infeasible."""
    random = np.random.default_rng(seed)

    def mixed(values, *specials, share=0.3):
        chosen = random.random(len(values)) < share
        return np.where(chosen, random.choice(specials, len(values)), values)

    def uniform(low, high, count=suppliers):
        return random.uniform(low, high, count)

    ids, places = [f"S{n}" for n in range(suppliers)], [f"P{n}" for n in range(sites)]
    taint = mixed(uniform(0.1, 0.6), 0, 1, share=0.15)
    pairs = [pair for pair in product(ids, places) if random.random() < 0.85] or [("S0", "P0")]
    tables = {
        "suppliers": table(
            "suppliers",
            supplier_id=ids,
            capacity=mixed(uniform(50, 160) * sites / suppliers, 0, 1e9, share=0.1).round(),
            fixed_cost=mixed(uniform(50, 600), 0, share=0.1),
            reliability=mixed(uniform(0.4, 0.95), 0, 1, np.nan),
            taint_rate=taint,
            residual_taint_rate=taint * mixed(uniform(0, 0.5), 0, 1),
            inspection_cost=mixed(uniform(10, 200), np.nan, 0),
            capacity_when_failed=mixed(uniform(0.4, 1), np.nan, np.nan, 0, share=0.6),
        ),
        "lanes": table(
            "lanes",
            supplier_id=[supplier for supplier, _ in pairs],
            site_id=[site for _, site in pairs],
            transport_cost=uniform(1, 10, len(pairs)),
            max_quantity=mixed(uniform(10, 60, len(pairs)), np.nan, share=0.7),
            taint_penalty=mixed(uniform(20, 90, len(pairs)), 0.5, np.nan, share=0.2),
            discard_cost=mixed(uniform(0, 10, len(pairs)), np.nan),
        ),
        "demand": table(
            "demand",
            site_id=places,
            quantity=mixed(uniform(20, 70, sites), 0, share=0.15).round(),
            shortage_cost=mixed(uniform(5, 120, sites), np.nan, share=0.55),
        ),
    }
    if random.random() < 0.5:
        tables["prices"] = table(
            "prices", supplier_id=ids, min_quantity=0, unit_price=uniform(1, 9)
        )
    return tables


def network_of(tables):
    return design_items(tables, ProjectSettings())[0].network


def feasible_awkward_network(seed, **size):
    drawn = (_awkward_network([seed, attempt], **size) for attempt in range(100))
    return next(
        tables for tables in drawn if not design_items(tables, ProjectSettings())[0].infeasible
    )


def scenario_cost(tables, selected, failed, inspected=None):
    """Total cost with these inspections, or with the best; in units produced, as in the paper."""
    suppliers = {row.supplier_id: row for row in tables["suppliers"].itertuples()}
    if inspected is None:
        offered = [each for each in failed if not np.isnan(suppliers[each].inspection_cost)]
        return min(scenario_cost(tables, selected, failed, each) for each in every_subset(offered))
    prices = tables["prices"].set_index("supplier_id")["unit_price"] if "prices" in tables else {}
    demand = tables["demand"]
    columns = [  # supplier, site, share shipped, cost, most produced
        (
            None,
            row.site_id,
            1,
            np.nan_to_num(row.shortage_cost),
            None if row.shortage_cost >= 0 else 0,
        )
        for row in demand.itertuples()
    ]
    for lane in tables["lanes"].fillna({"taint_penalty": 0, "discard_cost": 0}).itertuples():
        if (name := lane.supplier_id) in selected:
            taint = np.nan_to_num(suppliers[name].taint_rate) if name in failed else 0
            passed = suppliers[name].residual_taint_rate if name in inspected else taint
            share = 1 - taint + passed
            cost = lane.transport_cost * (1 - taint) + lane.taint_penalty * passed
            cost += lane.discard_cost * (taint - passed) + prices.get(name, 0)
            most = lane.max_quantity / share if share and lane.max_quantity >= 0 else None
            columns.append((name, lane.site_id, share, cost, most))
    kept = {name: np.nan_to_num(suppliers[name].capacity_when_failed, nan=1) for name in failed}
    answer = linprog(
        [column[3] for column in columns],
        [[column[0] == name for column in columns] for name in suppliers],
        [row.capacity * kept.get(name, 1) for name, row in suppliers.items()],
        [[column[2] * (column[1] == site) for column in columns] for site in demand["site_id"]],
        demand["quantity"],
        [(0, column[4]) for column in columns],
    )
    fees = sum(suppliers[name].inspection_cost for name in inspected)
    fixed = sum(suppliers[name].fixed_cost for name in selected)
    return answer.fun + fees + fixed if answer.success else np.inf


def every_subset(things):
    return [tuple(compress(things, flags)) for flags in product((0, 1), repeat=len(things))]


def cvar_by_definition(outcomes, level):
    """Of (cost, probability) pairs: the least of the Rockafellar-Uryasev function."""
    if any(cost == np.inf for cost, _ in outcomes):
        return np.inf
    return min(
        threshold
        + sum(chance * max(cost - threshold, 0) for cost, chance in outcomes) / (1 - level)
        for threshold, _ in outcomes
    )


def brute_force(tables, chances, levels):
    """Every design's CVaR by level, given the probability of each set of failed suppliers."""
    cvars = {}
    for selected in every_subset(tables["suppliers"]["supplier_id"].tolist()):
        merged = {}
        for failed, chance in chances.items():
            own = tuple(each for each in failed if each in selected)
            merged[own] = merged.get(own, 0) + chance
        outcomes = [(scenario_cost(tables, selected, own), p) for own, p in merged.items() if p > 0]
        cvars["+".join(selected) or "none"] = [cvar_by_definition(outcomes, a) for a in levels]
    return pd.DataFrame(cvars, index=levels)
