"""The spec: where to start, its text with any mistake marked, and its assumptions' switches."""

import asyncio
from dataclasses import replace
from functools import partial
from pathlib import Path

from nicegui import events, ui

from identify import limits
from identify.api.catalogue import models, templates
from identify.errors import IdentifyError
from identify.workbench.editing import place_of
from identify.workbench.outline import outline_of
from identify.workbench.page.additions import Additions
from identify.workbench.page.session import Session, WorkArea, file_button
from identify.workbench.tasks import on_design

_PAUSE_SECONDS = 0.4  # in typing, before the spec is read
_WELCOME = (
    "Choose a template or a bundled model under “Start from”, or open a spec. Its bounds appear "
    "here as formulas; then try them with sliders, or on your own data. Nothing leaves this "
    "computer."
)
_MISTAKE = "The spec has a mistake, marked on the left. Anything shown here is from before it."


class Editor:
    def __init__(self, session: Session) -> None:
        self._session, self._desk, self._edits = session, session.desk, 0
        self._starts: dict[str, str | Path] = {f"Template: {x}": p for x, p in templates().items()}
        self._starts |= {f"{title} ({name})": name for name, title in models().items()}
        with ui.row().classes("toolbar"):
            ui.html("idbounds", tag="h1", sanitize=False)
            self._start = ui.select(list(self._starts), label="Start from", with_input=True)
            self._start.props("dense outlined options-dense").classes("wide")
        self._start.on_value_change(self._open)
        with ui.row().classes("toolbar"):
            Additions(session, self._replace)
            self._upload = ui.upload(
                auto_upload=True,
                max_file_size=limits.SPEC_BYTES,
                on_upload=self._receive,
                on_rejected=lambda: ui.notify("That file is too large to be a spec."),
            ).style("display: none")
            file_button("Open a spec", self._upload)
        self._code = ui.codemirror(
            self._desk.text, language="TOML", theme="githubLight", line_wrapping=True
        )
        self._code.classes("editor").on_value_change(self._edited)
        ui.label("To leave the editor by keyboard, press Esc and then Tab.").classes("hint")
        self._area = WorkArea(session, "spec", self.check)
        with ui.dialog() as self._discard, ui.card():
            ui.label("Replace your spec? Its changes have not been downloaded.")
            with ui.row():
                ui.button("Keep it", on_click=lambda: self._discard.submit(False)).props("flat")
                ui.button("Replace it", on_click=lambda: self._discard.submit(True))

    def place_notice(self) -> None:
        self._notice = ui.label().classes("notice")
        self._notice.visible = False

    async def _open(self) -> None:
        chosen, desk = self._start.value, self._desk
        if chosen is None:
            return
        self._start.value = None
        self._start.run_method("updateInputValue", "", True)
        if await self._may_replace():
            desk.open(self._starts[chosen])
            self._replace(desk.text)

    async def _receive(self, event: events.UploadEventArguments) -> None:
        content = await event.file.read()
        self._upload.reset()
        if await self._may_replace():
            try:
                self._desk.take(content, event.file.name)
                self._replace(self._desk.text)
            except IdentifyError as error:
                ui.notify(str(error))

    async def _may_replace(self) -> bool:
        return self._desk.text.strip() in ("", self._desk.saved_text.strip()) or await self._discard

    def _replace(self, text: str) -> None:
        if text == self._code.value:
            self._session.start(self.check)
        self._code.value = text

    async def _edited(self) -> None:
        self._desk.text, self._edits = self._code.value, self._edits + 1
        edit, self._session.outline = self._edits, None
        self._session.outdate()
        await asyncio.sleep(_PAUSE_SECONDS)
        if edit == self._edits:
            self._session.start(self.check)

    async def check(self) -> None:
        session, desk = self._session, self._desk
        session.outline = None
        session.outdate()
        if not desk.text.strip():
            self._area.empty()
            return self._show(_WELCOME, "")
        reply = await self._area.ask(
            partial(on_design, replace(desk.design(), dropped=()), outline_of)
        )
        if reply is None:
            return None
        session.outline = reply.value
        if reply.value:
            desk.follow(reply.value)
        self._show(reply.problem and _MISTAKE, reply.problem)
        return session.refresh()

    def _show(self, notice: str, problem: str) -> None:
        self._notice.text, self._notice.visible = notice, bool(notice)
        marks = []
        if place := place_of(problem, self._desk.text):
            line, start, end = place
            marks.append({"kind": "line", "line": line, "class": "wrong-line"})
            marks += [{"kind": "mark", "from": start, "to": end, "class": "wrong"}] * (end > start)
        self._code.decorations = marks
        self._area.content.clear()
        if (outline := self._session.outline) and outline.assumptions:
            with self._area.content, ui.row().classes("switches"):
                ui.label("Assume:")
                for name, statement in outline.assumptions.items():
                    switch = ui.switch(name, value=name not in self._desk.dropped).props("dense")
                    switch.on_value_change(partial(self._switched, name)).tooltip(statement)

    def _switched(self, name: str) -> None:
        self._desk.dropped ^= {name}
        self._session.outdate(but=self._area)
        self._session.refresh()
