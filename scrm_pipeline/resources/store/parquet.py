"""Tables to and from the bytes of a Parquet file."""

import hashlib

import pyarrow as pa
import pyarrow.parquet as pq


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="snappy")  # the codec that every reader has
    return sink.getvalue().to_pybytes()


def decode(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
