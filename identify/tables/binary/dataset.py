"""What a reader of a statistical package's file is asked, and what it returns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

ValueLabels = Mapping[Any, str]  # from a stored value to its label


@dataclass(frozen=True)
class Request:
    content: bytes
    name: str
    encoding: str | None
    sheet: str | None
    expected: Collection[str]  # headers, which help to choose among several tables


@dataclass(frozen=True)
class Dataset:
    frame: pd.DataFrame  # the stored values, with the package's missing codes as missing
    value_labels: Mapping[str, ValueLabels] = field(default_factory=dict)  # by header
    takes: Collection[str] = ()  # which of `encoding` and `sheet` apply to the file
