"""Writing a file whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scrm_pipeline.data_contracts.problems import ScrmError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` if the block succeeds."""
    staged = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield staged
        staged.replace(path)
    except OSError as error:
        raise ScrmError(
            f"Cannot write {path}: {error.strerror or error}. Close it if another program has it "
            "open, or name a file in a folder that you can write to."
        ) from error
    finally:
        with suppress(OSError):
            staged.unlink()
