"""The polytope in which some rows of shares lie, by its vertices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from identify.program.mixtures.forms import Field, Form, UnsuitedError, Value

Point = dict[int, Value]  # by share
_MOST_VERTICES = 400


@dataclass(frozen=True, eq=False)
class Block:
    """With symbols, every step rests on signs alone, so it holds wherever those do."""

    field: Field
    vertices: tuple[Point, ...]
    touching: tuple[int, ...]  # for each vertex, a bit for each wall that it lies on
    walls: int
    dimension: int  # before any cut

    @classmethod
    def of(cls, rows: Sequence[tuple[int, ...]], field: Field) -> "Block":
        shares = [share for row in rows for share in row]
        vertices, touching = [], []
        for ones in product(*rows):
            vertices.append({i: field.one if i in ones else field.zero for i in shares})
            touching.append(sum(1 << k for k, share in enumerate(shares) if share not in ones))
            if len(vertices) > _MOST_VERTICES:
                raise UnsuitedError
        return cls(field, tuple(vertices), tuple(touching), len(shares), len(shares) - len(rows))

    def cut(self, form: Form, is_equality: bool = False) -> "Block":
        """The part in which a linear form is zero, or at least zero (double description)."""
        field, wall = self.field, 1 << self.walls
        heights = [
            sum((c * vertex[i[0]] if i else c for i, c in form.items()), field.zero)
            for vertex in self.vertices
        ]
        sides: dict[int, list[int]] = {1: [], 0: [], -1: []}
        for k, height in enumerate(heights):
            sides[field.sign(height)].append(k)
        kept = [(self.vertices[k], self.touching[k]) for k in sides[1] if not is_equality]
        kept += [(self.vertices[k], self.touching[k] | wall) for k in sides[0]]
        for a, b in product(sides[1], sides[-1]):
            common = self.touching[a] & self.touching[b]
            if self._is_edge(common):
                part, far = heights[a] / (heights[a] - heights[b]), self.vertices[b]
                between = {i: x + (far[i] - x) * part for i, x in self.vertices[a].items()}
                kept.append((between, common | wall))
                if len(kept) > _MOST_VERTICES:
                    raise UnsuitedError
        vertices, touching = zip(*kept, strict=True) if kept else ((), ())
        return Block(field, vertices, touching, self.walls + 1, self.dimension)

    def _is_edge(self, walls: int) -> bool:
        if walls.bit_count() < self.dimension - 1:
            return False
        return sum(others & walls == walls for others in self.touching) == 2

    def without(self, zeros: Iterable[int]) -> "Block":
        """The face on which these shares, as far as they are ours, are zero."""
        block = self
        for share in zeros:
            if block.vertices and share in block.vertices[0]:
                block = block.cut({(share,): self.field.one}, is_equality=True)
        return block

    def only(self, point: Point) -> "Block":
        return replace(self, vertices=(point,), touching=(0,))
