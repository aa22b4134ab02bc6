"""From a file's bytes or a DataFrame to a typed table."""

import io

import pandas as pd

from scrm_pipeline.data_contracts.table import complete_input
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.text import to_utf8


def read_file(reading: Reading, data: bytes, suffix: str) -> pd.DataFrame:
    if reading.table.name == "risk_network":
        from scrm_pipeline.ingest.networks import read_network

        return complete_input(reading.table, read_network(data, suffix))
    text = io.BytesIO(to_utf8(reading, data))
    return read_frame(reading, pd.read_csv(text, dtype=str, keep_default_na=False, na_values=""))


def read_frame(reading: Reading, frame: pd.DataFrame) -> pd.DataFrame:
    def number(cell: object) -> float:
        top, _, bottom = str(cell).partition("/")
        return float(top) / float(bottom or 1)

    frame = frame.copy()
    for column in reading.table.columns:
        if column.name in frame:
            reading.headers[column.name] = column.name
            if column.kind == "float64":
                frame[column.name] = frame[column.name].map(number)
    return complete_input(reading.table, frame)


def filled_in_file(reading: Reading, data: bytes, suffix: str) -> set[str]:
    frame = read_file(reading, data, suffix)
    return {name for name in reading.headers if frame[name].notna().any()}
