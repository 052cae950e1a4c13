"""Graphs, patterns of observation, targets and true assumptions, all drawn at random."""

import random
from dataclasses import dataclass
from fractions import Fraction

import identify
from identify.errors import SpecError
from tests.factorising.oracle import Design, Population, exact_law, mean


@dataclass
class Case:
    tables: dict
    spec: object
    values: dict
    truth: Fraction


def _design(seeded):
    names = seeded.choice(["XY", "ZXY", "ZXY", "XMY", "XMY", "ZXMY"])
    parents = {
        name: "".join(x for x in names[:k] if seeded.random() < (0.9 if x == names[k - 1] else 0.4))
        for k, name in enumerate(names)
    }
    confounded = ["".join(sorted(seeded.sample(names, 2), key=names.index))] * (
        seeded.random() < 0.7
    )
    levels = {seeded.choice(names): seeded.choice([2, 2, 3])}
    first, rest = names[0], names[1:]
    if seeded.random() < 0.45:
        ways = [
            {"p": (names, "")},
            {"p": (names, "")},
            {"w": (first, ""), "p": (rest, first)},
            {"p": (rest, first)},
            {f"p{k}": (name, names[:k]) for k, name in enumerate(names)},
            {"p": (names[:-1], ""), "q": (names[1:], "")},
        ]
        return Design(parents, confounded, seeded.choice(ways), levels)
    parents["S"] = "".join(x for x in names if seeded.random() < (0.75 if x == "Y" else 0.35))
    seen = "".join(x for x in names if x != seeded.choice("YYX"))
    ways = [
        {"p": (f"{names}S1", "")},
        {"p": (names, "S1")},
        {"p": (names, "S1"), "r": ("S1", "")},
        {"p": (f"{names}S1", ""), "w": (first, "")},
        {"p": (f"{rest}S1", first)},
        {"p": (f"{names}S1", ""), "q": (f"{seen}S0", "")},
        {"p": (names, "S1"), "q": (f"{seen}S", "")},
    ]
    return Design(parents, confounded, seeded.choice(ways), levels)


def _targets(people):
    """Each with the array whose mean it is, and its condition."""
    value, everyone = people.value, people.event({})
    one, zero, names = value("Y", X=1), value("Y", X=0), people.design.parents
    first = next(iter(names))
    found = [
        ("E[Y(X=1) - Y(X=0)]", one - zero, everyone),
        ("P(Y(X=1)=1) - P(Y(X=0)=1)", 1 * (one == 1) - (zero == 1), everyone),
        ("P(Y(X=1)=1)", one == 1, everyone),
        ("P(Y(X=1) > Y(X=0))", one > zero, everyone),
        ("E[Y(X=1) - Y(X=0) | X=1]", one - zero, value("X") == 1),
        (f"P(Y(X=0)=1 | {first}=0)", zero == 1, value(first) == 0),
        ("P(Y(X=0)=0 | X=1, Y=1)", zero == 0, (value("X") == 1) & (value("Y") == 1)),
        ("P(Y=1)", value("Y") == 1, everyone),
    ]
    if "M" in names:
        found.append(("P(Y=1 | do(X=1), M=0)", one == 1, value("M", X=1) == 0))
        found.append(("P(M=1 | do(X=1), Y=0)", value("M", X=1) == 1, one == 0))
        found.append(("E[Y(X=1, M(X=0))]", value("Y", X=1, M=value("M", X=0)), everyone))
    return found


def _attempt(seeded, has_zeros):
    design = _design(seeded)
    count = 4 if has_zeros else 12 if len(design.groups) < 4 else 6
    types = [design.some_types(group, seeded, count) for group in design.groups]
    assumptions = {}
    if design.parents["Y"] == "X" and seeded.random() < 0.3:
        k = next(k for k, group in enumerate(design.groups) if "Y" in group)
        types[k] = [(*kind[:-1], tuple(sorted(kind[-1]))) for kind in types[k]]
        assumptions["no_harm"] = "Y(X=1) >= Y(X=0)"
    people = Population(design, types)
    laws = [exact_law(seeded, size, has_zeros) for size in people.shape]

    def drawn():
        text, array, condition = seeded.choice(_targets(people))
        share = mean(1 * condition, laws)
        return text, mean(1 * array * condition, laws) / share if share else None

    (target, truth), (limited, level) = drawn(), drawn()
    if level is not None and seeded.random() < 0.2:
        assumptions["limit"] = f"{limited} <= {level} + 1/20"
    values = people.observed(laws)
    if truth is None or None in values.values():
        return None
    tables = design.tables(target, assumptions=assumptions)
    try:
        return Case(tables, identify.Model(tables)._spec, values, truth)
    except SpecError as error:
        assert "past the limit" in str(error)
        return None


def drawn_case(seed):
    """Every third has empty cells."""
    seeded = random.Random(seed)
    while not (case := _attempt(seeded, has_zeros=seed % 3 == 0)):
        pass
    return case
