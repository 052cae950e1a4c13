"""Certificates, rewritten so that a reader can follow them."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from identify.program.algebra import Ratio, exact, fraction
from identify.program.atoms import TOTAL, Form
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.program.links import forbidden_events
from identify.program.symbols import Values, value_of
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec
from identify.symbolic.budget import Budget, OutOfTimeError, UndecidedError
from identify.symbolic.fitting import terms_of
from identify.symbolic.linear import LinearDerivation
from identify.symbolic.logic import TRUE, Condition, Sample, all_of, negation, signs_in
from identify.symbolic.pieces import Piece
from identify.symbolic.result import Boolean
from identify.verification.certificate import Combination, Proof, Step
from identify.verification.simple_points import simplest

MOST_CELLS, MOST_TERMS = 4096, 50
Flags = NDArray[np.bool_]


class NoProofError(Exception):
    """The message says why the proofs cannot be written out."""


def proofs_of(spec: Spec, target: str, time_limit: float | None = None) -> list[Proof]:
    """One proof for each finite term of each side."""
    if math.prod(len(variable.levels) for variable in spec.variables.values()) > MOST_CELLS:
        raise NoProofError(f"the joint distribution has more than {MOST_CELLS:,} cells")
    try:
        program = linearise(spec, target)
        if not spec.variables or program.objective is None:
            raise NoProofError("the target is not a probability of the design")
        linear = LinearDerivation(spec, target, program, Budget(time_limit))
        linear.run()
        terms = [(side, t) for side in linear.formulas for t in terms_of(linear.formulas[side])]
        if len(terms) > len(SIDES) * MOST_TERMS:
            raise NoProofError(f"the bounds have more than {MOST_TERMS} terms a side")
        writer = _Writer(linear)
        return [proof for side, term in terms for proof in writer.proofs(side, term)]
    except NonlinearError:
        raise NoProofError("only linear designs have multipliers to show") from None
    except (OutOfTimeError, UndecidedError):
        raise NoProofError("the time limit ran out") from None


class _Writer:
    def __init__(self, linear: LinearDerivation) -> None:
        self.linear, self.spec = linear, linear.spec
        self.ring = linear.domain.space.ring
        self.atoms = linear.program.atoms
        self.forbidden = {name: self._mask(e) for name, e in forbidden_events(self.spec).items()}
        self.allowed = self._mask(s.Not(s.Or(tuple(forbidden_events(self.spec).values()))))

    def _mask(self, event: s.Event) -> Flags:
        """The event, in an array with one axis for each variable."""
        variables = list(self.spec.variables.values())
        shape = [len(variable.levels) for variable in variables]
        if isinstance(event, s.Is):
            axis = list(self.spec.variables).index(event.variable)
            index = [str(level) for level in variables[axis].levels].index(str(event.level))
            return np.asarray(np.indices(shape)[axis] == index)
        if isinstance(event, s.Not):
            return ~self._mask(event.operand)
        result = np.full(shape, isinstance(event, s.And))
        for operand in event.operands:
            result = (
                result & self._mask(operand)
                if isinstance(event, s.And)
                else result | self._mask(operand)
            )
        return result

    def _event(self, cells: Flags) -> s.Event:
        """A short event that agrees with these cells wherever the implications allow."""
        variables, harmless = list(self.spec.variables.values()), cells | ~self.allowed
        cubes, rest = [], cells.copy()
        while rest.any():
            index: list[int | slice] = [int(i) for i in np.argwhere(rest)[0]]
            for axis in reversed(range(len(index))):
                wider = [*index[:axis], slice(None), *index[axis + 1 :]]
                index = wider if harmless[tuple(wider)].all() else index
            rest[tuple(index)] = False
            pairs = zip(variables, index, strict=True)
            cubes.append(
                s.And(tuple(s.Is(v.name, v.levels[i]) for v, i in pairs if isinstance(i, int)))
            )
        return cubes[0] if len(cubes) == 1 else s.Or(tuple(cubes))

    def _combination(self, form: Form, factor: Ratio) -> Combination:
        write = self.linear.author.expression
        ordered = sorted(form.items(), key=lambda item: item[0] == TOTAL)
        return {self.atoms.events[atom]: write(factor.scaled(c)) for atom, c in ordered}

    def _condition(self, condition: Condition) -> Boolean:
        domain = self.linear.domain
        if domain.solver.is_impossible(all_of([domain.condition, negation(condition)])):
            condition = TRUE
        simple = self.linear.tidier.simplified(condition, domain.condition)
        return self.linear.author.condition(simple, domain.space)

    def _point(self, sample: Sample, piece: Piece) -> Values:
        domain, nodes = self.linear.domain, self.linear.program.symbols.nodes
        region = all_of([domain.condition, piece.valid, piece.attained])

        def holds(values: Values) -> bool:
            try:
                moved = Sample(domain.space, [exact(value_of(node, values)) for node in nodes])
            except ArithmeticError:
                return False
            return moved.is_in_space and moved.satisfies(region)

        pairs = zip(nodes, sample.point, strict=True)
        return simplest(
            self.spec, {n.name: fraction(x) for n, x in pairs if isinstance(n, s.Name)}, holds
        )

    def proofs(self, side: Side, term: Ratio) -> Iterator[Proof]:
        def length(pair: tuple[Sample, Piece]) -> tuple[bool, int, int]:
            sample, piece = pair
            return (
                not sample.generic,
                len([*signs_in(piece.valid)]),
                len([*signs_in(piece.attained)]),
            )

        for sample, piece in sorted(self.linear.binding(side, term), key=length)[:1]:
            yield self._proof(side, piece.value or term, piece, self._point(sample, piece))

    def _proof(self, side: Side, term: Ratio, piece: Piece, point: Values) -> Proof:
        linear, objective, ring = self.linear, self.linear.program.objective, self.ring
        assert objective is not None and piece.dual is not None
        write, rows = linear.author.expression, linear.program.rows
        orientation = ring.number(piece.orientation)
        # Dividing by the scale leaves the target itself on the left, if it is not a ratio.
        unit = ring.number(1) / ring.ratio(objective.scale)
        denominator = objective.denominator or {TOTAL: ring.one}
        used = [
            (rows[i - 1], y * unit)
            for i, y in sorted(piece.dual.values.items())
            if 0 < i <= len(rows)
        ]
        direction = ring.number(1 if side == "lower" else -1)
        parts = [
            (objective.numerator, direction * orientation * unit),
            (denominator, -term * orientation),
            *((row.form, -y) for row, y in used),
        ]
        remainder, needed = self._remainder(parts, point)
        order = [*self.spec.symbols, *self.spec.assumptions]
        steps = (
            Step(
                row.link.source.name,
                row.link.statement,
                tuple(sorted((source.name for source in row.uses), key=order.index)),
                self._combination(row.form, ring.number(1)),
                write(y),
            )
            for row, y in used
        )
        form = piece.primal.form
        masses = {j: x for j, x in sorted(piece.primal.values.items()) if j < len(form.cells)}
        total = sum(masses.values(), ring.number(0))
        return Proof(
            linear.target,
            side,
            linear.term(side, term),
            self._combination(objective.numerator, orientation * unit),
            self._combination(denominator, orientation),
            tuple(steps),
            remainder,
            needed,
            {self.atoms.cells.member(form.cells[j]): write(x / total) for j, x in masses.items()},
            self._condition(piece.valid),
            self._condition(piece.attained),
            point,
            any(r.is_equality for r in linear.program.restrictions)
            or max(piece.primal.values) >= form.width,
        )

    def _remainder(
        self, parts: Sequence[tuple[Form, Ratio]], point: Values
    ) -> tuple[Combination, tuple[str, ...]]:
        """What the steps leave over in each cell, and the implications that remove the negative."""
        weights: dict[int, Ratio] = {}
        for form, factor in parts:
            for atom, coefficient in form.items():
                weights[atom] = weights.get(atom, self.ring.number(0)) + factor.scaled(coefficient)
        masks = np.stack([self._mask(self.atoms.events[atom]) for atom in weights], axis=-1)
        groups: dict[Ratio, Flags] = {}
        for index in product(*map(range, self.allowed.shape)):
            inside = (w for w, flag in zip(weights.values(), masks[index], strict=True) if flag)
            left_over = sum(inside, self.ring.number(0))
            groups.setdefault(left_over, np.zeros_like(self.allowed))[index] = True
        at = [exact(value_of(node, point)) for node in self.linear.program.symbols.nodes]
        negative = np.zeros_like(self.allowed)
        for value, cells in groups.items():
            negative |= cells & ((value.at(at) or 0) < 0)
        needed = dict(self.forbidden)
        for name in self.forbidden:
            others = [mask for other, mask in needed.items() if other != name]
            if not (
                negative & ~np.any([np.zeros_like(negative), *others], axis=0) & ~self.allowed
            ).any():
                del needed[name]
        remainder = {
            self._event(cells & self.allowed): self.linear.author.expression(value)
            for value, cells in groups.items()
            if value and (cells & self.allowed).any()
        }
        return remainder, tuple(needed)
