"""What each method is asked, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from identify.inference.box_arithmetic import Span
from identify.inference.dependence import dependence_of
from identify.inference.formulas import Formulas, formulas_of
from identify.inference.relaxed import on_face
from identify.inference.sample import Sample, is_complex, sample_of
from identify.inference.spread import Spread, spreads_of
from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.rows.evaluators import evaluator_for
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import bounds_on_rows
from identify.program.size import is_large
from identify.spec.design import Spec
from identify.work.clock import share
from identify.work.job import CAUSES

_ROWS_FOR_A_FORMULA = 20

# The remarks that a row can carry.
EMPTY = "empty"
UNDEFINED = "undefined"
NO_ESTIMATE = "no estimate"
FEW_EVENTS = "few events"
NEAR_KINK = "near a kink"
KINKS_UNCHECKED = "kinks unchecked"
FAILED_DRAWS = "draws without bounds"
FEW_DRAWS = "few draws"
LOOSE = "wider than need be"
POOR_FIT = "poor fit"
CHANCE_MISFIT = "misfit within sampling error"
ON_FIT = (POOR_FIT, CHANCE_MISFIT)
FEW_CLUSTERS = "few clusters"
# Where the adaptive interval gives way, for too few counts or for want of a test: with plain
# counts, and with weights, clusters or means.
FALLBACKS = {
    False: ("exact: few counts", "exact: no test"),
    True: ("simultaneous limits: few counts", "simultaneous limits: no test"),
}
FIT = "fit_p_value"  # a column


@dataclass(frozen=True)
class Task:
    """One target's intervals, which may miss with probability `alpha` in each row."""

    spec: Spec
    target: str
    inputs: Inputs
    sampled: tuple[str, ...]
    alpha: Floats
    logical_range: Span
    route: Route
    seed: int
    tails: Floats | None = None  # the exact interval's shares of alpha, if targets must agree
    solved: Answers | None = None  # the bounds at the estimates, if they are at hand

    @cached_property
    def sample(self) -> Sample:
        return sample_of(self.spec, self.inputs, self.sampled)

    @property
    def is_complex(self) -> bool:
        return is_complex(self.inputs, self.sampled)

    @cached_property
    def spreads(self) -> list[Spread]:
        """Each row's covariance, which only records give. Other counts are of other people."""
        symbols = [self.spec.symbols[name] for name in self.sampled]
        spreads = self.sample.spreads or spreads_of(self.inputs, symbols)
        assert self.inputs.records
        if apart := [k for k, x in enumerate(self.sampled) if x not in self.inputs.records.names]:
            names = tuple(self.sampled[k] for k in apart)
            sample = sample_of(self.spec, self.inputs, names)
            blocks = dependence_of(self.spec, names).largest_covariances(sample)
            pairs = zip(spreads, blocks, strict=True)
            return [spread.with_block(apart, block) for spread, block in pairs]
        return spreads

    @cached_property
    def estimates(self) -> Floats:
        return np.array([self.inputs.column(name) for name in self.sampled])

    @cached_property
    def estimated(self) -> Answers:
        return self.solved or self.bounds()

    @property
    def formulas(self) -> Formulas | None:
        if self.route.is_thrifty and is_large(self.spec):
            return None  # the bounds were found without them, and they could take a long time
        return formulas_of(self.spec, self.target, self.route)

    @cached_property
    def known(self) -> list[str]:
        """The symbols that have no sampling error."""
        sampled = set(self.sampled)
        return [name for name in self.spec.symbols_for([self.target]) if name not in sampled]

    def subset(self, rows: NDArray[np.intp]) -> "Task":
        if len(rows) == self.inputs.size and (rows == np.arange(len(rows))).all():
            return self
        solved = (x := self.solved) and Answers(x.lower[rows], x.upper[rows], x.codes[rows])
        return replace(self, inputs=self.inputs.subset(rows), alpha=self.alpha[rows], solved=solved)

    def bounds(self, moved: Floats | None = None) -> Answers:
        """The bounds at the estimates, or with the sampled symbols `moved` (symbol, row, draw)."""
        if moved is not None:
            inputs = self.inputs.subset(np.repeat(np.arange(self.inputs.size), moved.shape[2]))
            many = replace(self, inputs=inputs, alpha=np.zeros(inputs.size), solved=None)
            many.inputs.values.update(zip(self.sampled, moved.reshape(len(moved), -1), strict=True))
            return many.bounds()
        evaluator = self.formulas and evaluator_for(self.spec, self.target, self.route.time_limit)
        size, one_by_one = self.inputs.size, replace(self.route, method="lp")
        answers = evaluator(self.inputs.values, size) if evaluator else Answers.blank(size)
        for name, value in (
            product(self.spec.symbols_for([self.target]), (0, 1)) if evaluator else ()
        ):
            unsure = answers.codes == Code.UNSURE
            rows = np.flatnonzero(unsure & (self.inputs.column(name) == value))
            if name in self.sampled and (face := self.on_face(name, value, rows)):
                answers.put_all(rows, face.bounds())
        if len(rows := np.flatnonzero(answers.codes == Code.UNSURE)):
            rest = bounds_on_rows(self.spec, self.target, self.inputs.subset(rows), one_by_one)
            answers.put_all(rows, rest)
        return answers

    def on_face(self, name: str, value: int, rows: NDArray[np.intp]) -> "Task | None":
        """The task where a symbol is 0 or 1, if it has formulas and enough rows to repay them."""
        if len(rows) < _ROWS_FOR_A_FORMULA or not (spec := on_face(self.spec, name, value)):
            return None
        task = replace(self.subset(rows), spec=spec)
        return task if task.formulas else None


