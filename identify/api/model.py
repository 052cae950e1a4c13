"""The public `Model`. Each method imports what it needs, so that loading a spec is quick."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from identify.api.collecting import collecting_seldom
from identify.errors import IdentifyError, SpecError, warn
from identify.spec.build import build_spec
from identify.spec.design import Spec, look_up
from identify.spec.loading import load_spec
from identify.spec.source import Place
from identify.spelling import option
from identify.work.clock import allowance, remaining, share, within
from identify.work.progress import stage

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike
    from pandas import DataFrame
    from sympy import Basic

    from identify.api.bounds import Bounds
    from identify.api.data.grid import Data, Grid, Source
    from identify.api.explanation import Explanation
    from identify.api.export import Export
    from identify.api.planning import Plan
    from identify.api.report import Report
    from identify.api.verdicts import Verdicts
    from identify.api.weakest import Weakest
    from identify.numeric.check import Check
    from identify.numeric.rows.routes import Method
    from identify.work.dispatch import Where

    Formula: TypeAlias = str | float | Basic

Names = str | Iterable[str] | None


def listed(names: Any) -> list[Any]:
    if names is None:
        return []
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return list(dict.fromkeys(names)) if several else [names]


class Model:
    """An immutable design, from the tables of a spec.

    Give them as one mapping, `tables`, or each by its name. docs/reference/spec.md describes them.

    >>> model = Model(
    ...     variables={"C": "infected", "T": "tested"},
    ...     observed={"t": "P(T=1)", "r": "P(C=1 | T=1)"},
    ...     targets={"rate": "P(C=1)"},
    ... )
    >>> model.symbols, model.targets
    (('t', 'r'), ('rate',))
    """

    __slots__ = ("_spec",)
    _spec: Spec

    def __init__(self, tables: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        if not isinstance(tables, Mapping | None):
            raise SpecError("a Model takes tables; identify.load takes a name or a path")
        self._spec = build_spec({**(tables or {}), **named}, Place())

    @classmethod
    def _of(cls, spec: Spec) -> Model:
        model = cls.__new__(cls)
        model._spec = spec
        return model

    @property
    def title(self) -> str:
        """The spec's title, or an empty text."""
        return self._spec.title

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of the observed quantities, the parameters and the unknowns."""
        return tuple(self._spec.symbols)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The names of the assumptions, as `without` takes them."""
        return tuple(self._spec.stated_assumptions)

    @property
    def targets(self) -> tuple[str, ...]:
        """The names of the quantities to be bounded."""
        return tuple(self._spec.targets)

    @property
    def claims(self) -> tuple[str, ...]:
        """The names of the bounds that the spec proposes, as `verify` takes them."""
        return tuple(self._spec.claims)

    @property
    def example(self) -> Path | None:
        """The file of example figures that the spec names."""
        return self._spec.example

    def __repr__(self) -> str:
        return f"<Model {self.title!r} with targets {', '.join(self.targets)}>"

    def _repr_html_(self) -> str:
        from identify.render.documents.blocks import Heading
        from identify.render.documents.design_section import design_blocks
        from identify.render.documents.html import html_fragment

        return html_fragment([Heading(self.title or "Design"), *design_blocks(self._spec)])

    def _targets(self, names: Names) -> list[str]:
        named = (target for name in listed(names) for target in self._spec.targets_named(name))
        return listed(named) or list(self.targets)

    def without(self, *assumptions: str | Iterable[str]) -> Model:
        """A model that lacks the `assumptions` with these names.

        >>> model = load("manski-molinari")
        >>> model.without("testing_monotonicity").derive().upper.subs("t", 0)
        1
        """
        stated, names = self._spec.stated_assumptions, (x for g in assumptions for x in listed(g))
        return self._of(self._spec.without(look_up(stated, x, "assumption").name for x in names))

    def derive(self, target: str | None = None, *, time_limit: float | None = None) -> Bounds:
        """The sharp bounds as formulas.

        - `target`: its name, which a model with only one does not need.
        - `time_limit`: in seconds, 60 by default. If it runs out, the result's `status` says so.

        >>> model = load("manski-molinari")
        >>> model.derive("infection_rate").upper
        U*(1 - r) + r
        """
        from identify.api.bounds import Bounds
        from identify.symbolic.derive import derive
        from identify.symbolic.shown import shown
        from identify.work.clock import allowance

        with allowance(time_limit):
            derivation = derive(self._spec, self._spec.target(target).name, time_limit)
            (short,) = shown(self._spec, [derivation], time_limit)
        return Bounds(self._spec, short, time_limit)

    def latex(
        self, target: Names = None, *, probabilities: bool = False, time_limit: float | None = None
    ) -> str:
        """The bounds as propositions: a fragment for a document that loads amsmath.

        - `target`: a name or several; all by default.
        - `probabilities`: whether P(…) stands in place of the observed symbols.
        - `time_limit`: in seconds, for each target.

        >>> "Proposition 1" in load("manski-molinari").latex()
        True
        """
        from identify.render.documents.fragments import propositions_latex

        derived = [self.derive(x, time_limit=time_limit)._derivation for x in self._targets(target)]
        with stage("Writing the formulas"):
            return propositions_latex(self._spec, derived, probabilities)

    @stage("Evaluating")
    @collecting_seldom
    def evaluate(
        self,
        data: Data = None,
        *,
        target: Names = None,
        values: Mapping[str, float] | None = None,
        sweep: Mapping[str, ArrayLike] | None = None,
        claims: Names = None,
        confidence: float | None = None,
        interval: str | None = None,
        seed: int = 0,
        method: Method = "formula",
        time_limit: float | None = None,
        executor: Where = None,
        records: Source | None = None,
        count: str | None = None,
        weight: str | None = None,
        cluster: str | None = None,
        adjust: Names = None,
        by: Names = None,
        define: Mapping[str, str] | None = None,
        **options: Any,
    ) -> DataFrame:
        """The bounds on data: a row for each row and target, with lower, upper, status and note.

        - `data`: a DataFrame, a path, or a list of them to join. Without it, `values` make one row.
        - `target`: a name or several; all by default.
        - `values`: one number for each of these symbols or columns, the same in every row.
        - `sweep`: the values to try, for one or two symbols.
        - `claims`: names of claims whose values to show beside the sharp bounds.
        - `confidence`: a level such as 0.95, to add intervals for sampling error.
        - `interval`: their method; see docs/reference/intervals.md. `seed` is for the bootstrap.
        - `method`: "formula" uses the derived formulas where they help; "lp" solves each row by
          itself.
        - `time_limit`: in seconds, for each row and target.
        - `executor`: any `concurrent.futures` executor, or a Dask scheduler's address, for the rows
          that no formula covers. By default they are solved on this machine's cores.
        - `records`: in place of `data`, a DataFrame or a path with a row for each person. What was
          read is in the result's `attrs["records"]`. See docs/reference/records.md.
        - `count`, `weight`, `cluster`: the records' headers of frequencies, of survey weights, and
          of the units that were sampled.
        - `adjust`: a header of the records, or several. The design holds within each stratum, and
          the bounds are for all strata together.
        - `by`: a header or several, for one result in each group.
        - `define`: for each new column, its formula in the others, such as `{"Old": "age >= 65"}`.
        - `options`: how to read the data; see docs/reference/data.md. `columns` maps the model's
          names to headers. `where` maps headers to the values to keep, and `where_not` to those to
          leave out, with "" for a blank. `since` and `until` keep dates. `sum` adds up the rows of
          a date; `daily` and `window` add counts per day over all days so far, or over so many.
          `decimal`, `date_order`, `encoding` and `sheet` settle what a file leaves open.

        >>> model = load("manski-molinari")
        >>> frame = model.evaluate(values={"tests": 100, "cases": 10, "population": 1000})
        >>> frame[["lower", "upper", "status"]].round(6).values.tolist()
        [[0.019, 0.46, 'ok']]

        >>> import pandas
        >>> people = pandas.DataFrame({"gain": [2.5, -1.0, None, 4.0]})
        >>> survey = Model(
        ...     variables={"Y": "gained weight", "R": "was weighed"},
        ...     observed={"r": "P(R)", "y": "P(Y | R)"},
        ...     targets={"share": "P(Y)"},
        ... )
        >>> frame = survey.evaluate(records=people, define={"Y": "gain > 0", "R": "present(gain)"})
        >>> frame[["lower", "upper"]].values.tolist()
        [[0.5, 0.75]]
        """
        from identify.api.calls import one_call
        from identify.api.data.grid import build_grid
        from identify.api.data.opening import opened
        from identify.api.evaluation import (
            bounds_on_grid,
            claim_columns,
            results_frame,
            symbols_of_claims,
        )
        from identify.api.plot_layout import layout_of
        from identify.numeric.rows.routes import Route
        from identify.numeric.rows.series import monotone_targets

        if interval and confidence is None:
            raise IdentifyError(
                f"an interval needs a confidence level, such as {option('confidence', '0.95')}"
            )
        if seed and confidence is None:
            warn(f"{option('seed')} is for an interval, so it needs {option('confidence')}")
        if listed(adjust) and listed(claims):
            raise IdentifyError(
                f"a claim is a formula for one stratum, so {option('adjust')} cannot show it"
            )
        options |= {"records": records, "count": count, "weight": weight, "cluster": cluster}
        options |= {"adjust": adjust, "by": by, "define": define}
        spec, source, reading = opened(self._spec, data, options)
        if cluster is not None and confidence is None:
            warn(f"{option('cluster')} changes only intervals, which {option('confidence')} adds")
        is_thrifty = confidence is None or bool(listed(adjust) or spec.vocabulary.from_data)
        route = Route(method, time_limit, is_thrifty=is_thrifty)
        route = route if confidence is None else replace(route, share=1 / 2)
        claimed = [look_up(spec.claims, name, "claim") for name in listed(claims)]
        targets = listed([*self._of(spec)._targets(target), *(claim.target for claim in claimed)])
        needed = spec.symbols_for([*targets, *monotone_targets(spec.series)])
        needed += symbols_of_claims(claimed)
        values, sweep = values or {}, sweep or {}
        grid = build_grid(spec, needed, source, reading, values, sweep)
        problems = grid.problems * len({*targets, *monotone_targets(spec.series)})
        with one_call(time_limit, problems, executor):
            results = bounds_on_grid(spec, targets, grid, route)
            extra, summary = claim_columns(claimed, grid.pooled, results), None
            if confidence is not None:
                from identify.inference.api import confidence_intervals

                inputs, blocks = grid.inputs, grid.blocks
                sampled = grid.spec if inputs.records else spec
                intervals = confidence_intervals(
                    sampled, targets, inputs, blocks, results, route, confidence, interval, seed
                )
                extra, summary = {**intervals.columns, **extra}, intervals.summary
            frame = results_frame(spec, grid, {name: results[name] for name in targets}, extra)
        frame.attrs.update({"interval": summary} if summary else {})

        def unswept(name: str) -> Grid:
            return build_grid(spec, {name} & spec.symbols.keys(), source, reading, values, {})

        frame.attrs["layout"] = layout_of(spec, frame, grid, source, list(sweep), unswept)
        return frame

    def table(self, frame: DataFrame, format: str = "latex", *, digits: int | None = None) -> str:
        """The `frame` that `evaluate` or `breakdown` returned, as the command prints it.

        - `format`: latex, table, csv or json.
        - `digits`: how many significant digits to keep. Bounds are rounded outwards.

        >>> model = load("manski-molinari")
        >>> frame = model.evaluate(values={"t": 0.04, "r": 0.363})
        >>> "$0.017$ & $0.62$" in model.table(frame, digits=2)
        True
        """
        from identify.api.table_formats import formatted

        return formatted(frame, format, digits)

    def plot(self, frame: DataFrame, path: str | Path | None = None) -> Figure:
        """Draw the `frame` that `evaluate` returned, or some of its rows, as a Matplotlib figure.

        Dates and a sweep of one symbol give bands, a sweep of two gives heat maps, and other rows
        give one interval each. It also draws the frontier from `breakdown`. It is saved if there is
        a `path`, which ends in .png, .pdf or .svg.

        >>> model = load("manski-molinari")
        >>> frame = model.evaluate(values={"t": 0.1, "r": 0.2}, sweep={"U": [0.2, 0.3, 0.4]})
        >>> len(model.plot(frame).axes)
        1
        """
        from identify.render.plots.bounds import bounds_figure
        from identify.render.plots.figures import save_figure
        from identify.render.plots.planning import frontier_figure

        is_frontier = "frontier" in getattr(frame, "attrs", ())
        figure = (
            frontier_figure(self._spec, frame) if is_frontier else bounds_figure(frame, self.title)
        )
        if path is not None:
            save_figure(figure, Path(path))
        return figure

    @stage("Following the bound")
    def breakdown(
        self,
        symbol: str | Sequence[str],
        data: Data = None,
        *,
        sweep: Mapping[str, ArrayLike] | None = None,
        lower: float | None = None,
        upper: float | None = None,
        target: str | None = None,
        values: Mapping[str, float] | None = None,
        time_limit: float | None = None,
        executor: Where = None,
        **options: Any,
    ) -> DataFrame:
        """How far a symbol can move before a bound crosses a threshold.

        There is one row for each row of the data and each direction.

        - `symbol`: the name of the one that moves, from its value in that row. With two names, the
          table is a frontier: at each value of the first, where in the second the bound crosses.
        - `sweep`: the values of the first of two symbols; by default 21 over its range.
        - `lower` or `upper`: the threshold for that bound. Give one of them.
        - `target`: its name, which a model with only one does not need.
        - `data`, `values`, `time_limit`, `executor` and `options`: as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> found = model.breakdown("U", upper=0.6, values={"t": 0.1, "r": 0.2})
        >>> found[["direction", "outcome", "value"]].values.tolist()
        [['down', 'infeasible', 0.1], ['up', 'crosses', 0.5]]
        """
        from identify.api.breakdown import breakdown_frame, question_of, symbols_of
        from identify.api.data.opening import opened
        from identify.api.frontier import frontier_frame

        spec, source, reading = opened(self._spec, data, options)
        across, symbol = symbols_of(listed(symbol), bool(sweep))
        question = question_of(spec, symbol, target, {"lower": lower, "upper": upper})
        how = (source, reading, values or {}, time_limit, executor)
        if across is None:
            return breakdown_frame(question, *how)
        return frontier_frame(question, across, sweep or {}, *how)

    @stage("Planning")
    def plan(
        self,
        data: Data = None,
        *,
        measure: Names = None,
        sample_size: int | None = None,
        width: float | None = None,
        confidence: float | None = None,
        interval: str | None = None,
        target: str | None = None,
        values: Mapping[str, float] | None = None,
        time_limit: float | None = None,
        executor: Where = None,
        **options: Any,
    ) -> Plan:
        """What each measurement would do for the bounds, and how many people it would take.

        - `measure`: a probability or a mean, or several. By default, the simple ones are tried.
        - `sample_size`: adds the interval's expected width if so many people are measured.
        - `width`: adds the least sample whose interval is expected to be no wider than this.
        - `confidence` and `interval`: the level of that interval, 0.95 by default, and its method.
        - `target`: its name, which a model with only one does not need.
        - `time_limit`: in seconds, for each row and measurement.
        - `data`, `values`, `executor` and `options`: as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> plan = model.plan(measure="P(C | not T)", values={"t": 0.1, "r": 0.2})
        >>> plan.table[["low", "high", "width", "worst_width"]].round(6).values.tolist()
        [[0.0, 0.52, 0.492, 0.024]]
        """
        from identify.api.data.opening import opened
        from identify.api.planning import Sampling, plan

        sampling = Sampling(sample_size, width, confidence, interval)
        spec, source, reading = opened(self._spec, data, options)
        asked = (spec.target(target).name, listed(measure), sampling)
        return plan(spec, *asked, source, reading, values or {}, time_limit, executor)

    @stage("Weighing the assumptions")
    def weakest(
        self,
        data: Data = None,
        *,
        lower: float | None = None,
        upper: float | None = None,
        target: str | None = None,
        values: Mapping[str, float] | None = None,
        time_limit: float | None = None,
        executor: Where = None,
        **options: Any,
    ) -> Weakest:
        """Every minimal set of assumptions that fits the data and yields a conclusion.

        - `lower`, `upper`: the conclusion is that the target is at least, or at most, this.
        - `target`: its name, which a model with only one does not need.
        - `time_limit`: in seconds, for each row.
        - `data`, `values`, `executor` and `options`: as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> model.weakest(lower=0.015, values={"t": 0.1, "r": 0.2}).table["assumptions"].tolist()
        [('no_false_positives',)]
        """
        from identify.api.data.opening import opened
        from identify.api.weakest import conclusion_of, weakest

        spec, source, reading = opened(self._spec, data, options)
        conclusion = conclusion_of(spec.target(target).name, lower, upper)
        return weakest(spec, conclusion, source, reading, values or {}, time_limit, executor)

    @stage("Checking")
    def check(
        self,
        target: Names = None,
        *,
        points: int = 200,
        seed: int = 0,
        time_limit: float | None = None,
        executor: Where = None,
    ) -> tuple[Check, ...]:
        """Compare the formulas with the linear program. There is one result for each target.

        - `target`: a name or several; all by default.
        - `points`: how many interior, boundary and infeasible points to draw, from `seed`.
        - `time_limit`: in seconds, for each target.
        - `executor`: where to do the work, as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> [result.passed for result in model.check(points=8)]
        [True]
        """
        from identify.api.calls import one_call
        from identify.numeric.check import check
        from identify.symbolic.derive import derive_all
        from identify.work.clock import share

        names, checks = self._targets(target), []
        with one_call(time_limit, len(names), executor):
            with share(1 / 2):
                derivations = derive_all([(self._spec, name) for name in names], time_limit)
            for position, derivation in enumerate(derivations):
                with share(1 / (len(names) - position)):
                    checks.append(check(self._spec, derivation, points, seed))
        return tuple(checks)

    @stage("Verifying")
    def verify(
        self,
        target: str | None = None,
        *,
        lower: Formula | None = None,
        upper: Formula | None = None,
        given: Formula | Iterable[Formula] | None = None,
        claims: Names = None,
        time_limit: float | None = None,
        executor: Where = None,
    ) -> Verdicts:
        """Judge a bound that you derived, or else the spec's claims: sharp, valid or invalid.

        - `target`: the name of what is bounded. With no formula, it chooses among the claims.
        - `lower`, `upper`: the formulas, as text, numbers or SymPy expressions.
        - `given`: conditions on the symbols, such as "L <= U", under which they are claimed.
        - `claims`: names of the spec's claims, in place of a formula; all by default.
        - `time_limit`: in seconds, for each claim.
        - `executor`: where to do the work, as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> [found.verdict for found in model.verify(lower="t*r", upper="r + U*(1 - r)")]
        ['valid', 'sharp']
        """
        from identify.api.calls import one_call
        from identify.api.verdicts import Verdicts, chosen_claims
        from identify.verification.verdicts.judging import verdicts_on

        for name in (variable.name for variable in self._spec.vocabulary.from_data):
            raise IdentifyError(
                f'the levels of "{name}" come from records, so no formula can be judged. List '
                "some levels to judge one for those."
            )
        sides = {"lower": lower, "upper": upper}
        chosen = chosen_claims(self._spec, target, sides, listed(claims), listed(given))
        with one_call(time_limit, len(chosen), executor):
            verdicts = tuple(verdicts_on(self._spec, chosen, time_limit))
        return Verdicts(replace(self._spec, claims={c.name: c for c in chosen}), verdicts)

    @stage("Explaining")
    def explain(
        self,
        data: Data = None,
        *,
        target: Names = None,
        values: Mapping[str, float] | None = None,
        time_limit: float | None = None,
        executor: Where = None,
        **options: Any,
    ) -> Explanation:
        """The graph of quantities, what each assumption buys, the implications and the proofs.

        - `data`, `values` and `options`: as for `evaluate`. They add the numbers and any conflict.
        - `target`: a name or several; all by default.
        - `time_limit`: in seconds, for each target.
        - `executor`: where to do the work, as for `evaluate`.

        >>> model = load("manski-molinari")
        >>> model.explain(values={"t": 0.5, "r": 0.5, "L": 0.5}).conflict
        ('t', 'r', 'false_negatives')
        """
        from identify.api.data.opening import opened
        from identify.api.explanation import explain

        spec, source, reading = opened(self._spec, data, options)
        targets = self._of(spec)._targets(target)
        return explain(spec, targets, source, reading, values or {}, time_limit, executor)

    @stage("Making the report")
    def report(
        self,
        data: Data = None,
        *,
        output: str | Path | None = None,
        target: Names = None,
        include: Sequence[Plan | Weakest | DataFrame] = (),
        digits: int = 3,
        time_limit: float | None = None,
        executor: Where = None,
        **evaluation: Any,
    ) -> Report:
        """One document: the answers, then the design, its formulas, verdicts and proofs.

        - `output`: a file to save it in, which ends in .html or .tex.
        - `data`, and in `evaluation` any other argument of `evaluate`: they add the numbers and
          their plots.
        - `include`: results of `plan`, `weakest` or `breakdown`, each of which becomes a section.
        - `digits`: how many significant digits to show. Bounds are rounded outwards.
        - `target`: a name or several; all by default.
        - `time_limit`: in seconds, for each target.
        - `executor`: where to do the work, as for `evaluate`.

        >>> Model(title="Nothing known", variables={"A": ""}, targets={"p": "P(A)"}).report()
        <Report 'Nothing known'>
        """
        from identify.api.calls import one_call
        from identify.api.report import data_account, included, report_format, written_up
        from identify.render.rounding import checked_digits

        if output is not None:
            report_format(Path(output))
        frame, digits = None, checked_digits(digits)
        sections = included(self._spec, include, data, digits)
        targets, started, numbers = self._targets(target), time.monotonic(), []
        claims = [claim.name for claim in self._spec.claims.values() if claim.target in targets]
        with one_call(None, 1, executor):
            # First, so that bad data are refused before the slow parts.
            has_records = evaluation.get("records") is not None
            if data is not None or has_records or any(evaluation.values()):
                frame = self.evaluate(data, target=targets, time_limit=time_limit, **evaluation)
                numbers = data_account(frame, data, evaluation)
            # Many rows may have overrun the limit, so the rest keeps a quarter of its time.
            spent = time.monotonic() - started
            with (
                allowance(time_limit, len(targets)),
                within(max(remaining() - spent, remaining() / 4)),
            ):
                with share(3 / 4 if claims else 1):
                    explanation = self.explain(target=targets, time_limit=time_limit)
                verdicts = self.verify(claims=claims, time_limit=time_limit) if claims else ()
        report = written_up(self._spec, explanation, verdicts, numbers + sections, frame, digits)
        if output is not None:
            report.save(output)
        return report

    def export(
        self, output: str | Path, *, target: Names = None, time_limit: float | None = None
    ) -> Export:
        """Write the proved formulas, with their conditions, to a file that works on its own.

        - `output`: ends in .R (base R), .py (NumPy) or .xlsx (live formulas).
        - `target`: a name or several; all by default. One that is not proved is refused.
        - `time_limit`: in seconds, for each target.

        >>> import runpy, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     export = load("manski-molinari").export(f"{folder}/bounds.py")
        ...     infection_rate = runpy.run_path(export.path)["infection_rate"]
        >>> [round(float(end), 6) for end in infection_rate(t=0.1, r=0.1)]
        [0.019, 0.46]
        """
        from identify.api.export import exported

        return exported(self._spec, self._targets(target), Path(output), time_limit)


def load(name_or_path: str | Path) -> Model:
    """A model. `name_or_path` is the name of a bundled one, or the path of a spec.

    >>> load("manski-molinari").targets
    ('infection_rate',)
    """
    return Model._of(load_spec(name_or_path))
