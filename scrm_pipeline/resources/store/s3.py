"""An output folder on S3. An object appears whole, so only the lock needs inventing."""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from botocore.exceptions import BotoCoreError
from botocore.exceptions import ConnectionError as S3ConnectionError
from s3fs import S3FileSystem
from s3fs.core import S3_RETRYABLE_ERRORS
from upath import UPath

from scrm_pipeline.data_contracts.problems import ScrmError, TransientError
from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.folder import LOCK_WAIT_SECONDS, busy

LEASE_SECONDS = 30.0
_POLL_SECONDS = 0.1
_LOST_RACE = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")
_NETWORK_ERRORS = (S3ConnectionError, ConnectionError, *S3_RETRYABLE_ERRORS)
_TRANSIENT_CODES = (
    "SlowDown",
    "ServiceUnavailable",
    "InternalError",
    "RequestTimeout",
    "503",
    "500",
)


class S3Folder:
    def __init__(self, root: UPath) -> None:
        self.location = str(root).rstrip("/")
        # Other writers change the folder, so a remembered listing would be wrong.
        self.filesystem = S3FileSystem(**{**root.storage_options, "use_listings_cache": False})
        self._held = threading.local()

    def read(self, path: str) -> bytes | None:
        with _explained(self.location), suppress(FileNotFoundError):
            # One request: an object read in parts could be replaced between them.
            return self.filesystem.cat_file(self._url(path), max_concurrency=1)
        return None

    def names(self, path: str) -> list[str]:
        with _explained(self.location), suppress(FileNotFoundError):
            inside = (f"s3://{key}" for key in self.filesystem.ls(self._url(path)))
            prefix = f"{self._url(path)}/"
            return sorted(url.removeprefix(prefix) for url in inside if url.startswith(prefix))
        return []

    def signature(self, path: str) -> str | None:
        with _explained(self.location), suppress(FileNotFoundError):
            return self.request("head_object", path)["ETag"]
        return None

    def write(self, files: Mapping[str, bytes]) -> None:
        for path, content in files.items():
            self._held.lease.confirm()
            with _explained(self.location):
                self.filesystem.pipe_file(self._url(path), content)

    def remove(self, path: str) -> None:
        self._held.lease.confirm()
        with _explained(self.location):
            self.request("delete_object", path)

    @contextmanager
    def lock(self) -> Iterator[None]:
        with _Lease(self).held() as self._held.lease:
            yield

    def request(self, operation: str, path: str, **arguments: Any) -> dict[str, Any]:
        bucket, key, _ = self.filesystem.split_path(self._url(path))
        return self.filesystem.call_s3(operation, Bucket=bucket, Key=key, **arguments)

    def _url(self, path: str) -> str:
        return f"{self.location}/{path}"


class _Lease:
    """A lock object, taken and renewed by conditional writes.

    A waiter that sees it unchanged for LEASE_SECONDS takes it over, so no clocks are compared.
    """

    def __init__(self, folder: S3Folder) -> None:
        self._folder = folder
        self._etag: str | None = None
        self._renewed = 0.0
        self._guard = threading.Lock()
        self._released = threading.Event()

    @contextmanager
    def held(self) -> Iterator["_Lease"]:
        self._acquire()
        keeper = threading.Thread(target=self._keep, daemon=True)
        keeper.start()
        try:
            yield self
        finally:
            self._released.set()
            keeper.join()
            with suppress(ScrmError):  # it is another writer's by now, or it will lapse
                self._folder.remove(layout.LOCK)

    def confirm(self) -> None:
        """Make sure that most of the lease still lies ahead."""
        with self._guard:
            # The wall clock, because the monotonic one stands still while a laptop sleeps.
            if abs(time.time() - self._renewed) > LEASE_SECONDS / 6 and not self._put(self._etag):
                raise TransientError(
                    f"This run stalled, and another took over {self._folder.location}. Run again."
                )

    def _acquire(self) -> None:
        started = unchanged_since = time.monotonic()
        seen = None
        while not self._put(replacing=None):
            etag, now = self._folder.signature(layout.LOCK), time.monotonic()
            if etag != seen:
                seen, unchanged_since = etag, now
            elif now - unchanged_since > LEASE_SECONDS and self._put(replacing=etag):
                return
            if now - started > LOCK_WAIT_SECONDS:
                raise busy(self._folder.location)
            time.sleep(_POLL_SECONDS)

    def _keep(self) -> None:
        while not self._released.wait(LEASE_SECONDS / 6):
            with suppress(ScrmError):  # the next write finds out for itself
                self.confirm()

    def _put(self, replacing: str | None) -> bool:
        condition = {"IfMatch": replacing} if replacing else {"IfNoneMatch": "*"}
        sent = time.time()
        with _explained(self._folder.location):
            try:
                body = uuid.uuid4().hex.encode()  # gives each renewal a new ETag
                reply = self._folder.request("put_object", layout.LOCK, Body=body, **condition)
            except OSError as error:
                if _error_code(error) in _LOST_RACE:
                    return False
                raise
        self._etag, self._renewed = reply["ETag"], sent
        return True


def _error_code(error: Exception) -> str | None:
    """s3fs turns S3's errors into OSErrors, and keeps the original as the cause."""
    return getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")


@contextmanager
def _explained(location: str) -> Iterator[None]:
    try:
        yield
    # botocore refuses a bad option with a TypeError or a ValueError.
    except (OSError, BotoCoreError, TypeError, ValueError, *_NETWORK_ERRORS) as error:
        if isinstance(error, _NETWORK_ERRORS) or _error_code(error) in _TRANSIENT_CODES:
            raise TransientError(f"Cannot reach {location}: {error}. Run again later.") from error
        raise ScrmError(
            f"Cannot use {location}: {error}. Check the bucket, the credentials and"
            " storage.options."
        ) from error