def cut_short(answers: Answers) -> NDArray[np.bool_]:
    """Such bounds hold, but how they differ from others says nothing of sampling error."""
    flags = np.zeros(len(answers.codes), dtype=bool)
    flags[[row for row, note in answers.notes.items() if any(c in note for c in CAUSES)]] = True
    return flags


@dataclass
class Ends:
    """The intervals, NaN where there is none, with further columns and remarks by their names."""

    lower: Floats
    upper: Floats
    columns: dict[str, Floats] = field(default_factory=dict)
    remarks: dict[str, NDArray[np.bool_]] = field(default_factory=dict)

    @classmethod
    def blank(cls, size: int) -> "Ends":
        return cls(np.full(size, np.nan), np.full(size, np.nan))

    def remarked(self, remark: str) -> NDArray[np.bool_]:
        return self.remarks.setdefault(remark, np.zeros(len(self.lower), dtype=bool))

    def put(self, rows: Any, other: "Ends", picks: Any = slice(None)) -> None:
        self.lower[rows], self.upper[rows] = other.lower[picks], other.upper[picks]
        for name, column in other.columns.items():
            self.columns.setdefault(name, np.full(len(self.lower), np.nan))[rows] = column[picks]
        for remark, flags in other.remarks.items():
            self.remarked(remark)[rows] |= flags[picks]

    def make_empty(self, rows: Any) -> None:
        self.lower[rows] = self.upper[rows] = np.nan
        self.remarked(EMPTY)[rows] = True


Method = Callable[[Task], Ends]


def solve_each(method: Method, tasks: Mapping[str, Task]) -> dict[str, Ends]:
    found = {}
    for position, (target, task) in enumerate(tasks.items()):
        with share(1 / (len(tasks) - position)):
            found[target] = solve(method, task)
    return found


def solve(method: Method, task: Task) -> Ends:
    """Apply the method once to each distinct row that has all its numbers."""
    inputs, sample = task.inputs, task.sample
    usable = sample.is_proper
    for name in task.known:
        count, of = inputs.counts.get(name, (1, 1))
        usable &= ~np.isnan(inputs.column(name)) | ((count == 0) & (of == 0))
    rows = np.flatnonzero(usable)
    known = [inputs.column(name) for name in task.known]
    known += [inputs.records.groups.astype(float)] if inputs.records else []
    table = np.vstack([sample.counts, sample.trials, sample.share, task.alpha, *known])[:, rows]
    _, firsts, picks = np.unique(table, axis=1, return_index=True, return_inverse=True)
    ends = Ends.blank(inputs.size)
    if len(rows):
        order = np.argsort(firsts)
        ends.put(rows, method(task.subset(rows[firsts[order]])), np.argsort(order)[picks.ravel()])
    ends.lower, ends.upper = (
        np.clip(end, task.logical_range.low, task.logical_range.high) + 0.0
        for end in (ends.lower, ends.upper)
    )
    return ends
