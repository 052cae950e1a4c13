"""Points at which many conditions all hold, which independent draws would never find."""

import random
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import sympy

from identify.numeric.trial_points import even_point
from identify.program.symbols import Values
from identify.spec.design import Spec
from identify.symbolic.exact_values import holds_at
from identify.symbolic.result import Boolean
from identify.work.budget import Budget

_REPAIRS = 60  # moves for each symbol, on the way to a first point
_SHARES = [Fraction(k, 10) for k in range(1, 10)]


class Walk:
    """Changes one symbol at a time to a simple value, or moves part of one cell to another."""

    def __init__(
        self, spec: Spec, names: Sequence[str], conditions: Sequence[Boolean], budget: Budget
    ) -> None:
        self._symbols, self._budget = [spec.symbols[name] for name in names], budget
        self._spec, self._conditions, self._random = spec, conditions, random.Random(0)
        self._start = even_point(spec, names)
        self._concerning: dict[str, list[int]] = {name: [] for name in names}
        self._tables: dict[str, list[str]] = {}
        for k, condition in enumerate(conditions):
            own = sorted(symbol.name for symbol in condition.free_symbols)
            for name in own:
                self._concerning[name].append(k)
            if isinstance(condition, sympy.Eq) and condition.rhs == 1:
                is_table = all(x.is_Symbol for x in sympy.Add.make_args(condition.lhs))
                self._tables |= dict.fromkeys(own, own) if is_table and own[1:] else {}
        self._start = self._adding_up(dict(self._start))

    def _adding_up(self, values: dict[str, Fraction]) -> dict[str, Fraction]:
        for table in {tuple(table) for table in self._tables.values()}:
            total = sum(values[name] for name in table) or 1
            values |= {name: values[name] / total for name in table}
        return values

    def _broken(self, values: Values, among: Collection[int]) -> set[int]:
        def holds(k: int) -> bool:
            with suppress(ArithmeticError):
                return holds_at(self._conditions[k], values)
            return False

        return {k for k in among if not holds(k)}

    def _move(self, values: Values, name: str) -> dict[str, Fraction]:
        if table := self._tables.get(name):
            other = self._random.choice([x for x in table if x != name])
            part = self._start[name] * Fraction(self._random.randint(1, 3), 4)
            return {name: values[name] - part, other: values[other] + part}
        symbol = self._spec.symbols[name]
        if self._random.random() < 0.3:
            return {name: self._start[name] * self._random.choice(_SHARES) * 2}
        return {name: symbol.at_share(self._random.choice(_SHARES))}

    def _step(self, values: dict[str, Fraction], name: str, broken: set[int]) -> set[int]:
        """Makes a move unless more conditions then fail, and returns those that do."""
        self._budget.tick(0.1)
        move = self._move(values, name)
        if not all(self._spec.symbols[x].admits(value) and value for x, value in move.items()):
            return broken
        touched = {k for x in move for k in self._concerning[x]}
        after = (broken - touched) | self._broken(values | move, touched)
        if len(after) > len(broken):
            return broken
        values.update(move)
        return after

    def _repaired(self, values: dict[str, Fraction], kept: Collection[str]) -> Values | None:
        broken = self._broken(values, range(len(self._conditions)))
        for _ in range(_REPAIRS * len(values)):
            if not broken:
                break
            symbols = self._conditions[self._random.choice(sorted(broken))].free_symbols
            if not (free := sorted(x.name for x in symbols if x.name not in kept)):
                return None
            broken = self._step(values, self._random.choice(free), broken)
        is_inside = all(symbol.admits(values[symbol.name]) for symbol in self._symbols)
        return values if is_inside and not broken else None

    def points(self) -> Iterator[Values]:
        """Endless, unless no first one is found."""
        values = dict(self._start)
        if self._repaired(values, ()) is not None:
            while True:
                for name in self._random.sample(list(values), min(len(values), 24)):
                    self._step(values, name, set())
                yield dict(values)

    def near(self, hint: Mapping[str, Fraction]) -> Iterator[Values]:
        """Points that come ever closer to these values of some symbols."""
        for step in (Fraction(1, 10**k) for k in (1, 3, 6)):
            values = dict(self._start)
            values |= {x: y + step * (values[x] - y) for x, y in hint.items() if x in values}
            if (found := self._repaired(self._adding_up(values), hint)) is not None:
                yield found
