"""What an R file and a Python file share: names, comments, and the steps of a function."""

import re
import textwrap
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from importlib.resources import files
from typing import ClassVar, NamedTuple

from identify.render.escaping import plain_text
from identify.render.exports.contents import Condition, Contents, Function
from identify.render.exports.operations import TOLERANCE, Node, number_text
from identify.render.exports.printing import Printer, Text
from identify.spec.design import Symbol

WIDTH = 96
USAGE = (
    "Each function takes numbers or vectors, and returns {result}. Both are {missing} where the "
    "data do not fit the design, where the formulas do not apply (idbounds evaluate solves those "
    "rows directly), and where an input is missing or out of its range."
)


class Script(NamedTuple):
    text: str
    functions: dict[str, str]  # each target's name in the file
    arguments: dict[str, str]  # each symbol's


def distinct_names(names: Iterable[str], usable: Callable[[str], str]) -> dict[str, str]:
    """Each name as the language can have it. Those that need no change keep theirs."""
    wanted = {name: usable(name) for name in names}
    taken = {name for name, wish in wanted.items() if name == wish}
    for name, wish in wanted.items():
        if name != wish:
            wanted[name] = _unused(wish, taken)
            taken.add(wanted[name])
    return wanted


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def paragraphs(texts: Iterable[str], width: int = WIDTH - 4) -> list[str]:
    lines = (line for text in texts for line in (*textwrap.wrap(plain_text(text), width), ""))
    return list(lines)[:-1]


def preface(contents: Contents, usage: str, arguments: Mapping[str, str]) -> list[str]:
    lines = paragraphs([*contents.about, usage])
    for heading, entries in contents.legend.items():
        shown = [(arguments[n] if heading == "Inputs" else n, meaning) for n, meaning in entries]
        widest = min(max(len(name) for name, _ in shown), 24)
        lines += ["", heading]
        for name, meaning in shown:
            entry = plain_text(f"  {name:{widest}}  {meaning}")
            lines += textwrap.wrap(entry, WIDTH - 4, subsequent_indent=" " * (widest + 4))
    return lines


def helpers(file: str, code: str) -> list[str]:
    """The definitions in the template that the code calls, or that those call."""
    template = files(__package__).joinpath(file).read_text(encoding="utf-8")
    blocks = re.split(r"\n\n+", template.replace("TOLERANCE", TOLERANCE).strip())
    named = {re.findall(r"(?m)^(?:def )?([._]\w+)", block)[0]: block for block in blocks}
    used: set[str] = set()
    while more := {name for name in named.keys() - used if f"{name}(" in code}:
        used |= more
        code = "\n".join(named[name] for name in more)
    return [block for name, block in named.items() if name in used]


def in_order(contents: Contents, function: Function) -> list[tuple[Symbol, Fraction | str | None]]:
    """The arguments with their defaults, those without one first. An unused one has "missing"."""
    defaults = [
        (
            symbol,
            "missing"
            if symbol.default is None and symbol not in function.symbols
            else symbol.default,
        )
        for symbol in contents.inputs
    ]
    return sorted(defaults, key=lambda pair: pair[1] is not None)


