"""The files to take away."""

from functools import partial

from nicegui import ui

from identify.errors import IdentifyError
from identify.workbench import tasks
from identify.workbench.page.session import Session, WorkArea
from identify.workbench.questions import SPEC_FILE

# The words on each button, the command, and the file's name.
_FILES = (
    ("Formulas in LaTeX", "derive", "bounds.tex"),
    ("Report in HTML", "report", "report.html"),
    ("Report in LaTeX", "report", "report.tex"),
    ("Formulas for R", "export", "bounds.R"),
    ("Formulas for Python", "export", "bounds.py"),
    ("Formulas for Excel", "export", "bounds.xlsx"),
)


class DownloadsTab:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.desk
        ui.label(
            "The workbench keeps nothing once it is stopped, so download the spec. The commands on "
            f"this page expect it as {SPEC_FILE}, beside your data file."
        )
        ui.button("The spec", icon="download", on_click=self._save_spec).props("no-caps")
        self._contents = ui.label().classes("hint")
        with ui.element("div").classes("fields"):
            for words, command, name in _FILES:
                button = ui.button(
                    words, icon="download", on_click=partial(self._save, command, name)
                )
                button.props("outline no-caps").bind_enabled_from(session, "outline", bool)
        self._area = WorkArea(session, "downloads")

    async def refresh(self) -> None:
        file = self._desk.reading.file.rpartition("/")[2]
        self._contents.text = (
            f"A report includes the results for {file}, as the Data tab reads it."
            if file
            else "A report includes results once there is a file in the Data tab."
        )

    def _save_spec(self) -> None:
        self._desk.saved_text = self._desk.text
        ui.download.content(self._desk.text.encode(errors="replace"), SPEC_FILE)

    async def _save(self, command: str, name: str) -> None:
        if (outline := self._session.outline) is None:
            return
        try:
            has_data = command == "report" and self._desk.reading.file
            keywords = self._desk.reading.keywords(outline) if has_data else {}
        except IdentifyError as error:
            self._area.fail(str(error))
            return
        where = {"format": "latex"} if command == "derive" else {"output": name}
        line = self._desk.design().command(command, {**keywords, **where})
        task = self._session.task(tasks.file_of, command, name, keywords)
        reply = await self._area.ask(task, line)
        if reply and reply.value:
            ui.download.content(reply.value, name)
