"""A data file, what its columns mean, and the table, intervals and plot that it gives."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import events, ui

from identify import limits
from identify.errors import IdentifyError
from identify.workbench import tasks
from identify.workbench.outline import Outline
from identify.workbench.page.session import CommandLine, Session, WorkArea

_LEVELS = {0.0: "none", 0.9: "90%", 0.95: "95%", 0.99: "99%"}
_METHODS = {"": "the default", "exact": "exact", "adaptive": "adaptive"}
_OF_RECORDS = {"count": "Frequencies", "weight": "Survey weights", "cluster": "Clusters"}
_FIELD = "dense outlined stack-label options-dense"
_MEGABYTES = limits.UPLOAD_BYTES // 10**6


@contextmanager
def _folded(heading: str) -> Iterator[None]:
    with ui.expansion(heading).props("dense"), ui.element("div").classes("fields"):
        yield


class DataTab:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.desk
        self._upload = ui.upload(
            label=f"Drop a data file here: CSV, Excel, Stata, R, SPSS… up to {_MEGABYTES} MB",
            auto_upload=True,
            max_file_size=limits.UPLOAD_BYTES,
            on_upload=self._receive,
            on_rejected=self._refuse,
        ).props("flat bordered")
        with ui.row():
            choose = ui.button("Choose a file").props("outline dense no-caps")
            # A browser opens its file chooser only in direct answer to the click.
            choose.on("click", js_handler=f"() => runMethod({self._upload.id}, 'pickFiles', [])")
            example = ui.button("Use the example figures", on_click=self._use_example)
            example.props("outline dense no-caps").bind_visibility_from(self._desk, "example", bool)
        self._file = WorkArea(session, "file", self.refresh)
        self._sheet = ui.input("Sheet, if the file has several", on_change=self._choose_sheet)
        self._sheet.props(f"{_FIELD} debounce=600").visible = False
        self._results = WorkArea(session, "results", self._evaluate)
        self._command = CommandLine()

    async def _receive(self, event: events.UploadEventArguments) -> None:
        await event.file.save(self._desk.place_for(event.file.name))
        self._upload.reset()
        self._session.refresh("Data", "Download")

    def _refuse(self) -> None:
        self._file.tell(f"That file was not taken: give one file, of at most {_MEGABYTES} MB.")

    def _use_example(self) -> None:
        if example := self._desk.example:
            try:
                shutil.copyfile(example, self._desk.place_for(example.name))
            except OSError as error:
                self._file.fail(f"{example.name}: {error.strerror}")
                return
            self._desk.reading.is_records = False
            self._session.refresh("Data", "Download")

    def _choose_sheet(self) -> None:
        if self._desk.reading.sheet != (sheet := self._sheet.value or ""):
            self._desk.reading.sheet = sheet
            self._session.refresh("Data", "Download")

    async def refresh(self) -> None:
        reading, outline = self._desk.reading, self._session.outline
        if not (reading.file and outline):
            return
        self._results.outdate()
        self._sheet.value = reading.sheet
        self._sheet.visible = Path(reading.file).suffix.lower() not in (".csv", ".tsv", ".dta")
        names = (*outline.columns, *outline.variables)
        task = partial(tasks.headers, self._desk.design(), reading.file, reading.sheet, names)
        if (reply := await self._file.ask(task)) is None:
            return
        self._file.content.clear()
        if reply.value:
            rows, headers = reply.value
            with self._file.content:
                ui.label(f"{Path(reading.file).name}: {rows:,} rows, {len(headers):,} columns")
                self._form(outline, headers)
            await self._evaluate()

    def _form(self, outline: Outline, headers: list[str]) -> None:
        reading = self._desk.reading

        def bound(control: Any, owner: Any, name: str) -> None:
            control.bind_value(owner, name).on_value_change(self._changed)

        def column(label: str, owner: Any, name: str, **more: Any) -> None:
            choice = ui.select(headers, label=label, with_input=True, **more)
            bound(
                choice.props(f"{_FIELD} clearable" if not more else f"{_FIELD} use-chips"),
                owner,
                name,
            )

        kinds = {False: "A row has counts for a place or date", True: "A row is one person"}
        ui.radio(kinds).props("inline dense").bind_value(reading, "is_records").on_value_change(
            lambda: self._session.refresh("Data", "Download")
        )
        ui.label("A name left blank takes the column that is called so.").classes("hint")
        with ui.element("div").classes("fields"):
            for name in outline.names_in(reading.is_records):
                if reading.columns.get(name) not in headers:
                    reading.columns[name] = None
                column(f"Column for {name}", reading.columns, name)
        with _folded("New columns, groups and weights"):
            for name, label, example in (
                ("define", "New columns", "such as R=present(outcome)"),
                ("where", "Keep rows", "such as sex=female"),
            ):
                lines = ui.textarea(label, placeholder=example)
                bound(lines.props(f"{_FIELD} autogrow debounce=600"), reading, name)
            column("One result for each", reading, "by", multiple=True)
            if reading.is_records:
                column("Adjust for", reading, "adjust", multiple=True)
                for name, label in _OF_RECORDS.items():
                    column(label, reading, name)
            else:
                bound(ui.checkbox("Counts are per day"), reading, "daily")
                bound(ui.checkbox("Add up rows of one date"), reading, "sum")
        with _folded("Values that are not in the file (parameters also follow their sliders)"):
            for name in outline.settable(reading.is_records):
                reading.fixed.setdefault(name, "")
                field = ui.input(f"One value for {name}").props(f"{_FIELD} debounce=600")
                bound(field, reading.fixed, name)
        with ui.element("div").classes("fields"):
            bound(
                ui.select(_LEVELS, label="Confidence interval").props(_FIELD), reading, "confidence"
            )
            bound(ui.select(_METHODS, label="Its method").props(_FIELD), reading, "interval")

    def _changed(self) -> None:
        self._session.refresh("Download")
        self._session.start(self._evaluate)

    async def _evaluate(self) -> None:
        if (outline := self._session.outline) is None:
            return
        try:
            keywords = self._desk.data_keywords(outline)
        except IdentifyError as error:
            self._results.fail(str(error))
            return
        self._command.show(self._desk.design().command("evaluate", keywords))
        if reply := await self._results.ask(self._session.task(tasks.results, keywords)):
            html, table = reply.value or ("", b"")
            self._results.put(html)
            if html:
                with self._results.content:
                    save = partial(ui.download.content, table, "bounds.csv", "text/csv")
                    ui.button("Download the table", on_click=lambda: save()).props(
                        "outline dense no-caps"
                    )
