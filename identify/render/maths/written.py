"""Formulas in LaTeX as their author typed them, with means, indices and counterfactuals intact."""

from collections.abc import Sequence

from identify.render.maths.notation import (
    RELATIONS,
    Notation,
    latex_name,
    level_latex,
    member_latex,
)
from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.vocabulary import Family

_LARGE = {"sum": r"\sum", "max": r"\max", "min": r"\min"}


class Written(Notation):
    """Arithmetic is written as in the core."""

    def __init__(self, notation: Notation) -> None:
        self.spec, self.latex_names = notation.spec, notation.latex_names
        self._words = notation.spec.vocabulary
        self._indices: list[str] = []
        self._is_about_variables = False

    def tree_latex(self, node: t.Typed) -> str:
        match node:
            case s.Name():
                return self._name(node.name)
            case t.Quoted():
                return level_latex(node.text)
            case t.Comparison():
                links = (f" {RELATIONS[sign]} {self._beside(b, a)}" for a, sign, b in node.links())
                return self.tree_latex(node.operands[0]) + "".join(links)
            case t.Listed() | s.And() | s.Or():
                joint = r" \text{ or } " if isinstance(node, s.Or) else ", "
                return joint.join(map(self._part, s.children(node)))
            case s.Not():
                return rf"\text{{not }} {self._part(node.operand)}"
            case s.Implies():
                return r" \Rightarrow ".join(map(self.tree_latex, s.children(node)))
            case t.Looped():
                body, loop = self._looped([node.body], node.loop, r" \text{ with } ")
                return rf"{body} \quad \text{{for all }} {loop}"
            case t.Subscripted():
                return self._subscripted(node)
            case t.Applied():
                return self._applied(node)
        return super().tree_latex(node)

    def family(self, family: Family) -> tuple[str, str]:
        """Its general member, and the formula that defines it, if any."""
        self._indices = list(family.indices)
        member = member_latex(family, map(latex_name, family.indices))
        return member, self.tree_latex(family.formula.tree) if family.formula else ""

    def _name(self, name: str) -> str:
        variables = self._words.variables
        if name in self._indices or (self._is_about_variables and name in variables):
            return latex_name(name)
        if name in self.latex_names:
            return self.latex_names[name]
        is_level = name not in variables and any(name in v.positions for v in variables.values())
        return level_latex(name) if is_level else latex_name(name)

    def _beside(self, node: t.Typed, other: t.Typed) -> str:
        """A word is a level first, if the variable that it is compared with has one."""
        variable = self._words.variables.get(getattr(other, "name", ""))
        is_word = isinstance(node, s.Name) and node.name not in self._indices
        if is_word and variable and node.name in variable.positions:
            return level_latex(node.name)
        return self.tree_latex(node)

    def _part(self, node: t.Typed) -> str:
        text = self.tree_latex(node)
        return f"({text})" if isinstance(node, t.Listed | s.And | s.Or) else text

    def _on_variables(self, items: Sequence[t.Typed], given: Sequence[t.Typed] = ()) -> str:
        before, self._is_about_variables = self._is_about_variables, True
        sides = [
            ", ".join(map(self._part if side[1:] else self.tree_latex, side))
            for side in (items, given)
        ]
        self._is_about_variables = before
        return r" \mid ".join(filter(None, sides))

    def _looped(self, body: Sequence[t.Typed], loop: t.Loop, joint: str) -> tuple[str, str]:
        count = len(self._indices)
        self._indices += [index.name for index, _ in loop.indices]
        below = ", ".join(latex_name(index.name) for index, _ in loop.indices)
        below += joint + self.tree_latex(loop.condition) if loop.condition else ""
        text = ", ".join(map(self.tree_latex, body))
        del self._indices[count:]
        return text, below

    def _subscripted(self, node: t.Subscripted) -> str:
        family = self._words.families.get(node.name)
        if family is None or (node.name == "E" and self._is_mean(node)):
            return rf"\mathrm{{E}}[{self._on_variables(node.items, node.given)}]"
        items = (
            level_latex(item.name)
            if isinstance(item, s.Name) and item.name not in self._indices
            else self.tree_latex(item)
            for item in node.items
        )
        return member_latex(family, items)

    def _is_mean(self, node: t.Subscripted) -> bool:
        """Where a family is named E too."""
        words = (item.name for item in s.walk(node) if isinstance(item, s.Name | t.Applied))
        return any(x in self._words.variables and x not in self._indices for x in words)

    def _applied(self, node: t.Applied) -> str:
        function = node.name.lower()
        if node.name == "independent" and node.groups[1:]:
            groups = [(self._on_variables(group), group[1:]) for group in node.groups]
            text = r" \perp ".join(f"({group})" if more else group for group, more in groups)
            return text + (rf" \mid {self._on_variables(node.given)}" if node.given else "")
        if node.loop:
            body, below = self._looped(node.items, node.loop, r" : ")
            is_loose = node.items[1:] or isinstance(node.items[0], s.Sum | s.Negative)
            body = rf"\left({body}\right)" if is_loose else body
            return f"{_LARGE[function]}_{{{below}}} {body}"
        is_setting = any(isinstance(item, t.Comparison | t.Applied) for item in node.items)
        if node.name in self._words.variables and is_setting:
            name = latex_name(node.name)
        elif node.name in ("P", "Pr", "do"):
            name = r"\mathrm{do}" if node.name == "do" else "P"
        else:
            return super().tree_latex(s.Call(function, node.items))
        return f"{name}({self._on_variables(node.items, node.given)})"

    def _operand(self, node: t.Typed, parent: type) -> str:
        """A large operator would seem to take in whatever follows it."""
        text = super()._operand(node, parent)
        is_large = isinstance(node, t.Applied) and node.loop is not None
        return rf"\left({text}\right)" if is_large and parent in (s.Product, s.Power) else text