class Body(Printer):
    """The statements of one function."""

    indent: ClassVar[str]
    assignment: ClassVar[str]
    prefix: ClassVar[str]  # of the helpers
    builtins: ClassVar[Mapping[str, str]]

    def __init__(self, function: Function, arguments: Mapping[str, str]) -> None:
        super().__init__(arguments, function.roots)
        self._function, self._taken, self._steps = function, set(arguments.values()), 0
        self.lines: list[str] = []

    @abstractmethod
    def prepare(self, inputs: Sequence[str], tables: Sequence[Sequence[str]]) -> None:
        """Make vectors of one length of the inputs, and rescale the tables."""

    def step(self, code: str) -> str:
        self._steps += 1
        return self._assigned(f"m{self._steps}", code)

    def call(self, operation: str, arguments: list[Text]) -> Text:
        name = self.builtins.get(operation, self.prefix + operation)
        return Text(f"{name}({', '.join(argument.code for argument in arguments)})")

    def literal(self, value: Fraction | str) -> str:
        return self.constants[value] if isinstance(value, str) else number_text(value)

    def signature(self, contents: Contents, equals: str) -> str:
        return ", ".join(
            self._symbols[x.name] + ("" if default is None else equals + self.literal(default))
            for x, default in in_order(contents, self._function)
        )

    def write(self, contents: Contents) -> str:
        """Add the statements, and return the expression for the result."""
        function, names, infinity = self._function, self._symbols, self.constants["infinity"]
        if contents.inputs:
            self.prepare(list(names.values()), [[names[x] for x in t] for t in contents.tables])
        for symbol in function.symbols:
            name = names[symbol.name]
            low = f"-{infinity}" if symbol.low is None else self.literal(symbol.low)
            high = infinity if symbol.high is None else self.literal(symbol.high)
            self.statement(f"{name} {self.assignment} {self.prefix}within({name}, {low}, {high})")
        given = ", ".join(names[symbol.name] for symbol in function.symbols)
        tests = [self._assigned("known", f"{self.prefix}known({given})")] if given else []
        tests += self._tests("fits", "The data fit the design only if:", function.fits)
        tests += self._tests("applies", "The formulas apply only if:", function.applies)
        self.lines.append("")
        ends = [self._end(side, getattr(function, side)) for side in ("lower", "upper")]
        return f"{self.prefix}bounds({', '.join([*ends, *tests])})"

    def statement(self, code: str) -> None:
        self.lines += laid_out(code, self.indent, self.indent)

    def _assigned(self, stem: str, code: str) -> str:
        self._taken.add(name := _unused(stem, self._taken))
        is_call = _arguments(code) is not None
        is_short = len(f"{self.indent}{name} <- {code}") <= WIDTH
        self.statement(f"{name} {self.assignment} {code if is_call or is_short else f'({code})'}")
        return name

    def _end(self, side: str, node: Node) -> str:
        return self._assigned(side, self.text(node).code)

    def _tests(self, stem: str, heading: str, conditions: Sequence[Condition]) -> list[str]:
        if not conditions:
            return []
        self.lines.append("")
        codes = [self.text(condition.truth).code for condition in conditions]
        self._taken.add(name := _unused(stem, self._taken))
        self.lines += [
            f"{self.indent}# {heading}",
            f"{self.indent}{name} {self.assignment} {self.prefix}all(",
        ]
        for k, (code, condition) in enumerate(zip(codes, conditions, strict=True), 1):
            if condition.remark:
                remark = textwrap.shorten(plain_text(condition.remark), WIDTH - 10)
                self.lines.append(f"{2 * self.indent}# {remark}")
            self.lines += laid_out(code + "," * (k < len(codes)), 2 * self.indent, self.indent)
        self.lines.append(f"{self.indent})")
        return [name]


def _arguments(code: str) -> list[str] | None:
    """If the code is one call, or one pair of brackets: what opens it, and then its arguments."""
    opening = re.match(r"[\w.]*\(", code)
    if not opening:
        return None
    parts, start, depth = [opening[0]], opening.end(), 1
    for mark in re.compile(r"[(),]").finditer(code, start):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth or (depth == 1 and mark[0] == ","):
            parts.append(code[start : mark.start()].strip())
            start = mark.end()
        if not depth:
            return parts if start == len(code) else None
    return None


def laid_out(code: str, margin: str, indent: str) -> Iterator[str]:
    """The code on lines of `WIDTH`. It breaks only inside brackets, or is inside them already."""
    found = re.fullmatch(r"(\([^()]*\) = |[^(]*?(?:<-|=|def|return) )?(.*?)([,:]?(?: \{)?)", code)
    assert found
    head, call, tail = found[1] or "", _arguments(found[2]), found[3]
    if len(margin + code) <= WIDTH:
        yield margin + code
    elif call is None:
        yield from _filled(code, margin, margin + indent)
    else:
        opening, *arguments = call
        yield margin + head + opening
        if all(re.fullmatch(r"[^\s(]+( = \S+)?", argument) for argument in arguments):
            yield from _filled(", ".join(arguments), margin + indent, margin + indent)
        else:
            for k, argument in enumerate(arguments, 1):
                yield from laid_out(argument + "," * (k < len(arguments)), margin + indent, indent)
        yield f"{margin}){tail}"


def _filled(code: str, first: str, others: str) -> list[str]:
    return textwrap.wrap(
        code,
        WIDTH,
        initial_indent=first,
        subsequent_indent=others,
        break_long_words=False,
        break_on_hyphens=False,
    )
