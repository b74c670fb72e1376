"""A challenge's rounds: what the teacher composes, and what a player is shown."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, field_serializer, field_validator, model_validator

from condlab import limits
from condlab.oracles.kinds import KINDS, Kind, as_kinds, permits
from condlab.protocol.base import PRINTABLE, WHOLE, Body, Budget, Text, View
from condlab.protocol.catalog import Kinds
from condlab.protocol.challenges.homework import Homework
from condlab.protocol.challenges.released import OfKind, extras_of, with_extras, without_extras

Family = Literal["steps", "paired", "blocks"]
RoundStatus = Literal["waiting", "open", "ended"]
Paragraph = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000), PRINTABLE]

#: The last call is this many seconds at the end of a countdown.
LAST_CALL_SECONDS = 30

# Up to here every point gets a bar of its own; past it, a bar for each of a few intervals.
_SMALL_DOMAIN = 32
_DEFAULT_BINS = 16


class Hint(Body):
    """Advice that a player can buy with points."""

    text: Paragraph
    cost: float = Field(10, ge=0, le=100, strict=True, description="In points; a round is worth 100.")


class RoundPlan(Body):
    """The settings of one round, as a teacher composes it. Fields that its kind does not use are ignored."""

    # Replies hold plans, and an older SDK refuses a field that it does not know. So a new field must be left
    # out of the JSON while it has its default, and be listed in released.py.
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"kind": "verdict", "size": 100, "oracles": ["pcond"], "budget": 80}]}
    )
    kind: Annotated[str, Field(strict=True, min_length=1, max_length=40)] = Field(
        description="What is asked: `verdict` (uniform or far?), `lineup` (which candidate?), `distance` "
        "(how far from uniform?), `sketch` (what shape?), `search` (where does it end?) or `tester` "
        "(write a program that tells uniform from far)."
    )
    size: Annotated[int, Field(strict=True, ge=2, le=limits.MAX_SIZE), WHOLE] = Field(
        default_factory=int,
        exclude_if=lambda size: not size,
        description="The number of points, from 2 to 2^53 - 1. Required, unless `distributions` gives it.",
    )
    oracles: Kinds = Field(["cond"], description="The kinds of query that players may make.")
    budget: Budget = Field(
        description="How many queries each player or team may make; in a `tester`, on each instance."
    )
    title: Text | None = Field(None, description="Shown above the question. Each kind has a default.")
    story: Paragraph | None = Field(None, description="Shown above the question.")
    attempts: Annotated[int, Field(strict=True, ge=1, le=20), WHOLE] = Field(
        1,
        description="How many guesses are allowed. The last counts, and no score shows until then. "
        "In a `tester`, how many times a program may be graded. The best counts.",
    )
    epsilon: float = Field(
        0.3,
        ge=0.001,
        le=0.5,
        strict=True,
        description="The secret's total variation distance from uniform. A `distance` round ignores it.",
    )
    family: Family = Field(
        "steps",
        description="For `verdict` and `distance`, what is heavy or light: `bins` intervals (`steps`), "
        "single points (`paired`), or intervals of a secret length and offset (`blocks`).",
    )
    bins: Annotated[int, Field(strict=True, ge=2, le=limits.MAX_SKETCH_BINS), WHOLE] | None = Field(
        None, description="The number of flat intervals. By default the size up to 32, and 16 past that."
    )
    candidates: Annotated[int, Field(strict=True, ge=2, le=8), WHOLE] = Field(
        4, description="For `lineup`: how many distributions to choose among."
    )
    tolerance: float = Field(
        0.05, ge=0.01, le=0.1, strict=True, description="For `distance`: an answer this close is right."
    )
    zoom: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_SIZE), WHOLE] = Field(
        1,
        description="For `lineup` and `sketch`: with a zoom of 10, the shape fills a tenth of the domain, "
        "and the rest is flat. Above 1 it needs `icond` or `cond`.",
    )
    hints: Annotated[list[Hint], Field(max_length=5)] | None = Field(
        None, description="By default, one that describes a good method, for 10 points. `[]` for none."
    )
    distributions: Annotated[list[Text], Field(min_length=1, max_length=8)] | None = Field(
        None,
        exclude_if=lambda names: names is None,
        description="Names of your own hosted distributions, to use in place of generated ones: the "
        "candidates of a `lineup`, or one for a `sketch` or a `verdict`.",
    )
    show_names: Annotated[bool, Field(strict=True)] | None = Field(
        None,
        exclude_if=lambda shown: shown is None,
        description="Show students the names of `distributions`, and their labels if all have the same.",
    )
    delta: Annotated[float, Field(strict=True, ge=0.001, le=0.4)] | None = Field(
        None,
        exclude_if=lambda delta: delta is None,
        description="For `tester`: the most that each of its two error rates may be. By default 0.1.",
    )
    instances: Annotated[int, Field(strict=True, ge=1, le=limits.MAX_INSTANCES), WHOLE] | None = Field(
        None,
        exclude_if=lambda count: count is None,
        description="For `tester`: how many hidden distributions an attempt has. By default 200.",
    )

    say_during: Paragraph | None = Field(
        None,
        exclude_if=lambda text: text is None,
        description="For the teacher: what to say while it is open.",
    )
    ask_after: Paragraph | None = Field(
        None, exclude_if=lambda text: text is None, description="For the teacher: what to discuss afterwards."
    )

    @field_validator("oracles")
    @classmethod
    def _on_points(cls, oracles: list[Kind]) -> list[Kind]:
        if not set(oracles) <= set(KINDS):
            raise ValueError(f"a round is played on points, not sequences; choose from {', '.join(KINDS)}")
        return oracles

    @property
    def is_drawn(self) -> bool:
        """Whether the secret is a shape over bins, and not a pattern of heavy and light."""
        return self.kind in ("lineup", "sketch")

    @property
    def window(self) -> int:
        """How many points the bins cover."""
        return self.size // self.zoom if self.is_drawn else self.size

    @property
    def bin_count(self) -> int:
        """The number of bins: `bins`, or its default for this size."""
        return self.bins or (self.window if self.window <= _SMALL_DOMAIN else _DEFAULT_BINS)

    @property
    def farthest(self) -> float:
        """The distance at which the light points have no weight left."""
        return self.size // 2 / self.size

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        self.oracles = list(as_kinds(self.oracles))
        if self.distributions:
            self._check_distributions(self.distributions)
            if not self.size:
                return self
        if not self.size:
            raise ValueError("size is required, unless the round names distributions")
        if self.window < 2:
            raise ValueError("zoom leaves fewer than 2 points; lower it")
        if self.bin_count > self.window:
            raise ValueError(f"bins is more than the {self.window:,} points that they divide; lower it")
        if self.window < self.size and not permits(self.oracles, "icond"):
            raise ValueError("zoom needs the icond or the cond oracle, to reach the window")
        if self.kind == "verdict" and not self.distributions and self.epsilon > self.farthest:
            raise ValueError(f"epsilon can be at most {self.farthest!r} on {self.size:,} points")
        return self

    def _check_distributions(self, names: list[str]) -> None:
        if self.kind not in ("lineup", "sketch", "verdict"):
            raise ValueError("only a lineup, a sketch or a verdict can name distributions")
        if self.zoom != 1:
            raise ValueError("zoom does not go with distributions; leave it out")
        if self.kind == "lineup":
            if len(set(names)) < max(2, len(names)):
                raise ValueError("a lineup needs 2 to 8 distributions, all different")
            self.candidates = len(names)
        elif len(names) > 1:
            raise ValueError(f"a {self.kind} takes one distribution")


PlanExtras = Annotated[
    list[dict[str, Any]],
    Field(
        description="For each plan, the fields that an older SDK would refuse, such as `distributions` or "
        "the kind `search`. Merge them into the plan before you post it.",
    ),
]


class RoundView(OfKind):
    """What everyone may know of a round, even before the challenge opens."""

    number: int = Field(description="From 1.")
    title: str
    size: int
    oracles: list[Kind]
    budget: int
    attempts: int
    hint_costs: list[float]
    status: RoundStatus = Field(
        "open", description="Whether the teacher has opened or ended it. Always `open` unless `paced`."
    )
    ends_at: datetime | None = Field(None, description="When its countdown ends it, while one is running.")
    last_call: bool = Field(False, description=f"Whether it ends within {LAST_CALL_SECONDS} seconds.")


class Bins(View):
    """Adjoining intervals: bin i is the points `lo[i]` to `hi[i]`, inclusive."""

    lo: list[int]
    hi: list[int]


class Candidate(View):
    """One of the distributions that the secret of a lineup might be."""

    number: int = Field(description="From 1: the `answer` that names it.")
    name: str | None = Field(None, description="Its name in the catalog, if the teacher shows names.")
    weights: list[float] = Field(description="Each bin's share of the mass of all the bins.")


class Example(View):
    """A picture of something that the distribution might be, or of the start of it."""

    label: str
    weights: list[float] = Field(description="The heights of bars of equal width. They add up to 1.")
    first: int | None = Field(None, description="The first point shown, unless that is secret.")
    last: int | None = None


class Prompt(OfKind):
    """The question put to one player or team. Nothing in it depends on the right answer."""

    title: str
    story: str | None
    question: str = Field("", description="The question alone, in a sentence or two.")
    rule: str = Field("", description="The one fact about the secret that a player most needs, if any.")
    examples: list[Example] = Field([], description="For `verdict`, the two possibilities.")
    text: str = Field(description="The question and all that is known of the secret, a paragraph to a line.")
    scoring: str = Field(description="How the round is scored, in plain words.")
    choices: list[str] | None = Field(None, description="For `verdict`.")
    epsilon: float | None = Field(None, description="For `verdict`.")
    family: Family | None = Field(None, description="For `verdict` and `distance`.")
    step: int | None = Field(None, description="The length of a heavy or light stretch, unless secret.")
    farthest: float | None = Field(None, description="For `distance`: the truth is from 0 to this.")
    tolerance: float | None = Field(None, description="For `distance`.")
    bins: Bins | None = Field(
        None, description="For `lineup` and `sketch`. They may cover only a window; outside it all is flat."
    )
    labelled: bool = Field(False, description="Whether the session gives the points' labels.")
    labels: list[str] | None = Field(None, description="The start of each, if each point is a bin.")
    candidates: list[Candidate] | None = Field(None, description="For `lineup`, but not a search.")
    chance: float | None = Field(
        None, description="A blind guess is right this often: the least confidence. Null for `sketch`."
    )
    query_price: float = Field(description="The points that one query costs.")
    homework: Homework | None = Field(None, description="For `tester`.")

    def name_of(self, answer: object) -> str | None:
        """The name of the candidate that `answer` picks, if it has one."""
        return next((each.name for each in self.candidates or () if each.number == answer), None)


class Preset(View):
    """A ready-made game."""

    name: str
    title: str
    summary: str
    minutes: int = Field(description="A fair time to allow.")
    rounds: list[RoundPlan]
    plan_extras: PlanExtras = Field(default_factory=list)

    @model_validator(mode="after")
    def _whole_plans(self) -> Self:
        self.rounds = with_extras(self.rounds, self.plan_extras)
        self.plan_extras = list(map(extras_of, self.rounds))
        return self

    @field_serializer("rounds", when_used="json")
    def _released_plans(self, plans: list[RoundPlan]) -> list[RoundPlan]:
        return list(map(without_extras, plans))


class PresetList(View):
    """The ready-made games."""

    presets: list[Preset]
    homework_presets: list[Preset] = Field(
        [], description="Those with `tester` rounds. They stand apart, since older SDKs cannot play them."
    )
