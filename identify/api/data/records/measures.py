"""Each observed quantity, from its own definition, in terms of what people add to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from identify.api.data.records.tally import Patterns, Tally, Totals
from identify.errors import DataError
from identify.numeric.answers import Floats
from identify.numeric.rows.inputs import on_arrays
from identify.program.symbols import value_of
from identify.program.trees import substituted
from identify.spec import syntax as s
from identify.spec.design import Symbol
from identify.spec.expansion.linear_spans import weighted
from identify.spelling import option
from identify.tables.panel import Indices

_STEP = 1e-6  # relative, for slopes


@dataclass(frozen=True, eq=False)
class Score:
    """What a person adds to a total: for each term that holds them, its factor times a value."""

    terms: tuple[tuple[float, Patterns, str | None], ...]  # a real variable's value, or else 1

    def total(self, totals: Totals) -> Floats:
        result = np.zeros(totals.people.shape[1])
        for factor, patterns, real in self.terms:
            table = totals.sums[real] if real else totals.people
            if len(patterns) == 1:  # as in each of a family's many thousands of members
                result += factor * table[min(patterns)]
            elif patterns:
                result += factor * table[sorted(patterns)].sum(axis=0)
        return result

    def of_each(self, size: int, patterns: Indices, reals: Mapping[str, Floats]) -> Floats:
        factors: dict[str | None, Floats] = {}
        for factor, own, real in self.terms:
            factors.setdefault(real, np.zeros(size))[list(own)] += factor
        parts = (x[patterns] * (reals[real] if real else 1) for real, x in factors.items())
        return sum(parts, np.zeros(len(patterns)))


@dataclass(frozen=True)
class Ratio:
    """A probability or a mean."""

    top: Score
    bottom: Score
    condition: s.Event


@dataclass(frozen=True)
class Measure:
    """One ratio, or else a `formula` in several, which it names by their positions."""

    ratios: tuple[Ratio, ...]
    formula: s.Expression | None = None
    is_share: bool = False

    @staticmethod
    def name_of(position: int) -> str:
        return f"#{position}"

    def slopes(self, at: list[float], settings: Mapping[str, Floats]) -> tuple[Any, list[Any]]:
        """The formula's value at these ratios, and its derivative by each."""

        def value(moved: int = 0, step: float = 0.0) -> Any:
            assert self.formula
            point = {self.name_of(k): np.float64(x + step * (k == moved)) for k, x in enumerate(at)}
            return on_arrays(self.formula, {**settings, **point})  # type: ignore[dict-item]

        steps = [_STEP * (min(abs(x), abs(1 - x)) or _STEP) for x in at]
        return value(), [(value(k, h) - value(k, -h)) / (2 * h) for k, h in enumerate(steps)]


