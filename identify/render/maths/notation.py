"""How one spec's names, events, statements and formulas are written, in text and in LaTeX."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from identify.render.escaping import greek_command, latex_text, plain_text
from identify.render.maths.latex_printer import DOT, Latex, is_word
from identify.render.maths.printers import Text
from identify.spec import syntax as s
from identify.spec.core.event_text import empty_word, needs_brackets, shown
from identify.spec.design import Spec, Target
from identify.spec.latex_names import GREEK
from identify.spec.parser import Parsed, typed
from identify.spec.vocabulary import Family
from identify.symbolic.result import Expr

RELATIONS = {"<=": r"\leq", ">=": r"\geq", "=": "=", "<": "<", ">": ">", "!=": r"\neq"}
_LOOSE = (s.Sum, s.Negative, s.Product, s.Power)
_LONGEST_STEM = 4
_TERM_PART = re.compile(r"""(=)?('[^']*'|"[^"]*"|[^=(), ]+)(\(?)""")


def _latex_word(word: str) -> str:
    if word in GREEK or (len(word) == 1 and (word := greek_command(word) or word) in GREEK):
        return "\\" + word
    if word.isdigit() and word.isascii():
        return word
    if not (word.isascii() and word.isalnum()):
        return rf"\text{{{latex_text(word)}}}"
    return word if len(word) == 1 else rf"\mathrm{{{word}}}"


def latex_name(name: str) -> str:
    """lambda0 is λ₀, pC is p with subscript C, and sigma_low is σ with subscript "low".

    A phrase, such as false_negative_rate, stays as it is typed.
    """
    stem, *subscripts = name.split("_")
    if not stem or not all(subscripts):
        return _latex_word(name)
    words = [word for word in (stem, *subscripts) if word[2:].isalpha() and word not in GREEK]
    if stem in words and words[1:] and (words[2:] or len(stem) > _LONGEST_STEM):
        return (
            rf"\mathrm{{{latex_text(name)}}}"
            if re.fullmatch(r"\w+", name, re.A)
            else _latex_word(name)
        )
    if split := re.fullmatch(r"(\D+)([0-9]+)|([a-z])([A-Z])", stem):
        stem, subscripts = split[1] or split[3], [split[2] or split[4], *subscripts]
    below = ",".join(map(_latex_word, subscripts))
    return _latex_word(stem) + (f"_{{{below}}}" if below else "")


def number_text(value: Fraction) -> str:
    """A decimal where one is exact, else a fraction."""
    decimal = Decimal(value.numerator) / Decimal(value.denominator)
    return format(decimal.normalize(), "f") if Fraction(decimal) == value else str(value)


def level_latex(level: s.Level) -> str:
    return rf"\text{{{latex_text(level)}}}" if isinstance(level, str) else str(level)


def member_latex(family: Family, subscripts: Iterable[str]) -> str:
    stem = _braced(family.latex) if family.latex else latex_name(family.name)
    return (stem if len(stem) == 1 else f"{{{stem}}}") + f"_{{{','.join(subscripts)}}}"


def variable_latex(name: str) -> str:
    """A variable, or a counterfactual such as `Y(X=1)`."""

    def written(part: re.Match[str]) -> str:
        equals, word, bracket = part.groups("")
        if not equals or bracket:
            return equals + latex_name(word) + bracket
        is_number = re.fullmatch(r"-?[0-9][0-9.e+-]*", word)
        return "{=}" + (
            word if is_number else level_latex(word[1:-1] if word[0] in "'\"" else word)
        )

    return _TERM_PART.sub(written, name)


def event_latex(event: s.Event) -> str:
    match event:
        case s.Is():
            return f"{variable_latex(event.variable)} = {level_latex(event.level)}"
        case s.Not(operand=s.Is() as inner):
            return rf"{variable_latex(inner.variable)} \neq {level_latex(inner.level)}"
        case s.Not():
            return rf"\text{{not }} ({event_latex(event.operand)})"
    parts = (
        f"({event_latex(e)})" if needs_brackets(e, event) else event_latex(e) for e in shown(event)
    )
    joint = ", " if isinstance(event, s.And) else r" \text{ or } "
    return joint.join(parts) or rf"\text{{{empty_word(event)}}}"


