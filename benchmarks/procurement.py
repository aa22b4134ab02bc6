"""Procurement and the shift over a made-up catalogue, beside a plain Pyomo + HiGHS model.

Both sides use the same process pool. The peer solves five objectives a scenario: least cost, least
emissions, their balance, least risk and its least cost. It is timed as the problem is stated, with
integer orders, and with continuous ones, which give the same answer here and are much quicker.
It is compared with our full run, which adds shares, outages and the frontier, and with our plans
and shift alone.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.analyses.procurement.planning import Need, Planner
from scrm_pipeline.analyses.shift import method as shift
from scrm_pipeline.analyses.shift.moves import Shifter, ShiftTask
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.runtime import Pool, Runtime
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import catalogue
from tests.procurement.plain_model import Plain

PARTS = ("catalogue", "large")
PEER_ITEMS = 4


def plan_and_shift(tables: Tables, settings: ProjectSettings, runtime: Runtime) -> Tables:
    plans = procurement.analyse(tables, settings, runtime).tables
    return plans | shift.analyse({**tables, **plans}, settings, runtime).tables


def plans_and_shift_alone(task: tuple[Tables, str]) -> None:
    """Our side of the peer's five objectives, from the tables and with our tie-breaks."""
    settings, budget = ProjectSettings(), TimeBudget.start(600)
    (item,) = split_items(task[0])
    market, scores = Market.of(item, settings.procurement), item.suppliers["risk_score"]
    everyone = np.ones(len(scores), dtype=bool)
    rules = ShiftTask(market, {}, scores, everyone, None, settings.shift, 0 * scores, {})
    for demand in item.scenarios().values():
        planner = Planner(
            market, Need(demand, np.full(len(demand), np.nan)), scores, settings.procurement
        )
        shifter = Shifter(rules, planner.plan(budget).point[planner.orders.lanes])
        shifter.solver.minimise(shifter.goal, budget, [shifter.unchanged])


def solve_plainly(integer_orders: bool, task: tuple[Tables, str]) -> float:
    """The largest relative difference between the plain model's objectives and ours."""
    tables, item = task
    plain = Plain.read(tables, item, ProjectSettings().procurement)
    plain.integer_orders = integer_orders
    summaries = tables["procurement_summary"].merge(
        tables["shift_summary"], on=["item", "scenario"]
    )
    differences = []
    for row in summaries.itertuples():
        orders = tables["procurement_plans"].query("scenario == @row.scenario")
        quantities = orders.set_index(["supplier_id", "site_id"])["quantity"].to_dict()
        theirs = (*plain.plan(plain.scenarios[row.scenario]), *plain.shift(quantities))
        bests = (row.best_cost, row.best_emissions)
        balance = plain.balance(row.cost, row.emissions, bests)
        ours = (*bests, balance, row.risk_after, row.cost_after)
        differences += [abs(a / b - 1) for a, b in zip(ours, theirs, strict=True)]
    return max(differences)


def only_item(tables: Tables, item: str) -> Tables:
    by_item = {name: rows for name, rows in tables.items() if "item" in rows}
    return {name: rows[rows["item"].fillna(item) == item] for name, rows in by_item.items()}


def compare_with_peer(pool: Pool, tasks: list[tuple[Tables, str]], full_run: float) -> None:
    def seconds_each(function: Callable[[tuple[Tables, str]], Any]) -> tuple[float, list[Any]]:
        seconds, answers = timed(lambda: list(pool.map(function, tasks)))
        return seconds / len(tasks), answers

    seconds_each(plans_and_shift_alone)  # so that no timing includes the workers' imports
    alone, _ = seconds_each(plans_and_shift_alone)
    ratios = ("over our full run", "over our plans and shift alone")
    print_header(f"peer, on {len(tasks)} items", "seconds an item", *ratios, "largest difference")
    for name, integer_orders in (("integer orders", True), ("continuous orders", False)):
        each, differences = seconds_each(partial(solve_plainly, integer_orders))
        print_row([name, each, each / full_run, each / alone, max(differences)])


def run_catalogue(runtime: Runtime, items: int) -> None:
    settings = ProjectSettings()
    print_header("items", "seconds", "seconds an item", "proved optimal", "peak MB")
    for count in (items // 10, items):
        tables, runtime = catalogue(0, items=count), replace(runtime, cache={})
        seconds, results = timed(partial(plan_and_shift, tables, settings, runtime))
        statuses = [s for rows in results.values() if "status" in rows for s in rows["status"]]
        proved = f"{statuses.count('optimal')} of {len(statuses)} rows"
        print_row([count, seconds, seconds / count, proved, peak_megabytes(runtime.pool)])

    sample = [f"I{number}" for number in range(0, items, math.ceil(items / PEER_ITEMS))]
    tasks = [(only_item({**tables, **results}, item), item) for item in sample]
    compare_with_peer(runtime.pool, tasks, seconds / items)

    said: list[str] = []
    tables["prices"].loc[tables["prices"]["item"] == "I0", "unit_price"] *= 1.1
    runtime = replace(runtime, progress=said.append)
    seconds, _ = timed(lambda: plan_and_shift(tables, settings, runtime))
    print_header("one item's prices changed: seconds", "procurement", "shift")
    print_row([seconds, *(line for line in said if "reused" in line)])


def run_large(runtime: Runtime, time_limit: float) -> None:
    limit = {"time_limit": time_limit}
    settings = ProjectSettings.model_validate({"procurement": limit, "shift": limit})
    tables = catalogue(0, suppliers=200, sites=100)
    print_header("200 suppliers x 100 sites", "time_limit", "seconds", "status", "largest gap")
    for name, method in (("procurement", procurement), ("shift", shift)):
        seconds, result = timed(partial(method.analyse, tables, settings, runtime))
        tables = tables | result.tables
        print_row(
            [name, time_limit, seconds, result.status, tables[f"{name}_summary"]["gap"].max()]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--items", type=int, default=500)
    parser.add_argument("--time-limit", type=float, default=30.0, help="for the large item")
    arguments = parser.parse_args()
    parts = arguments.only or PARTS
    with open_pool(ProjectSettings().compute) as pool:
        runtime = Runtime(pool=pool)
        warm_up = catalogue(1, items=2 * pool.workers, suppliers=3, sites=2)
        plan_and_shift(warm_up, ProjectSettings(), runtime)
        if "catalogue" in parts:
            run_catalogue(runtime, arguments.items)
        if "large" in parts:
            run_large(runtime, arguments.time_limit)


if __name__ == "__main__":
    main()
