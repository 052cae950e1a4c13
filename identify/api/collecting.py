"""A design with thousands of levels is millions of objects, none of which is garbage."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])
_OBJECTS_BETWEEN_COLLECTIONS = 5_000_000


def collecting_seldom(method: Method) -> Method:
    """For a model's method, if its levels come from records."""

    @wraps(method)
    def call(model: Any, /, *arguments: Any, **keywords: Any) -> Any:
        usual = gc.get_threshold()
        if not model._spec.vocabulary.from_data or not 0 < usual[0] < _OBJECTS_BETWEEN_COLLECTIONS:
            return method(model, *arguments, **keywords)
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        try:
            return method(model, *arguments, **keywords)
        finally:
            gc.set_threshold(*usual)

    return cast(Method, call)