class Notation:
    """With `probabilities`, an observed symbol is written as the probability that it stands for."""

    def __init__(self, spec: Spec, probabilities: bool = False, extra: Iterable[str] = ()) -> None:
        self.spec, self.probabilities = spec, probabilities
        labels = spec.vocabulary.labels
        named: list[Any] = [*spec.symbols.values(), *spec.vocabulary.definitions.values()]
        self.latex_names = {name: latex_name(name) for name in (*(x.name for x in named), *extra)}
        for family in spec.vocabulary.families.values():
            for name, levels in family.members():
                self.latex_names[name] = member_latex(family, map(level_latex, levels))
        taken = Counter(self.latex_names.values())
        for name, latex in self.latex_names.items():
            if taken[latex] > 1:  # p1 beside p_1
                self.latex_names[name] = rf"\text{{{latex_text(name)}}}"
        self.latex_names.update(
            {x.name: _braced(x.latex) for x in named if x.latex and x.name not in labels}
        )
        texts = {name: plain_text(label) for name, label in labels.items()}
        latex_names = dict(self.latex_names)
        for symbol in spec.symbols.values() if probabilities else ():
            if symbol.probability:
                text, latex = plain_text(symbol.probability.text), self.written(symbol.probability)
                is_bare = not isinstance(typed(symbol.probability), _LOOSE)
                texts[symbol.name] = text if is_bare else f"({text})"
                latex_names[symbol.name] = latex if is_bare else rf"\left({latex}\right)"
        self.text_printer, self.latex_printer = Text(texts), Latex(latex_names)

    def text(self, expr: Expr) -> str:
        return str(self.text_printer.doprint(expr))

    def latex(self, expr: Expr) -> str:
        return str(self.latex_printer.doprint(expr))

    def target_latex(self, target: Target) -> str:
        return _braced(target.latex) if target.latex else self.written(target.expression)

    def written(self, formula: Parsed[Any]) -> str:
        """A formula of the spec in LaTeX, as its author typed it."""
        if not formula.is_expanded:
            return self.tree_latex(formula.tree)
        from identify.render.maths.written import Written

        return Written(self).tree_latex(typed(formula))

    def name(self, name: str) -> str:
        """An entry of the spec, as it is typed."""
        return self.spec.vocabulary.labels.get(name, name) if name in self.spec.symbols else name

    def tree_latex(self, node: s.Node) -> str:
        """An expression or a statement, arranged as its author wrote it."""
        match node:
            case s.Number():
                return number_text(node.value)
            case s.Name():
                return self.latex_names[node.name]
            case s.Probability():
                given = rf" \mid {event_latex(node.given)}" if node.given else ""
                return f"P({event_latex(node.event)}{given})"
            case s.Negative():
                return "-" + self._operand(node.operand, s.Negative)
            case s.Sum():
                first, *rest = (self._operand(operand, s.Sum) for operand in node.operands)
                return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
            case s.Product():
                return self._product(node)
            case s.Power():
                base = self._operand(node.base, s.Power)
                return f"{{{base}}}^{{{self.tree_latex(node.exponent)}}}"
            case s.Call():
                inside = ", ".join(map(self.tree_latex, node.operands))
                if node.function == "sqrt":
                    return rf"\sqrt{{{inside}}}"
                return rf"\{node.function}\left({inside}\right)"
        return self._statement(node)

    def _statement(self, node: s.Node) -> str:
        if isinstance(node, s.Chain):
            links = (f" {RELATIONS[sign]} {self.tree_latex(b)}" for _, sign, b in node.links())
            return self.tree_latex(node.operands[0]) + "".join(links)
        if isinstance(node, s.Implies):
            return rf"{event_latex(node.premise)} \Rightarrow {event_latex(node.conclusion)}"
        assert isinstance(node, s.Independent)
        groups = [", ".join(latex_name(n.name) for n in group) for group in node.groups]
        given = [
            latex_name(g.name) if isinstance(g, s.Name) else event_latex(g) for g in node.given
        ]
        text = r" \perp ".join(f"({group})" if "," in group else group for group in groups)
        return text + (rf" \mid {', '.join(given)}" if given else "")

    def _product(self, node: s.Product) -> str:
        def side(factors: Sequence[s.Expression]) -> str:
            if len(factors) == 1:
                return self.tree_latex(factors[0])
            first, *rest = (self._operand(factor, s.Product) for factor in factors)
            has_words = any(map(is_word, (first, *rest)))
            return first + "".join(
                (DOT if has_words or t[0].isdigit() else r" \, ") + t for t in rest
            )

        above = [factor for factor in node.operands if not isinstance(factor, s.Reciprocal)]
        below = [factor.operand for factor in node.operands if isinstance(factor, s.Reciprocal)]
        return rf"\frac{{{side(above)}}}{{{side(below)}}}" if below else side(above)

    def _operand(self, node: s.Expression, parent: type) -> str:
        loose: tuple[type, ...] = (s.Sum,) if parent is s.Sum else (s.Sum, s.Negative)
        if parent is s.Power:
            loose += (s.Product, s.Power)
        text = self.tree_latex(node)
        return rf"\left({text}\right)" if isinstance(node, loose) else text


def _braced(latex: str) -> str:
    """A name such as `1 - a` or `p'` must stay one factor."""
    if "'" in latex:
        latex = f"{{{latex}}}"  # or a power of p'_0 would be a second superscript
    return (
        rf"\left({latex}\right)"
        if re.search(r"[-+]", re.sub(r"[_^](\{.*?\}|.)", "", latex))
        else latex
    )
