"""How runs of one date keep out of each other's way. A lock ends with its process."""

import hashlib
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from scrm_pipeline.settings.project import Project

_CHANGE_NO_RESULT = {"compute", "schedules", "storage"}
_WAITING = "Waiting for another run of this date to finish."


def turn_of_analysis(
    project: Project, analysis: str, as_of: date, say: Callable[[str], None]
) -> AbstractContextManager[None]:
    """Let one run at a time work on this analysis and date.

    Otherwise a slow run that read a file before it was corrected could finish last, and replace
    the results of the corrected file.
    """
    return _holding(project.state / f"locks/{analysis}-{as_of}.lock", say)


@contextmanager
def turn_of_run(project: Project, as_of: date, say: Callable[[str], None]) -> Iterator[None]:
    """Let runs of one date overlap only if they have the same settings.

    Otherwise one could read the other's results, and the date be left with some analyses of each.
    """
    settings = project.settings.model_dump_json(exclude=_CHANGE_NO_RESULT)
    digest = hashlib.sha256(settings.encode()).hexdigest()[:16]
    folder = project.state / "locks"
    own = folder / f"run-{as_of}-{digest}-{uuid.uuid4().hex}.lock"
    with ExitStack() as held:
        # If the folder cannot be written, the first step says so, and records it in `runs`.
        with suppress(OSError), _holding(folder / f"queue-{as_of}.lock", say):
            for other in list(folder.glob(f"run-{as_of}-*.lock")):
                if digest not in other.name:
                    with _holding(other, say):
                        pass
                    _remove(other)
            held.callback(_remove, own)
            held.enter_context(_holding(own, say))
        yield


@contextmanager
def _holding(path: Path, say: Callable[[str], None]) -> Iterator[None]:
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(_WAITING)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _remove(path: Path) -> None:
    with suppress(OSError):  # another run was quicker, or has it open on Windows
        path.unlink()
