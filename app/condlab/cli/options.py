"""Options that several commands share."""

import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from condlab import arrays, limits
from condlab.errors import InvalidInput
from condlab.testers import registry

_SERVER = "Server"
Url = Annotated[
    str | None, typer.Option(envvar="CONDLAB_URL", help="The server's address.", rich_help_panel=_SERVER)
]
Token = Annotated[
    str | None, typer.Option(envvar="CONDLAB_TOKEN", help="Your token.", rich_help_panel=_SERVER)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Delta = Annotated[float, typer.Option(help="The largest chance of a wrong answer.")]

TargetOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--target-option", metavar="NAME=VALUE", help="How to read the target, such as column=births."
    ),
]

READING = "Reading a file"
_Command = Callable[..., None]


def reading_flags(model: type[BaseModel], pools: bool = False) -> Callable[[_Command], _Command]:
    """Give a command a flag for each of the table reader's options. Those set arrive as `reading`.

    With `pools`, --column may be repeated, and then arrives as a list.
    """
    flags = {}
    for name, field in model.model_fields.items():
        kind: Any = field.annotation if field.annotation in (bool | None, int | None) else str | None
        counted: dict[str, Any] = {"parser": whole_number, "metavar": "COUNT"} if kind == int | None else {}
        flag = typer.Option(help=field.description, rich_help_panel=READING, show_default=False, **counted)
        if name == "column":
            kind = list[str] | None
            flag.callback = None if pools else _only_one
            flag.help = f"{flag.help}{' Repeat it to pool the draws of several.' * pools}"
        flags[name] = Annotated[kind, flag]
    return _with_flags("reading", flags)


def _only_one(columns: list[str] | None) -> list[str] | None:
    if columns and columns[1:]:
        raise typer.BadParameter("Give one column. Only `condlab test` pools several, as a sample.")
    return columns


def option_flags(command: _Command) -> _Command:
    """Give a command a flag for each of the testers' options. Those set arrive as `options`."""
    flags = {
        name: Annotated[option.type | None, typer.Option(help=option.help, show_default=False)]
        for name, option in registry.options().items()
    }
    return _with_flags("options", flags)(command)


def _with_flags(argument: str, flags: dict[str, Any]) -> Callable[[_Command], _Command]:
    """Replace a command's `argument` by these annotated flags, and pass it a dict of those that are set."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            given = {name: value for name in flags if (value := arguments.pop(name)) is not None}
            if len(given.get("column", ())) == 1:
                given["column"] = given["column"][0]
            command(**arguments, **{argument: given})

        parameters = [
            each for each in inspect.signature(command).parameters.values() if each.name != argument
        ]
        parameters += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in flags.items()
        ]
        with_flags.__dict__["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_flags

    return decorate


def inline_spec(text: str) -> dict[str, Any] | None:
    """The spec, if this argument is one or names a JSON file that holds one."""
    if not text.lstrip().startswith("{"):
        return _spec_in_file(Path(text))
    try:
        return dict(json.loads(text))
    except ValueError as error:
        example = """'{"family": "uniform", "size": 1000}'"""
        raise InvalidInput(
            f"The spec is not valid JSON ({error}). Write it as {example}.", field="spec"
        ) from None


def whole_number(text: str | int) -> int:
    """A count as people write large ones: 1000000, 1_000_000, 1e6 or 2^20."""
    try:
        return arrays.whole_number(text)
    except InvalidInput as error:
        raise typer.BadParameter(error.detail) from None


def count_option(text: str) -> Any:
    """A flag with the help `text` that takes a whole number, also written as 1e6 or 2^20."""
    return typer.Option(parser=whole_number, metavar="COUNT", help=text)


def _spec_in_file(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, RecursionError):
        if path.suffix.lower() == ".json" and path.stat().st_size <= limits.MAX_JSON_BYTES:
            found = json.loads(path.read_bytes())
            if isinstance(found, dict) and isinstance(found.get("family"), str):
                return found
    return None
