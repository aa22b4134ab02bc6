"""The arithmetic behind the charts, and the safe replacing of files."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.design.cost_chart import cost_histogram
from scrm_pipeline.presentation.plots.network import arrange
from scrm_pipeline.report.files import replacing
from scrm_pipeline.wording.phrases import shorten, two_lines


@pytest.mark.parametrize("slots", [3, 7])
@pytest.mark.parametrize("density", [0, 0.05, 0.2, 1])
def test_every_cause_is_drawn_above_its_effects(density, slots):
    random = np.random.default_rng(0)
    risks = [f"r{n}" for n in range(18)]
    links = [link for link in combinations(risks, 2) if random.random() < density]
    rows = arrange(list(random.permutation(risks)), links, slots)
    level = {risk: level for level, row in enumerate(rows) for risk in row}
    assert sorted(risk for row in rows for risk in row) == sorted(risks)
    assert all(level[cause] < level[effect] for cause, effect in links)
    assert max(map(len, rows)) <= slots


def test_the_cost_histogram_matches_numpy(demo_results):
    scenarios = demo_results["network_scenarios"].query(
        "confidence == 0.8 and item == 'fictocillin'"
    )
    edges = np.linspace(scenarios["cost"].min() - 1, scenarios["cost"].median(), 20)
    costs = scenarios["cost"].clip(upper=edges[-1])
    expected, _ = np.histogram(costs, edges, weights=scenarios["probability"])
    assert cost_histogram(scenarios, edges) == pytest.approx(expected)


def test_the_histogram_counts_scenarios_that_are_not_listed():
    scenarios = pd.DataFrame({"cost": [1, 5], "cumulative_probability": [0.7, 0.95]})
    assert cost_histogram(scenarios, np.array([0, 2, 4, 6])) == pytest.approx([0.7, 0, 0.3])


def test_names_are_cut_by_their_width_and_keep_their_end():
    assert shorten("Supplier of\nfine things, plant 12", 16) == "Supplier of…t 12"
    assert shorten("長江沿岸の工場が洪水で停止", 16) == "長江沿岸の…停止"
    assert two_lines("Thriftwell batch tainted", 17) == "Thriftwell batch\ntainted"


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as staged:
        staged.write_text("half of the n")
        raise KeyboardInterrupt
    assert {file: file.read_text() for file in tmp_path.iterdir()} == {path: "old"}
