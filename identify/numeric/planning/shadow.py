"""All that a linear design says of a measurement N/D and a target A/B together.

That is the cone of the vectors (N, D, A, B). It starts from one distribution, and grows by
whichever lies furthest beyond one of its faces, until a linear program confirms every face.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

from flint import fmpz_mat

from identify.numeric.linear.exact_lp import ExactLP
from identify.numeric.linear.solve import settled_programs
from identify.numeric.rationals import within_rounding
from identify.program.algebra import constant_of, fraction
from identify.program.atoms import TOTAL, Form
from identify.program.linear import Guard, LinearProgram, NonlinearError
from identify.program.pinned import denials
from identify.program.standard import StandardForm
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.linear.polyhedra.cones import extreme_rays
from identify.symbolic.linear.polyhedra.integers import independent_rows, integers
from identify.work.running import checkpoint

Vector = tuple[int, ...]


@dataclass(frozen=True)
class Shadow:
    """`faces` are those that the cone lies on or above; both signs of one that it lies within."""

    rays: tuple[Vector, ...]
    faces: tuple[Vector, ...]

    def edges(self) -> Iterator[tuple[Vector, Vector]]:
        """Every edge of the cone, and perhaps some other pairs of rays."""
        on = [{face for face in self.faces if not _dot(face, ray)} for ray in self.rays]
        flat = set.intersection(*on)
        for (p, ours), (q, theirs) in combinations(zip(self.rays, on, strict=True), 2):
            if len(ours & theirs - flat) >= 2 - len(flat) // 2:
                yield p, q


def _dot(first: Vector, second: Vector) -> int:
    return sum(a * b for a, b in zip(first, second, strict=True))


def shadow_of(spec: Spec, measure: str, target: str, values: Values) -> Shadow | None:
    """None if either is undefined. Raises NonlinearError unless one linear program has both."""
    first, second = (_program(spec, (measure, target), name, values) for name in (measure, target))
    forms: list[Form] = []
    for objective in (first.objective, second.objective):
        if objective is None:
            return None
        if objective.is_signed:
            raise NonlinearError("a denominator may have either sign")
        denominator = objective.denominator or {TOTAL: first.symbols.box.ring.one}
        forms += [objective.numerator, {k: c * objective.scale for k, c in denominator.items()}]
    # As guards, the forms keep apart the cells that they tell apart.
    kept = tuple(Guard(form, False) for form in forms)
    return _grown(ExactLP(StandardForm(replace(first, guards=first.guards + kept))), forms)


def _program(spec: Spec, both: Sequence[str], name: str, values: Values) -> LinearProgram:
    """The same cells and rows for each name, since its target mentions the events of both."""
    mentions = (s.Product((s.Number(Fraction(0)), spec.targets[x].expression.tree)) for x in both)
    target = spec.targets[name]
    formula = replace(target.expression, tree=s.Sum((*mentions, target.expression.tree)))
    spec = replace(spec, targets={name: replace(target, expression=formula)})
    found = (settled_programs(near, name, at) for near, at in within_rounding(spec, values))
    programs = next(filter(None, found), [])
    if len(programs) != 1 or denials(spec, values):
        raise NonlinearError("the data fit only if some event is empty")
    return programs[0]


def _grown(lp: ExactLP, forms: Sequence[Form]) -> Shadow:
    rays, confirmed = [_furthest_below(lp, forms, (0, -1, 0, 0))], set[Vector]()
    while open_faces := [face for face in _faces(rays) if face not in confirmed]:
        added: list[Vector] = []
        for face in open_faces:
            if all(_dot(face, ray) >= 0 for ray in added):
                if _dot(face, ray := _furthest_below(lp, forms, face)) < 0:
                    added.append(ray)
                else:
                    confirmed.add(face)
        rays += added
    return Shadow(tuple(rays), tuple(_faces(rays)))


def _furthest_below(lp: ExactLP, forms: Sequence[Form], face: Vector) -> Vector:
    standard = lp.form
    cost: Form = {}
    for weight, form in zip(face, forms, strict=True):
        for atom, coefficient in form.items():
            cost[atom] = cost.get(atom, standard.ring.zero) + coefficient * weight
    optimum = lp.minimise(cost)
    assert optimum is not None
    point = [
        fraction(constant_of(standard.constant(form)))
        + sum(
            fraction(constant_of(standard.entry(standard.spread(form), column))) * mass
            for column, mass in optimum.solution.items()
        )
        for form in forms
    ]
    return _primitive(point)


def _primitive(point: Sequence[Fraction | int]) -> Vector:
    scale = math.lcm(*(x.denominator for x in point))
    whole = [int(x * scale) for x in point]
    return tuple(x // (math.gcd(*whole) or 1) for x in whole)


def _faces(rays: Sequence[Vector]) -> list[Vector]:
    basis, count = fmpz_mat([list(ray) for ray in rays]).nullspace()
    within = [_primitive(list(map(int, row))) for row in basis.transpose().tolist()[:count]]
    faces = [*within, *(tuple(-x for x in face) for face in within)]
    matrix = integers([ray for ray in rays if any(ray)] or rays)
    if axes := independent_rows(matrix.T, checkpoint).tolist():
        for normal in extreme_rays(matrix[:, axes], checkpoint).tolist():
            by_axis = dict(zip(axes, normal, strict=True))
            faces.append(tuple(by_axis.get(k, 0) for k in range(len(rays[0]))))
    return faces
