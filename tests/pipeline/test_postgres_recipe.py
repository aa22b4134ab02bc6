"""The deployment page's dagster.yaml, as written, under a real daemon on a real PostgreSQL."""

import os
import subprocess
from contextlib import suppress

import dagster as dg
import psutil
import pytest

from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.driver import BIN, RISKS, statuses, write_project
from tests.pipeline.served import wait_for
from tests.release.pages import DEPLOYMENT, blocks
from tests.store.postgres_server import running_postgres

pytestmark = pytest.mark.server


def test_a_date_runs_again_after_its_run_has_crashed(tmp_path, monkeypatch):
    project = write_project(tmp_path / "chain", "[schedules]\nsettle_seconds = 1", risks=RISKS)
    [recipe] = [text for _, _, text in blocks(DEPLOYMENT) if "postgres_url" in text]
    [export] = [text for _, _, text in blocks(DEPLOYMENT) if "export DAGSTER_POSTGRES_URL" in text]
    scheme = export.partition("URL=")[2].partition("://")[0]
    (tmp_path / "dagster.yaml").write_text(recipe)
    today = {"dagster/partition": open_project(project).settings.today().isoformat()}
    command = [BIN / "dagster-daemon", "run", "-m", "scrm_pipeline.definitions", "-a", "defs"]

    with running_postgres() as server:
        monkeypatch.setenv(
            "DAGSTER_POSTGRES_URL", server.new_database().replace("postgresql", scheme, 1)
        )
        environment = os.environ | {"DAGSTER_HOME": str(tmp_path), "SCRM_PROJECT": str(project)}
        with dg.DagsterInstance.from_config(str(tmp_path)) as instance:
            # All that a crash leaves: a run that says that it has started.
            instance.add_run(
                dg.DagsterRun("scrm_monthly", status=dg.DagsterRunStatus.STARTED, tags=today)
            )
            succeeded = dg.RunsFilter(statuses=[dg.DagsterRunStatus.SUCCESS], tags=today)
            with subprocess.Popen(command, cwd=tmp_path, env=environment) as daemon:
                try:
                    wait_for(lambda: instance.get_runs(succeeded))
                finally:
                    for process in [*psutil.Process(daemon.pid).children(recursive=True), daemon]:
                        with suppress(psutil.NoSuchProcess):
                            process.kill()
    assert statuses(project) == {"screening": "published"}
