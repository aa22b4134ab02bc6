import re

import numpy as np
import pytest

from scrm_pipeline.analyses.propagation import method as propagation
from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.engine import make_engine
from scrm_pipeline.analyses.propagation.portfolios import compare_portfolios, search_portfolios
from scrm_pipeline.maths.runtime import Runtime
from tests.checked_run import said
from tests.propagation.support import network_tables, of_portfolio, random_tables, run, settings_of
from tests.reference import load_case


def ladder_by_the_book(method, rows, weight, exponent):
    value = {
        "net_benefit": lambda row: row.expected_loss + row.cost,
        "risk_matrix": lambda row: row.rcm,
        "trade_off": lambda row: (
            weight * row.cost - (1 - weight) * (rows[0].expected_loss - row.expected_loss)
        ),
        "expected_utility": lambda row: (
            weight * row.cost**exponent - (1 - weight) * row.expected_utility
        ),
    }[method]
    rungs = [rows[0]]
    for cost in sorted({row.cost for row in rows}):
        best, last = (
            min((row for row in rows if row.cost == cost), key=lambda row: round(value(row), 7)),
            rungs[-1],
        )
        pays = best.expected_loss + cost < rows[0].expected_loss
        allowed = (
            method != "risk_matrix" or last.unacceptable_risks or (last.critical_risks and pays)
        )
        if value(best) < value(last) - 1e-7 and allowed:
            rungs.append(best)
    return [rung.strategies for rung in rungs]


@pytest.mark.parametrize("seed", range(4))
def test_ladders_and_front_follow_their_definitions(seed):
    method = ("net_benefit", "risk_matrix", "trade_off", "expected_utility")[seed % 4]
    settings = settings_of(
        method=method,
        budget=20,
        cost_weight=0.3,
        utility_exponent=2,
        zone_limits=[250, 120, 60, 10],
    )
    _, results = run(random_tables(100 + seed, strategies=5), settings)
    rows = list(results["strategy_portfolios"].itertuples())
    for name, ladder in results["strategy_ladder"].groupby("method"):
        assert list(ladder["strategies"]) == ladder_by_the_book(name, rows, 0.3, 2)
        if name == method:
            pick = ladder["strategies"][ladder["from_budget"] <= 20].iloc[-1]
            assert [row.strategies for row in rows if row.recommended] == [pick]
    points = [(row.cost, round(row.expected_loss, 8)) for row in rows]
    for row, (cost, loss) in zip(rows, points, strict=True):
        beaten = any(c <= cost and x <= loss and (c, x) != (cost, loss) for c, x in points)
        assert row.pareto_optimal == (not beaten)


def test_zone_counts_and_the_normalised_metric():
    _, results = run(*load_case("propagation-five"))
    portfolios = results["strategy_portfolios"].set_index("strategies")
    assert portfolios.loc["S2", "unacceptable_risks"] == 1
    assert portfolios.loc["S2+S4", ["unacceptable_risks", "critical_risks"]].tolist() == [0, 2]
    weights = {"critical": 0.75, "controllable": 0.5, "acceptable": 0.25, "negligible": 0}
    zones = of_portfolio(results["rnelpm_scores"], "recommended")["zone"]
    assert portfolios.loc["S2+S3+S4", "zone_rcm"] == pytest.approx(zones.map(weights).mean())
    assert list(portfolios["normalised_rcm"]) == pytest.approx(
        list(1 - portfolios["rcm"] / portfolios["rcm"].max())
    )


def test_max_loss_alone_marks_a_rare_disaster():
    _, results = run(
        network_tables([("rare", 1e6, 1e-9), ("small", 1, 0.5)]), settings_of(max_loss=1000)
    )
    assert of_portfolio(results["rnelpm_scores"])["zone"].fillna("").tolist() == [
        "unacceptable",
        "",
    ]


def separate_risks(costs):
    """Strategy n halves risk n alone, which saves 5 x (n + 1)."""
    return network_tables(
        [(f"R{n}", 100 * (n + 1), 0.1) for n in range(len(costs))],
        strategies=[(f"S{n}", cost) for n, cost in enumerate(costs)],
        effects=[(f"S{n}", f"R{n}", 0.5, None) for n in range(len(costs))],
    )


def recommended(results):
    return results["strategy_portfolios"].query("recommended")["strategies"].item()


def test_a_budget_is_met_to_the_cent():
    assert recommended(run(separate_risks([0.1, 0.2]), settings_of(budget=0.3))[1]) == "S0+S1"


