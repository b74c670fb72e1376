"""Rounds of the kind `tester`, in which a student's program is graded on many instances."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Literal, Self

from pydantic import ConfigDict, Field

from condlab import limits
from condlab.errors import InvalidInput
from condlab.protocol.base import Body, View
from condlab.protocol.challenges import grading
from condlab.protocol.challenges.instances import FAMILIES, Deal

Verdict = Literal["uniform", "far", "none"]
AttemptState = Literal["running", "finished", "abandoned", "out_of_time"]


class Line(View):
    """A known tester's cost in a round, for students to beat."""

    name: str = Field(description="Whose it is, in words.")
    tester: str = Field(description="Its name for `condlab.run`.")
    mean_queries: float
    measured: bool = Field(description="Whether it was run on sample instances. If not, this is its plan.")
    within_budget: bool = Field(description="Whether the round's budget is always enough for it.")
    score: float = Field(description="The mark for a pass at that cost.")


class RoundLine(Line):
    """A line to beat on the leaderboard."""

    round: int


class Homework(View):
    """The numbers of a `tester` round."""

    epsilon: float
    delta: float = Field(description="The most that each of the two error rates may be.")
    instances: int = Field(description="How many there are in an attempt.")
    target_queries: float = Field(description="A pass with this mean cost, or less, earns full marks.")
    lines: list[Line]


class FamilyResult(View):
    """How a tester did on the far instances of one family."""

    family: str
    instances: int
    misses: int


class Report(View):
    """The result of an attempt, or of practice. An instance with no answer counts as an error."""

    passed: bool = Field(description="Whether neither kind of error is more than is allowed.")
    score: float = Field(description="The mark, before the cost of any hints. 0 without a pass.")
    false_rejections: int = Field(description="How many uniform instances were not called uniform.")
    uniform: int = Field(description="How many instances were uniform.")
    allowed_false_rejections: int
    misses: int = Field(description="How many far instances were not called far.")
    far: int = Field(description="How many instances were far.")
    allowed_misses: int
    unanswered: int = Field(description="How many of the errors were instances with no answer.")
    mean_queries: float = Field(description="Over the instances that were dealt.")
    families: list[FamilyResult]

    @classmethod
    def of(
        cls, deals: Sequence[Deal], answers: Sequence[str], mean_queries: float, delta: float, target: float
    ) -> Self:
        """Judge `answers` to the first of `deals`, which cost `mean_queries` each."""
        given = [*answers, *["none"] * (len(deals) - len(answers))]
        dealt = Counter(each.family if each.far else None for each in deals)
        wrong = Counter(
            each.family if each.far else None
            for each, answer in zip(deals, given, strict=True)
            if answer != each.truth
        )
        uniform, false_rejections = dealt.pop(None, 0), wrong.pop(None, 0)
        allowed = [grading.allowed_errors(count, delta) for count in (uniform, dealt.total())]
        passed = false_rejections <= allowed[0] and wrong.total() <= allowed[1]
        return cls(
            passed=passed,
            score=grading.mark_for_a_pass(mean_queries, target) if passed else 0,
            false_rejections=false_rejections,
            uniform=uniform,
            allowed_false_rejections=allowed[0],
            misses=wrong.total(),
            far=dealt.total(),
            allowed_misses=allowed[1],
            unanswered=given.count("none"),
            mean_queries=mean_queries,
            families=[FamilyResult(family=f, instances=dealt[f], misses=wrong[f]) for f in FAMILIES],
        )

    @property
    def fooled_by(self) -> list[str]:
        """The families of which the tester missed any instance, the one with the largest share first."""
        missed = [each for each in self.families if each.misses]
        return [each.family for each in sorted(missed, key=lambda each: -each.misses / each.instances)]

    def __repr__(self) -> str:
        """A notebook shows this, so it holds the whole report."""
        results = {each.family: f"{each.misses} of {each.instances}" for each in self.families}
        fooled = ", ".join(f"{family} ({results[family]})" for family in self.fooled_by)
        lines = [
            f"Passed, with a mark of {self.score:g}." if self.passed else "Not passed.",
            f"False rejections: {self.false_rejections} of {self.uniform} uniform instances "
            f"({self.allowed_false_rejections} allowed).",
            f"Misses: {self.misses} of {self.far} far instances ({self.allowed_misses} allowed).",
            self.unanswered and f"Of these errors, {self.unanswered} had no answer.",
            fooled and f"Fooled by: {fooled}.",
            f"Mean queries: {self.mean_queries:,.1f}.",
        ]
        return "\n".join(line for line in lines if isinstance(line, str) and line)

    __str__ = __repr__


class SourceView(View):
    """A file that was handed in."""

    name: str
    bytes: int
    at: datetime


class AttemptView(View):
    """An attempt. While it runs, nothing in it depends on the right answers."""

    number: int = Field(description="From 1.")
    session_id: str | None = Field(description="The session of the instance to test now; null once it ends.")
    instance: int | None = Field(description="That instance's number, from 1.")
    state: AttemptState
    round: int
    instances: int
    answered: int
    budget: int = Field(description="For each instance.")
    started_at: datetime
    ended_at: datetime | None
    source: SourceView | None
    report: Report | None = Field(description="Null while it runs.")


class AttemptList(View):
    """A player's or team's attempts at one round."""

    attempts: list[AttemptView]


class InstanceView(View):
    """One instance of an attempt."""

    number: int = Field(description="From 1.")
    answer: Verdict
    truth: Literal["uniform", "far"] | None = Field(description="Null until the attempt ends.")
    family: str | None = Field(description="Null until then too, and for a uniform instance.")
    queries: int
    requests: int
    has_log: bool = Field(description="False if its log was dropped, to stay within the limit on storage.")


class AttemptDetail(AttemptView):
    """An attempt, with each instance that has been dealt."""

    dealt: list[InstanceView]


class NewVerdict(Body):
    """A tester's answer to one instance."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"answer": "far"}]})
    answer: Verdict = Field(description="`none` if the tester failed or ran out of budget. That is wrong.")


def source_text(content: bytes) -> str:
    """A student's file as text. Raises `InvalidInput` or `LimitExceeded` if it cannot be handed in."""
    limits.require(len(content), limits.MAX_SOURCE_BYTES, "bytes", "Hand in the tester alone.", "source")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InvalidInput("source: this is not text. Save one plain text file as UTF-8.", field="source")
    if not text.strip():
        raise InvalidInput("source: the file is empty.", field="source")
    return text
