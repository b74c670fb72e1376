"""Jobs on recorded draws. Files are read, and laws and formulas built, in the job's own process."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from condlab.distributions.files import read_file
from condlab.distributions.files.pooling import read_pooled
from condlab.distributions.specs import build
from condlab.domains import Domain, Permutations, Sequences, Subsets
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.oracles.recorded import read_samples
from condlab.protocol.recorded import Expected, NewRecordedJob, Possible, RecordedData, Sample
from condlab.server.catalog.uploads import read_formula
from condlab.server.jobs import store
from condlab.tables.options import TableOptions
from condlab.testers import running
from condlab.values.draws import plain
from condlab.values.named import named_target
from condlab.values.supports import Listed
from condlab.wording import counted

# The readers' messages name the command's flags.
_FLAGS = {
    "--over": "“Possible values” (over)",
    "--size": "“Size”",
    "add --start 0": "set start=0",
    "--target ": "",
    "--observations alone": "no options for reading it",
}
_INFERRED = "The possible values were taken from the file, so one that never came may have gone unnoticed."


class Loaded(NamedTuple):
    """Recorded data as `run` takes it, with the account of how each file was read."""

    samples: list[Observations]
    target: Any
    readings: list[str]


def check(body: NewRecordedJob, seed: int) -> store.Checked:
    """Refuse a question that no data could answer, and fix the job's `seed`."""
    samples = [_observations(sample) for sample in body.samples or ()]
    names = _file_names(body) or [counted(len(each), "draw") for each in samples]
    options = running.check_arguments(
        body.tester,
        len(names),
        plain="Observations are",
        epsilon=body.epsilon,
        delta=body.delta,
        target=body.target,
        options=body.given_options(),
    )
    if body.target is not None and body.target.law is not None:
        _named(body.target.law)
    question = {"tester": body.tester, "epsilon": body.epsilon, "delta": body.delta, "seed": seed}
    question["options"] = options
    recorded = {"samples": names, "target": body.target and _name_of(body.target)}
    recorded["law"] = body.target and body.target.law
    return store.Checked(
        terms={**question, "sessions": [], "warning": None, "recorded": recorded},
        # As text, since the stored inputs could not hold whole numbers past 2^64, or NaN.
        inputs={**question, "recorded": body.model_dump_json(include=set(RecordedData.model_fields))},
        runs=1,
        total=sum(map(len, samples)),
    )


def run(inputs: dict[str, Any]) -> dict[str, Any]:
    """The fields of the result, and its `readings`."""
    data = RecordedData.model_validate_json(inputs["recorded"])
    (first, *others), target, readings = load(data)
    is_stated = data.samples or data.over or data.reading.size or data.reading.first_digit or data.target
    is_inferred = not (is_stated or others)
    question = {name: inputs[name] for name in ("epsilon", "delta", "seed")} | inputs["options"]
    result = running.run(inputs["tester"], first, next(iter(others), None), target=target, **question)
    if is_inferred and result.verdict != "reject":
        # The claim is all that a shared page shows, so the reading's warning must be in it too.
        result = replace(result, claim=f"{result.claim} {_INFERRED}")
    return {**result.to_dict(), "readings": readings}


def preview(data: RecordedData) -> list[str]:
    """How each file would be read. A refusal also offers `counts`, if the files can be read as a tally."""
    try:
        return load(data).readings
    except InvalidInput as error:
        if error.field == "column" and "part" not in error.facts and not data.counts and _is_tally(data):
            detail = f"{error.detail} Or set counts=true, if each row has a value and its count."
            advice = [{"counts": True}, *error.facts.get("advice", ())]
            raise type(error)(detail, **{**error.facts, "advice": advice}) from None
        raise


def load(data: RecordedData) -> Loaded:
    """Read the samples and build the target. A refusal's `facts["part"]` says if the target was at fault."""
    with _refusals(part="target"):
        target, readings = (None, []) if data.target is None else _target(data.target)
    if data.files is None:
        return Loaded([_observations(sample) for sample in data.samples or ()], target, readings)
    with _refusals():
        samples = read_samples(
            [file.content() for file in data.files],
            counts=data.counts,
            over=data.over,
            target=target,
            **data.reading.model_dump(exclude_defaults=True),
        )
    named = zip(_file_names(data), samples, strict=True)
    return Loaded(
        samples, target, [f"{name}: {_unflagged(str(each.reading))}" for name, each in named] + readings
    )


def _is_tally(data: RecordedData) -> bool:
    try:
        for file in data.files or ():
            read_pooled(
                file.content(), True, **data.reading.model_dump(include=set(TableOptions.model_fields))
            )
    except InvalidInput:
        return False
    return True


def _file_names(data: RecordedData) -> list[str]:
    """The name of each sample's file. One file holds both if `other_column` is set."""
    names = [file.name for file in data.files or ()]
    return names * 2 if len(names) == 1 and data.reading.other_column else names


@contextmanager
def _refusals(**facts: object) -> Iterator[None]:
    """Word the readers' refusals for the site and the API, and add `facts` to them."""
    try:
        yield
    except InvalidInput as error:
        raise type(error)(_unflagged(error.detail), **error.facts, **facts) from None


def _unflagged(text: str) -> str:
    for flag, words in _FLAGS.items():
        text = text.replace(flag, words)
    return text


def _observations(sample: Sample) -> Observations:
    over = sample.over and _possible(sample.over)
    if sample.draws is not None:
        found = Observations(map(plain, sample.draws), over=over)
    else:
        found = Observations(counts=_table(sample.values, sample.counts), over=over)
    found.lines = None if sample.lines is None else np.array(sample.lines, dtype=np.int64)
    found.line_name = sample.line_name
    return found


def _possible(over: Possible) -> range | list[Any] | Domain:
    if over.range is not None:
        return range(*over.range)
    if over.items is not None:
        items = [plain(item) for item in over.items]
        return Permutations(items) if over.length is None else Subsets(items, over.length)
    if over.length is not None:
        return Sequences(over.length, 2 if over.alphabet is None else over.alphabet)
    return over.values or []


def _table(values: list[Any] | None, numbers: list[Any] | None) -> dict[Any, Any]:
    distinct = Listed([plain(value) for value in values or ()], "values").values
    # A Counter is never taken for a spec, as a dict with a value named "size" would be.
    return Counter(dict(zip(distinct, numbers or (), strict=True)))


def _target(expected: Expected) -> tuple[Any, list[str]]:
    """The target, and how its file was read if it has one."""
    if expected.law is not None:
        return _named(expected.law), []
    if expected.spec is not None:
        return build(expected.spec), []
    if expected.formula is not None:
        law, formula = read_formula(expected.formula.content())
        return law, [f"{expected.formula.name}: {formula.text}"]
    if expected.file is not None:
        law, reading = read_file(expected.file.content(), **expected.reading.model_dump(exclude_none=True))
        return law, [f"{expected.file.name}: {reading}"]
    return _table(expected.values, expected.weights), []


def _named(law: str) -> Any:
    if (target := named_target(law)) is None:
        raise InvalidInput(
            "Name a law with its parameters, such as poisson(0.61) or norm(0, 1), or write benford.",
            field="law",
        )
    return target


def _name_of(expected: Expected) -> str:
    if file := expected.file or expected.formula:
        return file.name
    return expected.law or (expected.spec.family if expected.spec else "expected shares")
