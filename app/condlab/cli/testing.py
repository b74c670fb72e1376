"""`test`, `plan` and `testers`."""

import json
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from condlab import limits, wording
from condlab.cli.jobs import follow, say_finding, say_submitted
from condlab.cli.options import (
    READING,
    AsJson,
    Delta,
    TargetOptions,
    Token,
    Url,
    count_option,
    option_flags,
    reading_flags,
)
from condlab.cli.output import say, say_json, say_table
from condlab.cli.sources import Files, is_local, is_table
from condlab.client import Client, Session
from condlab.client.progress import progress_bar
from condlab.distributions import Distribution
from condlab.distributions.alignment import padded
from condlab.distributions.sequences import uniform_sequences
from condlab.domains import Sequences
from condlab.errors import InvalidInput, NotFound, Unauthorized, Unavailable
from condlab.oracles.base import Oracle
from condlab.oracles.local import LocalOracle
from condlab.oracles.queries import Answer, Query
from condlab.tables.options import FileOptions
from condlab.testers import planning, registry, running
from condlab.testers.result import Result

commands = typer.Typer()

Tester = Annotated[
    str,
    typer.Argument(help="A tester's name, or uniformity, identity, equality or distance for the cheapest."),
]
Target = Annotated[
    str | None,
    typer.Option(
        help="For identity or distance: a file of weights, a formula, a spec as JSON, benford, or a law of "
        "scipy.stats such as 'poisson(0.61)'."
    ),
]
_EPSILON = "The smallest difference to detect, as a total variation distance; for distance, the accuracy."


