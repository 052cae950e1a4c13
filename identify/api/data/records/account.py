"""What was read from the records, for the user to check: rows, levels and counts."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from identify.api.data.columns import counted
from identify.api.data.records.classes import combined
from identify.api.data.records.levels import Coded
from identify.api.data.records.measures import Measure, Ratio
from identify.api.data.records.tally import Tally
from identify.numeric.answers import Floats
from identify.spec.design import Symbol
from identify.tables.wording import listed, quoted

_MOST_SYMBOLS, _MOST_LEVELS, _MOST_BLOCKS = 40, 12, 6


def account_of(tally: Tally, measures: Mapping[str, Measure]) -> str:
    file = tally.file
    lines = list(file.remarks)
    for classes, noun, nouns in (
        (file.groups, "group", "groups"),
        (file.strata, "stratum", "strata"),
    ):
        if classes.values:
            sizes = np.bincount(classes.codes, file.number)
            each = (f"{classes.label(k, ' and ')} ({size:,.0f})" for k, size in enumerate(sizes))
            many = f"{classes.size:,} {noun if classes.size == 1 else nouns}"
            lines.append(f"In {many}: {listed(each, classes.size, _MOST_BLOCKS)}.")
    for name, coded in file.variables.items():
        origin = coded.formula or coded.column.header
        origin = "" if origin == name else f" from {origin}"
        lines.append(f"  {name}{origin}: {_mapping(tally, name, coded)}")
    symbols = [symbol for symbol in file.spec.symbols.values() if symbol.probability]
    # Whatever is cut, it is not the one symbol that stands after a family of thousands.
    if len(symbols) > _MOST_SYMBOLS:
        shown = list(_first_of_each_family(symbols, file.spec.vocabulary.labels))[:_MOST_SYMBOLS]
    else:
        shown = symbols
    lines += _aligned(_counts(tally, measures, shown))
    if len(shown) < len(symbols):
        lines.append(f"  … and {len(symbols) - len(shown):,} more")
    return "\n".join(lines)


def _first_of_each_family(symbols: list[Symbol], labels: Mapping[str, str]) -> Iterator[Symbol]:
    families: dict[str, list[Symbol]] = {}
    for symbol in symbols:
        families.setdefault(labels.get(symbol.name, symbol.name).partition("[")[0], []).append(
            symbol
        )
    return (symbol for members in families.values() for symbol in members[:4])


def _mapping(tally: Tally, name: str, coded: Coded) -> str:
    people = tally.counted.people.sum(axis=1)
    sizes = np.bincount(coded.positions[tally.examples], people, coded.blank + 1)
    blank = [f"blank ({sizes[-1]:,.0f})"] if sizes[-1] else []
    variable, occurring = coded.variable, np.flatnonzero(sizes[:-1])
    if not len(occurring):
        return blank[0]
    if variable.ends or (variable.from_data and variable.values and len(occurring) > _MOST_LEVELS):
        least, most = np.nanmin(coded.column.numbers), np.nanmax(coded.column.numbers)
        kind = "numbers" if variable.ends else counted(len(occurring), "level")
        return "; ".join([f"{kind} from {least:g} to {most:g} ({sizes[:-1].sum():,.0f})", *blank])
    cells = _cells(coded)
    levels = (
        f"{variable.levels[k]}{_spelt(cells.get(k, []), str(variable.levels[k]))} ({sizes[k]:,.0f})"
        for k in range(coded.blank)
    )
    more = [f"{coded.blank - _MOST_LEVELS:,} more levels"] if coded.blank > _MOST_LEVELS else []
    return "; ".join([*islice(levels, _MOST_LEVELS), *more, *blank])


def _cells(coded: Coded) -> dict[int, list[str]]:
    """For each level, the texts in the file that gave it, unless these are many."""
    column = coded.source or coded.column
    if not column.has_few_values or len(column.distinct[1]) > 2 * _MOST_LEVELS:
        return {}
    codes, texts = column.distinct
    if not coded.source and coded.variable.positions.keys() >= {*texts} - {""}:
        return {}  # each cell is spelt like its level
    pairs = [(coded.positions, coded.blank + 1), (codes, len(texts))]
    cells: dict[int, list[str]] = {}
    for row in combined(pairs, len(codes))[1]:
        cells.setdefault(int(coded.positions[row]), []).append(texts[codes[row]])
    return cells


def _spelt(texts: list[str], level: str) -> str:
    if texts in ([], [level]):
        return ""
    return " is " + listed((quoted(x) if x else "blank" for x in sorted(texts)), len(texts), 4)


def _counts(
    tally: Tally, measures: Mapping[str, Measure], symbols: list[Symbol]
) -> list[list[str]]:
    file = tally.file
    picks: dict[str, Callable[[Floats], Any]] = {"all": np.sum}
    for block in range(tally.blocks if 1 < tally.blocks <= _MOST_BLOCKS else 0):
        group, stratum = divmod(block, file.strata.size)
        label = ", ".join(filter(None, (file.groups.label(group), file.strata.label(stratum))))
        picks[label] = lambda totals, k=block: totals[k]  # type: ignore[misc]
    rows = [["", "", *picks]] if len(picks) > 1 else []
    for symbol in symbols:
        assert symbol.probability
        if measure := measures.get(symbol.name):
            cells = [
                " and ".join(_figures(tally, x, pick, measure.is_share) for x in measure.ratios)
                for pick in picks.values()
            ]
        else:
            cells = ["as set, in each stratum" if file.strata.values else "as set"]
        rows.append([symbol.name, symbol.probability.text, *cells])
    return rows


def _figures(tally: Tally, ratio: Ratio, pick: Callable[[Floats], Any], is_share: bool) -> str:
    top, bottom = (pick(score.total(tally.counted)) for score in (ratio.top, ratio.bottom))
    if not bottom:
        return "0 of 0"
    text = f"{top:,.0f} of {bottom:,.0f}" if is_share else f"{top / bottom:.6g} among {bottom:,.0f}"
    if tally.file.weight is None:
        return text
    top, bottom = (
        pick(score.total(tally.weighted) * tally.worth) for score in (ratio.top, ratio.bottom)
    )
    return f"{text}, weighted {top / bottom:.6g}"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [
        max(len(x[k]) for x in rows if k < len(x)) for k in range(max(map(len, rows), default=0))
    ]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
