"""What the default example's README says about it."""

import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.maths.zones import ZONES
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import edit_table, set_cells
from tests.report.support import publish

FLOOD_PLAIN = {"lowmarsh", "wetmeadow"}


def suppliers(results, confidence):
    designs = results["network_designs"].set_index("confidence")
    return set(designs.loc[confidence, "suppliers"].split("+"))


def redesign(folder, upstream):
    return publish(open_project(folder), only=["design"], upstream=upstream)["design"]


def test_every_analysis_runs_without_warnings_and_every_link_is_used(published_demo):
    store = Store(open_project(published_demo))
    manifests = {name: store.newest(name) for name in ANALYSES}
    assert not [line for each in manifests.values() for line in each.warnings + each.failures]
    assert {"deliveries", "rnelpm_scores"} <= set(manifests["scorecard"].inputs)
    assert {"supplier_scores", "risk_links"} <= set(manifests["design"].inputs)
    assert "network_suppliers" in manifests["procurement"].inputs
    assert {"supplier_scores", "procurement_plans"} <= set(manifests["shift"].inputs)


def test_the_rule_stops_early_and_every_zone_has_risks(demo_results):
    decision, risks = demo_results["stopping_decision"].iloc[0], demo_results["normalised_impacts"]
    assert decision["investigated"] == decision["hindsight_investigated"] == 6
    assert set(risks["zone"]) == set(ZONES)
    assert (risks["known"] != "both").sum() == 3


def test_the_budgets_buy_some_options_but_not_all(demo_results):
    portfolios, policies = demo_results["strategy_portfolios"], demo_results["mitigation_policies"]
    assert portfolios.query("recommended")["strategies"].item() == "stock+testing+loggers"
    assert policies.query("chosen")["measures"].item() == "audits+carrier+forecasts"


def test_the_scorecard_singles_out_two_suppliers(demo_results):
    scores = demo_results["supplier_scores"].set_index("supplier_id")
    assert list(scores[["late_rate", "reject_rate"]].idxmax()) == ["farsail", "thriftwell"]


def test_caution_leaves_the_flood_plain_at_a_price(demo_results):
    cautious = demo_results["network_designs"].iloc[-1]
    assert suppliers(demo_results, 0) >= FLOOD_PLAIN
    assert suppliers(demo_results, 0.95) == {"lowmarsh", "farsail", "thriftwell", "highcrag"}
    assert 0 < cautious["caution_cost"] < cautious["tail_saving"]


def test_without_the_shared_risk_the_pair_looks_like_a_hedge(demo, demo_results):
    edit_table(demo, "suppliers", lambda frame: frame.pop("failure_risk_id"))
    cautious = suppliers(redesign(demo, demo_results), 0.95)
    assert cautious >= FLOOD_PLAIN
    assert "highcrag" not in cautious


def test_it_is_the_sharing_that_spoils_the_hedge_not_the_chance_of_a_flood(demo, demo_results):
    with (demo / "inputs" / "risk_nodes.csv").open("a") as nodes:
        nodes.write("other_flood,Flood on another river,0,0.04,\n")
    set_cells(demo, "suppliers", "failure_risk_id", "other_flood", supplier_id="wetmeadow")
    apart = redesign(demo, demo_results)
    chances = (each["network_suppliers"]["failure_probability"] for each in (apart, demo_results))
    assert list(next(chances)) == pytest.approx(list(next(chances)))
    assert suppliers(apart, 0.95) >= FLOOD_PLAIN


def test_cost_and_carbon_conflict_but_little_carbon_is_worth_its_price(demo_results):
    plans = demo_results["procurement_summary"]
    assert (plans["emissions_regret"] > 0.005).all()
    paid = plans["cost"] - plans["best_cost"]
    assert paid.max() > 0
    assert (paid <= 0.1 * plans["emissions_avoided"] + 1e-6).all()


def test_one_item_has_a_single_supplier_and_another_a_single_maker(demo_results):
    items = demo_results["item_exposure"]
    assert items.query("single_source")["item"].item() == "solvent"
    assert items.query("single_maker")["item"].item() == "capsule shells"


def test_only_the_plants_outages_lose_sales_and_more_stock_pays(demo_results):
    plants = {"northport", "midvale", "southbay"}
    assert set(demo_results["stress_events"].query("loss > 0")["event_id"]) == plants
    assert set(demo_results["stress_buffers"]["facility_id"]) == plants


def test_the_shift_lowers_risk_at_a_price(demo_results):
    summary = demo_results["shift_summary"]
    assert (summary["risk_after"] < 0.85 * summary["risk_before"]).all()
    assert summary["premium"].between(0.02, 0.06).all()
    assert set(demo_results["shift_transfers"]["to_supplier_id"]) == {"highcrag"}
