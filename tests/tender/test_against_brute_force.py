"""Tiny tenders in whole units, with every kind of rule, against the list of all their plans."""

from collections import Counter

import pytest

from scrm_pipeline.data_contracts.problems import AnalysisError
from tests.reference import table_of_rows
from tests.tender.brute_force import all_plans
from tests.tender.made_up import tiny_tender
from tests.tender.running import planned, shifted, total


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


def valid_plans(tables, shortage=False):
    return [plan for plan in all_plans(tables, shortage) if not plan.broken]


def best(plans):
    return min((plan.unpriced, plan.cost, plan.emissions) for plan in plans)


@pytest.mark.parametrize("seed", seeds(8, 36))
def test_the_plan_and_the_cost_of_each_limit(seed):
    tables, allocate = tiny_tender(seed), seed % 4 == 0
    settings = {"emissions_weight": 0, "shortage": "allocate" if allocate else "fail"}
    every = list(all_plans(tables, allocate))
    if not (valid := [plan for plan in every if not plan.broken]):
        try:
            assert planned(tables, **settings).result.failures
        except AnalysisError as error:
            assert "no plan meets the demand" in str(error)
        return
    run = planned(tables, **settings)
    found = [total(run, column) for column in ("unpriced_quantity", "total_cost", "emissions")]
    assert found == pytest.approx(best(valid))
    assert run.result.status == "optimal"
    for row in run["procurement_rules"].itertuples():
        lifted = {row.supplier_id if row.kind == "capacity" else row.row}
        freer = best(plan for plan in every if plan.broken <= lifted)
        assert row.cost == pytest.approx(found[1] - freer[1], abs=1e-6), row.rule


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_carbon_by_price_and_by_weights(seed):
    tables = tiny_tender(100 + seed)
    tables["facilities"]["capacity"] += 2
    if not (valid := valid_plans(tables)):
        tables["award_rules"] = tables["award_rules"][:0]
        valid = valid_plans(tables)
    least_cost, least_emissions = min(p.cost for p in valid), min(p.emissions for p in valid)
    for settings, weights in (
        ({"carbon_price": 0.7}, (1, 0.7)),
        ({}, (2 / least_cost, 1 / least_emissions)),
        ({"cost_weight": 0}, (1e-6, 1)),
    ):
        run = planned(tables, **settings)
        found = weights[0] * total(run) + weights[1] * total(run, "emissions")
        right = min(weights[0] * p.cost + weights[1] * p.emissions for p in valid)
        assert found == pytest.approx(right, rel=1e-9)


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_an_outage_takes_out_all_of_a_suppliers_items(seed):
    tables = tiny_tender(200 + seed)
    rules = tables["award_rules"]
    tables["award_rules"] = rules[rules["min_share"].isna() & rules["min_count"].isna()]
    valid = valid_plans(tables, shortage=True)
    run = planned(tables, emissions_weight=0, shortage="allocate")
    for supplier, rows in run["supplier_outages"].groupby("supplier_id"):
        left = best(
            p for p in valid if not (p.volumes[supplier, "bolt"] or p.volumes[supplier, "nut"])
        )
        assert total(run, "unpriced_quantity") + rows["unpriced_quantity"].sum() == left[0]
        assert total(run) + rows["extra_cost"].sum() == pytest.approx(left[1])


@pytest.mark.parametrize("seed", seeds(3, 12))
def test_the_shift_with_a_price_on_risk(seed):
    tables = tiny_tender(300 + seed)
    tables["demand"] = tables["demand"].assign(quantity=[4, 2, 7])
    tables["facilities"]["capacity"] *= 2
    if not (valid := valid_plans(tables)):
        tables["award_rules"] = tables["award_rules"][:0]
        valid = valid_plans(tables)
    plans = planned(tables, emissions_weight=0)["procurement_plans"]
    columns = ["supplier_id", "site_id", "item", "quantity"]
    orders = table_of_rows("orders", " ".join(columns), plans[columns].to_numpy().tolist())
    run = shifted(tables | {"orders": orders}, risk_cost=0.02)
    suppliers = run["shifted_suppliers"].to_dict("records")
    sums = plans.groupby("item")[["purchase_cost", "quantity"]].sum()
    prices = sums["purchase_cost"] / sums["quantity"]

    def risks(volumes):
        found = Counter()
        for row in suppliers:
            found[row["item"]] += row["risk_score"] * volumes[row["supplier_id"], row["item"]]
        return found

    def worth(cost, volumes):
        return cost + 0.02 * sum(prices[item] * risk for item, risk in risks(volumes).items())

    before, after = (
        {(row["supplier_id"], row["item"]): row[f"quantity_{when}"] for row in suppliers}
        for when in ("before", "after")
    )
    kept = {(r["supplier_id"], r["item"]): 1 - r["normalised_risk"] - 1e-9 for r in suppliers}
    allowed = [
        plan
        for plan in valid
        if all(plan.volumes[offer] >= share * before[offer] for offer, share in kept.items())
        and risks(plan.volumes) <= risks(before)
    ]
    found = worth(total(run, name="shifted_totals"), after)
    assert found == pytest.approx(min(worth(plan.cost, plan.volumes) for plan in allowed))
