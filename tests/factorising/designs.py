"""Designs of the kinds that come apart into groups, and the targets to ask of them."""

from tests.factorising.oracle import Design


def _risk(people, chance, x):
    return chance(1 * (people.value("Y", X=x) == 1))


def _treated(people, chance):
    taken = 1 * (people.value("X") == 1)
    return chance(taken * (people.value("Y", X=0) == 1)) / chance(taken)


EFFECT, RATIO, TREATED = (
    "P(Y(X=1)=1) - P(Y(X=0)=1)",
    "P(Y(X=1)=1) / P(Y(X=0)=1)",
    "P(Y(X=0)=1 | X=1)",
)
TARGETS = {
    EFFECT: lambda people, chance: _risk(people, chance, 1) - _risk(people, chance, 0),
    RATIO: lambda people, chance: _risk(people, chance, 1) / _risk(people, chance, 0),
    TREATED: _treated,
}

CAUSE = {"X": "", "Y": "X"}
INSTRUMENT = {"Z": "", "X": "Z", "Y": "X"}
ADJUSTED = {"C": "", "X": "C", "Y": "CX"}
FRONT = {"X": "", "M": "X", "Y": "M"}
SAMPLED = {**CAUSE, "S": "Y"}


def whole(parents, *confounded, **levels):
    return Design(parents, confounded, {"p": ("".join(parents), "")}, levels)


def partly(parents, confounded, levels=None, **observed):
    pairs = {name: tuple(f"{text}|".split("|")[:2]) for name, text in observed.items()}
    return Design(parents, confounded.split(), pairs, levels)


# In these the effect is one point.
POINTS = {
    "back door": whole(ADJUSTED),
    "back door, more levels": whole(ADJUSTED, C=4, Y=3),
    "back door, three covariates": whole({"A": "", "B": "A", "C": "", "X": "ABC", "Y": "ABCX"}),
    "back door, as three tables": partly(ADJUSTED, "", w="C", e="X|C", r="Y|CX"),
    "front door": whole(FRONT, "XY"),
    "front door, more levels": whole(FRONT, "XY", M=3, X=3),
    "front door, as three tables": partly(FRONT, "XY", w="X", m="M|X", r="Y|XM"),
    "front door, a covariate": whole({"C": "", "X": "C", "M": "CX", "Y": "CM"}, "XY"),
    "chain": whole({"Z": "", "X": "Z", "M": "X", "Y": "M"}),
    "Verma's graph": whole({"A": "", "B": "A", "X": "B", "Y": "X"}, "BY"),
    "missing at random": partly({**ADJUSTED, "R": "CX"}, "", q="CXR", p="CXYR1"),
    "response on the outcome": partly({**CAUSE, "R": "Y"}, "", q="XR0", p="XYR1"),
    "a trial sampled on the outcome": partly(SAMPLED, "", p="YS1|X"),
}
INTERVALS = {
    "instrument": whole(INSTRUMENT, "XY"),
    "instrument, a covariate": whole({"C": "", "Z": "C", "X": "CZ", "Y": "CX"}, "XY", C=3),
    "instrument, a confounded covariate": whole({"C": "", "Z": "C", "X": "CZ", "Y": "CX"}, "CXY"),
    "instrument, arms and their shares": partly(INSTRUMENT, "XY", w="Z", p="XY|Z"),
    "confounded, a covariate": whole(ADJUSTED, "XY", C=3),
    "confounded mediator": whole(FRONT, "XM"),
    "selection": partly(SAMPLED, "XY", p="XYS1"),
    "selection, its rate": partly(SAMPLED, "XY", r="S1", p="XY|S1"),
    "selection, no rate": partly(SAMPLED, "XY", p="XY|S1"),
    "selection, three outcomes": partly(SAMPLED, "XY", {"Y": 3}, p="XYS1"),
    "selection, three treatments": partly(SAMPLED, "XY", {"X": 3}, p="XYS1"),
    "selection on both": partly({**CAUSE, "S": "XY"}, "XY", p="XYS1"),
    "selection, a covariate": partly({**ADJUSTED, "S": "CY"}, "XY", w="C", p="CXYS1"),
    "non-response": partly({**CAUSE, "R": "XY"}, "", q="XR", p="XY|R1"),
    "non-response, more levels": partly(
        {**CAUSE, "R": "XY"}, "", {"X": 3, "Y": 3}, q="XR0", p="XYR1"
    ),
    "non-response, confounded": partly({**CAUSE, "R": "XY"}, "XY", q="XR0", p="XYR1"),
    "non-response, a covariate": partly({**ADJUSTED, "R": "CXY"}, "", q="CXR0", p="CXYR1"),
    "non-response, three outcomes": partly({**CAUSE, "R": "Y"}, "", {"Y": 3}, q="XR0", p="XYR1"),
    "missing treatment": partly({**CAUSE, "R": "X"}, "XY", q="YR0", p="XYR1"),
    "instrument, non-response": partly({**INSTRUMENT, "R": "Y"}, "XY", q="ZXR0", p="ZXYR1"),
    "instrument, non-response on all": partly(
        {**INSTRUMENT, "R": "ZXY"}, "XY", q="ZXR0", p="ZXYR1"
    ),
    "instrument, non-response on both": partly(
        {**INSTRUMENT, "R": "XY"}, "XY", q="XR0|Z", p="XYR1|Z"
    ),
    "instrument, selection": partly({**INSTRUMENT, "S": "Y"}, "XY", p="XYS1|Z"),
    "selection, a covariate unseen": partly({**ADJUSTED, "S": "Y"}, "XY", p="CXYS1"),
}
