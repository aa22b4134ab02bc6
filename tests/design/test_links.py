"""Upstream analyses move the design: the risk network, and the scorecard."""

from collections import defaultdict
from itertools import product
from math import prod

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.settings.project import ProjectSettings
from tests.design.support import brute_force, feasible_awkward_network, run
from tests.reference import table

LEVELS = (0, 0.8, 0.95)


def three_plants(**columns):
    """Any one can meet demand, and a failed one makes nothing. Upland costs a little more."""
    ids = ["River", "Delta", "Upland"]
    return {
        "suppliers": table(
            "suppliers",
            supplier_id=ids,
            capacity=100,
            fixed_cost=[1000, 1010, 1200],
            capacity_when_failed=0,
            **columns,
        ),
        "lanes": table("lanes", supplier_id=ids, site_id="Depot", transport_cost=1),
        "demand": table("demand", site_id=["Depot"], quantity=100, shortage_cost=200),
    }


def test_two_suppliers_on_one_flood_plain_are_no_hedge():
    apart = run(three_plants(reliability=0.9), confidence_levels=[0])
    flooded = three_plants(reliability=[1, 1, 0.9], failure_risk_id=["flood", "flood", None])
    flooded["risk_nodes"] = table("risk_nodes", risk_id=["flood"], loss=0, base_probability=0.1)
    together = run(flooded, confidence_levels=[0])
    for results in (apart, together):
        assert list(results["network_suppliers"]["failure_probability"]) == pytest.approx([0.1] * 3)
    assert list(apart["network_designs"]["suppliers"]) == ["River+Delta"]
    assert list(together["network_designs"]["suppliers"]) == ["River+Upland"]
    assert together["network_designs"]["cvar"][0] == pytest.approx(
        2200 + 0.99 * 100 + 0.01 * 20_000
    )


def storm_chances(suppliers):
    """A storm (0.3) causes a flood (0.7, else 0.1) and, separately, a blackout (0.5, else 0.05)."""
    chances = defaultdict(float)
    sound = suppliers["reliability"].fillna(1)
    for storm, flood, blackout, *own in product((False, True), repeat=3 + len(suppliers)):
        events = [(storm, 0.3), (flood, 0.7 if storm else 0.1), (blackout, 0.5 if storm else 0.05)]
        events += zip(own, 1 - sound, strict=True)
        occurs = {"storm": storm, "flood": flood, "blackout": blackout}
        failed = suppliers["failure_risk_id"].map(occurs).eq(True) | np.array(own)
        chance = prod(chance if happens else 1 - chance for happens, chance in events)
        chances[tuple(suppliers["supplier_id"][failed])] += chance
    return chances


@pytest.mark.parametrize(
    ("seed", "risks"),
    [
        (1, ["flood", "flood", "blackout"]),
        (2, ["storm", None, "flood"]),
        (3, ["blackout", "flood", "storm"]),
    ],
)
def test_correlated_failures_match_brute_force(seed, risks):
    tables = feasible_awkward_network(seed)
    tables["demand"] = tables["demand"].fillna({"shortage_cost": 150})
    tables["suppliers"]["failure_risk_id"] = pd.Series(risks, dtype="str")
    tables["risk_nodes"] = table("risk_nodes", risk_id=["storm", "flood", "blackout"], loss=1)
    tables["risk_probabilities"] = table(
        "risk_probabilities",
        risk_id=["storm", "flood", "flood", "blackout", "blackout"],
        given=[None, "storm=yes", "storm=no", "storm=yes", "storm=no"],
        probability=[0.3, 0.7, 0.1, 0.5, 0.05],
    )
    expected = brute_force(tables, storm_chances(tables["suppliers"]), LEVELS).min(axis=1)
    designs = run(tables, confidence_levels=LEVELS)["network_designs"]
    assert list(designs["cvar"]) == pytest.approx(list(expected))


def test_risks_that_exclude_each_other_are_a_perfect_hedge():
    tables = three_plants(failure_risk_id=["flood", "flood", "drought"])
    tables["demand"]["shortage_cost"] = np.nan
    tables["risk_nodes"] = table("risk_nodes", risk_id=["flood", "drought"], loss=0)
    tables["risk_probabilities"] = table(
        "risk_probabilities",
        risk_id=["flood", "drought", "drought"],
        given=[None, "flood=yes", "flood=no"],
        probability=[0.2, 0, 0.3],
    )
    results = run(tables, confidence_levels=[0.9])
    row = results["network_designs"].iloc[0]
    assert (row["suppliers"], row["cvar"]) == ("River+Upland", pytest.approx(2300))
    assert set(results["network_scenarios"]["failed"]) == {"none", "River", "Upland"}
    assert row["no_failure_suppliers"] == "River"
    assert np.isnan(row["planning_gain"])


def test_deliveries_fill_in_missing_reliabilities_only():
    tables = three_plants(reliability=[np.nan, 0.999, np.nan])
    tables["supplier_scores"] = pd.DataFrame(
        {"supplier_id": ["Delta", "River", "Upland"], "reliability": [0.5, 0.6, np.nan]}
    )
    stated = run(tables, confidence_levels=[0])
    observed = run(tables, confidence_levels=[0], reliability_source="deliveries")
    assert list(stated["network_designs"]["suppliers"]) == ["River"]
    assert list(observed["network_designs"]["suppliers"]) == ["Delta"]
    chances = observed["network_suppliers"]["failure_probability"]
    assert list(chances) == pytest.approx([0.4, 0.001, 0])
    settings = ProjectSettings(design={"reliability_source": "deliveries"})
    [warning] = design.input_warnings(tables, settings)
    assert "reliability for Upland," in warning
