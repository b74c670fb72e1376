"""Hosted jobs on draws that were already made."""

import base64
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Field, StrictFloat, StrictInt, model_validator

from condlab.distributions.specs import Spec
from condlab.protocol.base import Body, Seed, Text, View
from condlab.protocol.jobs import Fraction
from condlab.protocol.options import TesterOptions
from condlab.tables.options import FileOptions

_VALUES = "Each is a number, a string, a boolean, null or a list of these."
_Whole = Annotated[int, Field(strict=True, ge=0, lt=2**53)]


def _decodable(text: str) -> str:
    try:
        base64.b64decode(text, validate=True)
    except ValueError:
        raise ValueError("this is not base64") from None
    return text


class _Data(Body):
    # A draw may be NaN or infinite, and must still be so when the job's process reads it.
    model_config = ConfigDict(ser_json_inf_nan="constants")

    def _require_one_of(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) != 1:
            raise ValueError(f"give exactly one of {', '.join(names)}")

    def _require_paired(self, first: str, second: str) -> None:
        one, other = getattr(self, first), getattr(self, second)
        if (one is None) != (other is None) or len(one or ()) != len(other or ()):
            raise ValueError(f"{first} and {second} go together, and must be equally long")


class Possible(_Data):
    """Every value that could have come. Give one of `range`, `values` and `length`."""

    range: tuple[StrictInt, StrictInt, StrictInt] | None = Field(
        None, description="Start, stop and step, as for Python's range: a die is [1, 7, 1]."
    )
    values: list[Any] | None = Field(None, description=_VALUES)
    length: StrictInt | None = Field(None, description="For sequences, or for choices out of `items`.")
    alphabet: StrictInt | str | None = Field(None, description="The number of symbols, or their characters.")
    items: list[Any] | None = Field(
        None, description="With `length`, what is chosen from; alone, what is shuffled."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("range", "values", "length" if self.items is None else "items")
        if self.range is not None and not self.range[2]:
            raise ValueError("the step of range must not be 0")
        return self


class Sample(_Data):
    """Draws in the order in which they came, or else values with their counts."""

    draws: list[Any] | None = Field(None, description=_VALUES)
    values: list[Any] | None = Field(None, description="In place of `draws`, the values that were counted.")
    counts: list[_Whole] | None = Field(None, fail_fast=True, description="How often each of `values` came.")
    over: Possible | None = Field(None, description="By default the target's values, or else those seen.")
    lines: list[_Whole] | None = Field(
        None, fail_fast=True, description="Each draw's line in its file, for the witness."
    )
    line_name: Text = Field("line", description="What the file calls a line, such as row.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("draws", "values")
        self._require_paired("values", "counts")
        if self.lines is not None:
            self._require_paired("values" if self.draws is None else "draws", "lines")
        return self


class DataFile(_Data):
    """A file, as `text` or as its bytes in `base64`."""

    name: Text = Field("data", description="What to call it.")
    text: str | None = None
    base64: Annotated[str, AfterValidator(_decodable)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("text", "base64")
        return self

    def content(self) -> bytes:
        """The file's bytes."""
        return (
            base64.b64decode(self.base64 or "") if self.text is None else self.text.encode(errors="replace")
        )


class SampleOptions(FileOptions):
    """How to read files of draws."""

    column: Text | Annotated[list[Text], Field(min_length=1, max_length=1000)] | None = Field(  # type: ignore[assignment]
        None, description="The column of draws or of counts, by name or number; or a list of them to pool."
    )
    other_column: Text | None = Field(
        None, description="The column of the second sample, in the second file or the only one."
    )
    rows: bool | None = Field(None, description="Whether the cells of a row are together one draw.")
    repeats: bool | None = Field(None, description="Whether a row that is one draw may repeat a value.")
    first_digit: bool | None = Field(None, description="Whether to take each number as its first digit.")


class Expected(_Data):
    """What the draws are compared with. Give one of `law`, `values`, `spec`, `file` and `formula`."""

    law: Text | None = Field(None, description="A law of scipy.stats, such as `poisson(0.61)`, or `benford`.")
    values: list[Any] | None = Field(None, min_length=1, description=_VALUES)
    weights: list[StrictFloat] | None = Field(
        None, fail_fast=True, description="The share of each of `values`."
    )
    spec: Spec | None = None
    file: DataFile | None = Field(None, description="A table of expected shares.")
    reading: FileOptions = Field(FileOptions.of(), description="How to read `file`.")
    formula: DataFile | None = Field(None, description="In DIMACS. The draws should be its solutions.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("law", "values", "spec", "file", "formula")
        self._require_paired("values", "weights")
        return self


class RecordedData(_Data):
    """One or two samples, as `samples` or in `files`, and what to compare them with."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"files": [{"text": "roll\n3\n1\n4\n1\n5\n"}], "over": "1..6"}]}
    )
    samples: list[Sample] | None = Field(None, min_length=1, max_length=2)
    files: list[DataFile] | None = Field(None, min_length=1, max_length=2)
    counts: bool = Field(False, description="Whether each row of the files has a value and its count.")
    over: str | None = Field(
        None, max_length=10_000, description="The values that the files could hold, such as 1..6 or a,b,c."
    )
    reading: SampleOptions = Field(SampleOptions.of(), description="How to read the files.")
    target: Expected | None = Field(None, description="For identity or distance.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("samples", "files")
        if self.samples and (self.counts or self.over or self.reading.model_dump(exclude_defaults=True)):
            raise ValueError("counts, over and reading describe files; each of samples has its own over")
        return self


class NewRecordedJob(TesterOptions, RecordedData):
    """A request to test recorded draws on the server."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "tester": "uniformity",
                    "samples": [{"draws": [3, 1, 4, 1, 5], "over": {"range": [1, 7, 1]}}],
                    "epsilon": 0.1,
                }
            ]
        }
    )
    tester: Text = Field(description="uniformity, identity, equality or distance.")
    epsilon: Fraction = Field(description="The smallest total variation distance that must be detected.")
    delta: Fraction = Field(0.05, description="The chance of a wrong answer.")
    seed: Seed | None = Field(None, description="For the test's own random choices.")


class Readings(View):
    """How files were read."""

    readings: list[str] = Field(description="Sentences for each file: the samples, then any target.")
