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
        self.is_evicted = False

    def start(self, refresh: Refresh) -> None:
        async def within_the_page() -> None:
            if not self.is_evicted:
                with self._client:
                    await refresh()

        background_tasks.create(within_the_page())

    def outdate(self, but: "WorkArea | None" = None) -> None:
        """The design has changed, so nothing that is shown or under way is about it any more."""
        self._stale = set(self.tabs)
        for area in self.areas:
            if area is not but:
                area.outdate()

    def refresh(self, *also_stale: str) -> None:
        self._stale.update(also_stale)
        if self.outline and (tab := self.desk.tab) in self._stale:
            self._stale.remove(tab)
            self.start(self.tabs[tab])

    def task(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        return partial(on_design, self.desk.design(), function, *arguments)


class WorkArea:
    """Progress with a way to cancel, then any problem or warnings, the `content` and its command.

    `reword` is for problems and warnings.
    """

    def __init__(
        self,
        session: Session,
        lane: str,
        again: Refresh | None = None,
        reword: Callable[[str], str] = str,
    ) -> None:
        self._reword = reword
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
            self.command = _CommandLine()
        self._can_repeat, self._progress.visible = again is not None, False
        self.tell("")
        ui.timer(_QUICK_SECONDS / 2, self._show_progress)

    def tell(self, problem: str, warnings: tuple[str, ...] = ()) -> None:
        for label, text in ((self._problem, problem), (self._warnings, "\n".join(warnings))):
            label.text, label.visible = self._reword(text), bool(text)
            label.classes(remove="stale")
        self._again.visible = False

    def outdate(self) -> None:
        self._turn += 1
        self._set_busy(False)
        for part in (self._problem, self._warnings, self.content, self.command):
            part.classes(add="stale")

    def empty(self) -> None:
        self.fail("")
        self.content.clear()
        self.command.show("")

    def cancel(self) -> None:
        self._lane.cancel()
        self.fail("Cancelled.")
        self._again.visible = self._can_repeat

    def fail(self, problem: str) -> None:
        self.outdate()
        self.tell(problem)

    async def ask(self, task: Callable[[], Any], command: str = "") -> Reply[Any] | None:
        """None if something newer has been asked or entered since."""
        self.outdate()
        self.command.show(command)
        turn = self._turn
        self._set_busy(True)
        reply = await self._lane.ask(task)
        if turn != self._turn or reply is None:
            return None
        self._set_busy(False)
        self.tell(reply.problem, reply.warnings)
        if not reply.problem:
            self.content.classes(remove="stale")
        return reply

    async def show(self, task: Callable[[], str], command: str = "") -> bool:
        """For a task that returns HTML. Whether it is now shown."""
        reply = await self.ask(task, command)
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


def file_button(words: str, upload: ui.upload) -> None:
    # A browser opens its file chooser only in direct answer to the click.
    button = ui.button(words).props("outline dense no-caps")
    button.on("click", js_handler=f"() => runMethod({upload.id}, 'pickFiles', [])")


class _CommandLine(ui.row):
    """The command that does the same, ready to be copied."""

    def __init__(self) -> None:
        super().__init__()
        with self.classes("command"):
            self._line = ui.label().classes("code")
            copy = ui.button(
                icon="content_copy", on_click=lambda: ui.clipboard.write(self._line.text)
            )
            copy.props('flat dense aria-label="Copy the command"')
        self.visible = False

    def show(self, command: str) -> None:
        self._line.text, self.visible = command, bool(command)
        self.classes(remove="stale")
