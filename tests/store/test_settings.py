import pytest

from scrm_pipeline.settings.infrastructure import ComputeSettings, StorageSettings, without_secrets


@pytest.mark.parametrize("address", ["", "localhost", "http://localhost:8787", "tcp://localhost"])
def test_a_scheduler_needs_a_whole_address(address):
    with pytest.raises(ValueError, match="tcp://localhost:8786"):
        ComputeSettings(scheduler=address)


@pytest.mark.parametrize("location", ["", "s3://", "gs://bucket/output"])
def test_storage_is_a_folder_or_s3(location):
    with pytest.raises(ValueError, match="s3://bucket/folder"):
        StorageSettings(output=location)


@pytest.mark.parametrize(
    "database", ["mysql://me:hush@host/name", "postgresql://me:hush@hush@host", "password=hush"]
)
def test_a_database_that_is_refused_is_not_quoted(database):
    with pytest.raises(ValueError, match="postgresql://user:password@host") as refusal:
        StorageSettings(database=database)
    assert "hush" not in str(refusal.value)


def test_settings_print_without_the_password():
    assert "hush" not in repr(StorageSettings(database="postgresql://me:hush@host/name"))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            "storage.database=postgresql://me:hush@hush@host/name",
            "storage.database=postgresql://***",
        ),
        ("postgresql://host/name?password=hush", "postgresql://host/name?password=***"),
        ("storage.options.secret=hush", "storage.options.secret=***"),
        ("storage.output=s3://bucket/folder", "storage.output=s3://bucket/folder"),
    ],
)
def test_only_what_may_be_secret_is_cut(text, shown):
    assert without_secrets(text) == shown