@commands.command("test")
@reading_flags(FileOptions, pools=True)
@option_flags
def run_tester(
    tester: Tester,
    sources: Annotated[
        list[str],
        typer.Argument(
            help="A name on the server, a local file or a spec as JSON. Give two to compare them."
        ),
    ],
    epsilon: Annotated[float, typer.Option(help=_EPSILON)] = 0.1,
    delta: Delta = 0.05,
    target: Target = None,
    target_options: TargetOptions = None,
    budget: Annotated[
        int | None, count_option("The most queries to each source; by default, enough.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Makes a local run repeatable.")] = None,
    hosted: Annotated[bool, typer.Option("--hosted", help="Run it on the server, as a job.")] = False,
    wait: Annotated[
        bool, typer.Option(help="With --hosted, --no-wait prints the job's id and returns.")
    ] = True,
    counts: Annotated[
        bool,
        typer.Option(
            "--counts", help="Test a file of values and their counts as a sample.", rich_help_panel=READING
        ),
    ] = False,
    over: Annotated[
        str | None,
        typer.Option(
            metavar="VALUES",
            help="Every value that the draws could have had, such as 1..6, 0..<2^64 or a,b,c.",
            rich_help_panel=READING,
        ),
    ] = None,
    rows: Annotated[
        bool,
        typer.Option("--rows", help="Take the cells of a row together as one draw.", rich_help_panel=READING),
    ] = False,
    repeats: Annotated[
        bool | None,
        typer.Option(help="With --rows: whether one draw may have a value twice.", rich_help_panel=READING),
    ] = None,
    first_digit: Annotated[
        bool,
        typer.Option("--first-digit", help="Take each number as its first digit.", rich_help_panel=READING),
    ] = False,
    other_column: Annotated[
        str | None,
        typer.Option(
            help="The column of the second sample, in the second file or the only one.",
            rich_help_panel=READING,
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Save a chart of drawn against expected counts: .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
    *,
    options: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Test a distribution, or estimate its distance from another.

    Exits with 0 on accept or an estimate, 1 on reject, 2 on an error and 3 if inconclusive.
    """
    of_draws = {"rows": rows, "first_digit": first_digit, "other_column": other_column}
    reading |= {name: value for name, value in of_draws.items() if value}
    reading |= {} if repeats is None else {"repeats": repeats}
    if not counts and any([*of_draws.values(), reading.get("characters")]):
        reading.setdefault("observations", True)
    is_sample = counts or bool(reading.get("observations"))
    sampled = [source for source in sources if is_sample and is_table(source)]
    _require_sample_flags(sampled, reading, counts, over)
    _require_hostable(sources, sampled, hosted, wait, plot)
    lab, files = Client(url, token), Files()
    question: dict[str, Any] = {"epsilon": epsilon, "delta": delta, **options, "target": None}
    with files.said_on_error():
        if target is not None:
            # With no options of its own, a target is read as the sources are, unless they are samples.
            inherited = {} if is_sample and any(map(is_local, sources)) else reading
            question["target"] = files.target(target, target_options, inherited)
        laws = {
            each: files.distribution(each, reading)
            for each in sources
            if is_local(each) and each not in sampled
        }
        table = question["target"] if isinstance(question["target"], Distribution) else None
        laws = _on_shared_labels(laws, table)
        oracles = [
            (_FromZero if files.first_number(each) == 0 and not laws[each].labels else LocalOracle)(
                laws[each], seed=None if seed is None else 2 * seed + k, budget=budget
            )
            if each in laws
            else _hosted(lab, each, budget)
            for k, each in enumerate(sources)
            if each not in sampled
        ]
        known = question["target"] or next(iter(laws.values()), None)
        if known is None and oracles and isinstance(domain := oracles[0].domain, Sequences):
            known = uniform_sequences(domain.length, domain.alphabet)
        if sampled:
            stated = reading if known or over or not oracles else {"size": oracles[0].size, **reading}
            samples = files.samples(sampled, stated, counts, over, known)
            enough = limits.MAX_BUDGET
        else:
            files.warn_of_weights(laws, table, "observations" in reading)
            _, plan = running.prepare(tester, oracles, **question)
            samples, tester = [], plan.tester
            enough = min(max(plan.max_queries, 1), limits.MAX_BUDGET)
        oracles = [
            lab.open_session(each.name, enough if budget is None else budget)
            if isinstance(each, _Unopened)
            else each
            for each in oracles
        ]
        opened = [each.id for each in oracles if isinstance(each, Session)]
        if hosted:
            job = lab.submit(tester, *(samples or opened), **question, seed=seed)
        else:
            result = _run_with_a_bar(
                tester, [*samples, *oracles], seed=seed, tally=plot is not None, **question
            )
    if hosted:
        files.say(aside=True)
        if job.view.warning:
            say(f"warning: {job.view.warning}", aside=True)
        if not wait:
            return say_submitted(job.view, as_json, readings=files.to_json())
        status = follow(job, as_json, readings=files.to_json())
        if plot is not None:
            job.wait().plot(plot)
        raise typer.Exit(status)
    status = say_finding(result, as_json, sessions=opened, readings=files.to_json())
    if not as_json:
        files.say()
    if plot is not None:
        result.plot(plot)
    raise typer.Exit(status)


@commands.command()
@option_flags
def plan(
    tester: Tester,
    size: Annotated[int | None, count_option("The number of points; by default the target's.")] = None,
    length: Annotated[
        int | None, typer.Option(help="For sequences, their length, in place of --size.")
    ] = None,
    alphabet: Annotated[
        int | None, typer.Option(help="With --length, the number of symbols; 2 by default.")
    ] = None,
    epsilon: Annotated[float | None, typer.Option(help=_EPSILON)] = None,
    budget: Annotated[int | None, count_option("Find the smallest ε that fits in this many queries.")] = None,
    delta: Delta = 0.05,
    target: Target = None,
    target_options: TargetOptions = None,
    oracles: Annotated[str, typer.Option(help="The kinds of query allowed, such as pcond,icond.")] = "cond",
    oracle_count: Annotated[int | None, typer.Option(help="2 for the distance between two oracles.")] = None,
    checks: Annotated[
        bool, typer.Option("--checks", help="Count in the checks that a sampler of your own gets.")
    ] = False,
    as_json: AsJson = False,
    *,
    options: dict[str, Any],
) -> None:
    """Work out how many queries a test will cost, without making any."""
    files = Files()
    found = planning.plan(
        tester,
        size=size,
        length=length,
        alphabet=alphabet,
        epsilon=0.1 if epsilon is None and budget is None else epsilon,
        delta=delta,
        budget=budget,
        target=None if target is None else files.target(target, target_options, {}),
        oracles=oracles.split(","),
        oracle_count=oracle_count,
        checks=checks,
        **options,
    )
    if as_json:
        # The cost under a proof's constants is far past 64 bits, which the standard library can write.
        terms = {each.name: getattr(found, each.name) for each in fields(found) if each.repr}
        say(json.dumps({**terms, "readings": files.to_json()}))
    else:
        say(found)
        files.say()


@commands.command("testers")
def list_testers(as_json: AsJson = False) -> None:
    """List the testers."""
    header = "name", "problem", "oracle", "guarantee", "summary"
    rows = [[getattr(each, column) for column in header] for each in registry.list_testers()]
    if as_json:
        say_json([dict(zip(header, row, strict=True)) for row in rows])
    else:
        say_table(header, rows)


class _FromZero(LocalOracle):
    """The oracle of a file that numbers its points from 0, whose witnesses do so too."""

    _first_number = 0


class _Unopened(Oracle):
    """A hosted distribution as the planner sees it, so that a mistake is refused before a session opens."""

    def __init__(self, lab: Client, name: str, budget: int | None) -> None:
        hosted = lab.describe(name)
        super().__init__(hosted.domain, hosted.oracles, hosted.allowance if budget is None else budget)
        self.name = name

    def _answer(self, query: Query) -> Answer:
        raise RuntimeError("A session must be opened first.")


def _run_with_a_bar(tester: str, sources: list[Any], **question: Any) -> Result:
    try:
        with warnings.catch_warnings(), progress_bar(f"{tester} queries") as update:
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}", aside=True)
            return running.run(
                tester,
                *sources,
                **question,
                progress=lambda spent, plan: update(spent, plan.mean_queries),
                on_interval=lambda spent, interval: update(spent, None, (interval.lower, interval.upper)),
            )
    except KeyboardInterrupt:
        for each in (source for source in sources if isinstance(source, Session)):
            say(f"Interrupted; session {each.id} had spent {wording.queries(each.spent)}.", aside=True)
        raise


def _on_shared_labels(laws: dict[str, Distribution], target: Distribution | None) -> dict[str, Distribution]:
    """Each law with a zero for any label that only the target, or the other law, has."""
    widest = max([*laws.values(), *filter(None, [target])], key=lambda law: law.size, default=None)
    return {source: padded(law, widest.labels if widest else None) for source, law in laws.items()}


def _require_sample_flags(
    sampled: list[str], reading: dict[str, Any], counts: bool, over: str | None
) -> None:
    if counts and reading.get("observations"):
        raise InvalidInput(
            "Give --observations for one draw a row, or --counts for a tally, not both.", field="counts"
        )
    is_pooled = isinstance(reading.get("column"), list)
    if not sampled and (counts or over is not None or is_pooled or reading.keys() - FileOptions.model_fields):
        raise InvalidInput(
            "--counts and --over describe a file of draws, as do --rows, --first-digit, --other-column and a "
            "repeated --column. Give one, with --observations or --counts.",
            field="sources",
        )


def _require_hostable(
    sources: list[str], sampled: list[str], hosted: bool, wait: bool, plot: Path | None
) -> None:
    if not (hosted or wait):
        raise InvalidInput("--no-wait goes with --hosted.", field="wait")
    if hosted and 0 < len(sampled) < len(sources):
        raise InvalidInput(
            "--hosted compares two samples, or two hosted distributions. For one of each, leave it out.",
            field="sources",
        )
    if hosted and not sampled and any(is_local(source) for source in sources):
        raise InvalidInput(
            "--hosted tests distributions that the server hosts. Upload the file or spec, and give its name. "
            "For a file of draws, add --observations or --counts.",
            field="sources",
        )
    if plot is not None and hosted and not (sampled and wait):
        raise InvalidInput("With --hosted, --plot needs a file of draws, and no --no-wait.", field="plot")
    if plot is not None and not (plot.parent.is_dir() and plot.suffix.lower() in (".png", ".svg", ".pdf")):
        raise InvalidInput("--plot takes a .png, .svg or .pdf file in a folder that exists.", field="plot")


def _hosted(lab: Client, source: str, budget: int | None) -> Oracle:
    try:
        return _Unopened(lab, source, budget)
    except (NotFound, Unauthorized, Unavailable) as error:
        raise type(error)(
            f"There is no file {source!r} here, so it was looked for on the server. {error}"
        ) from None
