"""The time that one step has, and the work that a search may do in it.

A finite time ends by the deadline of the whole call. Work is counted, not timed, so that a slow or
busy machine finds what a fast one does.
"""

import copy
import math
import time
from dataclasses import dataclass

from identify.work.clock import GRACE, deadline, seconds_of
from identify.work.running import checkpoint


class OutOfTimeError(Exception):
    pass


class OutOfStepsError(OutOfTimeError):
    """The search has done as much work as it may, on any machine."""


class UndecidedError(Exception):
    """Z3 used up its allowance of steps on one question."""


@dataclass
class _Count:
    steps: float = 0


class Budget:
    """A step is about as much work as one pivot of a small tableau."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = seconds_of(seconds)
        self._deadline = time.monotonic() + self.seconds
        if self.seconds < math.inf:
            self._deadline = min(self._deadline, deadline())
        self._done, self._last_step = _Count(), math.inf

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def steps_done(self) -> float:
        return self._done.steps

    @property
    def steps_left(self) -> float:
        return max(0.0, self._last_step - self._done.steps)

    def limited(self, steps: float) -> "Budget":
        """The same time, for at most so many more steps. They count against this budget too."""
        part = copy.copy(self)
        part._last_step = min(self._last_step, self._done.steps + steps)
        return part

    def with_grace(self) -> "Budget":
        """For a last step that is mostly brief, and without which the others were in vain."""
        longer = Budget(math.inf)
        longer._deadline = max(self._deadline, time.monotonic()) + GRACE / 2
        return longer

    def spend(self, steps: float) -> None:
        """Count work that is done already. The next tick stops the search, if that was too much."""
        self._done.steps += steps

    def tick(self, steps: float = 1) -> None:
        checkpoint()
        self._done.steps += steps
        if self._done.steps > self._last_step:
            raise OutOfStepsError
        if time.monotonic() >= self._deadline:
            raise OutOfTimeError
