import pytest

from scrm_pipeline.report.published import read_results
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store


@pytest.fixture(scope="session")
def demo_results(published_demo):
    """Every result table of the default example, by name."""
    store = Store(open_project(published_demo))
    return {
        name: table
        for analysis in store.analyses()
        for name, table in read_results(store, store.newest(analysis)).items()
    }
