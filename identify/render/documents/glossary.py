"""The names that one document gives to targets, assumptions, repeated sums and equations."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from itertools import count, groupby

import sympy

from identify.render.documents.blocks import Equation, Inline, Math, series
from identify.render.labels import in_words
from identify.render.maths.boxes import width
from identify.render.maths.notation import Notation, latex_name
from identify.render.text.bounds import shortened
from identify.spec.design import Spec
from identify.symbolic.expressions import replaced
from identify.symbolic.result import Derivation, Expr

_WIDEST_TARGET, _WIDEST_NAME = 8.0, 4.5  # ems
_SPARE_LETTERS = ("theta", "psi", "tau", "vartheta")
_LIKE_AN_ABBREVIATION = re.compile(r"(m|w|g|h|aux)_*\d+")
_LONGEST_SLUG = 40


def _slug(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[A-Za-z0-9]+", letters))[:_LONGEST_SLUG]


class Glossary:
    """Each name keeps one meaning. Labels hold `part`, so that fragments can share a paper."""

    def __init__(self, spec: Spec, probabilities: bool = False, part: str = "") -> None:
        self.spec, self._probabilities = spec, probabilities
        self.notation = Notation(spec, probabilities)
        self.tags = {name: f"(A{k})" for k, name in enumerate(spec.stated_assumptions, 1)}
        self._abbreviations: dict[Expr, Expr] = {}  # from the meaning to the name
        self._labels: set[str] = set()
        design = [
            spec.name.removesuffix(".toml") or spec.title,
            *(f"no {x}" for x in spec.dropped),
        ]
        self._prefix = ["eq", *map(_slug, [*design, part, "P" * probabilities])]
        self.targets = self._target_names()

    def _target_names(self) -> dict[str, str]:
        """A target is written out if it is short. Otherwise it goes by its name, or by a letter."""
        spec, notation = self.spec, self.notation
        names = {name: notation.target_latex(target) for name, target in spec.targets.items()}
        taken = {*notation.latex_names.values(), *names.values()}
        taken |= set(map(latex_name, spec.vocabulary.variables))
        for family in spec.vocabulary.families.values():
            taken |= set(map(latex_name, (family.name, *family.indices)))
        long = [
            name
            for name, target in spec.targets.items()
            if not target.latex
            and (width(names[name]) > _WIDEST_TARGET or re.search("^-| [-+] ", names[name]))
        ]
        for name in list(long):
            own = latex_name(name)
            if (
                width(own) <= _WIDEST_NAME
                and own not in taken
                and not _LIKE_AN_ABBREVIATION.match(name)
            ):
                names[name] = own
                taken.add(own)
                long.remove(name)
        letters = [f"\\{x}" for x in _SPARE_LETTERS] + [
            rf"\theta^{{({k})}}" for k in range(len(taken))
        ]
        letter = next(x for x in letters if not any(x in other for other in taken))
        numbered = {name: f"{letter}_{{{k}}}" for k, name in enumerate(long, 1)}
        return names | (numbered if long[1:] else dict.fromkeys(long, letter))

    def about(self, piece: Spec, target: str, goal: Expr) -> "Glossary":
        """For a piece of the design, in which `goal` takes the place of the target."""
        own = copy(self)
        extra = [name.name for name in self._abbreviations.values()]
        own.spec, own.notation = piece, Notation(piece, self._probabilities, extra)
        latex = own.notation.latex(goal)
        own.targets = {target: rf"\left({latex}\right)" if goal.is_Add else latex}
        return own

    def target_defined(self, name: str) -> str:
        """Its name and, if that is something else, what it stands for."""
        written = self.notation.written(self.spec.targets[name].expression)
        return written if written == self.targets[name] else f"{self.targets[name]} = {written}"

    def math(self, expr: Expr) -> Math:
        return Math(self.notation.latex(expr))

    def label(self, *words: str) -> str:
        stem = ":".join(filter(None, (*self._prefix, *map(_slug, words))))
        labels = (stem + (f":{k}" if k > 1 else "") for k in count(1))
        label = next(label for label in labels if label not in self._labels)
        self._labels.add(label)
        return label

    def _fresh(self, stem: str) -> Expr:
        """A symbol's `latex` entry may look like an abbreviation too."""
        taken = {*self.notation.latex_names.values(), *self.targets.values()}
        taken = {re.sub("[{} ]", "", x) for x in taken}
        taken |= {f"{stem}_{x.name.removeprefix(stem)}" for x in self._abbreviations.values()}
        return sympy.Symbol(stem + next(str(k) for k in count(1) if f"{stem}_{k}" not in taken))

    def adopted(
        self, formulas: Sequence[Expr], names: Mapping[Expr, Expr]
    ) -> tuple[list[Expr], dict[Expr, Expr]]:
        """The formulas and their abbreviations, renumbered to follow those given so far."""
        renamed: dict[Expr, Expr] = {}
        definitions = {}
        for name, definition in names.items():
            meaning, ours = replaced(definition, renamed), name
            if name.name not in self.spec.vocabulary.definitions:
                if meaning not in self._abbreviations:
                    self._abbreviations[meaning] = self._fresh(name.name.rstrip("0123456789"))
                ours = self._abbreviations[meaning]
            renamed |= {name: ours} if ours != name else {}
            definitions[ours] = meaning
        if names:
            extra = [name.name for name in self._abbreviations.values()]
            self.notation = Notation(self.spec, self._probabilities, extra)
        return [replaced(x, renamed) if renamed else x for x in formulas], definitions

    def formulas(self, derivation: Derivation) -> tuple[list[Expr], dict[Expr, Expr]]:
        return self.adopted(*shortened(self.spec, derivation, self._probabilities)[1:])

    def definitions(self, names: Mapping[Expr, Expr]) -> list[Equation]:
        latex = self.notation.latex
        return [Equation(latex(name), f"= {latex(value)}") for name, value in names.items()]

    def assumptions(self, names: Iterable[str]) -> list[str]:
        """Their tags, with three or more in a row as a range."""
        order = list(self.tags)
        places = sorted(order.index(name) for name in set(names) if name in self.tags)
        tags = []
        for _, pairs in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
            run = [self.tags[order[place]] for _, place in pairs]
            tags += [f"{run[0]}–{run[-1]}"] if run[2:] else run
        return tags

    def _implied(self, assumption: str) -> list[Inline]:
        name = assumption.removeprefix("range_of_")
        if name == assumption:
            return [f"the {in_words(name)}"]
        return ["the range of ", Math(self.notation.latex_names.get(name) or latex_name(name))]

    def grounds(self, names: Iterable[str]) -> list[Inline]:
        """The spec's entries in words: "(A2) and the definitions of t and r"."""
        spec, cited = self.spec, list(dict.fromkeys(names))
        parts: list[Inline | list[Inline]] = [*self.assumptions(cited)]
        implied = (x for x in cited if x in spec.assumptions and x not in self.tags)
        parts += map(self._implied, implied)
        symbols = [Math(self.notation.latex_names[x]) for x in spec.symbols if x in cited]
        if symbols:
            parts.append([f"the definition{'s' * bool(symbols[1:])} of ", *series(symbols)])
        return series(parts)
