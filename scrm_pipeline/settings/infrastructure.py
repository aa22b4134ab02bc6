"""Settings for where work runs and where files live. None of them changes a result."""

from pydantic import Field

from scrm_pipeline.settings.section import Section


class ComputeSettings(Section):
    workers: int | None = Field(None, ge=1, description="Solver processes; by default one a core.")
    scheduler: str | None = Field(None, description="A Dask scheduler, as tcp://host:port.")


class StorageSettings(Section):
    inputs: str = Field("inputs", description="The input folder: a path or an s3:// location.")
    output: str = Field("output", description="The output folder: a path or an s3:// location.")
    options: dict[str, str | bool] = Field(
        {}, description="Passed to s3fs, such as endpoint_url or profile."
    )
