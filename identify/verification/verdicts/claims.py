"""Verdicts on bounds that someone derived by hand."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import sympy

from identify.errors import SpecError
from identify.numeric.answers import Code
from identify.numeric.point import solve_point
from identify.numeric.trial_points import trial_points
from identify.program.emptying import ONLY_IF_EMPTY
from identify.program.symbols import Values, holds, value_of
from identify.spec import syntax as s
from identify.spec.core.cases import branches
from identify.spec.core.partitions import completed
from identify.spec.design import Claim, Side, Spec
from identify.spec.parser import Parsed
from identify.symbolic.derive import derive
from identify.symbolic.exact_values import covers, number_at
from identify.symbolic.expressions import (
    divides_a_denominator,
    from_condition,
    from_tree,
    vanishing,
)
from identify.symbolic.reals.conditions import TRUE
from identify.symbolic.requirements import requirements
from identify.symbolic.result import Boolean, Expr
from identify.verification.verdicts.comparison import Comparison, can_hold
from identify.verification.verdicts.counterexamples import any_witness, find_witness, is_regular
from identify.verification.verdicts.faces import Face, zeros_left_out
from identify.verification.verdicts.repairs import repair
from identify.verification.verdicts.summed import SummedComparison, is_summed
from identify.verification.verdicts.undefined_claims import failures, unmet
from identify.verification.verdicts.verdict import Verdict
from identify.work.budget import Budget, OutOfTimeError, UndecidedError
from identify.work.running import publish

_TRIALS, _VISIBLE_GAP = 40, 1e-5
_FACE_SECONDS = 5.0  # for a face that the claim's conditions do not single out
_WORST_FIRST = ("invalid", "undecided", "valid", "sharp")
_NOTHING = "No feasible values meet the claim's conditions"
Step = tuple[str, Callable[[], Verdict | None]]


def verify_claim(spec: Spec, claim: Claim, time_limit: float | None = None) -> list[Verdict]:
    verdicts = (_case_by_case(spec, claim, side, time_limit) for side in claim.sides)
    return [replace(verdict, note=spec.with_caveat(verdict.note)) for verdict in verdicts]


def _case_by_case(spec: Spec, claim: Claim, side: Side, time_limit: float | None) -> Verdict:
    """Each case is a claim of its own, so it need be defined only where it applies."""
    whole, budget = claim.sides[side], Budget(time_limit)
    cases = list(branches(whole.tree))
    if len(cases) == 1:
        return _Judge(spec, claim, side, time_limit).verdict()
    found: list[tuple[Boolean, Verdict]] = []
    for conditions, value in cases:
        given = (s.Chain((c.left, c.right), (c.relation,)) for c in conditions)  # type: ignore[arg-type]
        part = replace(claim, given=(*claim.given, *(Parsed(c, "", whole.place) for c in given)))
        judge = _Judge(spec, replace(part, **{side: replace(whole, tree=value)}), side, time_limit)  # type: ignore[arg-type]
        judge.budget = budget
        verdict = judge.verdict()
        if not verdict.note.startswith(_NOTHING):
            found.append((sympy.And(*map(from_condition, conditions)), verdict))
        if verdict.verdict == "invalid":
            break
    return replace(_worst(found) if found else verdict, formula=from_tree(whole.tree))


def _worst(cases: Sequence[tuple[Boolean, Verdict]]) -> Verdict:
    """The verdict on a whole claim, from the condition and the verdict of each case."""
    verdicts = [verdict for _, verdict in cases]
    worst = min(
        verdicts, key=lambda v: (_WORST_FIRST.index(v.verdict), v.is_loose_only_on_boundary)
    )
    left_out = tuple(dict.fromkeys(c for verdict in verdicts for c in verdict.not_covered))
    sharp_where = None
    if worst.verdict == "valid" and cases[1:]:
        regions = [(c, sympy.true if v.verdict == "sharp" else v.sharp_where) for c, v in cases]
        if all(region is not None for _, region in regions):
            sharp_where = sympy.Or(*(sympy.And(*pair) for pair in regions))
    return replace(
        worst,
        not_covered=left_out,
        sharp_where=sharp_where if cases[1:] else worst.sharp_where,
        repair=None,  # it would mend one case only
        # A case may be loose only on its own boundary, which lies inside the whole domain.
        is_loose_only_on_boundary=False,
    )


def _noted(verdict: Verdict, note: str) -> Verdict:
    return replace(verdict, note=f"{verdict.note} {note}".strip())


class _Judge:
    def __init__(self, spec: Spec, claim: Claim, side: Side, time_limit: float | None) -> None:
        self.spec, self.claim, self.side = spec.without(claim.without), claim, side
        self.tree = claim.sides[side].tree
        self.derivation = derive(self.spec, claim.target, time_limit)
        self.budget = Budget(time_limit)
        emptying = " ".join(text for end, text, _ in self.derivation.emptying if end == side)
        self.blank = Verdict(
            claim.name, claim.target, side, from_tree(self.tree), emptying=emptying
        )
        self.links = [
            s.Holds(*link) for condition in claim.given for link in condition.tree.links()
        ]
        self.needs = list(requirements(self.tree))
        self.conditions = [x.condition for c in claim.given for x in requirements(c.tree)]
        self.conditions += map(from_condition, self.links)
        self.given = [*self.conditions, *(need.condition for need in self.needs)]
        self.is_defined = False  # it is proved to be, on all feasible values
        self.is_on_face = False  # and so its verdicts are not yet those of the whole claim

    def verdict(self) -> Verdict:
        tried = []
        steps: list[Step] = [
            (f"looked for a counterexample at up to {_TRIALS} random points", self._by_sampling),
            ("asked Z3 for a counterexample among all distributions", self._directly),
        ]
        if self.derivation.status == "proved":
            steps.insert(0, ("asked Z3 to compare it with the sharp bound", self._by_comparison))
            if is_summed(self.spec, self.derivation):
                steps.insert(
                    0, ("compared it with the sharp bound summand by summand", self._summed)
                )
        else:
            tried.append(f"derived the bound, whose status is only {self.derivation.status}")
        if all(need.is_denominator for need in self.needs):
            self.is_defined = True
        else:
            steps.insert(0, ("looked for feasible values at which it is undefined", self._gaps))
        for description, step in steps:
            try:
                if verdict := step():
                    return self._qualified(verdict)
            except OutOfTimeError:
                tried.append(f"{description}, until the time limit of {self.budget.seconds:g} s")
                break
            except (UndecidedError, ArithmeticError):
                description += ", which it could not settle"
            tried.append(description)
        return replace(self.blank, note=f"Tried: {'; '.join(tried)}.")

    def _offer(self, verdict: Verdict) -> None:
        """It stands if the time runs out while details are being added."""
        if not self.is_on_face:
            publish(self._qualified(verdict))

    def _qualified(self, verdict: Verdict) -> Verdict:
        if self.is_defined or verdict.verdict not in ("valid", "sharp"):
            return verdict
        note = "whether it is defined on all feasible values is not settled"
        return replace(self.blank, note=f"It is {verdict.verdict} where it is defined, but {note}.")

    def _at(self, verdict: Any, values: Values, **details: Any) -> Verdict:
        answer = solve_point(self.spec, self.claim.target, values, self.budget.remaining)
        bound = getattr(answer, self.side) if answer.code == Code.OK else None
        sharp = self.derivation.side(self.side) if self.derivation.status == "proved" else None
        if sharp is not None and answer.inner is not None and covers(self.derivation, values):
            # Global optimisation only brackets what the formula gives exactly.
            with suppress(ArithmeticError):
                bound = number_at(sharp, values)
        found = replace(self.blank, verdict=verdict, point=values, bound=bound, sharp_formula=sharp)
        claimed = None if "needs" in details else value_of(self.tree, values)
        return replace(found, claimed=claimed, not_covered=self._left_out(), **details)

    def _left_out(self) -> tuple[Boolean, ...]:
        inequalities = (c for c in self.derivation.degenerate if not isinstance(c, sympy.Eq))
        return (*map(vanishing, self.derivation.nonzero), *inequalities)

    def _refuted(self, values: Values) -> Verdict | None:
        """`invalid` needs a case in hand that fits the design."""
        spec, target = self.spec, self.claim.target
        if need := unmet(self.needs, values):
            witness = any_witness(spec, target, values, self.budget)
            details = {"counterexample": witness, "needs": need.condition}
            return self._at("invalid", values, **details) if witness else None
        beyond = value_of(self.tree, values)
        witness = find_witness(spec, target, values, self.side, beyond, self.budget)
        return self._at("invalid", values, counterexample=witness) if witness else None

    def _comparison(self, claim: Expr, given: Sequence[Boolean], with_empty: bool) -> Comparison:
        derivation, side = self.derivation, self.side
        return Comparison(self.spec, derivation, side, claim, given, self.budget, with_empty)

    def _gaps(self) -> Verdict | None:
        """`invalid`, if a root or logarithm in the claim is undefined on feasible values."""
        is_settled = True
        for failure in failures(self.spec, self.needs):
            try:
                for values in self._feasible([*self.conditions, *failure]):
                    if unmet(self.needs, values) and (verdict := self._refuted(values)):
                        return verdict
                    is_settled = False
            except UndecidedError:
                is_settled = False
        self.is_defined = is_settled
        sampled = () if is_settled else (v for v in self._points() if unmet(self.needs, v))
        return next(filter(None, map(self._refuted, sampled)), None)

    def _feasible(self, conditions: Sequence[Boolean]) -> Iterator[Values]:
        """Feasible values that meet the conditions; none only if there provably are none."""
        if not can_hold(self.spec, conditions, self.budget):
            return
        if self.derivation.status != "proved":
            # Any value of the target is below 1 or above 0.
            for side, level in (("lower", sympy.S.One), ("upper", sympy.S.Zero)):
                if (values := self._violation(side, level, conditions)) is not None:
                    yield values
            return
        whole = self._comparison(sympy.S.Zero, self.conditions, with_empty=False)
        with_empty = whole.point_in([TRUE], simplify=False) is None
        comparison = self._comparison(sympy.S.Zero, conditions, with_empty)
        comparison.chart_the_rest()
        if (values := comparison.point_in([*comparison.regions, TRUE])) is not None:
            yield values

    def _summed(self) -> Verdict | None:
        derivation, claim = self.derivation, self.blank.formula
        comparison = SummedComparison(
            self.spec, derivation, self.side, claim, self.given, self.budget
        )
        if (values := comparison.violation()) is not None:
            with suppress(SpecError):  # the table of cells is past its limit
                if verdict := self._refuted(values):
                    return verdict
            return self._inside(values)
        left_out = self._left_out() + tuple(
            case
            for case in derivation.degenerate
            if isinstance(case, sympy.Eq)
            and not divides_a_denominator(case.lhs - case.rhs, [claim])
        )
        try:
            values = comparison.slack()
        except UndecidedError:
            return self._never_violated()
        sharp = replace(self.blank, verdict="sharp", sharp_formula=derivation.side(self.side))
        return replace(sharp if values is None else self._at("valid", values), not_covered=left_out)

    def _by_comparison(self, with_faces: bool = True) -> Verdict | None:
        """Values at which a conditioning event must be empty count only if no others are left."""
        for with_empty in (False, True) if with_faces else (False,):
            comparison = self._comparison(self.blank.formula, self.given, with_empty)
            if comparison.point_in([TRUE], simplify=False) is None:
                continue
            comparison.chart_the_rest()
            if comparison.is_whole or comparison.point_in(comparison.regions, False) is not None:
                verdict = self._compared(comparison)
                return self._with_faces(verdict) if with_faces else verdict
        if not with_faces:
            return None
        if can_hold(self.spec, self.conditions, self.budget) and not can_hold(
            self.spec, self.given, self.budget
        ):
            return replace(self.blank, note=f"{_NOTHING} and leave it defined.")
        zeros = zeros_left_out(self.derivation)
        nonzero = [sympy.Ne(expr, 0, evaluate=False) for expr in zeros]
        if not can_hold(self.spec, [*self.given, *nonzero], self.budget):
            return self._on_faces(zeros)
        sturdy = [i.condition for i in self.derivation.implications if not i.is_fragile]
        if not can_hold(self.spec, [*self.given, *nonzero, *sturdy], self.budget):
            note = f"{_NOTHING}{', among those that the formulas cover' if zeros else ''}."
            return replace(self.blank, note=note, not_covered=tuple(map(vanishing, zeros)))
        values = comparison.point_in([TRUE])
        return None if values is None else self._refuted(values)

    def _compared(self, comparison: Comparison) -> Verdict:
        if (values := comparison.point_in(comparison.violations())) is not None:
            if verdict := self._refuted(values):
                self._offer(verdict)
                return replace(verdict, repair=repair(comparison, values))
            return self._inside(values)
        note = "" if comparison.is_whole else "Not judged where the sharp formula does not apply."
        try:
            values = comparison.point_in(comparison.slack())
        except UndecidedError:
            return self._never_violated()
        verdict = replace(self.blank, verdict="sharp", sharp_formula=comparison.sharp, note=note)
        if values is not None:
            verdict = self._at("valid", values, note=note)
            self._offer(verdict)
            with suppress(OutOfTimeError, UndecidedError):
                is_inside = comparison.is_loose_inside(values)
                verdict = replace(verdict, is_loose_only_on_boundary=not is_inside)
            with suppress(OutOfTimeError, UndecidedError):
                if not verdict.is_loose_only_on_boundary:
                    verdict = replace(verdict, sharp_where=comparison.sharp_where())
        left_out = [*map(vanishing, self.derivation.nonzero), *comparison.emptied()]
        return replace(verdict, not_covered=tuple(left_out))

    def _inside(self, values: Values) -> Verdict:
        """The claim is tighter than the proved bound, but no exact case was found to show it."""
        verdict = self._at("undecided", values)
        answer = solve_point(self.spec, self.claim.target, values, self.budget.remaining)
        low, high = answer.inner or (answer.lower, answer.upper)
        claimed = value_of(self.tree, values)
        excess = float(claimed - low if self.side == "lower" else high - claimed)
        if excess > (_VISIBLE_GAP if answer.inner else 0):
            note = "No case in exact fractions was found, but the solver reaches the sharp bound."
            return replace(verdict, verdict="invalid", note=note)
        return _noted(verdict, "It lies inside the proved bound, but no case was found to show it.")

    def _on(self, face: Face, time_limit: float) -> "_Judge":
        judge = _Judge(face.spec, face.claim(self.claim), self.side, time_limit)
        judge.is_on_face = True
        return judge

    def _lifted(self, face: Face, verdict: Verdict) -> Verdict | None:
        point = None if verdict.point is None else face.lifted(verdict.point)
        if verdict.verdict == "invalid" and point is not None:
            refuted = self._refuted(point)
            details = {name: getattr(verdict, name) for name in ("sharp_formula", "not_covered")}
            return refuted and replace(refuted, **details)
        return replace(verdict, formula=self.blank.formula, point=point)

    def _met(self, zeros: Sequence[Expr]) -> list[Expr]:
        return [x for x in zeros if can_hold(self.spec, [*self.given, vanishing(x)], self.budget)]

    def _on_faces(self, zeros: Sequence[Expr]) -> Verdict | None:
        """The claim is made only where the formulas do not apply, so others are derived there."""
        met, verdicts = self._met(zeros), []
        for expr in met:
            # A face that holds all the claim's values makes the others needless.
            if not can_hold(self.spec, [*self.given, vanishing(expr).negated], self.budget):
                met = [expr]
                break
        for expr in met:
            face = Face.where_zero(self.spec, expr)
            if not self.spec.variables and face.has_zero_divisor(self.claim.target):
                raise UndecidedError
            found = self._on(face, self.budget.remaining).verdict()
            if not found.note.startswith(_NOTHING) or len(met) == 1:
                if (verdict := self._lifted(face, found)) is None:
                    raise UndecidedError
                verdicts.append(verdict)
        if not verdicts:
            return replace(self.blank, note=f"{_NOTHING}.")
        worst = min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.verdict))
        if len(met) == 1:
            return worst
        # What was found of one face need not be so of the others.
        return replace(worst, sharp_formula=None, sharp_where=None, is_loose_only_on_boundary=False)

    def _with_faces(self, verdict: Verdict) -> Verdict:
        """Judge also what the formulas leave out for no fault of the data, such as se + sp = 1."""
        if verdict.verdict not in ("valid", "sharp"):
            return verdict
        self._offer(verdict)
        settled = []
        with suppress(OutOfTimeError):
            for expr in self.derivation.nonzero:
                with suppress(UndecidedError, ArithmeticError):
                    found = self._on_regular_face(expr)
                    if found and found.verdict == "invalid":
                        return found
                    if found is None or found.verdict in (verdict.verdict, "sharp"):
                        settled.append(vanishing(expr))
                    elif found.verdict == "valid":
                        where = f"on the boundary {vanishing(expr).lhs} = {vanishing(expr).rhs}"
                        verdict = _noted(verdict, f"It holds, but is loose, {where}.")
        if verdict.verdict == "valid":  # the sharp formula is shown, and still leaves them out
            return verdict
        return replace(
            verdict, not_covered=tuple(c for c in verdict.not_covered if c not in settled)
        )

    def _on_regular_face(self, expr: Expr) -> Verdict | None:
        """None if the claim is not made there. Raises UndecidedError if something is 0/0 there."""
        if not self._met([expr]):
            return None
        face = Face.where_zero(self.spec, expr)
        # Equations have no events to be empty; a share of 0 or 1 is how they say the same.
        is_degenerate = not self.spec.variables and face.is_end_of_range
        if not (is_degenerate or face.has_zero_divisor(self.claim.target)):
            judge = self._on(face, min(_FACE_SECONDS, self.budget.remaining))
            with suppress(OutOfTimeError):
                found = judge.derivation.status == "proved" and judge._by_comparison(False)
                verdict = self._lifted(face, found) if found else None
                if verdict and verdict.verdict != "invalid":
                    return verdict
                if verdict and is_regular(self.spec, verdict.point, verdict.counterexample):
                    return verdict
        raise UndecidedError

    def _points(self) -> Iterator[Values]:
        """Random values inside the ranges that meet the claim's conditions."""
        seeded, symbols = random.Random(0), self.spec.symbols
        formulas = [self.tree, *(condition.tree for condition in self.claim.given)]
        others = [symbols[name] for tree in formulas for name in s.symbols_in(tree)]
        drawn = trial_points(self.spec, self.claim.target, seeded)
        for point in islice((p for on_boundary, p in drawn if not on_boundary), _TRIALS):
            self.budget.tick()
            values = {x.name: x.at_share(Fraction(seeded.randint(1, 19), 20)) for x in others}
            values.update({name: x.limit_denominator(50) for name, x in point.items()})
            values = completed(self.spec, values)
            if any(x in (symbols[n].low, symbols[n].high) for n, x in values.items()):
                continue
            with suppress(ArithmeticError):
                if all(holds(link, values) for link in self.links):
                    yield values

    def _excesses(self) -> Iterator[tuple[Values, float]]:
        """Random points of the domain, and by how much the claim is tighter than the bound."""
        for values in self._points():
            with suppress(ArithmeticError):
                claimed, seconds = value_of(self.tree, values), min(2.0, self.budget.remaining)
                answer = solve_point(self.spec, self.claim.target, values, seconds)
                is_open = answer.inner and math.isnan(answer.inner[0])
                if answer.code == Code.OK and not is_open and ONLY_IF_EMPTY not in answer.note:
                    excess = float(claimed - getattr(answer, self.side))
                    yield values, excess if self.side == "lower" else -excess

    def _by_sampling(self) -> Verdict | None:
        verdicts = (self._refuted(v) for v, excess in self._excesses() if excess > _VISIBLE_GAP)
        return next(filter(None, verdicts), None)

    def _violation(self, side: Any, bound: Expr, given: Sequence[Boolean]) -> Values | None:
        if self.spec.variables:
            from identify.numeric.nonlinear.violations import search_violation
        else:
            from identify.numeric.equations.violations import search_violation

        return search_violation(self.spec, self.claim.target, side, bound, given, self.budget)

    def _directly(self) -> Verdict | None:
        values = self._violation(self.side, self.blank.formula, self.given)
        return self._never_violated() if values is None else self._refuted(values)

    def _never_violated(self) -> Verdict:
        with suppress(OutOfTimeError):
            for values, excess in self._excesses():
                if excess < -_VISIBLE_GAP:
                    return self._at("valid", values)
        note = "It is proved never to be violated, but whether it is sharp or loose is not settled."
        return replace(self.blank, note=note)
