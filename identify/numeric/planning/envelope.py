"""The exact outlook of a linear design, read off the cone of (N, D, A, B).

Once N/D is known to be x, each bound on A/B lies where the plane N = x·D cuts an edge of the cone.
Which edge that is can change only where the plane passes a corner, or cuts a face along a line of
constant A/B.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import fmpq_poly

from identify.numeric.answers import as_float
from identify.numeric.planning.outlook import Arc, Number, Outlook, Stretch
from identify.numeric.planning.shadow import Shadow, Vector
from identify.program.algebra import exact, fraction
from identify.program.linear import NonlinearError
from identify.work.running import checkpoint

Edges = Sequence[tuple[Vector, Vector]]


def exact_outlook(shadow: Shadow) -> Outlook | None:
    """None if the measurement or the target is undefined."""
    if any(n and not d for n, d, _, _ in shadow.rays):
        raise NonlinearError("the measurement has no limit")
    corners = {Fraction(n, d) for n, d, _, _ in shadow.rays if d}
    if not corners:
        return None
    low, high, edges = min(corners), max(corners), list(shadow.edges())
    turns = {Fraction(-beta, alpha) for alpha, beta, _, _ in shadow.faces if alpha}
    points = sorted(corners | {x for x in turns if low < x < high})
    pieces = sorted([*pairwise(points), *((x, x) for x in points)])
    stretches = [x for start, end in pieces if (x := _stretch(shadow.rays, edges, start, end))]
    if not stretches:
        return None
    widths = [pair for stretch in stretches for pair in _extreme_widths(stretch)]
    # Of equally bad results, the one nearest to the middle has the most sampling error.
    worst, worst_at = max(widths, key=lambda pair: (pair[0], -abs(2 * pair[1] - low - high)))
    numbers = (low, high, min(widths)[0], worst, worst_at)
    return Outlook(*map(as_float, numbers), tuple(stretches))  # type: ignore[call-arg, arg-type]


def _stretch(
    rays: Sequence[Vector], edges: Edges, start: Fraction, end: Fraction
) -> Stretch | None:
    checkpoint()
    middle = (start + end) / 2
    arcs = {arc: arc.at(middle) for arc in _arcs(rays, edges, middle)}
    if not any(map(math.isfinite, arcs.values())):
        return None
    return Stretch(start, end, min(arcs, key=arcs.__getitem__), max(arcs, key=arcs.__getitem__))


def _arcs(rays: Sequence[Vector], edges: Edges, x: Fraction) -> Iterator[Arc]:
    """The target at each corner of the cut at x, as the cut moves."""
    side = {ray: ray[0] * x.denominator - ray[1] * x.numerator for ray in rays}
    found = [(a, 0, b, 0) for (n, d, a, b), offset in side.items() if not offset]
    for edge in edges:
        p, q = sorted(edge, key=side.__getitem__)
        if side[p] < 0 < side[q]:
            top, bottom = ((q[0] * p[k] - p[0] * q[k], p[1] * q[k] - q[1] * p[k]) for k in (2, 3))
            found.append((*top, *bottom))
    for top_at_0, rise, bottom_at_0, tilt in found:
        above, below = top_at_0 + rise * x, bottom_at_0 + tilt * x
        if not below:
            yield from [Arc(math.inf if above > 0 else -math.inf)] if above else ()
        elif top_at_0 * tilt == rise * bottom_at_0:
            yield Arc(above / below)
        else:
            yield Arc(top_at_0 / below, rise / below, bottom_at_0 / below, tilt / below)


def _extreme_widths(stretch: Stretch) -> Iterator[tuple[Number, Number]]:
    """The width's limits at both ends and its value where it is level, each with its place."""
    start, end, lower, upper = stretch
    if math.isinf(lower.top) or math.isinf(upper.top):
        yield math.inf, (start + end) / 2
        return
    (a, b), (c, d) = (
        (fmpq_poly([exact(Fraction(x)) for x in part]) for part in (arc[:2], arc[2:]))
        for arc in (upper, lower)
    )
    top, bottom = a * d - c * b, b * d
    top, bottom = (poly // top.gcd(bottom) for poly in (top, bottom))
    for x in (start, (start + end) / 2, end, *_level_points(stretch)):
        above, below = (fraction(poly(exact(Fraction(x)))) for poly in (top, bottom))
        yield above / below if below else math.inf, x


def _level_points(stretch: Stretch) -> Iterator[Number]:
    """Where the two bounds have one slope. Each slope is a constant over a denominator squared."""
    start, end, lower, upper = stretch
    ours, theirs = (arc.rise * arc.bottom - arc.top * arc.tilt for arc in (upper, lower))
    if ours * theirs > 0:
        # The width is level there, so the root's rounding leaves no trace in a float.
        ratio = Fraction(math.sqrt(ours / theirs))
        if divisor := upper.tilt - ratio * lower.tilt:
            x = (ratio * lower.bottom - upper.bottom) / divisor
            yield from [x] if start < x < end else ()
