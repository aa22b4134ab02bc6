"""Settings for where work runs and where files live. None of them changes a result."""

import re

from pydantic import Field, field_validator

from scrm_pipeline.data_contracts.settings import Section


class ComputeSettings(Section):
    workers: int | None = Field(
        None, ge=1, le=1024, description="Solver processes on this machine; by default one a core."
    )
    scheduler: str | None = Field(
        None, description="A Dask scheduler to solve on instead, as tcp://host:port."
    )

    @field_validator("scheduler")
    @classmethod
    def _an_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"(tcp|tls)://[^\s/]+:\d{1,5}", address):
            raise ValueError('give the address that Dask prints, such as "tcp://localhost:8786"')
        return address


class StorageSettings(Section):
    inputs: str = Field("inputs", description="The input folder: a path or an s3:// location.")
    output: str = Field("output", description="The output folder: a path or an s3:// location.")
    options: dict[str, str | bool] = Field(
        {}, description="Passed to s3fs, such as endpoint_url or profile."
    )

    @field_validator("inputs", "output")
    @classmethod
    def _a_path_or_s3(cls, location: str) -> str:
        if not location or ("://" in location and not re.match(r"s3://[\w.-]+(/|$)", location)):
            raise ValueError('give a folder, or a location such as "s3://bucket/folder"')
        return location
