"""The reference cases: each is an example project, with its answers in expected/."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from scrm_pipeline import examples
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.table import complete_input
from scrm_pipeline.settings.project import ProjectSettings

CASES = Path(examples.__file__).parent
EXPECTED = Path(__file__).with_name("expected")
PUBLIC = Path(__file__).parents[2] / "shared" / "public"


def table(table_name, /, **columns):
    """An input table as methods receive it."""
    return complete_input(INPUT_TABLES[table_name], pd.DataFrame(columns))


def table_of_rows(name, header, rows):
    return table(name, **dict(zip(header.split(), zip(*rows, strict=True), strict=True)))


def _number(text):
    top, _, bottom = text.partition("/")
    return float(top or "nan") / float(bottom or 1)


def load_case(name):
    """A case's tables and settings, read without the product's ingest."""
    tables = {}
    for path in (CASES / name / "inputs").glob("*.csv"):
        contract = INPUT_TABLES[path.stem]
        frame = pd.read_csv(path, dtype=str, keep_default_na=False)
        for column in frame:
            numeric = contract.column(column).kind == "float64"
            text = frame[column]
            frame[column] = text.map(_number) if numeric else text.mask(text == "")
        tables[path.stem] = complete_input(contract, frame)
    return tables, ProjectSettings(**tomllib.loads((CASES / name / "scrm.toml").read_text()))


def _matching(frame, where):
    for condition in filter(None, where.split(";")):
        column, value = condition.split("=")
        if pd.api.types.is_bool_dtype(frame[column]):
            frame = frame[frame[column] == (value == "true")]
        elif pd.api.types.is_numeric_dtype(frame[column]):
            frame = frame[np.abs(frame[column] - float(value)) <= 1e-9]
        else:
            frame = frame[frame[column] == value]
    return frame


def assert_expected(name, results, only=None):
    """Hold `results` to the case's rows: all of them, or those of the tables in `only`."""
    with (EXPECTED / f"{name}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if only is None or row["table"] in only]
    assert rows
    for row in rows:
        found = _matching(results[row["table"]], row["where"])[row["column"]]
        if row["tolerance"]:
            assert len(found), row
            assert found.notna().all(), row
            assert abs(found.sum() - float(row["value"])) <= float(row["tolerance"]), (row, found)
        else:
            assert list(found) == [row["value"]], row


SCMS_COLUMNS = {
    "Vendor": "supplier_id",
    "Scheduled Delivery Date": "due_date",
    "Delivered to Client Date": "delivered_date",
}


def read_scms(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(
        path, sep="\t", lineterminator="\r", usecols=list(SCMS_COLUMNS), encoding_errors="replace"
    ).rename(columns=SCMS_COLUMNS)
    for column in ("due_date", "delivered_date"):
        frame[column] = pd.to_datetime(frame[column], format="%d-%b-%y")
    return complete_input(INPUT_TABLES["deliveries"], frame)
