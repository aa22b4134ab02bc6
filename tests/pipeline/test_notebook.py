import io
import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import scrm_pipeline
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.driver import SUPPLY, latest, process


@pytest.mark.slow
def test_every_analysis_gives_on_dataframes_what_the_pipeline_publishes(published_demo):
    tables = {path.stem: pd.read_csv(path) for path in (published_demo / "inputs").glob("*.csv")}
    settings = open_project(published_demo).settings.model_dump(mode="json")
    for name in ANALYSES:
        results = scrm_pipeline.analyse(name, tables, settings)
        tables |= results.tables
        assert results.summary
        for table, frame in results.tables.items():
            stamps = ["as_of", "version", "plan_version"]
            published = latest(published_demo, table).drop(columns=stamps, errors="ignore")
            pd.testing.assert_frame_equal(frame[list(published)], published)


def test_bad_values_are_refused_with_their_row():
    risks = pd.DataFrame({"name": ["Flood", "Fire"], "probability": [0.1, -1], "impact": 5})
    with pytest.raises(scrm_pipeline.InputError) as refused:
        scrm_pipeline.analyse("screening", {"risks": risks})
    assert [(p.row, p.column) for p in refused.value.problems] == [(3, "probability")]


def test_a_missing_or_misnamed_table_is_named():
    with pytest.raises(scrm_pipeline.ScrmError, match="Did you mean risks"):
        scrm_pipeline.analyse("screening", {"risk": pd.DataFrame()})
    with pytest.raises(scrm_pipeline.ScrmError, match="needs a risks table"):
        scrm_pipeline.analyse("screening", {})
    with pytest.raises(scrm_pipeline.ScrmError, match="by name"):
        scrm_pipeline.analyse("screening", pd.DataFrame({"name": ["Flood"]}))
    nodes = pd.DataFrame({"risk_id": ["fire"], "loss": 1, "supplier_id": "near"})
    with pytest.raises(scrm_pipeline.ScrmError, match="result tables of propagation"):
        scrm_pipeline.analyse("scorecard", {"risk_nodes": nodes})


def test_it_needs_no_dagster():
    code = "import sys; from scrm_pipeline import analyse; assert 'dagster' not in sys.modules"
    process(sys.executable, "-c", code)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
def test_results_stand_in_for_the_inputs_that_they_came_from(convert):
    def converted(tables):
        return {name: convert(frame) for name, frame in tables.items()}

    supply = {name: pd.read_csv(io.StringIO(text)) for name, text in SUPPLY.items()}
    plan = scrm_pipeline.analyse("procurement", supply)
    nodes = pd.DataFrame({"risk_id": ["fire", "flood"], "loss": [90, 10], "base_probability": 0.5})
    nodes = {"risk_nodes": nodes.assign(supplier_id=["near", "far"])}
    scores = scrm_pipeline.analyse("propagation", nodes).tables
    scorecard = scrm_pipeline.analyse("scorecard", nodes | converted(scores))

    del supply["demand"], supply["suppliers"]["risk_score"]
    shift = scrm_pipeline.analyse("shift", supply | converted(plan.tables | scorecard.tables))
    after = shift.tables["shifted_suppliers"].set_index("supplier_id")["quantity_after"]
    assert after.to_dict() == {"near": 20, "far": 80}


@pytest.mark.parametrize("make", [pl.DataFrame, pa.table])
def test_polars_and_arrow_tables_are_read_too(make):
    risks = make({"name": ["Flood", "Fire"], "probability": [0.1, 0.3], "impact": [5, 5]})
    results = scrm_pipeline.analyse("screening", {"risks": risks})
    assert results.tables["normalised_impacts"]["expected_impact"].tolist() == [0.5, 1.5]


def test_what_is_no_table_is_refused():
    with pytest.raises(scrm_pipeline.InputError, match="A str is not a table"):
        scrm_pipeline.analyse("screening", {"risks": "risks.csv"})
