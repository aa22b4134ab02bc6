"""Each archive in stores/ is a project as a release left it. It must open for good."""

import hashlib
import json
import zipfile
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import scrm, version


@pytest.fixture(
    params=sorted(Path(__file__).with_name("stores").glob("*.zip")), ids=lambda p: p.stem
)
def project(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def stored(project):
    """Each version's manifest, read without the product."""
    paths = (project / "output/manifests").glob("*/*/*.json")
    return [json.loads(path.read_text()) for path in paths]


def version_file(project, manifest, table):
    folder = project / "output/versions" / table / manifest["as_of"]
    return folder / f"{manifest['version']}.parquet"


def test_every_version_opens_whole(project):
    store = Store(open_project(project))
    opened = {(str(m.as_of), m.version): store.read(m) for m in store.manifests()}
    assert len(opened) == len(stored(project)) > 7
    for manifest in stored(project):
        for name in manifest["tables"]:
            written = pq.read_table(version_file(project, manifest, name))
            read = opened[manifest["as_of"], manifest["version"]][name]
            columns = [name for name in written.column_names if name not in ("as_of", "version")]
            assert read.select(columns).equals(written.select(columns))


def test_the_commands_work_on_it_and_a_new_run_keeps_it(project):
    manifests = stored(project)
    assert all(manifest["version"] in scrm("versions", project) for manifest in manifests)
    assert "screening.information_cost" in scrm("diff", project)
    scrm("report", project)
    scrm("run", project)
    oldest = min((m for m in manifests if m["analysis"] == "screening"), key=lambda m: m["as_of"])
    scrm("restore", project, "--version", oldest["version"])
    assert version(project, "stopping_curve") == oldest["version"]
    for manifest in manifests:
        for name, table in manifest["tables"].items():
            content = version_file(project, manifest, name).read_bytes()
            assert hashlib.sha256(content).hexdigest() == table["sha256"]
    with duckdb.connect(project / "output/scrm.duckdb", read_only=True) as database:
        dates = database.sql("SELECT count(DISTINCT as_of) FROM stopping_curve_history").fetchall()
    assert dates == [(3,)]
