"""One open page: what its parts share, and how each shows work that is under way."""

import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from nicegui import background_tasks, ui

from identify.workbench.desk import Desk
from identify.workbench.lanes import Reply
from identify.workbench.outline import Outline
from identify.workbench.tasks import on_design

Refresh = Callable[[], Awaitable[None]]
_QUICK_SECONDS = 0.4  # work that ends sooner shows no progress


class Session:
    """`outline` is None while the spec is empty or has a mistake. Only the open tab is fresh."""

    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self.outline: Outline | None = None
        self.tabs: dict[str, Refresh] = {}
        self.areas: list[WorkArea] = []
        self._stale: set[str] = set()
        self._client = ui.context.client

    def start(self, refresh: Refresh) -> None:
        async def within_the_page() -> None:
            with self._client:
                await refresh()

        background_tasks.create(within_the_page())

    def outdate(self) -> None:
        """The design has changed, so nothing that is shown or under way is about it any more."""
        self._stale = set(self.tabs)
        for area in self.areas:
            area.outdate()

    def refresh(self, *also_stale: str) -> None:
        self._stale.update(also_stale)
        if self.outline and (tab := self.desk.tab) in self._stale:
            self._stale.remove(tab)
            self.start(self.tabs[tab])

    def task(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        return partial(on_design, self.desk.design(), function, *arguments)


class WorkArea:
    """Progress with a way to cancel, then any problem or warnings, above the `content`."""

    def __init__(self, session: Session, lane: str, again: Refresh | None = None) -> None:
        self._lane, self._since, self._turn = session.desk.lanes[lane], 0.0, 0
        session.areas.append(self)
        with ui.column().classes("area").props(f"data-area={lane} aria-busy=false") as self._root:
            with ui.row().classes("progress").props("role=status") as self._progress:
                ui.spinner()
                self._doing = ui.label()
                ui.button("Cancel", on_click=self.cancel).props("flat dense")
            self._problem = ui.label().classes("problem").props("role=alert")
            self._again = ui.button("Try again", on_click=again).props("outline dense")
            self._warnings = ui.label().classes("warning")
            self.content = ui.column().classes("content")
        self._can_repeat, self._progress.visible = again is not None, False
        self.tell("")
        ui.timer(_QUICK_SECONDS / 2, self._show_progress)

    def tell(self, problem: str, warnings: tuple[str, ...] = ()) -> None:
        self._problem.text, self._problem.visible = problem, bool(problem)
        self._warnings.text, self._warnings.visible = "\n".join(warnings), bool(warnings)
        self._again.visible = False

    def outdate(self) -> None:
        self._turn += 1
        self._set_busy(False)
        self.content.classes(add="stale")

    def cancel(self) -> None:
        self._lane.cancel()
        self.outdate()
        self._stopped("Cancelled.")

    def _stopped(self, why: str) -> None:
        self.tell(why)
        self._again.visible = self._can_repeat

    def fail(self, problem: str) -> None:
        self.outdate()
        self.tell(problem)

    async def ask(self, task: Callable[[], Any]) -> Reply[Any] | None:
        """None if something newer has been asked or entered since."""
        self.outdate()
        turn = self._turn
        self._set_busy(True)
        reply = await self._lane.ask(task)
        if turn != self._turn:
            return None
        self._set_busy(False)
        if reply is None:
            self._stopped("Another window took over this work.")
            return None
        self.tell(reply.problem, reply.warnings)
        if not reply.problem:
            self.content.classes(remove="stale")
        return reply

    async def show(self, task: Callable[[], str]) -> bool:
        """For a task that returns HTML. Whether it is now shown."""
        reply = await self.ask(task)
        if reply:
            self.put(reply.value or "")
        return bool(reply and reply.value)

    def put(self, html: str) -> None:
        self.content.clear()
        with self.content:
            ui.html(html, sanitize=False)  # our writers have escaped the user's text

    def _set_busy(self, is_busy: bool) -> None:
        self._since = time.monotonic() if is_busy else 0.0
        self._root.props(f"aria-busy={str(is_busy).lower()}")
        self._show_progress()

    def _show_progress(self) -> None:
        waited = time.monotonic() - self._since if self._since else 0.0
        self._progress.visible = waited > _QUICK_SECONDS
        self._doing.text = f"{self._lane.doing or 'Working'}… {waited:.0f} s"


class CommandLine:
    """The command that does the same, ready to be copied."""

    def __init__(self) -> None:
        with ui.row().classes("command") as self._row:
            self._line = ui.label().classes("code")
            copy = ui.button(
                icon="content_copy", on_click=lambda: ui.clipboard.write(self._line.text)
            )
            copy.props('flat dense aria-label="Copy the command"')
        self._row.visible = False

    def show(self, command: str) -> None:
        self._line.text, self._row.visible = command, True
