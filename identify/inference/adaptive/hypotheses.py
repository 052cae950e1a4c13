"""Which way of writing the hypothesis serves each row: the formulas, or else the program."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import sympy

from identify.inference.adaptive.constraints import Hypothesis
from identify.inference.adaptive.from_flows import from_flows
from identify.inference.adaptive.from_formulas import FormulaHypotheses
from identify.inference.adaptive.from_program import from_program
from identify.inference.adaptive.lifted import Lifted
from identify.inference.adaptive.polynomials import UnsuitableError
from identify.inference.adaptive.rows import Samples
from identify.inference.branch_and_bound import Region
from identify.inference.formulas import Formulas
from identify.inference.sample import sampling_limits
from identify.inference.task import Task
from identify.numeric.rationals import meant
from identify.program.size import is_large
from identify.spec.design import Spec

_MOST_SYMBOLS_IN_A_PROGRAM = 150
_NEGLIGIBLE = 1e-3  # of alpha: the chance that what is taken as beyond doubt is wrong
Names = tuple[str, ...]


@lru_cache(maxsize=32)
def _from_formulas(
    spec: Spec, formulas: Formulas, sampled: Names, known: Names
) -> FormulaHypotheses | None:
    with suppress(UnsuitableError):
        return FormulaHypotheses(spec, formulas, sampled, known)
    return None


@lru_cache(maxsize=32)
def _from_program(spec: Spec, target: str, sampled: Names, known: Names) -> Lifted | None:
    with suppress(UnsuitableError):
        if spec.variables and len(sampled) <= _MOST_SYMBOLS_IN_A_PROGRAM:
            return from_program(spec, target, sampled, known)
    return None


class Hypotheses:
    def __init__(self, task: Task, samples: Samples) -> None:
        self._samples = samples
        self._task, self._known = task, {name: task.inputs.column(name) for name in task.known}
        self._by_formulas: FormulaHypotheses | None = None
        self._applies = np.zeros(task.inputs.size, dtype=bool)
        if formulas := task.formulas:
            self._prepare(formulas)

    def _prepare(self, formulas: Formulas) -> None:
        task = self._task
        self._by_formulas = _from_formulas(task.spec, formulas, task.sampled, tuple(self._known))
        if self._by_formulas is None:
            return
        tails = np.full((2, len(task.sampled), 1), _NEGLIGIBLE / (2 * len(task.sampled)))
        limits = sampling_limits(task.spec, task.inputs, task.sample, tails * task.alpha)
        low, high = limits.low / task.sample.share, limits.high / task.sample.share
        boxes = Region(task.sampled, low, high, self._known).boxes()
        self._verdicts = self._by_formulas.verdicts(boxes, task.inputs.size)
        # The formulas may fail on a boundary if the estimates are off it, but on nothing larger.
        solid = [proviso for proviso in formulas.provisos if not proviso.has(sympy.Eq)]
        at_estimates = Region(task.sampled, task.estimates, task.estimates, self._known).boxes()
        self._applies |= formulas.apply(at_estimates).holds & boxes.judge_all(solid).holds

    @cached_property
    def _by_program(self) -> Lifted | None:
        task, known = self._task, tuple(self._known)
        if is_large(task.spec):
            typical = {name: meant(float(x[0])) for name, x in self._known.items()}
            with suppress(UnsuitableError):
                typical |= self._samples.typical()
                return from_flows(task.spec, task.target, task.sampled, known, typical)
        return _from_program(task.spec, task.target, task.sampled, known)

    def of(self, row: int) -> Iterator[Hypothesis]:
        """The quickest first."""
        values = {name: column[row] for name, column in self._known.items()}
        if self._by_formulas and self._applies[row]:
            with suppress(UnsuitableError):
                yield self._by_formulas.given(self._verdicts[row], values)
        if self._by_program:
            yield self._by_program.given(values)
