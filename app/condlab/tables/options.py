"""The options that settle what a file leaves open. They double as query parameters and CLI flags."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from condlab.errors import InvalidInput


class TableOptions(BaseModel):
    """How to read any table. Each is found from the content when left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = Field(None, max_length=40, description="The text encoding, such as cp1250.")
    delimiter: str | None = Field(
        None,
        max_length=10,
        description="What separates columns: one character, or comma, semicolon, tab, pipe, space or none.",
    )
    header: bool | None = Field(None, description="Whether the table's first row names its columns.")
    skip: int | None = Field(
        None, ge=0, le=10_000, description="The number of lines above the table, such as titles and notes."
    )
    sheet: str | None = Field(None, max_length=200, description="The workbook's sheet, by name or number.")

    @classmethod
    def of(cls, **options: object) -> Self:
        """These options, checked. Raises `InvalidInput` naming the one at fault."""
        try:
            return cls.model_validate(options)
        except ValidationError as error:
            fault = error.errors()[0]
            field = str(fault["loc"][0]) if fault["loc"] else None
            known = ", ".join(cls.model_fields)
            cause = f"no such option; use {known}" if fault["type"] == "extra_forbidden" else fault["msg"]
            raise InvalidInput(f"{field}: {cause}.", field=field) from None


class FileOptions(TableOptions):
    """How to read a file of weights."""

    column: str | None = Field(
        None, max_length=200, description="The column of weights or observations, by name or number."
    )
    labels: str | None = Field(
        None, max_length=200, description="The column of labels, by name or number; none for no labels."
    )
    index: str | None = Field(
        None,
        max_length=200,
        description="The column of point numbers, by name or number; none to take the rows in order.",
    )
    start: int | None = Field(
        None, ge=0, le=1, description="The number that the file gives to the first point: 0 or 1."
    )
    observations: bool | None = Field(
        None, description="Whether the column holds one observed value a row, to be tallied."
    )
    size: int | None = Field(
        None, ge=1, le=2**53 - 1, description="The number of points; those the file leaves out get no weight."
    )
    decimal: Literal[".", ",", "point", "comma"] | None = Field(
        None, description="The decimal mark: point or comma."
    )
    totals: bool | None = Field(None, description="Whether to leave out rows of totals and subtotals.")
    blanks: Literal["zero", "skip"] | None = Field(
        None, description="What an empty weight means: zero, or skip its row."
    )
    flags: bool | None = Field(
        None, description="Whether numbers carry status flags, as in 710 e, and a colon is an empty weight."
    )
    units: bool | None = Field(None, description="Whether the row under the header gives units, not data.")
    characters: bool | None = Field(
        None, description="Whether each character is one observation, as in a line of digits."
    )
