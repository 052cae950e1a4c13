"""The page: the spec on the left, and what follows from it in tabs on the right."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from identify.workbench.desk import Desk
from identify.workbench.page.data import DataTab
from identify.workbench.page.downloads import DownloadsTab
from identify.workbench.page.editor import Editor
from identify.workbench.page.formulas import FormulasTab
from identify.workbench.page.session import Session
from identify.workbench.page.sliders import SlidersTab
from identify.workbench.page.verdicts import VerdictsTab

_TABS: dict[str, Callable[[Session], Any]] = {
    "Formulas": FormulasTab,
    "Sliders": SlidersTab,
    "Data": DataTab,
    "Verify": VerdictsTab,
    "Download": DownloadsTab,
}


def build_page(desk: Desk) -> None:
    ui.colors(primary="#005a8f")
    ui.add_css(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    if desk.evict:
        desk.evict()
    session = Session(desk)
    with ui.element("div").classes("panes") as panes:
        with ui.element("section").classes("pane").props("aria-label=Design"):
            editor = Editor(session)
        with ui.element("section").classes("pane").props("aria-label=Results"):
            with ui.tabs().bind_value(desk, "tab").props("dense no-caps align=left") as tabs:
                for name in _TABS:
                    ui.tab(name)
            editor.place_notice()
            with ui.tab_panels(tabs, value=desk.tab, animated=False).classes("panels"):
                for name, kind in _TABS.items():
                    with ui.tab_panel(name):
                        session.tabs[name] = kind(session).refresh
    tabs.on_value_change(lambda: session.refresh())
    ui.timer(0, partial(session.start, editor.check), once=True)
    desk.evict = partial(_evict, session, panes)


def _evict(session: Session, panes: ui.element) -> None:
    """There is one desk, so an older window would show one spec and compute with another."""
    session.is_evicted, session.outline = True, None
    if panes.is_deleted:
        return
    session.outdate()
    with panes.clear(), ui.column().classes("pane items-start"):
        ui.label("Your work has moved to a newer window.").classes("notice").props("role=alert")
        ui.button("Use it here", on_click=ui.navigate.reload).props("no-caps")
