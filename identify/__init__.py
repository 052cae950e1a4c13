"""Sharp bounds from incomplete testing data: derived as formulas, proved, and evaluated."""

import sys
from importlib import import_module
from typing import Any

from identify.moved import Forwarder

# pre-commit's `identify` may overwrite this file, so it only forwards names, and lazily.
_HOMES = {
    "load": "identify.api.model",
    "Model": "identify.api.model",
    "Bounds": "identify.api.bounds",
    "models": "identify.api.catalogue",
    "new": "identify.api.catalogue",
    "serve": "identify.workbench.api",
    "serology": "identify.studies.serology.api",
    "reporting_rate": "identify.studies.travel.api",
    "reproduce": "identify.studies.reproduction.api",
    "IdentifyError": "identify.errors",
    "IdentifyWarning": "identify.errors",
    "__version__": "identify.version",
}

__all__ = list(_HOMES)
sys.meta_path.insert(0, Forwarder())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(_HOMES)
