"""The arguments that several commands share."""

import sys
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from click import BadParameter

from identify import limits
from identify.commands.declaring import Argument, Option
from identify.errors import IdentifyError

if TYPE_CHECKING:
    from identify.api.model import Model


def repeated(flag: str, metavar: str, help_text: str) -> Option:
    return Option(flag, metavar, help_text)


SpecArgument = Annotated[
    str, Argument(metavar="SPEC", help="A TOML file, or the name of a bundled model.")
]
Targets = Annotated[list[str] | None, repeated("--target", "NAME", "Only this target.")]
OneTarget = Annotated[str | None, Option(metavar="NAME", help="The target, if there are several.")]
Without = Annotated[list[str] | None, repeated("--without", "NAME", "Drop this assumption.")]
Settings = Annotated[
    list[str] | None, repeated("--set", "NAME=VALUE", "Give a symbol or a column one value.")
]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        help="The time for each target, row or claim.  [default: 60 for each step]",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Send the work to this Dask scheduler's cluster."),
]


class TextOrJson(StrEnum):
    text = "text"
    json = "json"


def load_model(spec: str, without: list[str] | None = None) -> "Model":
    from identify.api.model import load

    return load(spec).without(without or ())


def print_account(account: str | None) -> None:
    """What was read from records. It goes to standard error, so that a table can be piped."""
    if account:
        from identify.render.escaping import plain_text

        print(*map(plain_text, account.splitlines()), "", sep="\n", file=sys.stderr)


def pairs(flag: str, items: list[str] | None, shape: str) -> list[tuple[str, str]]:
    result = []
    for item in items or ():
        name, equals, value = item.partition("=")
        if not (equals and name.strip()):
            raise IdentifyError(f'{flag} takes {shape}, not "{item}"')
        result.append((name.strip(), value.strip()))
    return result


def by_name(flag: str, items: list[str] | None, shape: str) -> dict[str, str]:
    result: dict[str, str] = {}
    for name, value in pairs(flag, items, shape):
        if result.setdefault(name, value) != value:
            raise IdentifyError(f'{flag} gives "{name}" twice')
    return result


def number(text: str, context: str) -> float:
    """A decimal, a percentage, or arithmetic on numbers such as 13/2283."""
    from identify.spec import fields
    from identify.spec.source import Place

    value = fields.number(text.removesuffix("%"), Place(context))
    return float(value / 100 if text.endswith("%") else value)


def level(given: str | float) -> float:
    """A confidence level, as 0.95 or as 95%."""
    text = str(given).strip()
    try:
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise BadParameter(f'"{given}" is not a level such as 0.95 or 95%') from None


def optional_number(text: str | None, context: str) -> float | None:
    return None if text is None else number(text, context)


def values_of(settings: list[str] | None) -> dict[str, float]:
    named = by_name("--set", settings, "NAME=VALUE")
    return {name: number(text, f"--set {name}") for name, text in named.items()}


def sweep_of(sweeps: list[str] | None) -> dict[str, list[float]]:
    result = {}
    for name, text in by_name("--sweep", sweeps, "NAME=LOW:HIGH:N").items():
        parts = text.split(":")
        steps = Decimal(parts[2]) if len(parts) == 3 and parts[2].isdecimal() else 0
        if not steps:
            raise IdentifyError(f'--sweep takes NAME=LOW:HIGH:N with N >= 1, not "{name}={text}"')
        if steps > limits.SWEEP_POINTS:
            raise IdentifyError(
                f"--sweep {name} is past the limit of {limits.SWEEP_POINTS:,} points"
            )
        # In decimals, so that the points are 0.1, 0.2, 0.3 and not 0.30000000000000004.
        low, high = (Decimal(repr(number(end, f"--sweep {name}"))) for end in parts[:2])
        result[name] = [
            float(low + (high - low) * k / max(steps - 1, 1)) for k in range(int(steps))
        ]
    return result


