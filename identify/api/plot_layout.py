"""What a plot needs to know of a table of bounds, beyond its columns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from identify.api.data.grid import Grid, Opened
from identify.api.data.records.reading import RecordFile
from identify.errors import IdentifyError, quietly
from identify.render.labels import target_words
from identify.spec.design import Spec

_FEW_ROWS = 1000  # more are not read a second time


def _can_be_read_again(data: Opened) -> bool:
    if isinstance(data, RecordFile):
        return True
    sources: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    return all(s is None or isinstance(s, pd.DataFrame) or Path(s).is_file() for s in sources)


def _baseline(name: str, unswept: Callable[[str], Grid]) -> list[float]:
    """The one value that a symbol would have if it were not swept."""
    with quietly(), suppress(IdentifyError):
        distinct = np.unique(unswept(name).pooled.values.get(name, np.nan))
        if len(distinct) == 1 and np.isfinite(distinct[0]):
            return [float(distinct[0])]
    return []


def _latex_names(spec: Spec) -> Mapping[str, str]:
    from identify.render.maths.notation import Notation  # which loads SymPy

    return Notation(spec).latex_names


def layout_of(
    spec: Spec,
    frame: pd.DataFrame,
    grid: Grid,
    data: Opened,
    swept: Collection[str],
    unswept: Callable[[str], Grid],
) -> dict[str, Any]:
    """Plain lists and dicts, so that the frame can still be saved. `unswept` holds one name."""
    columns = dict(zip(grid.keys, frame.columns, strict=False))
    latex = _latex_names(spec) if swept else {}
    again = bool(swept) and grid.rows.size <= _FEW_ROWS and _can_be_read_again(data)
    return {
        "targets": {name: target_words(spec, name) for name in frame["target"].cat.categories},
        "descriptions": {
            columns[x]: spec.symbols[x].description for x in swept if x in spec.symbols
        },
        "swept": [columns[name] for name in swept],
        "latex": {columns[name]: latex[name] for name in swept if name in latex},
        "baselines": {columns[name]: _baseline(name, unswept) for name in swept if again},
    }
