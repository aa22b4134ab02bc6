"""What the search for buffers proves, and what it may take over from the last one."""

from io import BytesIO

import numpy as np
import pytest

from scrm_pipeline.analyses.stress.buffers import frontier_points
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import weakest
from tests.stress.support import bicycles, stress, summary_of


def times(column, factor):
    return lambda rows: rows.assign(**{column: factor * rows[column]})


@pytest.fixture(scope="module")
def yesterday():
    cache = {}
    stress(bicycles(), runtime={"cache": cache})
    return cache


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"sales": times("margin", 0.3)},
        {"facilities": times("recovery_days", 0.5)},
        {"stock": lambda stock: stock[1:]},
    ],
)
def test_a_changed_chain_gets_no_stale_cuts(yesterday, changes):
    fresh = summary_of(stress(bicycles(**changes)))
    updated = summary_of(stress(bicycles(**changes), runtime={"cache": dict(yesterday)}))
    assert updated["total_cost"] == pytest.approx(fresh["total_cost"])
    assert updated["status"] == "optimal"


def test_a_short_search_on_a_changed_chain_is_no_worse_than_the_last_advice(yesterday):
    tables = bicycles(
        sales=times("margin", 1.01), stock=[{"site_id": "depot", "item": "frame", "quantity": 0}]
    )
    run = stress(tables, runtime={"cache": dict(yesterday)}, refresh_time_limit=1e-6)
    assert summary_of(run)["total_cost"] <= 316 + 1.01 * 234.6 + 1e-6


def test_a_bound_above_a_known_cost_is_no_proof(yesterday):
    ((key, content),) = yesterday.items()
    kept, damaged = dict(np.load(BytesIO(content))), BytesIO()
    np.savez(damaged, **kept | {"level": 3 * kept["level"], "question": "another"})
    with pytest.raises(AnalysisError, match="lower bound above the cost"):
        stress(bicycles(), runtime={"cache": {key: damaged.getvalue()}})


def test_what_is_proved_within_a_budget_is_not_claimed_without_one():
    """The search without a limit ran out of time, and that within 75 found the best choice yet."""
    bounds = {np.inf: 100.0, 75.0: 480.0, 25.0: 470.0, 0.0: 900.0}
    budgets, proved = frontier_points(bounds, np.inf, spend=60.0)
    assert dict(zip(budgets, proved, strict=True)) == {0: 900, 25: 480, 60: 100}
    budgets, proved = frontier_points(bounds, 75.0, spend=60.0)
    assert dict(zip(budgets, proved, strict=True)) == {0: 900, 25: 480, 60: 100, 75: 480}


def test_a_chain_that_cannot_keep_up_is_unproved_in_the_table_and_in_the_run():
    def fewer_motors(rows):
        return rows.assign(capacity=rows["capacity"].mask(rows["item"] == "motor", 10))

    run = stress(bicycles(suppliers=fewer_motors))
    assert summary_of(run)["status"] == run.result.status == "unproved"
    assert weakest(["optimal", "unproved", "searched"]) == "unproved"
    assert "No closer bound is known" in run.warnings
