"""Everything public explains its arguments or fields. pytest runs the examples as doctests."""

import inspect
import re
import typing

import pytest

import identify
from identify.api.explanation import Explanation
from identify.api.export import Export
from identify.api.planning import Plan
from identify.api.report import Report
from identify.api.verdicts import Verdicts
from identify.api.weakest import Weakest
from identify.numeric.check import Check
from identify.verification.verdicts.verdict import Verdict

EXPORTED = [getattr(identify, name) for name in identify.__all__ if name != "__version__"]
# Model imports these only when called.
RESULTS = [Check, Explanation, Export, Plan, Report, Verdict, Verdicts, Weakest]


def members(kind):
    for name, member in vars(kind).items():
        is_public = not name.startswith("_") or name == "__call__"
        if is_public and (inspect.isfunction(member) or isinstance(member, property)):
            yield getattr(member, "fget", member)


def classes_in(hint):
    """Ours, but for the syntax trees of a spec, which are no part of the API."""
    for argument in typing.get_args(hint):
        yield from classes_in(argument)
    if isinstance(hint, type) and re.match(r"identify\.(?!spec\.)", hint.__module__):
        yield hint


def fields(kind):
    return [name for name in inspect.get_annotations(kind) if not name.startswith("_")]


def returned_by(thing):
    if thing.__qualname__.startswith("Model"):
        return []
    hints = typing.get_type_hints(thing)
    names = fields(thing) if isinstance(thing, type) else ["return"]
    return [kind for name in names for kind in classes_in(hints[name])]


def reachable():
    found = [*EXPORTED, *RESULTS]
    for thing in found:
        inner = members(thing) if isinstance(thing, type) else ()
        found += [x for x in dict.fromkeys([*inner, *returned_by(thing)]) if x not in found]
    return found


def name_of(thing):
    return thing.__qualname__


@pytest.mark.parametrize("thing", reachable(), ids=name_of)
def test_each_argument_and_field_is_explained(thing):
    # A dataclass without a docstring gets its signature as one.
    assert thing.__doc__ and not thing.__doc__.startswith(f"{thing.__name__}(")
    names = fields(thing) if isinstance(thing, type) else inspect.signature(thing).parameters
    assert [name for name in names if name != "self" and f"`{name}`" not in thing.__doc__] == []


METHODS = [x for x in vars(identify.Model).values() if x in list(members(identify.Model))]
RETURNED = [kind for thing in EXPORTED for kind in returned_by(thing)]


@pytest.mark.parametrize("thing", [*EXPORTED, *METHODS, *RESULTS, *RETURNED], ids=name_of)
def test_each_function_and_result_has_an_example(thing):
    assert ">>> " in thing.__doc__
