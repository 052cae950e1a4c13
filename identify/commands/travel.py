import json
import re
from datetime import date
from pathlib import Path
from typing import Annotated

from identify.commands.declaring import Argument, Option
from identify.commands.options import TextOrJson, level
from identify.errors import IdentifyError

_DATES = "FIRST:LAST[:STEP]"


def command(
    study: Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")],
    start: Annotated[str | None, Option(metavar="DATE", help="The first day of travel.")] = None,
    end: Annotated[
        str | None, Option(metavar="DATE", help="The day on which cases are counted.")
    ] = None,
    lag: Annotated[
        int | None, Option(metavar="DAYS", help="Days from infection to report.")
    ] = None,
    grid_start: Annotated[
        list[str] | None, Option(metavar=_DATES, help="Add a grid over these starts.")
    ] = None,
    grid_end: Annotated[
        list[str] | None, Option(metavar=_DATES, help="Add a grid over these ends.")
    ] = None,
    grid_lag: Annotated[
        list[str] | None,
        Option(
            metavar=_DATES,
            help="Add a grid over these lags. Without --grid-end, the end moves with the lag.",
        ),
    ] = None,
    infections: Annotated[
        list[str] | None,
        Option(metavar="DATE", help="Add the infections that this date's cases imply."),
    ] = None,
    confidence: Annotated[
        float, Option(metavar="LEVEL", help="The interval's level.", parse=level)
    ] = 0.95,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the fit in a .png, .pdf or .svg file.")
    ] = None,
    output_format: Annotated[
        TextOrJson, Option("--format", help="How to print.")
    ] = TextOrJson.text,
) -> None:
    """The share of infections that are reported, from travel out of an epicenter."""
    from identify.studies.travel.api import reporting_rate
    from identify.studies.travel.grid import as_record
    from identify.studies.travel.text import travel_text

    starts = [date.fromordinal(day) for day in _expand(grid_start, "--grid-start", dates=True)]
    ends = [date.fromordinal(day) for day in _expand(grid_end, "--grid-end", dates=True)]
    lags = _expand(grid_lag, "--grid-lag", dates=False)
    given = {"start": start, "end": end, "lag": lag}
    changes = {name: value for name, value in given.items() if value is not None}
    estimate = reporting_rate(study, confidence=confidence, **changes)
    grid = estimate.grid(starts=starts, ends=ends, lags=lags) if starts or ends or lags else None
    implied = [(grid or estimate).infections(day) for day in infections or []]
    if plot is not None:
        from identify.render.plots.figures import save_figure
        from identify.studies.travel.plot import travel_figure

        save_figure(travel_figure(estimate, grid), plot)
    if output_format is TextOrJson.text:
        print(travel_text(estimate, grid, implied))
        return
    result = estimate.to_dict()
    if grid:
        result["grid"] = grid.to_dict()
    if implied:
        result["infections"] = [as_record(row) for rows in implied for row in rows]
    print(json.dumps(result, indent=2))


def _expand(ranges: list[str] | None, option: str, dates: bool) -> list[int]:
    """The lags, or the ordinals of the dates, in single values and ranges."""
    from identify.studies.travel.grid import GRID_CELLS

    values: dict[int, None] = {}
    for text in ranges or []:
        found = re.fullmatch(r"([^:]+)(?::([^:]+)(?::([1-9][0-9]{0,5}))?)?", text.strip())
        try:
            if not found:
                raise ValueError(text)
            first, last = (
                date.fromisoformat(part).toordinal() if dates else int(part)
                for part in (found[1], found[2] or found[1])
            )
        except ValueError:
            example = "2020-02-01:2020-02-29:7" if dates else "0:12"
            raise IdentifyError(
                f"{option} {text}: expected one value, or a range such as {example}"
            ) from None
        step = int(found[3] or 1)
        if not 0 <= last - first < step * GRID_CELLS:
            raise IdentifyError(
                f"{option} {text}: a range must ascend, through at most {GRID_CELLS:,} values"
            )
        values |= dict.fromkeys(range(first, last + 1, step))
    return list(values)
