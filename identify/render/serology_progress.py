"""Progress on standard error, shown only once a run has proved long."""

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_BAR_AFTER_SECONDS = 1.0
_LINE_EVERY_SECONDS = 5.0


class ProgressDisplay:
    """A bar on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._bar: Progress | None = None

    def __call__(self, stage: str, done: int, total: int) -> None:
        waited = time.monotonic() - self._since
        if not sys.stderr.isatty():
            if waited >= _LINE_EVERY_SECONDS:
                print(f"{stage}: {done / total:.0%}", file=sys.stderr)
                self._since = time.monotonic()
        elif waited >= _BAR_AFTER_SECONDS:
            self._bar = self._bar or _start_bar()
            self._bar.update(self._bar.task_ids[0], description=stage, completed=done, total=total)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()


def _start_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn

    columns = "{task.description}", BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    bar.add_task("")
    bar.start()
    return bar
