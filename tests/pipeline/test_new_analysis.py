"""A package and one line of registration are all that a new analysis takes."""

import shutil
import sys
from pathlib import Path

import pytest

import scrm_pipeline
from tests.pipeline.driver import RISKS, latest, process, write_project

USE_IT = """
import dagster as dg
from scrm_pipeline import build_definitions
from scrm_pipeline.cli import scrm

job = build_definitions("project", only=["toy"]).resolve_job_def("scrm_daily")
run = job.execute_in_process(partition_key="2025-01-01")
[made] = run.asset_materializations_for_node("toy")
assert (made.asset_key, made.metadata["large_risks"].value) == (dg.AssetKey("large_risks"), 2)
assert {check.check_name: check.passed for check in run.get_asset_check_evaluations()} == {
    "great_expectations": True, "inputs_agree": True, "recomputed": True
}
for command in ("run project --only toy --set toy.limit=50", "diff project", "report project"):
    try:
        scrm(command.split())
    except SystemExit as ended:
        assert not ended.code, command
"""


@pytest.mark.slow
def test_a_toy_analysis_gets_its_asset_checks_versions_report_and_diff(tmp_path):
    source = shutil.copytree(Path(scrm_pipeline.__file__).parent, tmp_path / "scrm_pipeline")
    shutil.copytree(Path(__file__).with_name("toy"), source / "analyses/toy")
    registry = source / "analyses/registry.py"
    registry.write_text(registry.read_text().replace("_PACKAGES = (\n", '_PACKAGES = (\n"toy",\n'))
    project = write_project(tmp_path / "project", risks=RISKS)

    printed = process(sys.executable, "-c", USE_IT, cwd=tmp_path).stdout

    assert latest(project, "large_risks")["risks"].item() == 1
    assert len(list(project.glob("output/manifests/toy/*/*.json"))) == 2
    assert "Large risks: 1." in printed
    assert "The setting toy.limit changed from 20 to 50." in printed
    assert "The number of large risks fell from 2 to 1." in printed
    report = (project / "report.html").read_text()
    assert "How many risks are large" in report
    assert "The toy&#39;s count" in report
