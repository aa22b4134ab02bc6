"""Solved pieces kept between runs, in SQLite. Any fault only means that more is solved again."""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from scrm_pipeline.maths.runtime import Cache
from scrm_pipeline.settings.project import Project

MAX_BYTES = 1 << 30
_FLUSH_SECONDS = 2
_SCHEMA = """
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS pieces (key TEXT PRIMARY KEY, checksum INTEGER, value BLOB);
    CREATE TABLE IF NOT EXISTS uses (key TEXT PRIMARY KEY, used REAL, size INTEGER);
"""
_OVER_THE_LIMIT = """
    SELECT key FROM (SELECT key, sum(size) OVER (ORDER BY used DESC, key) AS total FROM uses)
    WHERE total > ?
"""


@contextmanager
def open_cache(project: Project, max_bytes: int = MAX_BYTES) -> Iterator[Cache]:
    with closing(_DiskCache(project.state / "cache.sqlite", max_bytes)) as cache:
        yield cache


class _DiskCache:
    """Writes go in batches, since a transaction for each of 100,000 items would be slow."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        self._path = path
        self._max_bytes = max_bytes
        self._connection: sqlite3.Connection | None = None
        self._unsaved: dict[str, bytes] = {}
        self._uses: dict[str, tuple[float, int]] = {}
        self._flushed = time.monotonic()

    def get(self, key: str, /) -> bytes | None:
        value = self._unsaved[key] if key in self._unsaved else self._load(key)
        if value is not None:
            self._uses[key] = time.time(), len(key) + len(value)
        return value

    def __setitem__(self, key: str, value: bytes, /) -> None:
        self._unsaved[key] = value
        self._uses[key] = time.time(), len(key) + len(value)
        if time.monotonic() - self._flushed > _FLUSH_SECONDS:  # a killed run keeps most of its work
            self._flush()

    def close(self) -> None:
        self._flush()
        self._disconnect()

    def _load(self, key: str) -> bytes | None:
        with self._forgiving():
            query = "SELECT checksum, value FROM pieces WHERE key = ?"
            for checksum, value in self._connect().execute(query, [key]).fetchall():
                if not isinstance(value, bytes) or checksum != _checksum(key, value):
                    raise sqlite3.DatabaseError("SQLite does not notice damaged values itself")
                return value
        return None

    def _flush(self) -> None:
        pieces = [(key, _checksum(key, value), value) for key, value in self._unsaved.items()]
        uses = [(key, *use) for key, use in self._uses.items()]
        if uses:
            with self._forgiving(), self._connect() as database:
                database.executemany("REPLACE INTO pieces VALUES (?, ?, ?)", pieces)
                database.executemany("REPLACE INTO uses VALUES (?, ?, ?)", uses)
                self._evict(database)
        self._unsaved, self._uses, self._flushed = {}, {}, time.monotonic()

    def _evict(self, database: sqlite3.Connection) -> None:
        if database.execute("SELECT total(size) FROM uses").fetchone()[0] > self._max_bytes:
            # Leave some room, or every later flush would have to sort again.
            keys = database.execute(_OVER_THE_LIMIT, [0.9 * self._max_bytes]).fetchall()
            database.executemany("DELETE FROM pieces WHERE key = ?", keys)
            database.executemany("DELETE FROM uses WHERE key = ?", keys)

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(self._path, check_same_thread=False)
            self._connection.executescript(_SCHEMA)
        return self._connection

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            self._disconnect()
            if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_BUSY:
                with suppress(OSError):
                    self._path.unlink()


def _checksum(key: str, value: bytes) -> int:
    return zlib.crc32(value, zlib.crc32(key.encode()))
