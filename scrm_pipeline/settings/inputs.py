"""Settings under [inputs.<table>]: how to read a file that does not speak for itself."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from scrm_pipeline.data_contracts.settings import Section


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
