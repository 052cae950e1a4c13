"""Click commands from annotated functions.

Typer does the same, but loading it and Pydantic takes an eighth of the time of a small job.
"""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click
from click.exceptions import Exit as Exit

from identify.commands.help import write_example, write_options, write_sections


@dataclass(frozen=True)
class Option:
    """Without a `flag`, the parameter's name gives one. A list may be repeated."""

    flag: str = ""
    metavar: str | None = None
    help: str = ""
    parse: Callable[[Any], Any] | None = None  # in place of the annotated type's own reading


@dataclass(frozen=True)
class Argument:
    metavar: str
    help: str


class _Command(click.Command):
    arguments: list[Argument]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_sections(formatter, [("Arguments", [(x.metavar, x.help) for x in self.arguments])])
        write_options(self, ctx, formatter)
        write_example(self.name or "", formatter)


def as_command(name: str, function: Callable[..., None]) -> click.Command:
    """Each parameter is `Annotated` with an Option or an Argument, or is a dataclass of such."""
    flat = list(_flattened(function))

    def call(**given: Any) -> None:
        _called(
            function, {k: list(x) or None if isinstance(x, tuple) else x for k, x in given.items()}
        )

    command = _Command(
        name, callback=call, params=list(map(_in_click, flat)), help=function.__doc__
    )
    markers = (get_args(parameter.annotation)[1] for parameter in flat)
    command.arguments = [marker for marker in markers if isinstance(marker, Argument)]
    return command


def _called(function: Any, given: dict[str, Any]) -> Any:
    return function(
        **{
            name: _called(x.annotation, given) if is_dataclass(x.annotation) else given[name]
            for name, x in inspect.signature(function).parameters.items()
        }
    )


def _flattened(function: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        is_group = is_dataclass(parameter.annotation)
        yield from _flattened(parameter.annotation) if is_group else [parameter]


def _in_click(parameter: inspect.Parameter) -> click.Parameter:
    kind, marker = get_args(parameter.annotation)
    if isinstance(kind, UnionType):
        (kind,) = (part for part in get_args(kind) if part is not NoneType)
    if is_repeated := get_origin(kind) is list:
        (kind,) = get_args(kind)
    is_required = parameter.default is parameter.empty
    settings: dict[str, Any] = {"required": is_required, "type": _converter(kind)}
    if not is_required and parameter.default is not None:
        settings["default"] = parameter.default
    if isinstance(marker, Argument):
        metavar = marker.metavar if is_required else f"[{marker.metavar}]"
        return click.Argument([parameter.name], metavar=metavar, **settings)
    settings["type"] = marker.parse or settings["type"]
    return click.Option(
        [marker.flag or f"--{parameter.name.replace('_', '-')}", parameter.name],
        metavar=marker.metavar,
        help=marker.help,
        multiple=is_repeated,
        is_flag=kind is bool or None,
        show_default=kind is not bool,
        **settings,
    )


def _converter(kind: Any) -> Any:
    if issubclass(kind, Enum):
        return click.Choice(kind)
    # The commands have their own words for a file that cannot be read.
    return click.Path(readable=False, path_type=Path) if kind is Path else kind
