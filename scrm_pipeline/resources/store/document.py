"""The store's JSON files. Each carries the number of the format that it was written in."""

import json
from functools import lru_cache
from typing import Self

from pydantic import BaseModel, ConfigDict

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.resources.store.folder import OutputFolder

FORMAT = 1


class Document(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings", defer_build=True)

    format: int = FORMAT

    @classmethod
    def load(cls, folder: OutputFolder, path: str) -> Self | None:
        """The document at `path`, or None if it is missing or damaged."""
        return cls._parse(folder.read(path) or b"", folder.location)

    @classmethod
    @lru_cache(maxsize=64)  # a run reads each ledger many times, and years of dates add up
    def _parse(cls, content: bytes, location: str) -> Self | None:
        try:
            fields = json.loads(content)
            if fields["format"] > FORMAT:
                raise ScrmError(
                    f"{location} was written by a newer release (store format"
                    f" {fields['format']}; this release knows {FORMAT}). Upgrade scrm_pipeline,"
                    " or set storage.output to another folder."
                )
            return cls.model_validate(fields)
        except (ValueError, TypeError, KeyError):
            return None

    def to_bytes(self) -> bytes:
        return self.model_dump_json(indent=1).encode()
