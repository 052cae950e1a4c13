"""The typeset bounds with their status, and then the graph and the design."""

from identify.workbench import tasks
from identify.workbench.page.session import Session, WorkArea


class FormulasTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._formulas = WorkArea(session, "formulas", self.refresh)
        self._graph = WorkArea(session, "graph", self._draw)

    async def refresh(self) -> None:
        command = self._session.desk.design().command("derive", {})
        if await self._formulas.show(self._session.task(tasks.formulas), command):
            await self._draw()

    async def _draw(self) -> None:
        await self._graph.show(self._session.task(tasks.design_and_graph))
