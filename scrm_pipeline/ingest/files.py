"""Taking a file's bytes from a disk or a bucket, and noticing when it changes meanwhile."""

from collections.abc import Iterator
from contextlib import contextmanager

from upath import UPath

from scrm_pipeline.data_contracts.problems import InputError, Problem, TransientError
from scrm_pipeline.ingest import limits, s3_faults

_CHANGE_MARKS = ("mtime", "ino", "ETag", "LastModified")


def file_state(path: UPath) -> tuple[int, str]:
    """A file's size, and a mark that differs after it is written."""
    path.fs.invalidate_cache(path.parent.path)
    with s3_faults.explained(path):
        facts = path.fs.info(path.path)
    return facts["size"], str([facts.get(mark) for mark in _CHANGE_MARKS])


@contextmanager
def steady_bytes(table: str, path: UPath) -> Iterator[bytes]:
    """The file's bytes. Raises TransientError if it changes before the block has used them."""
    try:
        size, _ = before = file_state(path)
        if size > limits.FILE_BYTES:
            message = f"The file has {size:,} bytes; the limit is {limits.FILE_BYTES:,}."
            cure = "Leave out unused columns or old rows, or save it as Parquet."
            raise InputError([Problem(table, message, cure)])
        with s3_faults.explained(path), path.open("rb") as file:
            data = file.read(size + 1)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise InputError([no_such_file(table)]) from None
    except PermissionError:
        cure = "Close the program that holds it, or allow reading it."
        raise InputError([Problem(table, "The file may not be read.", cure)]) from None
    except OSError as error:
        raise TransientError(f"{path.name} could not be read: {error}. Try again.") from error
    try:
        yield data
    finally:
        # Also after a refusal, which half a file explains better than any mistake does.
        if len(data) != size or not _still(path, before):
            raise TransientError(
                f"{path.name} changed while it was being read. Try again once it is complete."
            )


def no_such_file(table: str) -> Problem:
    cure = f"Put it there, or correct file under [inputs.{table}] in scrm.toml."
    return Problem(table, "There is no such file.", cure)


def _still(path: UPath, state: tuple[int, str]) -> bool:
    try:
        return file_state(path) == state
    except OSError:
        return False
