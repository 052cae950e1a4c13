"""The outlook of each measurement, by whichever method suits it, and within a time limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from identify.numeric.planning.envelope import exact_outlook
from identify.numeric.planning.outlook import Outlook, Stretch
from identify.numeric.planning.search import SEARCHED, searched_outlook
from identify.numeric.planning.shadow import shadow_of
from identify.program.linear import NonlinearError
from identify.program.size import is_small
from identify.program.symbols import Values
from identify.spec.measures import Measure
from identify.work.budget import Budget
from identify.work.dispatch import fair_seconds, run_all
from identify.work.job import Job, Stopped
from identify.work.running import needs_worker


def outlooks(
    measures: Sequence[Measure],
    target: str,
    values: Values,
    today: Stretch,
    time_limit: float | None,
    may_search: bool,
) -> list[Outlook | None]:
    """None for one that is undefined. `today` has the bounds as they are.

    Unless it `may_search`, one that is not linear gets only what holds of any measurement.
    """
    seconds = fair_seconds(time_limit, len(measures))
    work = partial(_outlook, target, values, today, seconds if may_search else 0)
    job = Job(work, seconds, all(is_small(measure.spec) for measure in measures))
    found = run_all(job, measures, "Trying measurements")
    return [
        _cut_short(outcome, measure, today) if isinstance(outcome, Stopped) else outcome
        for measure, outcome in zip(measures, found, strict=True)
    ]


def _outlook(
    target: str, values: Values, today: Stretch, seconds: float, measure: Measure
) -> Outlook | None:
    budget = Budget(seconds)
    try:
        if not measure.spec.variables:
            raise NonlinearError("a model of equations")
        shadow = shadow_of(measure.spec, measure.name, target, values)
        return exact_outlook(shadow) if shadow else None
    except NonlinearError:
        if not seconds:
            return _evident(measure, today)
        needs_worker()
        return searched_outlook(measure, target, values, today, budget)
    except ArithmeticError:
        return None


def _evident(measure: Measure, today: Stretch) -> Outlook:
    low, high = map(float, measure.ends or (-math.inf, math.inf))
    whole, width = today._replace(start=low, end=high), float(today.upper.top - today.lower.top)
    return Outlook(low, high, 0.0, width, (low + high) / 2, (whole,), (math.nan,) * 2, SEARCHED)


def _cut_short(outcome: Stopped, measure: Measure, today: Stretch) -> Outlook:
    best: Outlook = outcome.best if isinstance(outcome.best, Outlook) else _evident(measure, today)
    return replace(best, note=f"outer values, since {outcome.cause}")
