"""The built wheel in an environment of its own, with no extra and nothing of the checkout."""

import sys
from pathlib import Path

import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from tests.pipeline.driver import process, statuses
from tests.pipeline.served import served

ROOT = Path(__file__).parents[2]


@pytest.mark.server
def test_the_wheel_installs_and_every_first_command_works(tmp_path):
    process(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    process(sys.executable, "-m", "venv", tmp_path / "environment")
    scripts = tmp_path / "environment/bin"
    process(scripts / "pip", "install", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl"))
    for arguments in (["init", "--excel"], ["run"], ["report"], ["report", "--excel"]):
        assert process(scripts / "scrm", *arguments, "chain", cwd=tmp_path).stderr == ""
    project = tmp_path / "chain"
    assert statuses(project) == dict.fromkeys(ANALYSES, "published")
    assert "data:image/svg+xml" in (project / "report.html").read_text(encoding="utf-8")
    with served(project, scripts / "scrm") as dagster:
        assert "shifted_plans" in dagster.asset_names()
