"""Stored versions are reused while a revision stays the same, so its results must too."""

import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from tests.revisions import QUICK_EXAMPLES, changed_columns, recorded, run_example, same_basis

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("example", QUICK_EXAMPLES)
def test_a_revision_keeps_its_results(example, tmp_path):
    for name, new in run_example(example, tmp_path).items():
        old = recorded(name).get(example)
        assert old, f"run python -m tests.revisions {name}"
        assert same_basis(old, new), f"run python -m tests.revisions {name}"
        assert changed_columns(old, new) == [], f"raise the REVISION of {name}"


def test_every_analysis_is_held_to_some_example():
    assert [name for name in ANALYSES if not recorded(name).keys() & set(QUICK_EXAMPLES)] == []
