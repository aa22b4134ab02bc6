"""Each link between analyses: a change upstream moves the decision downstream."""

import pytest

from tests.pipeline.driver import SUPPLY, latest, scrm, set_cells, statuses, version, write_project

CANDIDATES = {
    "suppliers": (
        "supplier_id,capacity,fixed_cost,capacity_when_failed,failure_risk_id\n"
        "left,100,10,0,flood\nright,100,20,0,storm\nhill,100,300,0,\n"
    ),
    "lanes": "supplier_id,site_id,transport_cost\nleft,plant,1\nright,plant,2\nhill,plant,3\n",
    "demand": "site_id,quantity,shortage_cost\nplant,100,100\n",
    "risk_nodes": "risk_id,loss,base_probability\nflood,1,0.1\nstorm,1,0.1\n",
}
NEUTRAL = "[design]\nconfidence_levels = [0]\n"
UNSCORED = {**SUPPLY, "suppliers": "supplier_id,capacity\nnear,80\nfar,80\n"}


def deliveries(late=None, rejected=None):
    rows = [
        f"{name},2024-03-{day},2024-0{4 if name == late else 3}-{day},10,{int(name == rejected)}"
        for name in ("near", "far")
        for day in range(10, 30)
    ]
    return "\n".join(["supplier_id,due_date,delivered_date,quantity,rejected_quantity", *rows])


def shifted(project):
    scrm("run", project)
    suppliers = latest(project, "shifted_suppliers").set_index("supplier_id")
    return suppliers["quantity_after"].to_dict()


def design(project):
    scrm("run", project)
    return latest(project, "network_designs")["suppliers"].item()


@pytest.mark.slow
def test_late_deliveries_move_orders(tmp_path):
    write_project(tmp_path, **UNSCORED, deliveries=deliveries(late="near"))
    assert shifted(tmp_path) == {"near": 20, "far": 80}
    versions = [version(tmp_path, table) for table in ("procurement_plans", "shifted_plans")]
    write_project(tmp_path, deliveries=deliveries(late="far"))
    assert shifted(tmp_path) == {"near": 80, "far": 20}
    assert version(tmp_path, "procurement_plans") == versions[0]
    assert version(tmp_path, "shifted_plans") != versions[1]


@pytest.mark.slow
def test_the_risk_network_moves_orders(tmp_path):
    nodes = "risk_id,loss,base_probability,supplier_id\nfire,100,0.3,near\nstrike,100,0.1,far\n"
    write_project(tmp_path, **UNSCORED, risk_nodes=nodes)
    assert shifted(tmp_path) == {"near": 20, "far": 80}
    set_cells(tmp_path, "risk_nodes", "base_probability", 0.9, risk_id="strike")
    assert shifted(tmp_path) == {"near": 80, "far": 20}


@pytest.mark.slow
def test_rejected_deliveries_move_the_design(tmp_path):
    tables = {
        "suppliers": "supplier_id,capacity,fixed_cost,taint_rate\nnear,100,50,0.5\nfar,100,50,0.5",
        "lanes": "supplier_id,site_id,transport_cost,taint_penalty\nnear,plant,1,9\nfar,plant,2,9",
        "demand": SUPPLY["demand"],
    }
    settings = NEUTRAL + "reliability_source = 'deliveries'"
    write_project(tmp_path, settings, **tables, deliveries=deliveries(rejected="far"))
    assert design(tmp_path) == "near"
    write_project(tmp_path, settings, deliveries=deliveries(rejected="near"))
    assert design(tmp_path) == "far"


@pytest.mark.slow
def test_a_shared_cause_of_failure_moves_the_design_and_the_plan(tmp_path):
    prices = "supplier_id,min_quantity,unit_price\nleft,0,0\nright,0,0\nhill,0,0\n"
    settings = NEUTRAL + "[procurement]\ndesign_confidence = 0"
    write_project(tmp_path, settings, **CANDIDATES, prices=prices)
    assert design(tmp_path) == "left+right"
    # 30 fixed, and per unit: 1 unless left fails (10%), then 2 unless right fails too, then 100.
    cost = 30 + 100 * (0.9 * 1 + 0.09 * 2 + 0.01 * 100)
    assert latest(tmp_path, "network_designs")["expected_cost"].item() == pytest.approx(cost)

    write_project(tmp_path, settings, risk_links="cause_id,risk_id,strength\nflood,storm,1\n")
    assert design(tmp_path) == "left+hill"
    assert latest(tmp_path, "procurement_plans")["supplier_id"].tolist() == ["left"]

    set_cells(tmp_path, "risk_nodes", "base_probability", 0.99, risk_id="flood")
    assert design(tmp_path) == "hill"
    assert latest(tmp_path, "procurement_plans")["supplier_id"].tolist() == ["hill"]

    write_project(
        tmp_path, settings, suppliers="supplier_id,capacity\nleft,100\nright,100\nhill,100"
    )
    assert "fixed_cost" in scrm("run", tmp_path, code=1)
    assert statuses(tmp_path)["procurement"] == "failed"  # not planned on the old design
