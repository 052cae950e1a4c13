"""Operations as text. Parts that recur, or are too long or too deep, become steps with names."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import ClassVar, NamedTuple

from identify.render.exports.operations import Node

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a text holds together
_LONGEST = 3000  # characters; Excel takes 8,192, and Python's compiler a thousand terms
_DEEPEST = 20  # brackets; R takes 50, and Excel 64
_WORTH_A_NAME = 18  # characters


class Text(NamedTuple):
    code: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.code if self.binding >= binding else f"({self.code})"


class Printer(ABC):
    constants: ClassVar[Mapping[str, str]]  # infinity, missing, true and false
    power: ClassVar[str]
    space: ClassVar[str] = " "

    def __init__(self, symbols: Mapping[str, str], roots: Iterable[Node]) -> None:
        self._symbols = symbols
        self._texts: dict[Node, Text] = {}
        self._uses: Counter[Node] = Counter()
        pending = list(roots)
        while pending:
            self._uses[node := pending.pop()] += 1
            if self._uses[node] == 1:
                pending += node.arguments

    @abstractmethod
    def step(self, code: str) -> str:
        """Compute the code in a step of its own, and return what refers to that."""

    @abstractmethod
    def call(self, operation: str, arguments: list[Text]) -> Text: ...

    def text(self, node: Node) -> Text:
        if node not in self._texts:
            text = self._written(node)
            recurs = self._uses[node] > 1 and len(text.code) > _WORTH_A_NAME
            is_named = recurs and node.arguments and node.operation != "negative"
            self._texts[node] = Text(self.step(text.code)) if is_named else self.bounded(text)
        return self._texts[node]

    def bounded(self, text: Text) -> Text:
        depth = max(accumulate((c == "(") - (c == ")") for c in text.code))
        is_too_much = len(text.code) > _LONGEST or depth > _DEEPEST
        return Text(self.step(text.code)) if is_too_much else text

    def added(self, terms: list[Text]) -> Text:
        code = terms[0].code
        for term in terms[1:]:
            sign = "-" if term.code.startswith("-") else "+"
            code += f"{self.space}{sign}{self.space}{term.code.removeprefix('-')}"
        return Text(code, SUM)

    def _written(self, node: Node) -> Text:
        match node.operation:
            case "number":
                return Text(node.text)
            case "symbol":
                return Text(self._symbols[node.text])
            case "constant":
                return Text(self.constants[node.text])
        parts = self._fitting([self.text(argument) for argument in node.arguments])
        match node.operation:
            case "sum":
                return self.added(parts)
            case "negative":
                # A spreadsheet takes -a^2 for (-a)^2.
                has_power = self.power in parts[0].code
                return Text(f"-{parts[0].within(ATOM if has_power else PRODUCT)}", SUM)
            case "product":
                return Text("*".join(part.within(PRODUCT) for part in parts), PRODUCT)
            case "quotient":
                return Text(f"{parts[0].within(PRODUCT)}/{parts[1].within(POWER)}", PRODUCT)
            case "power":
                return Text(self.power.join(part.within(ATOM) for part in parts), POWER)
        return self.call(node.operation, parts)

    def _fitting(self, parts: list[Text]) -> list[Text]:
        """The arguments, with the longest as steps until they fit into one formula."""
        length = sum(len(part.code) for part in parts)
        for k in sorted(range(len(parts)), key=lambda k: -len(parts[k].code)):
            if length <= _LONGEST or len(parts[k].code) <= _WORTH_A_NAME:
                break
            length -= len(parts[k].code)
            parts[k] = Text(self.step(parts[k].code))
            length += len(parts[k].code)
        return parts
