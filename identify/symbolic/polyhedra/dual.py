"""The vertices and extreme rays of a linear program's dual polyhedron, exactly and completely."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from identify.symbolic.polyhedra.cones import extreme_rays
from identify.symbolic.polyhedra.integers import Integers, integers, primitive, product
from identify.symbolic.polyhedra.symmetry import Shape


@dataclass(frozen=True)
class DualPolyhedron:
    """{y : A'y <= cost}, the dual of minimising cost.x subject to A x = b and x >= 0.

    The program is feasible exactly when ray.b <= 0 for every ray, and its minimum is then the
    largest vertex.b. A vertex is its numerators and their positive denominator, in lowest terms;
    a ray is primitive. Both lists are sorted. With no vertex, the program is never bounded.
    """

    vertices: list[tuple[tuple[int, ...], int]]
    rays: list[tuple[int, ...]]


def enumerate_duals(
    matrix: Sequence[Sequence[int]],
    costs: Sequence[Sequence[int]],
    tick: Callable[[], None] = lambda: None,
) -> list[DualPolyhedron]:
    """The dual polyhedron for each of `costs`. `matrix` is A, and must have full row rank.

    `tick` is called many times a second, and may raise to stop the work. A polyhedron that is a
    linear image of an earlier one, as the two sides of a bound often are, is mapped from it.
    """
    solved: list[tuple[Shape, Integers]] = []
    for cost in costs:
        constraints = _homogenised(matrix, cost)
        shape = Shape(constraints, tick)
        for earlier, earlier_rays in solved:
            if (image := earlier.map_onto(shape)) is not None:
                rays = primitive(product(earlier_rays, image))
                break
        else:
            rays = extreme_rays(constraints, tick)
        solved.append((shape, rays))
    return [_dehomogenised(rays) for _, rays in solved]


def _homogenised(matrix: Sequence[Sequence[int]], cost: Sequence[int]) -> Integers:
    """The constraints t >= 0 and cost t - A'y >= 0 on (y, t), in that order."""
    columns = zip(*matrix, cost, strict=True)
    rows = sorted({(*(-entry for entry in column), price) for *column, price in columns})
    return integers(list(dict.fromkeys([(0,) * len(matrix) + (1,), *rows])))


def _dehomogenised(rays: Integers) -> DualPolyhedron:
    rows = rays.tolist()
    return DualPolyhedron(
        vertices=sorted((tuple(row[:-1]), row[-1]) for row in rows if row[-1]),
        rays=sorted(tuple(row[:-1]) for row in rows if not row[-1]),
    )