@dataclass(frozen=True)
class DataArguments:
    settings: Settings = None
    data: Annotated[
        list[Path] | None,
        repeated("--data", "FILE", "CSV, xlsx, Stata, R and more. Several are joined by date."),
    ] = None
    records: Annotated[
        list[Path] | None, Option(metavar="FILE", help="In place of data: a row for each person.")
    ] = None
    count: Annotated[
        list[str] | None, Option(metavar="HEADER", help="The records' column of frequencies.")
    ] = None
    weight: Annotated[
        list[str] | None, Option(metavar="HEADER", help="The records' column of survey weights.")
    ] = None
    cluster: Annotated[
        list[str] | None, Option(metavar="HEADER", help="The records' column of sampled units.")
    ] = None
    adjust: Annotated[
        list[str] | None,
        repeated("--adjust", "HEADER", "Apply the design within these strata of the records."),
    ] = None
    by: Annotated[list[str] | None, repeated("--by", "HEADER", "One result for each group.")] = None
    define: Annotated[
        list[str] | None, repeated("--define", "NAME=EXPR", "Compute a column from the others.")
    ] = None
    example: Annotated[bool, Option("--example", help="Use the spec's example figures.")] = False
    column: Annotated[
        list[str] | None, repeated("--column", "NAME=HEADER", "Take a name from this column.")
    ] = None
    where: Annotated[
        list[str] | None,
        repeated(
            "--where", "HEADER=VALUE", "Keep the rows with this value; with !=, those without."
        ),
    ] = None
    since: Annotated[str | None, Option(metavar="DATE", help="The first date.")] = None
    until: Annotated[str | None, Option(metavar="DATE", help="The last date.")] = None
    sum: Annotated[bool, Option("--sum", help="Add up rows that share a date.")] = False
    daily: Annotated[bool, Option("--daily", help="Accumulate counts per day.")] = False
    window: Annotated[
        int | None, Option(metavar="DAYS", help="Add counts per day over this many days.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The file's decimal mark.")
    ] = None
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="The order in the file's dates.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The file's encoding.")] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None

    @property
    def files(self) -> list[Path | None]:
        return [*(self.data or ()), *(self.records or ())]

    def keywords(self, model: "Model") -> dict[str, Any]:
        """The same, as the methods of a model take it."""
        if self.example and not model.example:
            raise IdentifyError("--example: the spec names no example file")
        where: dict[str, list[str]] = {}
        where_not: dict[str, list[str]] = {}
        shape = "HEADER=VALUE or HEADER!=VALUE"
        for item in (x for x in self.where or () if "=" not in x and {"<", ">"} & set(x)):
            raise IdentifyError(f'--where takes {shape}. Use --define "keep={item}" --where keep=1')
        for header, value in pairs("--where", self.where, shape):
            chosen = where_not if header.endswith("!") else where
            chosen.setdefault(header.removesuffix("!").rstrip(), []).append(value)
        columns: dict[str, list[str]] = {}
        for name, header in pairs("--column", self.column, "NAME=HEADER"):
            columns.setdefault(name, []).append(header)
        plain = (
            "since",
            "until",
            "sum",
            "daily",
            "window",
            "decimal",
            "date_order",
            "encoding",
            "sheet",
            "adjust",
            "by",
        )
        return {
            "data": [*([model.example] if self.example else []), *(self.data or ())] or None,
            "values": values_of(self.settings),
            "columns": {
                name: same[0] if len(same) == 1 else same for name, same in columns.items()
            },
            "where": where,
            "where_not": where_not,
            "define": by_name("--define", self.define, "NAME=EXPR"),
            **{name: getattr(self, name) for name in plain},
            **{name: self._once(name) for name in ("records", "count", "weight", "cluster")},
        }

    def _once(self, name: str) -> Any:
        """Click would take the last of several, and ignore the others."""
        first, *others = getattr(self, name) or [None]
        if others:
            raise IdentifyError(f"--{name} is given twice, and takes only one")
        return first


@dataclass(frozen=True)
class Analysis:
    sweep: Annotated[
        list[str] | None, repeated("--sweep", "NAME=LOW:HIGH:N", "Vary one or two symbols.")
    ] = None
    confidence: Annotated[
        float | None,
        Option(metavar="LEVEL", help="Add intervals, such as at 0.95 or 95%.", parse=level),
    ] = None
    interval: Annotated[
        str | None,
        Option(
            metavar="METHOD",
            help="adaptive, exact (the default where it applies), least-favorable, imbens-manski, "
            "bootstrap or bootstrap-normal.",
        ),
    ] = None
    seed: Annotated[int, Option(help="The seed of the bootstrap.")] = 0

    def keywords(self) -> dict[str, Any]:
        return {**vars(self), "sweep": sweep_of(self.sweep)}
