"""An output folder on a disk."""

import errno
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from filelock import FileLock, Timeout

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.folder import LOCK_WAIT_SECONDS, FileInUseError, busy

_REPLACE_PAUSES = (0, 0.01, 0.05, 0.2, 0.5)  # most readers hold a file only for a moment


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

    def signatures(self, path: str) -> dict[str, str]:
        return {name: self.signature(f"{path}/{name}") or "" for name in self.names(path)}

    def write(self, files: Mapping[str, bytes]) -> None:
        work = self._root / layout.WORK
        staged = {
            self._root / path: work / f"{uuid.uuid4()}{layout.STAGED_SUFFIX}" for path in files
        }
        with self._explained():
            changed = {folder for target in staged for folder in _folders_changed_by(target)}
            try:
                # All space is claimed before anything moves, so a full disk changes nothing.
                for (target, source), content in zip(staged.items(), files.values(), strict=True):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    _write_through(source, content)
                for target, source in staged.items():
                    replace_file(source, target)
            except BaseException:
                for source in staged.values():
                    source.unlink(missing_ok=True)
                raise
        for folder in changed:
            _flush_names(folder)

    def remove(self, path: str) -> None:
        with self._explained():
            (self._root / path).unlink(missing_ok=True)

    @contextmanager
    def lock(self) -> Iterator[None]:
        # The fallback is a marker file, which a writer killed on another machine would keep.
        lock = FileLock(self._root / layout.LOCK, fallback_to_soft=False)
        with self._explained():
            (self._root / layout.WORK).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=LOCK_WAIT_SECONDS, poll_interval=0.01)
            except Timeout:
                raise busy(self.location) from None
            except OSError as error:
                if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    raise
                raise ScrmError(
                    f"The file system of {self.location} cannot lock files. Set storage.output to"
                    " a folder on another, or to an s3:// location."
                ) from error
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


def _folders_changed_by(file: Path) -> list[Path]:
    """Its own folder, and the one above each folder that must be made for it."""
    missing = takewhile(lambda folder: not folder.exists(), file.parents)
    return [path.parent for path in (file, *missing)]


def _flush_names(folder: Path) -> None:
    """Or a power cut could undo a rename. Windows and some shares cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def replace_file(source: Path, target: Path) -> None:
    """Rename over a file, giving its readers on Windows a moment to close it."""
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
