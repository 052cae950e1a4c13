"""The derivation of a design that splits, from the proved bounds of its pieces."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from identify.errors import SpecError
from identify.program.linearise import is_linear
from identify.program.size import is_large
from identify.spec.design import SIDES, Spec
from identify.symbolic.expressions import choices_in
from identify.symbolic.structure.arms import Arms, shared_variables
from identify.symbolic.structure.assembly import Assembly
from identify.symbolic.structure.pieces import Pieces, Solve, WholeError
from identify.symbolic.structure.ratios import Splitting, assemble_ratio
from identify.symbolic.structure.strata import Strata
from identify.work.budget import Budget, OutOfStepsError, UndecidedError

_MANY_SYMBOLS = 16  # with more, even a single maximum is sooner found by pieces
_TRIAL_STEPS = 3000  # for a design that may as well be derived whole


def assemble(spec: Spec, target: str, budget: Budget, solve: Solve) -> Assembly | None:
    """None if the design does not split, or gains nothing by it. `solve` derives a piece."""
    if spec.of_kind("unknown"):
        return None
    is_hard = len(spec.symbols_for([target])) > _MANY_SYMBOLS or is_large(spec)
    spec = replace(spec, targets={target: spec.targets[target]})
    goal = spec.targets[target].expression.tree
    pieces = Pieces(solve, budget if is_hard else budget.limited(_TRIAL_STEPS))
    for way in _ways(spec, target, pieces):
        with suppress(WholeError, UndecidedError, OutOfStepsError, SpecError):
            splitting = way()
            try:
                found = splitting.assemble(goal)
            except WholeError:
                found = assemble_ratio(goal, splitting)
            parts = len({ground.part for ground in found.grounds})
            if is_hard or _has_several_choices(found) or (found.joining and parts > 2):
                return found
            if parts > 1 and not is_linear(spec, target):
                return found
    return None


def _ways(spec: Spec, target: str, pieces: Pieces) -> Iterator[Callable[[], Splitting]]:
    for variable in sorted(spec.variables.values(), key=lambda x: -len(x.levels)):
        if len(variable.levels) > 1:
            yield partial(Strata, spec, variable.name, pieces)
    for shared in shared_variables(spec):
        yield partial(Arms, spec, target, shared, pieces)


def _has_several_choices(assembly: Assembly) -> bool:
    """Whether a side has maxima that would have to be multiplied out."""
    return any(len(choices_in(assembly.side(side))) > 1 for side in SIDES)
