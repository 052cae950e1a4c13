"""A travel estimate as text."""

from collections import defaultdict
from collections.abc import Sequence

from identify.render.rounding import to_digits, to_places
from identify.spec.design import SIDES, Side
from identify.studies.travel.grid import GridCell, RateGrid
from identify.studies.travel.infections import Infections
from identify.studies.travel.results import TravelEstimate
from identify.tables.cells import clean
from identify.tables.wording import listed, quoted

_LISTED_PLACES = 30


def travel_text(
    estimate: TravelEstimate,
    grid: RateGrid | None = None,
    infections: Sequence[Sequence[Infections]] = (),
) -> str:
    parts = [clean(estimate.title), _headline(estimate), _places(estimate), _left_out(estimate)]
    if grid:
        parts.append(_grid(grid))
    basis = "the grid's mean rate and percentiles" if grid else "the rate and its interval"
    parts += [_infections(rows, basis) for rows in infections]
    return "\n\n".join(filter(None, parts))


def _headline(estimate: TravelEstimate) -> str:
    rows = [("Reporting rate", _rate(estimate.reporting_rate))]
    if estimate.standard_error is not None:
        errors = f"{_rate(estimate.standard_error)}, robust {_rate(estimate.robust_standard_error)}"
        rows.append(("Standard error", f"{errors} (of the regression alone)"))
    if estimate.interval:
        text = " to ".join(map(_rate, estimate.interval, SIDES))
        if estimate.benchmark or estimate.beta_standard_error is not None:
            text += f" (with the error of {'the benchmark' if estimate.benchmark else 'beta'})"
        rows.append((f"{100 * estimate.confidence:.10g}% interval", text))
    if estimate.full_interval and estimate.benchmark:
        text = " to ".join(map(_rate, estimate.full_interval, SIDES))
        label = f"{100 * estimate.confidence:.10g}% full interval"
        rows.append((label, f"{text} (with chance in the benchmark's epidemic too)"))
    if estimate.unreported_per_reported is not None:
        rows.append(("Unreported per reported", f"{estimate.unreported_per_reported:,.1f}"))
    rows.append(("Window", f"{estimate.start} to {estimate.end}, lag {estimate.lag}"))
    if benchmark := estimate.benchmark:
        text = f"{clean(benchmark.place)}, {benchmark.infections:,.0f} infections"
        rows.append(("Benchmark", f"{text}, own reporting rate {_rate(benchmark.reporting_rate)}"))
    elif estimate.beta_standard_error is None:
        rows.append(("Beta", f"{estimate.beta:.4g} a day, as given"))
    else:
        source = f"from the epicenters (standard error {estimate.beta_standard_error:.2g})"
        rows.append(("Beta", f"{estimate.beta:.4g} a day, {source}"))
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in rows)


def _places(estimate: TravelEstimate) -> str:
    header = ["Place", "Cases", "Exposure", "Own rate", "Weight", "Rate without", ""]
    rows = [
        [
            place.place,
            _count(place.cases),
            f"{place.exposure:#.3g}".rstrip("."),
            _rate(place.reporting_rate),
            f"{place.leverage:.1%}",
            _rate(place.rate_without),
            "outlier" if place.outlier else "",
        ]
        for place in sorted(estimate.places, key=lambda place: -place.leverage)
    ]
    summary = {name: _rate(rate) for name, rate in estimate.place_summary.items()}
    return _table([header, *rows]) + (
        "\nOwn rates: {minimum} to {maximum}, quartiles {first_quartile}, {median} and "
        "{third_quartile}, mean {mean}".format_map(summary)
    )


def _left_out(estimate: TravelEstimate) -> str:
    by_reason = defaultdict(list)
    for place, reason in estimate.left_out.items():
        by_reason[reason].append(quoted(place))
    return "\n".join(
        f"Left out ({reason}): {listed(places, len(places), _LISTED_PLACES)}"
        for reason, places in by_reason.items()
    )


def _grid(grid: RateGrid) -> str:
    """A column for each start, and a row for each lag and end."""
    starts = dict.fromkeys(str(cell.start) for cell in grid.cells)
    rows: dict[tuple[str, str], dict[str, GridCell]] = defaultdict(dict)
    for cell in grid.cells:
        rows[str(cell.end), str(cell.lag)][str(cell.start)] = cell
    body = [
        [*key, *(_rate(cell.reporting_rate) for cell in cells.values())]
        for key, cells in rows.items()
    ]
    return (
        f"Reporting rate by end, lag and start\n{_table([['End', 'Lag', *starts], *body])}\n"
        f"Mean {_rate(grid.mean)}, 10th percentile {_rate(grid.percentile_10)}, "
        f"90th percentile {_rate(grid.percentile_90)}"
    )


def _infections(rows: Sequence[Infections], basis: str) -> str:
    body = [
        [r.place, _count(r.reported), _count(r.infections), *map(_count, (r.low, r.high), SIDES)]
        for r in rows
    ]
    table = _table([["Place", "Reported", "Infections", "Low", "High"], *body])
    return f"Infections implied by the cases of {rows[0].date}, at {basis}\n{table}"


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ([row[0].ljust(first), *map(str.rjust, row[1:], widths)] for row in rows)
    return "\n".join("  ".join(cells).rstrip() for cells in lines)


def _rate(value: float | None, side: Side | None = None) -> str:
    if value is None:
        return "-"
    if value == 0 or 0.001 <= abs(value) < 1000:
        return f"{to_places(value, side, 4):.4f}"
    return f"{to_digits(value, side, 2):.1e}"


def _count(value: float | None, side: Side | None = None) -> str:
    return "-" if value is None else f"{to_places(value, side, 0):,.0f}"
