"""The extreme rays of a cone, by whichever method suits it."""

from identify.symbolic.polyhedra.description import DoubleDescription
from identify.symbolic.polyhedra.incidence import Tick
from identify.symbolic.polyhedra.integers import Integers
from identify.symbolic.polyhedra.symmetry import Shape
from identify.symbolic.polyhedra.walk import Walk, first_vertex

_FEW_RAYS = 2000


def extreme_rays(constraints: Integers, tick: Tick) -> Integers:
    """The primitive extreme rays of the pointed cone {x : constraints @ x >= 0}."""
    description = DoubleDescription(constraints, tick)
    while not description.finished and len(description.rays) <= _FEW_RAYS:
        description.step()
    if not description.finished:
        symmetries = Shape(constraints, tick).symmetries()
        if symmetries and (start := first_vertex(constraints, tick)) is not None:
            walk = Walk(constraints, start, symmetries, extreme_rays, tick)
            while not walk.finished:
                walk.step()
            return walk.rays
    while not description.finished:
        description.step()
    return description.rays
