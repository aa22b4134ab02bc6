"""Outages searched together with our own simplex, against one search each on HiGHS."""

import numpy as np
import pytest

from scrm_pipeline.analyses.procurement import replanning
from scrm_pipeline.analyses.procurement.planning import Need, Planner
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.solver import family
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import catalogue, small_chain

RULES = [
    {},
    {"discount": "all_units"},
    {"carbon_price": 0.1, "whole_units": False},
    {"discount_basis": "lane"},
]


def planned(seed, shortage_costs=None):
    """Every third has minimum orders, and every other one lacks some lanes."""
    tables = catalogue(seed, suppliers=8, sites=3, scenarios=1, scale=10 ** (2 + seed % 3))
    if seed % 3 == 0:
        tables["prices"] = tables["prices"].query("min_quantity > 0")
    if seed % 2:
        tables["lanes"] = tables["lanes"].sample(frac=0.8, random_state=seed)
    rules = ProjectSettings(procurement=RULES[seed % 4]).procurement
    (item,) = split_items(tables)
    need = Need(item.scenarios()["D0"], item.shortage_costs()["D0"])
    if shortage_costs is not None:
        price = tables["prices"]["unit_price"].mean()
        need = Need(need.quantities, price * np.array(shortage_costs), may_go_short=True)
    planner = Planner(Market.of(item, rules), need, np.zeros(8), rules)
    return planner, planner.plan(TimeBudget.start(600))


def compare(planner, plan):
    budget = TimeBudget.start(600)
    together = replanning.replan_together(planner, plan, list(range(8)), budget)
    for supplier in range(8):
        alone = planner.without(supplier, plan, budget).point
        assert (supplier in together) != alone[planner.orders.unmet].any()
        for measure in planner.measures if supplier in together else ():
            assert measure @ together[supplier] == pytest.approx(measure @ alone, rel=1e-9)
    return together


@pytest.mark.parametrize("seed", range(8))
def test_together_they_get_the_plans_that_they_get_alone(seed):
    compare(*planned(seed))


@pytest.mark.parametrize("seed", [2, 4])
def test_an_outage_that_makes_a_shortage_pay_is_left_to_the_planner(seed):
    assert len(compare(*planned(seed, [10, np.nan, 10]))) == 8
    cheapest_first = (planned(seed, [cost, np.nan, 10]) for cost in np.arange(1, 2, 0.05))
    barely_full = next(p for p in cheapest_first if not p[1].point[p[0].orders.unmet].any())
    assert 0 < len(compare(*barely_full)) < 8


def test_a_price_that_jumps_up_is_left_to_the_planner():
    """In divisible units the cheaper tier ends a hair below the dearer, too near to tell apart."""
    offers = {name: (9e5, 1, 1, {0: 10 + n, 20: 30 + n}) for n, name in enumerate("ABCD")}
    rules = ProjectSettings(procurement={"discount": "all_units", "whole_units": False}).procurement
    (item,) = split_items(small_chain([1e5], **offers))
    need = Need(item.scenarios()["D0"], item.shortage_costs()["D0"])
    planner = Planner(Market.of(item, rules), need, np.zeros(4), rules)
    budget = TimeBudget.start(600)
    assert replanning.replan_together(planner, planner.plan(budget), [0, 1, 2, 3], budget) == {}


def test_a_search_that_grows_too_large_answers_nothing(monkeypatch):
    monkeypatch.setattr(family, "_MOST_CELLS", 1)
    assert replanning.replan_together(*planned(0), list(range(8)), TimeBudget.start(600)) == {}
