"""Forms that add a variable or an arrow, for those who do not know the syntax."""

from collections.abc import Callable

from nicegui import ui

from identify.errors import IdentifyError
from identify.workbench.editing import nodes_in, with_arrow, with_variable
from identify.workbench.page.session import Session

_KINDS = {
    "binary": "Yes or no (1 or 0)",
    "levels": "One of several levels",
    "range": "A number in a range",
}
_ARROWS = {"->": "causes", "<->": "shares a hidden cause with"}


class Additions:
    def __init__(self, session: Session, replace: Callable[[str], None]) -> None:
        self._session, self._replace = session, replace
        with ui.dialog() as variable, ui.card().classes("form"):
            name = ui.input("Name", placeholder="such as Age").props("autofocus")
            meaning = ui.input("Meaning", placeholder="such as age group")
            kind = ui.select(_KINDS, label="It is", value="binary")
            values = ui.input(
                "Its levels, or least and greatest value", placeholder="such as young, old"
            )
            values.bind_visibility_from(kind, "value", lambda chosen: chosen != "binary")
            self._finish(variable, with_variable, name, meaning, kind, values)
        with ui.dialog() as arrow, ui.card().classes("form"):
            self._start = ui.select([], label="From")
            relation = ui.select(_ARROWS, label="Arrow", value="->")
            self._end = ui.select([], label="To")
            self._finish(arrow, with_arrow, self._start, relation, self._end)
        arrow.on("before-show", self._list_variables)
        for words, dialog in (("Add a variable", variable), ("Add an arrow", arrow)):
            ui.button(words, on_click=dialog.open).props("outline dense no-caps")

    def _list_variables(self) -> None:
        names = nodes_in(self._session.desk.text)
        self._start.set_options(names, value=next(iter(names), None))
        self._end.set_options(names, value=next(reversed(names), None))

    def _finish(
        self, dialog: ui.dialog, change: Callable[..., str], *fields: ui.input | ui.select
    ) -> None:
        def add() -> None:
            try:
                self._replace(change(self._session.desk.text, *(x.value or "" for x in fields)))
                dialog.close()
            except IdentifyError as error:
                problem.text, problem.visible = str(error), True

        problem = ui.label().classes("problem").props("role=alert")
        dialog.on("before-show", lambda: problem.set_visibility(False))
        for field in fields:
            if isinstance(field, ui.input):
                field.on("keydown.enter", add)
        with ui.row():
            ui.button("Close", on_click=dialog.close).props("flat")
            ui.button("Add", on_click=add)
