"""How a table is declared. Schemas, suites, metadata and docs all derive from these."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

Kind = Literal["string", "int64", "float64", "bool", "date", "timestamp"]
Tables = Mapping[str, pd.DataFrame]

# Each input frame carries the row number that the user sees in their file.
SOURCE_ROW = "source_row"

_ROUNDING = 1e-9
_ARROW_TYPES: dict[Kind, pa.DataType] = {
    "string": pa.string(),
    "int64": pa.int64(),
    "float64": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us", tz="UTC"),
}
_DUCKDB_TYPES: dict[Kind, str] = {
    "string": "VARCHAR",
    "int64": "BIGINT",
    "float64": "DOUBLE",
    "bool": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMPTZ",
}
_INPUT_DTYPES: dict[Kind, str] = {"string": "str", "float64": "float64", "date": "datetime64[s]"}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    unit: str = ""
    optional: bool = False  # a file may leave the whole column out
    nullable: bool = False  # a cell may be empty
    default: str | float | None = None  # fills it if left out, and its empty cells if nullable
    # Lets a file leave out a column that is not optional. Each such run states this sentence.
    assumption: str = ""
    added: bool = False  # after its table's release, so a file may use the name for something else
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    references: str | None = None  # "table.column" that must hold each value
    also_known_in: tuple[str, ...] = ()  # other such columns that will do, where they are read
    synonyms: tuple[str, ...] = ()  # other headers that mean this column
    rating: bool = False  # words such as "very high" stand for numbers

    @property
    def arrow_type(self) -> pa.DataType:
        return _ARROW_TYPES[self.kind]

    @property
    def duckdb_type(self) -> str:
        return _DUCKDB_TYPES[self.kind]


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    account: str = ""  # inputs whose money meets in one sum share this, and so one currency
    counts_goods: bool = False  # all such inputs must agree on units of weight and time
    scores_suppliers: bool = False  # its suppliers are expected in `suppliers`, but need not be
    decides_analyses: bool = False  # a value in any one of its rows can make an analysis run

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def arrow_schema(self) -> pa.Schema:
        return pa.schema(pa.field(column.name, column.arrow_type) for column in self.columns)

    def column(self, name: str) -> Column:
        return self.columns[self.column_names.index(name)]

    def stamped(self) -> "Table":
        """This result table as it is published: with its date and version."""
        return replace(self, columns=(*self.columns, AS_OF, VERSION))


AS_OF = Column("as_of", "date", "The date whose inputs gave this row.")
VERSION = Column("version", "string", "Hash of the input values, settings and method revision.")


def complete_input(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Give clean values the shape that methods rely on: every column, typed, and row numbers."""
    frame = frame.reset_index(drop=True)
    columns = {column.name: _completed(column, frame) for column in table.columns}
    rows = frame[SOURCE_ROW] if SOURCE_ROW in frame else frame.index + 2
    return pd.DataFrame({**columns, SOURCE_ROW: rows})


def _completed(column: Column, frame: pd.DataFrame) -> pd.Series:
    dtype = _INPUT_DTYPES[column.kind]
    if column.name not in frame:
        return pd.Series(column.default, index=frame.index, dtype=dtype)
    values = frame[column.name].astype(dtype)
    return (
        values.fillna(column.default) if column.nullable and column.default is not None else values
    )


def to_arrow(table: Table, frame: pd.DataFrame) -> pa.Table:
    """Cast a result to its contract, so that published types never depend on the data.

    A breach of the contract is the method's fault, not the user's, so it raises ValueError.
    """
    if frame.empty:
        return table.arrow_schema.empty_table()
    if set(frame.columns) != set(table.column_names):
        odd = sorted(set(frame.columns) ^ set(table.column_names))
        raise ValueError(f"the columns {odd} are missing or undeclared")
    arrays = []
    for column in table.columns:
        values = frame[column.name]
        if values.isna().all():
            array = pa.nulls(len(frame), column.arrow_type)
        else:
            array = pa.array(values, from_pandas=True).cast(column.arrow_type)
        if breach := _breach(column, array):
            raise ValueError(f"{column.name} {breach}")
        arrays.append(array)
    if table.key and frame.duplicated(list(table.key)).any():
        raise ValueError(f"two rows have the same {', '.join(table.key)}")
    return pa.table(arrays, schema=table.arrow_schema)


def _breach(column: Column, values: pa.Array) -> str | None:
    if values.null_count and not column.nullable:
        return "has empty cells"
    if column.choices and (odd := set(values.unique().to_pylist()) - {None, *column.choices}):
        return f"holds {sorted(odd)}"
    if column.kind == "float64":
        numbers = values.drop_null().to_numpy()
        low = -np.inf if column.minimum is None else column.minimum - _ROUNDING
        high = np.inf if column.maximum is None else column.maximum + _ROUNDING
        if len(outside := numbers[~((low < numbers) & (numbers < high))]):
            return f"holds {outside[0]}"
    return None
