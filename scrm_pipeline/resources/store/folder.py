"""The few things that the store asks of a place for files."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from fsspec import AbstractFileSystem

from scrm_pipeline.data_contracts.problems import TransientError

LOCK_WAIT_SECONDS = 600


class FileInUseError(TransientError):
    """Windows will not replace a file that another program has open."""


class OutputFolder(Protocol):
    """Paths are relative and use `/`. Faults are raised as ScrmError."""

    location: str
    filesystem: AbstractFileSystem | None  # through which DuckDB reaches a remote folder

    def read(self, path: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

    def names(self, path: str) -> list[str]:
        """The sorted names of what a folder holds."""

    def signature(self, path: str) -> str | None:
        """A value that changes with the file, without reading it."""

    def signatures(self, path: str) -> dict[str, str]:
        """By name, the signature of each file in a folder."""

    def write(self, files: Mapping[str, bytes]) -> None:
        """Put the files in place in their order, each either whole or not at all."""

    def remove(self, path: str) -> None:
        """Remove a file, if it is there."""

    def lock(self) -> AbstractContextManager[None]:
        """Keep other writers out. A holder that dies does not keep the lock."""


def busy(location: str) -> TransientError:
    return TransientError(
        f"Another run has been writing to {location} for {LOCK_WAIT_SECONDS} seconds."
        " Let it finish or stop it, then run again."
    )
