"""A bound that the user types, and its verdict."""

from nicegui import ui

from identify.workbench import tasks
from identify.workbench.page.session import Session, WorkArea

_LABELS = {"lower": "Your lower bound", "upper": "Your upper bound", "given": "Claimed only if"}


class VerdictsTab:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.desk
        self._hint = ui.label().classes("hint")
        with ui.element("div").classes("fields"):
            self._target = ui.select([], label="Target").props("dense outlined")
            for name, label in _LABELS.items():
                field = ui.input(label).props("dense outlined stack-label debounce=600")
                field.bind_value(self._desk.claim, name).on_value_change(self._judge)
        self._target.on_value_change(self._choose)
        self._area = WorkArea(session, "verdicts", self._judge)

    async def refresh(self) -> None:
        if outline := self._session.outline:
            symbols = ", ".join(slider.label for slider in outline.sliders[:20])
            self._hint.text = (
                f"Type a formula in {symbols or 'numbers'}, to learn whether it is sharp (the best "
                "possible), valid (true, but not the best) or invalid."
            )
            self._target.set_options(list(outline.targets), value=self._desk.target)
            await self._judge()

    async def _choose(self) -> None:
        if self._target.value not in (None, self._desk.target):
            self._desk.target = self._target.value
            self._session.refresh("Sliders")
            await self._judge()

    async def _judge(self) -> None:
        if (outline := self._session.outline) is None:
            return
        typed = {name: x.strip() for name, x in vars(self._desk.claim).items() if x and x.strip()}
        if not typed and not outline.has_claims:
            self._area.empty()
            return
        keywords = {"target": self._target.value, **typed} if typed else {}
        command = self._desk.design().command("verify", keywords)
        await self._area.show(self._session.task(tasks.verdicts, keywords), command)
