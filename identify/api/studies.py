"""`serology` and `reporting_rate`, with results that show in a notebook as the commands print them.

Those results are defined below `render` in the flow of data, so they learn it here.
"""

from collections.abc import Callable
from typing import Any

from identify.inference.serology.api import serology
from identify.inference.serology.results import SerologySet, SerologyTest
from identify.render.serology import serology_text
from identify.render.travel import travel_text
from identify.travel.api import reporting_rate
from identify.travel.results import TravelEstimate

__all__ = ["reporting_rate", "serology"]


def _show_as_text(kind: Any, write: Callable[[Any], str]) -> None:
    kind._repr_pretty_ = lambda result, printer, cycle: printer.text(write(result))


_show_as_text(SerologySet, serology_text)
_show_as_text(SerologyTest, serology_text)
_show_as_text(TravelEstimate, travel_text)
