"""Settings for where work runs and where files live. None of them changes a result."""

import re
from collections.abc import Mapping
from typing import Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.data_contracts.settings import Section

_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# With a bare @, / or ? in a password, part of it would pass for the host, and be shown in errors.
_DATABASE_URL = re.compile(r"postgres(?:ql)?(?:\+\w+)?://((?:[^@/?\s]*@)?[^@\s]*)")
_URL_FORM = (
    "a URL such as postgresql://user:password@host:5432/name, with @, /, ? and a space in the"
    " password written as %40, %2F, %3F and %20"
)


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
    model_config = ConfigDict(hide_input_in_errors=True)

    inputs: str = Field("inputs", description="The input folder: a path or an s3:// location.")
    output: str = Field("output", description="The output folder: a path or an s3:// location.")
    options: dict[str, str | bool] = Field(
        {}, description="Passed to s3fs, such as endpoint_url or profile."
    )
    database: str | None = Field(
        None,
        repr=False,
        description="A PostgreSQL database to copy the tables to: its URL, or the name of the"
        " environment variable that holds it.",
    )
    database_schema: str = Field(
        "scrm", description="The schema for those tables. Each project needs its own."
    )

    @field_validator("inputs", "output")
    @classmethod
    def _a_path_or_s3(cls, location: str) -> str:
        if not location or ("://" in location and not re.match(r"s3://[\w.-]+(/|$)", location)):
            raise ValueError('give a folder, or a location such as "s3://bucket/folder"')
        return location

    @field_validator("database_schema")
    @classmethod
    def _a_plain_name(cls, name: str) -> str:
        if not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", name):
            raise ValueError('use lower-case letters, digits and _, such as "scrm_europe"')
        return name

    @model_validator(mode="after")  # the error of a single field would quote its value
    def _a_url_or_a_variable(self) -> Self:
        given = self.database
        if given is not None and not (_VARIABLE.fullmatch(given) or _DATABASE_URL.fullmatch(given)):
            raise ValueError(f"database must be an environment variable's name, or {_URL_FORM}")
        return self

    def database_url(self, environment: Mapping[str, str]) -> str:
        """As PostgreSQL's own client takes it, without a driver's name such as +psycopg2."""
        given = self.database or ""
        if _VARIABLE.fullmatch(given):
            if not environment.get(given):
                raise SettingsError(
                    f"storage.database names the environment variable {given}, which is not set."
                )
            given = environment[given].strip()
        if not (url := _DATABASE_URL.fullmatch(given)):
            raise SettingsError(f"The environment variable {self.database} must hold {_URL_FORM}.")
        return f"postgresql://{url[1]}"


def without_secrets(text: str) -> str:
    """A setting or its value, fit for a message or a log: cut where a secret may start."""
    start = re.search(r"://(?=.*@)|(password|secret|token)\W*[=:]", text, re.I | re.S)
    return f"{text[: start.end()]}***" if start else text
