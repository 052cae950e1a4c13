"""What `weakest` returns."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from identify.api.breakdown import threshold_of
from identify.api.calls import one_call
from identify.api.data.grid import Grid, Opened, build_grid
from identify.api.data.today import latest_groups, with_keys
from identify.api.evaluation import bounds_on_grid, results_frame
from identify.errors import DataError, quietly, warn
from identify.numeric.answers import Answers, Code
from identify.numeric.planning.minimal_sets import Members, Outcome, minimal_sets
from identify.numeric.planning.silencing import may_be_silenced
from identify.numeric.rows.routes import Route
from identify.numeric.rows.series import monotone_targets
from identify.render.documents.blocks import Block
from identify.render.rounding import number_text
from identify.render.text.planning import weakest_text
from identify.spec.design import SIDES, Spec
from identify.spelling import option
from identify.tables.options import DataOptions
from identify.work.budget import OutOfTimeError
from identify.work.clock import remaining, share
from identify.work.dispatch import Where
from identify.work.progress import stage

_NOISE = 1e-13  # relative, or absolute below 0.01
_MOST_EXCEPTIONS = 256


@dataclass(frozen=True, eq=False, repr=False)
class Weakest:
    """The minimal sets of assumptions that yield a conclusion. It prints as the command does.

    - `table`: a row for each set, with its `assumptions` and the bounds under them alone.
    - `is_complete`: False if a solver's gap or the time limit may have hidden a set.

    >>> import identify
    >>> found = identify.load("manski-molinari").weakest(upper=0.6, values={"t": 0.1, "r": 0.2})
    >>> found.essential
    ('false_negatives', 'testing_monotonicity')
    """

    _spec: Spec
    table: pd.DataFrame
    is_complete: bool

    @property
    def essential(self) -> tuple[str, ...]:
        """The assumptions that are in every set, so that no argument can do without them."""
        first, *others = list(self.table["assumptions"]) or [()]
        return tuple(name for name in first if all(name in other for other in others))

    def __repr__(self) -> str:
        return weakest_text(self.table, self.is_complete)

    def _blocks(self, digits: int) -> list[Block]:
        from identify.render.documents.planning_sections import weakest_blocks

        return list(weakest_blocks(self._spec, self.table, self.is_complete, digits))


@dataclass(frozen=True)
class Conclusion:
    target: str
    lower: float
    upper: float

    def holds(self, lower: float, upper: float) -> bool:
        below, above = (_NOISE * max(abs(x), 0.01) for x in (self.lower, self.upper))
        return lower >= self.lower - below and upper <= self.upper + above

    @property
    def words(self) -> str:
        ends = (("at least", self.lower), ("at most", self.upper))
        return " and ".join(f"{word} {x:.15g}" for word, x in ends if math.isfinite(x))


def conclusion_of(target: str, lower: float | None, upper: float | None) -> Conclusion:
    if lower is None and upper is None:
        raise DataError(
            f"give the conclusion: {option('lower', 'VALUE')}, {option('upper', 'VALUE')} or both"
        )
    low = -math.inf if lower is None else threshold_of(lower)
    high = math.inf if upper is None else threshold_of(upper)
    if low > high:
        raise DataError(f"nothing is at least {low:.15g} and at most {high:.15g}")
    return Conclusion(target, low, high)


@dataclass
class _Trials:
    """The bounds of all rows under each set that some row has asked about."""

    spec: Spec
    grid: Grid
    conclusion: Conclusion
    route: Route
    answers: dict[Members, Answers] = field(default_factory=dict)
    doubts: set[str] = field(default_factory=set)

    @staticmethod
    def _with(spec: Spec, kept: Members) -> Spec:
        return spec.without(name for name in spec.stated_assumptions if name not in kept)

    def under(self, kept: Members) -> Answers:
        if kept not in self.answers:
            if not remaining():
                raise OutOfTimeError
            fewer, target = self._with(self.spec, kept), self.conclusion.target
            with quietly(), share(1 / 2):
                self.answers[kept] = bounds_on_grid(fewer, [target], self.grid, self.route)[target]
        return self.answers[kept]

    def _loses_a_date(self, kept: Members, earlier: NDArray[np.intp]) -> bool:
        """A date that does not fit bounds no later one, so fewer assumptions may give more."""
        lost = earlier[self.under(kept).codes[earlier] != Code.OK]
        return bool(lost.size and (self.under(frozenset()).codes[lost] == Code.OK).any())

    def sets_for(self, group: NDArray[np.intp]) -> list[Members]:
        """A set that the data contradict yields any conclusion, so it is found and dropped."""
        row, exceptions, inputs = (
            int(group[-1]),
            list[Members](),
            self.grid.inputs.subset(group[-1:]),
        )

        def test(kept: Members) -> Outcome:
            answers = self.under(kept)
            shown.done += 1
            bounds = answers.lower[row], answers.upper[row]
            if answers.codes[row] != Code.OK or self.conclusion.holds(*bounds):
                return Outcome.HOLDS
            low, high = answers.inner.get(row, bounds)
            if math.isnan(low) or self.conclusion.holds(low, high):
                self.doubts.add("the solver left a gap around the threshold")
            elif self._loses_a_date(kept, group[:-1]) or may_be_silenced(
                self._with(self.grid.spec, kept), inputs, answers.notes.get(row, ""), self.route
            ):
                exceptions.append(kept)
                if len(exceptions) <= _MOST_EXCEPTIONS:
                    return Outcome.FAILS_ALONE
                self.doubts.add(
                    "many sets fit the data only if some event is empty, or only on some dates"
                )
            return Outcome.FAILS

        found, names = [], list(self.spec.stated_assumptions)
        with stage("Trying sets of assumptions") as shown:
            try:
                for kept in minimal_sets(names, test):
                    found += [kept] if self._fits(kept, row) else []
            except OutOfTimeError:
                self.doubts.add("the time limit ran out")
        minimal = (kept for kept in found if not any(other < kept for other in found))
        return sorted(minimal, key=lambda kept: (len(kept), sorted(map(names.index, kept))))

    def _fits(self, kept: Members, row: int) -> bool:
        answers = self.under(kept)
        if is_unknown := math.isnan(answers.inner.get(row, (0,))[0]):
            self.doubts.add("the solver could not tell whether the data fit a set")
        return answers.codes[row] == Code.OK and not is_unknown


def weakest(
    spec: Spec,
    conclusion: Conclusion,
    data: Opened,
    options: DataOptions,
    values: Mapping[str, float],
    time_limit: float | None,
    executor: Where,
) -> Weakest:
    target = conclusion.target
    needed = spec.symbols_for([target, *monotone_targets(spec.series)])
    grid = build_grid(spec, needed, data, options, values, {})
    groups, names = latest_groups(grid), list(spec.stated_assumptions)
    trials = _Trials(spec, grid, conclusion, Route(time_limit=time_limit, is_thrifty=True))
    rows, records = [], []
    with one_call(time_limit, len(groups), executor):
        for position, group in enumerate(groups):
            row = int(group[-1])
            with share(1 / (len(groups) - position)):
                for kept in trials.sets_for(group):
                    answers = trials.answers[kept]
                    members = tuple(name for name in names if name in kept)
                    rows.append(row)
                    records.append((members, answers.lower[row], answers.upper[row]))
        table = with_keys(
            grid, rows, pd.DataFrame(records, columns=["assumptions", "lower", "upper"])
        )
        without = np.setdiff1d([group[-1] for group in groups], rows).tolist()
        reasons = [""] * len(without)
        with suppress(OutOfTimeError):
            frame = results_frame(spec, grid, {target: trials.under(frozenset(names))}, {})
            table.attrs |= frame.attrs
            reasons = [_under_all(frame.iloc[row]) for row in without]
    if trials.doubts:
        warn(f"the list may lack a set, or hold one that is not minimal: {min(trials.doubts)}")
    table.attrs |= {
        "sides": {"lower": "lower", "upper": "upper"},
        "target": target,
        "conclusion": conclusion.words,
        "without": with_keys(grid, without, pd.DataFrame({"reason": reasons})).values.tolist(),
    }
    return Weakest(spec, table, not trials.doubts)


def _under_all(result: pd.Series) -> str:
    if result["status"] != "ok":
        return f"Under all of them the row is {result['status']}: {result['note']}."
    low, high = (number_text(result[side], side) for side in SIDES)
    return f"Under all of them it is between {low} and {high}."
