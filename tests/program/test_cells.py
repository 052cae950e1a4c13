"""Cell counts are by hand."""

import pytest

from identify.errors import SpecError
from identify.program.linearise import structure
from tests.helpers import design


def count(model):
    return structure(model._spec, "target")[1].masks.shape[1]


def test_cells_that_nothing_tells_apart_merge():
    assert count(design("A B C D", {"a": "P(A)"}, target="P(A, B)")) == 3


def test_a_chain_of_implications_is_never_listed_in_full():
    names = [f"V{k}" for k in range(30)]
    chain = [f"V{k + 1} -> V{k}" for k in range(29)]
    model = design(" ".join(names), {f"p{n}": f"P({n})" for n in names}, chain, "P(V0)")
    assert count(model) == 31


def test_too_many_cells_are_refused():
    names = [f"V{k}" for k in range(24)]
    with pytest.raises(SpecError, match="limit"):
        count(design(" ".join(names), {f"p{n}": f"P({n})" for n in names}, target="P(V0)"))


def test_implications_that_leave_nothing_are_an_error():
    with pytest.raises(SpecError, match="rule out every case: a1, a2"):
        count(design("A", assumptions=["A -> not A", "not A -> A"]))
