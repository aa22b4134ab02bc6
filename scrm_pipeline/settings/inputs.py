"""Settings under [inputs.<table>]: how to read a file that does not speak for itself."""

from datetime import date
from typing import Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from scrm_pipeline.data_contracts.settings import Section

_ACROSS_KEYS = {"value", "column", "from", "to"}


class Across(Section):
    model_config = ConfigDict(serialize_by_alias=True)

    value: str  # our column that the cells hold
    column: str | None = None  # our column that the headers hold; without one, cells are added up
    first: str | None = Field(None, alias="from")
    to: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: object) -> object:
        if isinstance(given, Across):
            return given
        if not isinstance(given, dict) or "value" not in given or set(given) - _ACROSS_KEYS:
            raise ValueError(
                'give value, and column, from or to as needed, as in { value = "quantity" }'
            )
        return {key: str(day) if isinstance(day, date) else day for key, day in given.items()}


class InputSettings(Section):
    file: str | None = Field(
        None, description="The file's name in the input folder or a drop, if not the table's."
    )
    sheet: str | None = Field(None, description="The workbook sheet that holds the table.")
    encoding: str | None = Field(None, description="A text file's encoding, such as cp1250.")
    delimiter: Literal[",", ";", "\t", "|"] | None = Field(
        None, description="What separates the cells of a text file."
    )
    header_row: PositiveInt | None = Field(None, description="The row that names the columns.")
    header: tuple[str, ...] = Field(
        (),
        description="For a file without a header row, a name for each column in its order. "
        'Give "" for one that is not needed.',
    )
    skip_rows: tuple[PositiveInt, ...] = Field(
        (), description="Rows under the header that are not data, such as guidance."
    )
    totals: Literal["skip", "keep"] | None = Field(
        None, description="Whether rows named Total are sums to skip or data to keep."
    )
    columns: dict[str, str] = Field(
        {},
        description='Your header for each of our columns, as { supplier_id = "Vendor" }. '
        'Give "" to leave an optional column out.',
    )
    constants: dict[str, str | int | float | date] = Field(
        {}, description='One value for a column that the file lacks, as { site_id = "plant" }.'
    )
    across: Across | None = Field(
        None,
        description='For a matrix, what its headers and cells are, as { column = "site_id", '
        'value = "transport_cost" }. Without column, months are added up. from and to name the '
        "first and last header.",
    )
    add_up: bool = Field(False, description="Add up the quantities of rows with the same key.")
    basis: dict[str, Literal["per_unit", "total"]] = Field(
        {},
        description="Whether money is for one unit or for the row's whole quantity, as "
        '{ margin = "total" }. A total is divided by the quantity.',
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark of numbers.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in dates such as 01/02/03."
    )
    scale: dict[str, PositiveFloat] = Field(
        {}, description="What to multiply a column by, as { cost = 1000 } for thousands."
    )
    ratings: dict[str, NonNegativeFloat | dict[str, NonNegativeFloat]] = Field(
        {},
        description="Numbers for your rating words, as { alto = 4 }, or for one column, as "
        "{ impact = { alto = 50000 } }.",
    )

    @model_validator(mode="after")
    def _one_header(self) -> Self:
        if self.header and self.header_row:
            raise ValueError("give header or header_row, not both; skip_rows skips a title")
        if self.header and not any(name.strip() for name in self.header):
            raise ValueError("header must name at least one column")
        return self

    @field_validator("header", mode="before")
    @classmethod
    def _listed_names(cls, names: object) -> object:
        if isinstance(names, int | str):
            raise ValueError(
                'list the names, as in ["supplier_id", "item"]; header_row takes a row'
            )
        return names

    @field_validator("constants", mode="before")
    @classmethod
    def _plain_values(cls, given: object) -> object:
        for name, value in given.items() if isinstance(given, dict) else ():
            if type(value) not in (str, int, float, date):
                raise ValueError(f"give {name} one text, number or date")
        return given

    @field_validator("file")
    @classmethod
    def _plain_name(cls, name: str | None) -> str | None:
        if name is not None and (not name.strip(". ") or set(name) & set("/\\\0")):
            raise ValueError("give the file's name alone; storage.inputs sets the folder")
        return name

    @field_validator("skip_rows", mode="before")
    @classmethod
    def _listed_rows(cls, rows: object) -> object:
        if isinstance(rows, int | str):
            raise ValueError("list the rows in square brackets, as in [2] or [2, 3]")
        return rows

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError('use a name such as "utf-8", "cp1252" or "shift_jis"') from None
        return name
