"""The fields that say how a data file is written and what its columns mean."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from nicegui import ui

from identify.workbench.outline import Outline
from identify.workbench.reading import PRESENT, Contents, Reading

_FIELD = "dense outlined stack-label options-dense"
_TYPED = f"{_FIELD} debounce=600"
_LEVELS = {0.0: "none", 0.9: "90%", 0.95: "95%", 0.99: "99%"}
_METHODS = {"": "the default", "exact": "exact", "adaptive": "adaptive"}
_KINDS = {False: "A row has counts for a place or date", True: "A row is one person"}
_WRITTEN, _MORE = "How the file is written", "New columns, groups and weights"
_VALUES = "Parameters, and other values that are not in the file"
# Each keyword's label, and the heading that it is folded under.
_PLACES = {
    "sheet": ("Sheet", _WRITTEN),
    "encoding": ("Encoding", _WRITTEN),
    "decimal": ("Decimal mark", _WRITTEN),
    "date_order": ("Order of dates", _WRITTEN),
    "define": ("New columns", _MORE),
    "where": ("Keep rows", _MORE),
    "by": ("One result for each", _MORE),
    "adjust": ("Adjust for", _MORE),
    "count": ("Frequencies", _MORE),
    "weight": ("Survey weights", _MORE),
    "cluster": ("Clusters", _MORE),
    "daily": ("Counts are per day", _MORE),
    "sum": ("Add up rows of one date", _MORE),
    "set": ("One value for…", _VALUES),
    "column": ("Column for…", ""),
    "interval": ("Its method", ""),
    "records": (_KINDS[True], ""),
}


def with_fields(message: str) -> str:
    """A message names a command's flags. This adds which field each of them is."""
    lines = [message]
    for flag in dict.fromkeys(re.findall(r"(?<!\S)--([a-z-]+)", message)):
        if place := _PLACES.get(flag.replace("-", "_")):
            label, heading = place
            lines.append(f"On this page, --{flag} is “{label}”{heading and f' under “{heading}”'}.")
    if binary := re.search(r"(\w+) has the levels 0, 1, but", message):
        lines.append(f"Or choose among the values under “{binary[1]} is 1 if it is”.")
    return "\n".join(lines)


@contextmanager
def _folded(heading: str, is_open: bool = False) -> Iterator[None]:
    with ui.expansion(heading, value=is_open).props("dense"), ui.element("div").classes("fields"):
        yield


class ReadingForm:
    """`reread` is called when the file must be read again, and `changed` after other entries."""

    def __init__(
        self, reading: Reading, reread: Callable[[], None], changed: Callable[[], None]
    ) -> None:
        self._reading, self._reread, self._changed = reading, reread, changed

    def file_fields(self) -> None:
        form = self._reading.form
        with _folded(_WRITTEN, bool(self._reading.stated_form)):
            for name, control in (
                ("sheet", partial(ui.input, placeholder="if it has several")),
                ("encoding", partial(ui.input, placeholder="such as cp1252")),
                ("decimal", partial(ui.select, ["point", "comma"])),
                ("date_order", partial(ui.select, ["dmy", "mdy", "ymd"])),
            ):
                field = control(label=_PLACES[name][0], value=form.setdefault(name, None))
                field.props(f"{_TYPED} clearable").bind_value_to(form, name)
                field.on_value_change(self._reread)

    def column_fields(self, outline: Outline, contents: Contents) -> None:
        reading, is_records = self._reading, bool(self._reading.is_records)
        kinds = ui.radio(_KINDS, value=is_records).props("inline dense")
        kinds.bind_value_to(reading, "is_records").on_value_change(self._reread)
        ui.label("A name left blank takes the column that is called so.").classes("hint")
        with ui.element("div").classes("fields"):
            for name in outline.names_in(is_records):
                reading.columns.setdefault(name, None)
                with ui.element("div"):
                    choice = self._choice(contents.values, f"Column for {name}")
                    choice.bind_value(reading.columns, name)
                    if is_records and name in outline.binary:
                        self._ones(name, choice, contents)
                    choice.on_value_change(self._changed)
        self._more_fields(contents)
        defaults = {slider.name: slider.default for slider in outline.sliders}
        is_needed = any(x.is_parameter and x.default is None for x in outline.sliders)
        with _folded(_VALUES, is_needed or any(reading.fixed.values())):
            for name in outline.settable(is_records):
                reading.fixed.setdefault(name, "")
                default = "" if defaults.get(name) is None else f"{defaults[name]:g}, from the spec"
                field = ui.input(f"One value for {name}", placeholder=default).props(_TYPED)
                self._bind(field, reading.fixed, name)
        with ui.element("div").classes("fields"):
            level = ui.select(_LEVELS, label="Confidence interval").props(_FIELD)
            self._bind(level, reading, "confidence")
            method = ui.select(_METHODS, label=_PLACES["interval"][0]).props(_FIELD)
            self._bind(method, reading, "interval")

    def _ones(self, name: str, column: ui.select, contents: Contents) -> None:
        """Which of the column's values make a binary variable 1."""
        ones = self._reading.ones
        choice = ui.select([], label=f"{name} is 1 if it is", multiple=True).classes("q-mt-xs")

        def offer(chosen: list[str]) -> None:
            options = [*contents.values.get(column.value, ()), PRESENT]
            ones[name] = [value for value in chosen if value in options]
            choice.set_options(options, value=ones[name])
            choice.props["display-value"] = ", ".join(ones[name]) or "1, yes or true"
            choice.visible = bool(column.value)

        def choose() -> None:
            offer(choice.value)
            self._changed()

        offer(ones.get(name, []))
        choice.props(_FIELD).on_value_change(choose)
        column.on_value_change(lambda: offer([]))

    def _more_fields(self, contents: Contents) -> None:
        reading = self._reading
        own = ("adjust", "count", "weight", "cluster") if reading.is_records else ("daily", "sum")
        examples = {"define": "such as Y=change > 0", "where": "such as sex=female"}
        names = (*examples, "by", *own)
        with _folded(_MORE, any(getattr(reading, name) for name in names)):
            for name in names:
                label = _PLACES[name][0]
                control: Any
                if name in examples:
                    control = ui.textarea(label, placeholder=examples[name])
                    control.props(f"{_TYPED} autogrow")
                elif name in ("daily", "sum"):
                    control = ui.checkbox(label)
                else:
                    control = self._choice(contents.values, label, name in ("by", "adjust"))
                self._bind(control, reading, name)

    @staticmethod
    def _choice(headers: Any, label: str, multiple: bool = False) -> ui.select:
        choice = ui.select(list(headers), label=label, with_input=True, multiple=multiple)
        return choice.props(f"{_FIELD} {'use-chips' if multiple else 'clearable'}")

    def _bind(self, control: Any, owner: Any, name: str) -> None:
        control.bind_value(owner, name).on_value_change(self._changed)
