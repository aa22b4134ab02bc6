"""Tables to and from the bytes of a Parquet file."""

import hashlib
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="snappy")  # the codec that every reader has
    return sink.getvalue().to_pybytes()


def decode(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def column_names(content: bytes) -> list[str]:
    return pq.ParquetFile(pa.BufferReader(content)).schema_arrow.names


def rows(content: bytes | None) -> list[dict[str, Any]]:
    """The rows of a file that has no hash to vouch for it; none if it is missing or damaged."""
    try:
        return decode(content).to_pylist() if content else []
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        return []


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
