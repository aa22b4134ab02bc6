"""What each method's revision gives on the examples, in a file for each analysis.

After raising a revision or changing an example, run `python -m tests.revisions [ANALYSIS ...]`.
"""

import hashlib
import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from scrm_pipeline.analyses.registry import ANALYSES, publisher_of
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.releases import prepare_release
from scrm_pipeline.examples import EXAMPLES
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store

DAY = date(2026, 1, 1)
# These take long, and the reference cases hold their optima.
SLOW_EXAMPLES = ("design-10x10", "design-12x20", "procurement-tender")
QUICK_EXAMPLES = [name for name in EXAMPLES if name not in SLOW_EXAMPLES]


def record_path(analysis):
    return Path(__file__).with_name(f"{analysis}.json")


def recorded(analysis):
    return json.loads(record_path(analysis).read_text()) if record_path(analysis).exists() else {}


def run_example(example, folder, only=tuple(ANALYSES)):
    """By analysis: what its results may depend on, and their fingerprints."""
    project = open_project(shutil.copytree(EXAMPLES[example], folder / example))
    files = sorted(path for path in project.root.rglob("*") if path.is_file())
    content = _hash(path.read_text(errors="replace") for path in files)
    inputs, store, releases, found = InputsInForce(project, DAY), Store(project), {}, {}
    needs = {name: needs for name, a in ANALYSES.items() if (needs := a.needs(inputs.available))}
    for name in needs if needs.keys() & set(only) else ():
        analysis = ANALYSES[name]
        releases[name] = prepare_release(analysis, inputs, store, "none", lambda _: None, releases)
        revisions = {name: analysis.method.REVISION}
        for table in needs[name].upstream:
            revisions |= found[publisher_of(table).name]["revisions"]
        figures = {
            f"{table}.{column}": _fingerprint(frame[column])
            for table, frame in releases[name].frames().items()
            for column in frame
            if frame[column].notna().any() and not column.endswith("version")
        }
        found[name] = {"example": content, "revisions": revisions, "figures": figures}
    return found


def same_basis(old, new):
    return (old["example"], old["revisions"]) == (new["example"], new["revisions"])


def changed_columns(old, new):
    """A new column needs no new revision, since a version's hash covers the tables' shape."""
    expected = {
        column: figure if isinstance(figure, str) else pytest.approx(figure, rel=1e-6, abs=1e-5)
        for column, figure in old["figures"].items()
    }
    return [column for column in expected if new["figures"].get(column) != expected[column]]


def _fingerprint(values):
    if values.dtype.kind != "f":
        return _hash(map(str, values))
    # Weighted by row, so that values that change places count as a change.
    return float(f"{values.fillna(-1) @ np.linspace(1, 2, len(values)):.9g}")


def _hash(texts):
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:12]