def test_a_strategy_without_effect_is_never_bought_even_if_free():
    tables = network_tables(
        [("a", 100, 0.3)], strategies=[("idle", 0), ("good", 0)], effects=[("good", "a", 0.5, None)]
    )
    result, results = run(tables, settings_of(budget=0))
    assert recommended(results) == "good"
    assert "act on no risk: idle" in result.warnings[0]


def test_seventeen_strategies_are_all_compared_but_not_all_published():
    result, results = run(separate_risks([42.0] * 17))
    assert recommended(results) == "+".join(f"S{n}" for n in range(8, 17))
    portfolios = results["strategy_portfolios"]
    assert (len(portfolios), portfolios["pareto_optimal"].sum()) == (2**16, 18)
    assert result.status == "exact"


def test_a_search_beyond_twenty_strategies_finds_the_knapsack_optimum():
    costs = np.random.default_rng(1).integers(5, 90, 21)
    result, results = run(separate_risks(costs.astype(float)), settings_of(budget=150))
    best = np.zeros(151)
    for number, cost in enumerate(costs):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + 5 * (number + 1) - cost)
    portfolios = results["strategy_portfolios"]
    assert portfolios.query("recommended")["net_benefit"].item() == pytest.approx(best[-1])
    assert result.status == "searched"
    assert set(portfolios["status"]) == set(results["strategy_ladder"]["status"]) == {"searched"}
    assert "a better one may exist" in said(propagation, results)[-1]


def test_a_search_that_can_afford_every_portfolio_reaches_them_all():
    settings = settings_of()
    engine = make_engine(
        build_network(random_tables(3, strategies=4), settings), settings.propagation
    )
    searched, listed = (find(engine, Runtime()) for find in (search_portfolios, compare_portfolios))
    assert searched.exhaustive
    assert sorted(searched.figures["rcm"]) == pytest.approx(sorted(listed.figures["rcm"]))


def with_partners(partners, rows):
    """Beside strategies that each gain 10 and fill the list up to 32."""
    small = range(32 - len(partners))
    return network_tables(
        [("cut", 20_000, None), *((f"R{n}", 400, 0.1) for n in small)],
        rows,
        strategies=[*((f"S{n}", 10.0) for n in small), *((each, 300.0) for each in partners)],
        effects=[(f"S{n}", f"R{n}", 0.5, None) for n in small],
    )


@pytest.mark.parametrize("partners", [["generator", "fuel"], ["generator", "fuel", "crew"]])
def test_a_search_finds_strategies_that_work_only_together(partners, monkeypatch):
    monkeypatch.setattr("scrm_pipeline.analyses.propagation.portfolios._MOST_SEARCHED", 2000)
    all_on = [f"{each}=yes" for each in partners]
    rows = [("cut", ", ".join([*all_on[:n], f"{each}=no"]), 0.5) for n, each in enumerate(partners)]
    _, results = run(with_partners(partners, [*rows, ("cut", ", ".join(all_on), 0.02)]))
    best = 20_000 * (0.5 - 0.02) - 300 * len(partners) + 10 * (32 - len(partners))
    found = results["strategy_portfolios"].query("recommended")["net_benefit"].item()
    assert found == pytest.approx(best)


def test_barriers_after_the_flood_are_called_too_late():
    result, results = run(load_case("pharma")[0], settings_of(evidence={"flood": True}))
    (warning,) = result.warnings
    assert warning.startswith("River flood has already happened.")
    assert "Flood barriers (on " in warning
    assert "Without them all, fund Batch testing and Temperature loggers" in warning
    advice = said(propagation, results)[0]
    assert "too late for 2 strategies" in advice
    assert re.search(r"Hospital reserves [\d,]+ yes Flood barriers [\d,]+ yes", advice)


@pytest.mark.parametrize("burnt", [True, False])
def test_insurance_after_the_fire_is_called_too_late(burnt):
    tables = network_tables(
        [("fire", 1000, 0.1)], strategies=[("cover", 5)], effects=[("cover", "fire", None, 0.1)]
    )
    result, _ = run(tables, settings_of(evidence={"fire": burnt}))
    assert ("fund nothing, and expect a loss of 1,000" in " ".join(result.warnings)) == burnt


def test_caution_that_costs_more_than_it_saves_states_its_price():
    settings = settings_of(method="risk_matrix", max_loss=60)
    tables = network_tables(
        [("a", 100, 0.1)], strategies=[("cover", 12)], effects=[("cover", "a", None, 0.5)]
    )
    assert "costs 7 more than it saves" in said(propagation, run(tables, settings)[1])[0]
