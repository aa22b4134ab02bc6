"""What the default example's README says about it."""

import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.maths.zones import ZONES
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import edit_table, set_cells
from tests.report.support import publish

FLOOD_PLAIN = {"lowmarsh", "wetmeadow"}
INGREDIENT = "item == 'fictocillin'"


def suppliers(results, confidence):
    designs = results["network_designs"].query(INGREDIENT).set_index("confidence")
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
    cautious = demo_results["network_designs"].query(INGREDIENT).iloc[-1]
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


def volumes(orders):
    return orders.groupby(["item", "supplier_id"])["quantity"].sum()


def test_the_decisions_agree_with_one_another(demo_results):
    kept = demo_results["network_suppliers"].query("confidence == 0.95 and selected")
    kept = set(zip(kept["item"], kept["supplier_id"], strict=True))
    signed = volumes(demo_results["shifted_plans"])
    assert kept - set(signed.index) == {("capsule shells", "farsail")}
    assert set(signed.index) <= kept
    recipe = {"fictocillin": 1, "solvent": 2, "capsule shells": 0.3}
    assert signed.groupby("item").sum().to_dict() == {i: 60_000 * n for i, n in recipe.items()}


def test_carbon_moves_the_shells_for_less_than_it_is_worth(demo_results):
    steps = demo_results["procurement_bridge"].set_index("step")
    avoided = steps.loc["caution", "emissions"] - steps.loc["carbon", "emissions"]
    assert 0 < steps.loc["carbon", "price"] < 0.1 * avoided
    assert steps["price"].idxmax() == "caution"
    assert list(volumes(demo_results["procurement_plans"])["capsule shells"].index) == ["highcrag"]


def test_the_rule_holds_lowmarsh_back_and_the_shift_keeps_its_rebate(demo_results):
    assert volumes(demo_results["procurement_plans"])["fictocillin", "lowmarsh"] == 0.45 * 60_000
    assert demo_results["procurement_rules"]["cost"].item() > 0
    assert demo_results["shifted_totals"]["rebate"].item() >= 0.02 * 2_500_000


def test_one_item_has_a_single_supplier_and_another_a_single_maker(demo_results):
    items = demo_results["item_exposure"]
    assert items.query("single_source")["item"].item() == "solvent"
    assert items.query("single_maker")["item"].item() == "capsule shells"


def test_the_hidden_maker_of_gelatin_is_the_worst_outage_and_more_stock_pays(demo_results):
    worst = demo_results["stress_events"].iloc[0]
    assert (worst["event_id"], worst["tier"], worst["dependents"]) == ("gelworks", 2, 2)
    assert worst["loss_after"] == pytest.approx(0, abs=0.01 * worst["loss"])
    assert "capsule shells" in set(demo_results["stress_buffers"]["item"])


def test_the_shift_lowers_risk_at_a_price(demo_results):
    summary = demo_results["shift_summary"].query(INGREDIENT)
    assert (summary["risk_after"] < 0.85 * summary["risk_before"]).all()
    assert summary["premium"].between(0.02, 0.06).all()
    assert set(demo_results["shift_transfers"]["to_supplier_id"]) == {"highcrag"}
