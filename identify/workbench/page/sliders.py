"""Sliders for the symbols, and a plot of the bounds that follows them."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from nicegui import events, ui

from identify.render.rounding import number_text
from identify.spec.design import SIDES
from identify.workbench import tasks
from identify.workbench.outline import Outline, Slider, starting_values
from identify.workbench.page.session import Session, WorkArea

_COLOUR, _STEPS, _MOST_SLIDERS = "#005a8f", 1000, 60
_ORIGIN = "They start at the example's figures, or at made-up ones. The Data tab ignores them."
_NEEDS_RECORDS = "This design takes its levels from records, so its bounds are in the Data tab."


class SlidersTab:
    def __init__(self, session: Session) -> None:
        self._session, self._desk = session, session.desk
        self._values: dict[str, float] = {}
        self._controls: dict[str, tuple[ui.slider, ui.number]] = {}
        self._sliders: dict[str, Slider] = {}
        self._outline: Outline | None = None  # that the sliders were made for
        self._is_following = False
        self._area = WorkArea(session, "sliders", self.refresh)
        with self._area.content:
            self._answer = ui.label().classes("answer").props("role=status")
            self._note = ui.label().classes("warning")
            self._chart = ui.echart({}).classes("chart").props('role=img aria-label="The bounds"')
        self._note.visible = False
        self._rows = ui.column().classes("sliders")
        self._area.command.move(ui.context.slot.parent)  # below the sliders, out of the plot's way

    async def refresh(self) -> None:
        desk, outline = self._desk, self._session.outline
        self._outline = None
        if outline is None or outline.needs_records:
            self._rows.clear()
            self._area.fail(_NEEDS_RECORDS if outline else "")
            return
        whole = replace(desk.design(), dropped=())  # so that a switch moves no slider
        reply = await self._area.ask(
            partial(tasks.on_design, whole, starting_values, desk.example, desk.values)
        )
        if reply is None:
            return
        self._rows.clear()
        if reply.value is None:
            return
        self._values, self._controls, self._outline = reply.value, {}, outline
        self._sliders = {slider.name: slider for slider in outline.sliders}
        shown = sorted(outline.sliders, key=lambda slider: not slider.is_parameter)[:_MOST_SLIDERS]
        if desk.along not in self._sliders:
            desk.along = shown[0].name if shown else None
        with self._rows:
            if len(outline.targets) > 1:
                choice = ui.select(list(outline.targets), label="Target", value=desk.target)
                choice.props("dense outlined").on_value_change(self._choose)
            for slider in shown:
                self._add(slider)
            if len(shown) < len(outline.sliders):
                ui.label(f"These are {len(shown)} of the {len(outline.sliders)} symbols.")
            if shown:
                with ui.row().classes("switches"):
                    ui.button("Put them back", on_click=self._reset).props("outline dense no-caps")
                    ui.label(_ORIGIN).classes("hint")
        await self._explore()

    @property
    def _is_current(self) -> bool:
        return self._outline is not None and self._outline is self._session.outline

    async def _choose(self, event: events.ValueChangeEventArguments[Any]) -> None:
        if self._is_current:
            self._desk.target = event.value
            self._session.refresh("Verify")
            await self._explore()

    def _reset(self) -> None:
        self._desk.values = {}
        self._session.refresh("Sliders")

    def _add(self, slider: Slider) -> None:
        value = self._values[slider.name]
        low, high = tasks.span_of(slider, value)
        with ui.element("div").classes("slider"):
            with ui.element("div"):
                ui.label(slider.label).classes("code")
                ui.label(slider.meaning).classes("hint")
            track = ui.slider(min=low, max=high, step=(high - low) / _STEPS or 1, value=value)
            box = ui.number(value=value, format="%.6g").props("dense outlined debounce=300")
        track.props["aria-label"], box.props["aria-label"] = (
            slider.label,
            f"Value of {slider.label}",
        )
        self._controls[slider.name] = track, box
        for control in (track, box):
            control.on_value_change(partial(self._moved, slider))

    def _moved(self, slider: Slider, event: events.ValueChangeEventArguments[Any]) -> None:
        if self._is_following or not self._is_current:
            return
        if event.value is None or not math.isfinite(event.value):
            return
        self._values = tasks.moved_to(self._values, slider, float(event.value))
        changed = {slider.name, *slider.table}
        self._desk.values |= {name: self._values[name] for name in changed}
        self._desk.along, self._is_following = slider.name, True
        for name in changed & self._controls.keys():
            for control in self._controls[name]:
                if control is not event.sender:
                    control.value = self._values[name]
        self._is_following = False
        self._session.start(self._explore)

    async def _explore(self) -> None:
        desk, values = self._desk, self._values
        if not self._is_current:
            return
        along = self._sliders.get(desk.along or "")
        reply = await self._area.ask(
            self._session.task(tasks.explore, desk.target, values, along),
            desk.design().command("evaluate", {"target": desk.target, "values": values}),
        )
        if not (reply and reply.value):
            return
        found: tasks.Explored = reply.value
        self._answer.text = _sentence(desk.target or "", found)
        self._note.text, self._note.visible = found.note, bool(found.note)
        self._chart.options.clear()
        self._chart.options.update(_chart(desk.target or "", found, along, values))


def _sentence(target: str, found: tasks.Explored) -> str:
    if found.status != "ok":
        reasons = {"infeasible": "These values contradict the design."}
        return reasons.get(found.status, f"{target} is undefined at these values.")
    lower, upper = (number_text(getattr(found, side), side).replace("inf", "∞") for side in SIDES)
    return f"{target} is between {lower} and {upper}."


def _chart(
    target: str, found: tasks.Explored, along: Slider | None, values: dict[str, float]
) -> dict[str, Any]:
    """The band along the symbol that moved last, with a bar at its present value."""

    def line(name: str, points: Any, **style: Any) -> dict[str, Any]:
        data = [[x, y if math.isfinite(y) else None] for x, y in points]
        return {"type": "line", "name": name, "data": data, "color": _COLOUR, **style}

    at = values[along.name] if along else 0.0
    low, high = tasks.span_of(along, at) if along else (-1, 1)
    ends = {"min": low, "max": high}
    edges = [
        line(name, [(x[0], x[k]) for x in found.band], symbol="none", lineStyle={"type": dashes})
        for k, name, dashes in ((2, "upper bound", "solid"), (1, "lower bound", "dashed"))
    ]
    bar = [(at, found.lower), (at, found.upper)]
    now = line("now", bar, color="#d55e00", symbol="circle", symbolSize=9, lineStyle={"width": 4})
    axis = {"type": "value", "nameLocation": "middle", "nameGap": 26}
    return {
        "animation": False,
        "grid": {"left": 64, "right": 16, "top": 34, "bottom": 44},
        "legend": {"top": 0, "selectedMode": False, "itemStyle": {"opacity": 0}},
        "xAxis": {**axis, "name": along and along.label, "show": bool(along), **ends},
        "yAxis": {**axis, "name": target, "nameGap": 46, "axisLine": {"onZero": False}},
        "series": [*(edges if found.band else ()), now],
    }