class Measures:
    def __init__(self, tally: Tally) -> None:
        self._tally, self._variables = tally, tally.file.variables
        self._bottoms: dict[s.Event, Score] = {}

    def obstacle(self, symbol: Symbol) -> str:
        """Why the records cannot give it, or an empty text."""
        if symbol.probability is None:
            return "it is not the probability or the mean of a variable"
        tree, spec = symbol.probability.as_stated, self._tally.file.spec
        for node in s.walk(tree):
            if isinstance(node, s.Name) and spec.symbols[node.name].kind == "unknown":
                return f"it holds the unknown {node.name}"
            if isinstance(node, s.Is) and (name := node.variable) not in self._variables:
                if name not in spec.vocabulary.variables:
                    return f"{name} is a counterfactual"
                ways = option("columns", "HEADER", key=name), option("define", "…", key=name)
                return f'they have no column "{name}". Name one with {" or ".join(ways)}'
        return ""

    def of(self, symbol: Symbol) -> Measure:
        assert symbol.probability
        tree = symbol.probability.as_stated
        if isinstance(tree, s.Probability) and not self._real_in(tree):
            self._check_blanks(tree, symbol)
            return Measure((self._ratio(tree),), is_share=True)
        for probability in s.probabilities_in(tree):
            self._check_blanks(probability, symbol)
        if ratio := self._as_one_ratio(tree):
            return Measure((ratio,))
        parts: dict[s.Probability, s.Expression] = {}
        for probability in dict.fromkeys(s.probabilities_in(tree)):
            value: s.Expression = s.Name(Measure.name_of(len(parts)))
            if real := self._real_in(probability):
                low, high = self._ends(real)
                width = s.Reciprocal(s.Sum((high, s.Negative(low))))
                value = s.Product((s.Sum((value, s.Negative(low))), width))
            parts[probability] = value
        return Measure(tuple(map(self._ratio, parts)), substituted(tree, parts))

    def _real_in(self, probability: s.Probability) -> str | None:
        """The core writes a real variable's mean as the chance of the upper end of its range."""
        event = probability.event
        is_real = isinstance(event, s.Is) and self._variables[event.variable].variable.ends
        return event.variable if isinstance(event, s.Is) and is_real else None

    def _ends(self, real: str) -> tuple[s.Expression, s.Expression]:
        ends = self._variables[real].variable.ends
        assert ends
        return ends

    def _bottom(self, condition: s.Event) -> Score:
        if condition not in self._bottoms:
            self._bottoms[condition] = Score(((1.0, self._tally.meeting(condition)[0], None),))
        return self._bottoms[condition]

    def _among(self, probability: s.Probability) -> Patterns:
        given = self._tally.meeting(probability.given or s.CERTAIN)[0]
        is_real = self._real_in(probability)
        return given if is_real else given & self._tally.meeting(probability.event)[0]

    def _ratio(self, probability: s.Probability) -> Ratio:
        top = Score(((1.0, self._among(probability), self._real_in(probability)),))
        condition = probability.given or s.CERTAIN
        return Ratio(top, self._bottom(condition), condition)

    def _as_one_ratio(self, tree: s.Expression) -> Ratio | None:
        """A mean. Parameters that are only the ends of a range cancel, whatever their values."""
        conditions = {p.given or s.CERTAIN for p in s.probabilities_in(tree)}
        names = s.symbols_in(tree)
        trials = [{n: Fraction(7 + k, p) ** 3 for k, n in enumerate(names)} for p in (11, 13)]
        first, *others = (self._factors(tree, values) for values in trials[: 1 + bool(names)])
        if len(conditions) > 1 or first is None or any(other != first for other in others):
            return None
        bottom = self._bottom(condition := conditions.pop())
        terms = (
            (float(x), self._among(p) if p else bottom.terms[0][1], self._real_in(p) if p else None)
            for p, x in first.items()
            if x
        )
        return Ratio(Score(tuple(terms)), bottom, condition)

    def _factors(
        self, tree: s.Expression, values: Mapping[str, Fraction]
    ) -> dict[s.Probability | None, Fraction] | None:
        """Of each probability, of each real variable's mean, and of 1."""
        numbers = {s.Name(name): s.Number(value) for name, value in values.items()}
        if (terms := weighted(substituted(tree, numbers) if values else tree)) is None:
            return None
        factors: dict[s.Probability | None, Fraction] = {None: Fraction(0)}
        for factor, probability in terms:
            if probability and (real := self._real_in(probability)):
                ends = self._ends(real)
                if not values.keys() >= set(s.symbols_in(s.Sum(ends))):
                    return None
                low, high = (value_of(end, values) for end in ends)
                factor /= high - low
                factors[None] -= factor * low
            factors[probability] = factors.get(probability, Fraction(0)) + factor
        return factors

    def _check_blanks(self, probability: s.Probability, symbol: Symbol) -> None:
        tally, real = self._tally, self._real_in(probability)
        given, maybe_given = tally.meeting(probability.given or s.CERTAIN)
        if real:
            open_event = tally.blank(real)
        else:
            sure, possible = tally.meeting(probability.event)
            open_event = possible - sure
        if len(maybe_given) > len(given):
            raise self._blank_error(maybe_given - given, probability.given or s.CERTAIN, symbol)
        if not given.isdisjoint(open_event):
            raise self._blank_error(given & open_event, probability.event, symbol)

    def _blank_error(self, patterns: Patterns, event: s.Event, symbol: Symbol) -> DataError:
        assert symbol.probability
        tally = self._tally
        name = next(name for name in s.variables_in(event) if patterns & tally.blank(name))
        # The other members of a family need the rest of the blank rows.
        column, blank = self._variables[name].column, tally.rows_with(tally.blank(name))
        needed = tally.rows_with(patterns & tally.blank(name))
        if (source := self._variables[name].source) and (source.blank == blank).all():
            column = source
        some = "them" if needed.sum() == blank.sum() else f"{needed.sum():,} of them"
        response = "Seen" if "R" in tally.file.spec.vocabulary.variables else "R"
        return DataError(
            f"{tally.file.title}: {name} is blank in {blank.sum():,} of {len(blank):,} rows, and "
            f"{symbol.probability.text} needs {some} (the first is {column.place_of(needed)})\n"
            f"To bound what is missing, add a variable {response} to the spec, observe "
            f"P({response}=1) and the rest given {response}=1, and add "
            f"{option('define', f'present({column.as_typed})', key=response)}\n"
            "To leave these rows out, which takes them to be like the others, add "
            f"{option('where_not', '', key=column.header)}"
        )
