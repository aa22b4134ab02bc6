"""A hash of a table's values. Published versions rest on it, so it must never change."""

import hashlib
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from scrm_pipeline.data_contracts.table import Column, Table


def digest_values(table: Table, frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(f"{table.name}:{len(frame)}".encode())
    for column in sorted(table.columns, key=lambda column: column.name):
        filled = frame[column.name].notna().to_numpy()
        # Leaving out empty columns lets a contract gain one without changing any digest.
        if filled.any():
            digest.update(f":{column.name}:".encode() + filled.tobytes())
            for part in _as_bytes(column, frame[column.name].dropna()):
                digest.update(part)
    return digest.hexdigest()


def _as_bytes(column: Column, values: pd.Series) -> Iterator[bytes]:
    if column.kind == "string":
        texts = pa.table({"text": values})["text"].cast(pa.large_string()).combine_chunks()
        _, offsets, letters = texts.buffers()
        ends = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
        yield np.diff(ends).astype("<i8").tobytes()
        yield letters[ends[0] : ends[-1]].to_pybytes()
    elif column.kind == "date":
        yield values.to_numpy().astype("datetime64[D]").astype("<i8").tobytes()
    else:
        yield (values.to_numpy(dtype=float) + 0.0).astype("<f8").tobytes()  # -0.0 becomes 0.0
