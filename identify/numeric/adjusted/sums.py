"""The bounds of a linear combination of sums: those of each stratum, weighed by its share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from identify.numeric.adjusted.pooling import Pooling
from identify.numeric.adjusted.strata import Strata, saying_nothing_of
from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.patterns import rows_by_pattern
from identify.numeric.rows.routes import Route, bounds_on
from identify.numeric.rows.rowwise import explainer
from identify.spec import syntax as s
from identify.spec.design import Spec, Symbol, Target

CONSTANT = ""
Linear = Mapping[str, Floats]  # for each sum and for CONSTANT, its factor in each row
_MOST_NAMED = 5
_TARGET = "sum"
_RANGES = {-1: (None, Fraction(0)), 0: (None, None), 1: (Fraction(0), None)}  # by sign


class Sums:
    def __init__(self, pooling: Pooling, strata: Strata, route: Route) -> None:
        self._pooling, self._strata, self._route = pooling, strata, route
        self.size, self._count = strata.shares.shape
        inputs = strata.within
        vacant = np.zeros((inputs.size, len(inputs.counts)), dtype=bool)
        for k, (count, of) in enumerate(inputs.counts.values()):
            vacant[:, k] = (count == 0) & (of == 0)
        # Strata that have the same empty arms share a design, and so its formulas.
        occupied = np.flatnonzero(strata.shares.ravel() > 0)
        self._alike = [(pooling.spec, occupied[~vacant[occupied].any(axis=1)])] + [
            (saying_nothing_of(pooling.spec, empty), occupied[rows])
            for empty, rows in rows_by_pattern(vacant[occupied], inputs.counts)
        ]
        self._specs: dict[tuple[object, ...], Spec] = {}

    def bounds(self, linear: Linear, repeats: int = 1) -> Answers:
        """A row in which a factor is NaN is skipped, and has NaN for its bounds.

        `repeats` says about how many such calls there will be, with factors of the same signs.
        """
        is_asked = ~np.isnan(sum(linear.values()))
        factors = {n: x for n, x in linear.items() if n != CONSTANT and x[is_asked].any()}
        factors = factors or {self._pooling.sums[0]: np.zeros(self.size)}
        # A formula is sooner found with one factor fewer, and with the signs of the others.
        pivot = next((name for name, x in factors.items() if x[is_asked].all()), None)
        scale = factors[pivot] if pivot else np.ones(self.size)
        factors = {name: x / scale for name, x in factors.items()}
        signs = tuple(
            (name, 0 if name == pivot else _sign(x[is_asked])) for name, x in factors.items()
        )
        within, found = self._strata.within, Answers.blank(self._strata.within.size, Code.OK)
        for base, cells in self._alike:
            if not len(cells := cells[is_asked[cells // self._count]]):
                continue
            key, part = (base, pivot, signs), within.subset(cells)
            route = self._route if key in self._specs else replace(self._route, repeats=repeats)
            if key not in self._specs:
                self._specs[key] = self._spec(base, pivot, dict(signs))
            part.values |= {name: x[cells // self._count] for name, x in factors.items()}
            answers = bounds_on(
                self._specs[key], _TARGET, part.values, part.size, route, part.counts
            )
            _explain(base, part, answers)
            found.put_all(cells, answers)
        return self._together(found, scale, linear.get(CONSTANT, np.zeros(self.size)))

    def _spec(self, base: Spec, pivot: str | None, signs: Mapping[str, int]) -> Spec:
        """Its target is the combination, in which each sum's name stands for its factor."""
        targets = [base.targets[self._pooling.targets[name]] for name in signs]

        def combined(trees: Iterable[s.Expression]) -> s.Expression:
            pairs = zip(signs, trees, strict=True)
            terms = [x if name == pivot else s.Product((s.Name(name), x)) for name, x in pairs]
            return s.Sum(tuple(terms)) if terms[1:] else terms[0]

        formula = replace(
            targets[0].expression,
            tree=combined(x.expression.tree for x in targets),
            stated=targets[0].expression.stated
            and combined(x.expression.as_stated for x in targets),
            is_expanded=True,
        )
        factors = (Symbol(n, "parameter", *_RANGES[x]) for n, x in signs.items() if n != pivot)
        target = Target(_TARGET, formula)
        return replace(base, targets={_TARGET: target}, claims={}, series=None).extended(factors)

    def _together(self, found: Answers, scale: Floats, constant: Floats) -> Answers:
        shares = self._strata.shares

        def pooled(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
            low, high = (
                constant + scale * np.where(shares > 0, shares * x.reshape(shares.shape), 0).sum(1)
                for x in (lower, upper)
            )
            return np.where(scale > 0, low, high), np.where(scale > 0, high, low)

        result = Answers(*pooled(found.lower, found.upper), np.zeros(self.size, np.int8))
        if found.inner:
            low, high = pooled(*found.inner_ends())
            result.inner = {k: (low[k], high[k]) for k in {x // self._count for x in found.inner}}
        codes = found.codes.reshape(shares.shape)
        for row in {cell // self._count for cell in found.notes}:
            # A contradiction is what the user most needs to hear of.
            code = Code.INFEASIBLE if Code.INFEASIBLE in codes[row] else codes[row].max()
            cells = row * self._count + np.flatnonzero(codes[row] == code)
            first, *others = (cell for cell in cells.tolist() if cell in found.notes)
            names = [
                self._strata.label(cell % self._count) for cell in [first, *others[:_MOST_NAMED]]
            ]
            note = f"in the stratum {names[0]}: {found.notes[first]}"
            if others:
                more = f" and {len(others) - _MOST_NAMED:,} more" if others[_MOST_NAMED:] else ""
                note += f"; likewise in {'; '.join(names[1:])}{more}"
            result.codes[row], result.notes[row] = code, note
        return result


def _sign(values: Floats) -> int:
    return 1 if (values >= 0).all() else -1 if (values <= 0).all() else 0


def _explain(spec: Spec, inputs: Inputs, answers: Answers) -> None:
    """Give each row without bounds a note. Only the first contradiction is looked into."""
    reason = ""
    for row in np.flatnonzero(answers.codes).tolist():
        if answers.codes[row] == Code.INFEASIBLE and row not in answers.notes:
            reason = "the data contradict the design" if reason else explainer(spec, inputs)(row)
            answers.notes[row] = reason
        answers.notes.setdefault(row, "an observed quantity is undefined")
