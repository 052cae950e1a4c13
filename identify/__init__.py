"""Sharp bounds from incomplete testing data: derived as formulas, proved, and evaluated."""

from importlib import import_module
from typing import Any

# pre-commit's `identify` may overwrite this file, so it only re-exports, and lazily.
_HOMES = {
    "load": "identify.api.model",
    "Model": "identify.api.model",
    "Bounds": "identify.api.bounds",
    "models": "identify.api.catalogue",
    "new": "identify.api.catalogue",
    "serology": "identify.api.studies",
    "reporting_rate": "identify.api.studies",
    "reproduce": "identify.reproduction.api",
    "IdentifyError": "identify.errors",
    "IdentifyWarning": "identify.errors",
    "__version__": "identify.version",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(_HOMES)
