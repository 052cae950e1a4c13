"""A data file, what its columns mean, and the table, intervals and plot that it gives."""

import shutil
from functools import partial
from pathlib import Path

from nicegui import events, ui

from identify import limits
from identify.errors import IdentifyError
from identify.workbench import tasks
from identify.workbench.page.reading_form import ReadingForm, with_fields
from identify.workbench.page.session import Session, WorkArea, file_button
from identify.workbench.reading import Reading

_MEGABYTES = limits.UPLOAD_BYTES // 10**6


class DataTab:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.desk
        self._upload = ui.upload(
            label=f"Drop a data file here: CSV, Excel, Stata, R, SPSS… up to {_MEGABYTES} MB",
            auto_upload=True,
            max_file_size=limits.UPLOAD_BYTES,
            on_upload=self._receive,
            on_rejected=lambda: self._note(
                f"That file was not taken: give one file, of at most {_MEGABYTES} MB."
            ),
        ).props("flat bordered")
        with ui.row():
            file_button("Choose a file", self._upload)
            example = ui.button("Use the example figures", on_click=self._use_example)
            example.props("outline dense no-caps").bind_visibility_from(self._desk, "example", bool)
        self._remark = ui.label().classes("warning").props("role=alert")
        self._note("")
        self._written = ui.column().classes("content")
        self._shown: Reading | None = None  # that those fields are for
        self._is_read = False
        self._file = WorkArea(session, "file", self.refresh, self._reworded)
        self._results = WorkArea(session, "results", self._evaluate, self._reworded)

    def _note(self, text: str) -> None:
        self._remark.text, self._remark.visible = text, bool(text)

    def _reworded(self, message: str) -> str:
        file = self._desk.reading.file
        return with_fields(message.replace(file, Path(file).name))

    def _place_for(self, name: str) -> Path:
        for area in (self._file, self._results):
            area.empty()
        self._note("" if self._session.outline else f"{name} will be read once there is a spec.")
        return self._desk.place_for(name)

    async def _receive(self, event: events.UploadEventArguments) -> None:
        await event.file.save(self._place_for(event.file.name))
        self._upload.reset()
        self._reread()

    def _use_example(self) -> None:
        if example := self._desk.example:
            try:
                shutil.copyfile(example, self._place_for(example.name))
            except OSError as error:
                self._file.fail(f"{example.name}: {error.strerror}")
                return
            self._desk.reading.is_records = False
            self._reread()

    def _reread(self) -> None:
        self._session.refresh("Data", "Download")

    def _changed(self) -> None:
        self._session.refresh("Download")
        self._session.start(self._evaluate)

    async def refresh(self) -> None:
        reading, outline = self._desk.reading, self._session.outline
        self._is_read = False
        if not (reading.file and outline):
            return
        self._note("")
        self._results.outdate()
        form = ReadingForm(reading, self._reread, self._changed)
        if self._shown is not reading:
            self._shown = reading
            with self._written.clear():
                form.file_fields()
        names = (*outline.columns, *outline.variables)
        reply = await self._file.ask(partial(tasks.contents, self._desk.design(), reading, names))
        if reply is None:
            return
        self._file.content.clear()
        if (found := reply.value) is None:
            self._results.empty()
            return
        reading.fit(outline, found)
        with self._file.content:
            ui.label(f"{Path(reading.file).name}: {found.rows:,} rows, {len(found.values)} columns")
            form.column_fields(outline, found)
        self._is_read = True
        await self._evaluate()

    async def _evaluate(self) -> None:
        if (outline := self._session.outline) is None or not self._is_read:
            return
        try:
            keywords = self._desk.reading.keywords(outline)
        except IdentifyError as error:
            self._results.fail(str(error))
            return
        command = self._desk.design().command("evaluate", keywords)
        if reply := await self._results.ask(self._session.task(tasks.results, keywords), command):
            html, table = reply.value or ("", b"")
            self._results.put(html)
            if html:
                with self._results.content:
                    save = partial(ui.download.content, table, "bounds.csv", "text/csv")
                    ui.button("Download the table", on_click=lambda: save()).props(
                        "outline dense no-caps"
                    )
