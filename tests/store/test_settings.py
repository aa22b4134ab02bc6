import pytest

from scrm_pipeline.settings.infrastructure import ComputeSettings, StorageSettings


@pytest.mark.parametrize("address", ["", "localhost", "http://localhost:8787", "tcp://localhost"])
def test_a_scheduler_needs_a_whole_address(address):
    with pytest.raises(ValueError, match="tcp://localhost:8786"):
        ComputeSettings(scheduler=address)


@pytest.mark.parametrize("location", ["", "s3://", "gs://bucket/output"])
def test_storage_is_a_folder_or_s3(location):
    with pytest.raises(ValueError, match="s3://bucket/folder"):
        StorageSettings(output=location)
