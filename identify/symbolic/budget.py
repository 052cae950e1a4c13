"""The time limit of a derivation."""

import math
import time

from identify.errors import IdentifyError

DEFAULT_TIME_LIMIT = 60.0


class OutOfTimeError(Exception):
    pass


class UndecidedError(Exception):
    """Z3 used up its allowance of steps on one question."""


class Budget:
    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = DEFAULT_TIME_LIMIT if seconds is None else seconds
        if math.isnan(self.seconds) or self.seconds < 0:
            raise IdentifyError("the time limit must be a number of seconds, at least 0")
        self._deadline = time.monotonic() + self.seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def tick(self) -> None:
        if time.monotonic() >= self._deadline:
            raise OutOfTimeError
