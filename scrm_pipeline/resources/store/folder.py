"""The few things that the store asks of a place for files, and how a disk does them."""

import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from filelock import FileLock, Timeout
from fsspec import AbstractFileSystem

from scrm_pipeline.data_contracts.problems import PassingError, ScrmError
from scrm_pipeline.resources.store import layout

LOCK_WAIT_SECONDS = 600
_REPLACE_PAUSES = (0, 0.01, 0.05, 0.2, 0.5)  # most readers hold a file only for a moment


class FileInUseError(PassingError):
    """Windows will not replace a file that another program has open."""


class Folder(Protocol):
    """Paths are relative and use `/`. Faults are raised as ScrmError."""

    location: str
    filesystem: AbstractFileSystem | None  # through which DuckDB reaches a remote folder

    def read(self, path: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

    def names(self, path: str) -> list[str]:
        """The sorted names of what a folder holds."""

    def signature(self, path: str) -> str | None:
        """A value that changes with the file, without reading it."""

    def write(self, files: Mapping[str, bytes]) -> None:
        """Put the files in place in their order, each either whole or not at all."""

    def remove(self, path: str) -> None:
        """Remove a file, if it is there."""

    def lock(self) -> AbstractContextManager[None]:
        """Keep other writers out. A holder that dies does not keep the lock."""


def busy(location: str) -> PassingError:
    return PassingError(
        f"Another run has been writing to {location} for {LOCK_WAIT_SECONDS} seconds."
        " Let it finish or stop it, then run again."
    )


class LocalFolder:
    filesystem = None

    def __init__(self, root: Path) -> None:
        self._root = root
        self.location = root.as_posix()

    def read(self, path: str) -> bytes | None:
        with self._explained(), suppress(FileNotFoundError, NotADirectoryError):
            return (self._root / path).read_bytes()
        return None

    def names(self, path: str) -> list[str]:
        with self._explained(), suppress(FileNotFoundError, NotADirectoryError):
            return sorted(entry.name for entry in (self._root / path).iterdir())
        return []

    def signature(self, path: str) -> str | None:
        with self._explained(), suppress(FileNotFoundError):
            status = (self._root / path).stat()
            return f"{status.st_size}-{status.st_mtime_ns}"
        return None

    def write(self, files: Mapping[str, bytes]) -> None:
        work = self._root / layout.WORK
        staged = {
            self._root / path: work / f"{uuid.uuid4()}{layout.STAGED_SUFFIX}" for path in files
        }
        with self._explained():
            try:
                # All space is claimed before anything moves, so a full disk changes nothing.
                for (target, source), content in zip(staged.items(), files.values(), strict=True):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    _write_through(source, content)
                for target, source in staged.items():
                    _replace(source, target)
            except BaseException:
                for source in staged.values():
                    source.unlink(missing_ok=True)
                raise

    def remove(self, path: str) -> None:
        with self._explained():
            (self._root / path).unlink(missing_ok=True)

    @contextmanager
    def lock(self) -> Iterator[None]:
        lock = FileLock(self._root / layout.LOCK)
        with self._explained():
            (self._root / layout.WORK).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=LOCK_WAIT_SECONDS, poll_interval=0.01)
            except Timeout:
                raise busy(self.location) from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, PermissionError) and os.name == "nt":
                raise _in_use(error.filename) from error
            raise ScrmError(
                f"Cannot use the output folder {self.location}: {error}. Check its free space and"
                " permissions, then run again; what was published is safe."
            ) from error


def _write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # or a power cut could keep the rename and lose the content


def _replace(source: Path, target: Path) -> None:
    for pause in _REPLACE_PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            source.replace(target)
            return
    raise _in_use(target)


def _in_use(path: Path) -> FileInUseError:
    return FileInUseError(
        f"{path} is open in another program, or is read-only."
        " Release it; the next run finishes the work."
    )
