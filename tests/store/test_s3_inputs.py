"""Faults of S3 while inputs are listed and read."""

import pytest

from scrm_pipeline import build_definitions
from tests.pipeline.driver import RISKS, scrm, statuses, write_project
from tests.store.s3_proxy import HANG_UP

pytestmark = pytest.mark.server
REQUESTS = [("GET", "list-type"), ("GET", "prefix=in%2F2025"), ("GET", "/risks.csv")]


@pytest.fixture
def project(tmp_path, bucket, proxy):
    (bucket.root / "in/2025-01-01/risks.csv").write_text(RISKS)
    options = {**bucket.options, "endpoint_url": proxy.url}
    text = ", ".join(f'{name} = "{value}"' for name, value in options.items())
    settings = f"""schedules.retry_seconds = 0.01
        storage.inputs = "{bucket.root / "in"}"
        storage.options = {{ {text} }}
    """
    return write_project(tmp_path, settings)


@pytest.mark.parametrize("spoilt", REQUESTS)
@pytest.mark.parametrize(
    ("status", "cure"), [(HANG_UP, "again later"), (503, "again later"), (403, "the credentials")]
)
def test_check_names_the_fault_and_takes_it_for_no_missing_file(
    project, proxy, spoilt, status, cure
):
    proxy.spoil(*spoilt, status)
    assert cure in scrm("check", project, code=1)


@pytest.mark.parametrize("spoilt", REQUESTS)
@pytest.mark.parametrize(("status", "outcome"), [(HANG_UP, "published"), (403, "failed")])
def test_a_step_is_retried_after_a_lost_connection_but_not_after_a_refusal(
    project, proxy, spoilt, status, outcome
):
    job = build_definitions(project).resolve_job_def("scrm_daily")
    proxy.spoil(*spoilt, status, times=2)  # the HTTP client itself tries a second time
    result = job.execute_in_process(partition_key="2025-06-01", raise_on_error=False)
    assert sum(event.is_step_up_for_retry for event in result.all_events) == (status == HANG_UP)
    assert statuses(project) == {"screening": outcome}
