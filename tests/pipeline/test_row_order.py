"""Advice must not depend on how the files are sorted, or on what things are called."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import load_case

SETTINGS = ProjectSettings(
    screening={"order": "expected_impact", "shuffles": 0, "zone_limits": [4e5, 2e5, 8e4, 3e4]},
    propagation={"budget": 450_000, "zone_limits": [8e5, 5e5, 25e4, 1e5]},
    scorecard={"half_life_days": 365},
    mitigation={"budget": 350_000, "estimate_combinations": True},
    design={"confidence_levels": [0, 0.95]},
)
DECISIONS = {
    "screening": ["normalised_impacts", "stopping_decision"],
    "propagation": ["rnelpm_scores", "strategy_portfolios", "strategy_ladder", "loss_tail"],
    "scorecard": ["supplier_scores"],
    "mitigation": ["mitigation_policies", "impact_weights"],
    "design": ["network_designs", "network_suppliers"],
}
IDS = ("risk_id", "supplier_id", "site_id", "strategy_id", "measure_id")


def translated(frame, names):
    """With these ids replaced wherever they stand, alone or in a set such as a+b."""

    def translate(text):
        return "+".join(names.get(part, part) for part in text.split("+"))

    texts = [name for name in frame if frame[name].dtype == "str" and "name" not in name]
    return frame.assign(
        **{name: frame[name].map(translate, na_action="ignore").astype("str") for name in texts}
    )


def comparable(frame):
    """Sets and rows in one order."""
    texts = [name for name in frame if frame[name].dtype == "str"]
    frame = frame.assign(
        **{
            name: ["+".join(sorted(re.split(r"\+|; ", text))) for text in frame[name].fillna("")]
            for name in texts
        }
    )
    keys = [name for name in ("confidence", "rung") if name in frame]
    return frame.sort_values([*texts, *keys], ignore_index=True)


def results(analysis, tables):
    if analysis == "scorecard":
        tables = tables | results("propagation", tables)
    return run_method(analysis, tables, SETTINGS, as_of=date(2026, 1, 1)).tables


@pytest.mark.parametrize("analysis", DECISIONS)
def test_shuffled_rows_and_other_ids_give_the_same_advice(analysis):
    random, tables = np.random.default_rng(0), load_case("pharma")[0]
    ids = sorted({id_ for t in tables.values() for c in IDS if c in t for id_ in t[c].dropna()})
    names = {id_: f"id{len(ids) - place:03}" for place, id_ in enumerate(ids)}  # sorts backwards
    changed = {
        name: translated(frame.sample(frac=1, random_state=random, ignore_index=True), names)
        for name, frame in tables.items()
    }
    expected, found = results(analysis, tables), results(analysis, changed)
    back = {new: old for old, new in names.items()}
    for name in DECISIONS[analysis]:
        pd.testing.assert_frame_equal(
            comparable(translated(found[name], back)), comparable(expected[name]), atol=1e-6
        )
