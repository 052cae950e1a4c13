"""Models given by equations, from epidemiology and from school algebra."""

from math import inf

from identify.spec.build import build_spec
from identify.spec.source import Place

UNIT, POSITIVE, REAL = [0, 1], [0, inf], [-inf, inf]


def spec_of(unknowns, observed, assumptions, target):
    tables = {
        "unknowns": {name: {"range": ends} for name, ends in unknowns.items()},
        "observed": {name: {"range": ends} for name, ends in observed.items()},
        "assumptions": {f"a{k}": text for k, text in enumerate(assumptions)},
        "targets": {"t": target},
    }
    return build_spec(tables, Place())


def each(names, ends):
    return dict.fromkeys(names.split(), ends)


TESTING = "p = se*x + (1 - sp)*(1 - x)"
GROWTH = ["c1 = I0*exp(r*t1)", "c2 = I0*exp(r*t2)"]
LISTS = ["n1 = N*p1", "n2 = N*p2"]
MODELS = {
    "rogan_gladen": spec_of(each("x", UNIT), each("p se sp", UNIT), [TESTING], "x"),
    "rogan_gladen_ranges": spec_of(
        each("x se sp", UNIT),
        each("p", UNIT) | each("se_lo se_hi sp_lo sp_hi", [0.6, 1]),
        [TESTING, "se_lo <= se <= se_hi", "sp_lo <= sp <= sp_hi"],
        "x",
    ),
    "rogan_gladen_any_ranges": spec_of(
        each("x se sp", UNIT),
        each("p se_lo se_hi sp_lo sp_hi", UNIT),
        [TESTING, "se_lo <= se <= se_hi", "sp_lo <= sp <= sp_hi"],
        "x",
    ),
    "rogan_gladen_numbers": spec_of(
        {"x": UNIT, "se": [0.8, 0.9], "sp": [0.95, 1]}, each("p", UNIT), [TESTING], "x"
    ),
    "recapture": spec_of(
        each("p1 p2", UNIT) | each("N", POSITIVE),
        each("n1 n2 m", POSITIVE),
        [*LISTS, "m = N*p1*p2"],
        "N",
    ),
    "recapture_dependent": spec_of(
        each("p1 p2", UNIT) | each("N k", POSITIVE),
        each("n1 n2 m L U", POSITIVE),
        [*LISTS, "m = k*N*p1*p2", "L <= k <= U", "N >= n1 + n2 - m"],
        "N",
    ),
    "growth": spec_of({"I0": POSITIVE, "r": REAL}, each("c1 c2 t1 t2", POSITIVE), GROWTH, "r"),
    "growth_start": spec_of(
        {"I0": POSITIVE, "r": REAL}, each("c1 c2 t1 t2", POSITIVE), GROWTH, "I0"
    ),
    "doubling": spec_of(
        each("I0 r", POSITIVE),
        each("c1 c2 d", POSITIVE),
        ["c1 = I0", "c2 = I0*exp(r*d)"],
        "log(2)/r",
    ),
    "growth_with_testing": spec_of(
        {"r": REAL, "k": POSITIVE},
        each("c1 c2 d", POSITIVE) | {"K": [1, inf]},
        ["c2 = c1*k*exp(r*d)", "1 <= k <= K"],
        "r",
    ),
    "compound": spec_of({"g": [-1, inf]}, each("a b n", POSITIVE), ["b = a*(1 + g)^n"], "g"),
    "pooled": spec_of(each("x", UNIT), {"q": UNIT, "n": [1, 100]}, ["q = 1 - (1 - x)^n"], "x"),
    "pools_of_ten": spec_of(each("x", UNIT), {"q": UNIT}, ["q = 1 - (1 - x)^10"], "x"),
    "force_of_infection": spec_of(
        {"lam": POSITIVE, "x": UNIT, "se": UNIT},
        {"p": UNIT, "age": POSITIVE, "L": UNIT},
        ["x = 1 - exp(-lam*age)", "p = se*x", "se >= L"],
        "lam",
    ),
    "final_size": spec_of(each("R", POSITIVE), each("z", UNIT), ["z = 1 - exp(-R*z)"], "R"),
    "attack_rate": spec_of({"z": [0.01, 1]}, each("R", POSITIVE), ["z = 1 - exp(-R*z)"], "z"),
    "logit": spec_of(
        {"x": UNIT, "e": REAL},
        {"p": UNIT, "d": POSITIVE},
        ["log(x/(1 - x)) = log(p/(1 - p)) + e", "-d <= e <= d"],
        "x",
    ),
    "two_roots": spec_of(each("x", UNIT), each("v", UNIT), ["v = x*(1 - x)"], "x"),
    "square": spec_of(each("x", REAL), each("b", REAL), ["x^2 = b"], "x"),
    "quadratic": spec_of(each("x", REAL), each("a b c", REAL), ["a*x^2 + b*x + c = 0"], "x"),
    "sum_and_product": spec_of(
        each("x y", UNIT), each("s p", POSITIVE), ["s = x + y", "p = x*y"], "x"
    ),
    "cubic": spec_of(each("x", REAL), each("b", REAL), ["x^3 - x = b"], "x"),
    "cube": spec_of(each("x", REAL), each("b", REAL), ["x^3 = b"], "x"),
    "disc": spec_of(each("x y", REAL), each("r", POSITIVE), ["x^2 + y^2 <= r^2"], "x + y"),
    "pyramid": spec_of(
        each("N", POSITIVE) | each("a b c", UNIT),
        each("y", POSITIVE) | each("La Ua Lb Ub Lc Uc", UNIT),
        ["y = N*a*b*c", "La <= a <= Ua", "Lb <= b <= Ub", "Lc <= c <= Uc"],
        "N",
    ),
    "product": spec_of(each("x y", UNIT), each("b", UNIT), ["b = x*y"], "x"),
    "product_sum": spec_of(each("x y", UNIT), each("b", UNIT), ["b = x*y"], "x + y"),
    "frechet": spec_of(
        each("w x y z", UNIT),
        each("a b", UNIT),
        ["w + x = a", "w + y = b", "w + x + y + z = 1"],
        "w",
    ),
    "ordered": spec_of(
        each("x y z", POSITIVE),
        each("s d", POSITIVE),
        ["x + y + z = s", "x <= y <= z", "z - x <= d"],
        "y",
    ),
    "overidentified": spec_of(each("x", REAL), each("a b", REAL), ["a = x", "b = 2*x"], "x"),
    "linear": spec_of(
        each("x y", REAL), each("a b c d e f", REAL), ["a*x + b*y = e", "c*x + d*y = f"], "x"
    ),
    "free": spec_of(each("x y", REAL), each("b", REAL), ["x + y = b"], "x"),
    "capped": spec_of(each("x", POSITIVE), each("y c", POSITIVE), ["y = min(x, c)"], "x"),
    "root": spec_of(each("x", POSITIVE), each("b", REAL), ["b = x + sqrt(x)"], "x"),
    "odds": spec_of(each("x y", UNIT), each("b", UNIT), ["b = x*y"], "x/(1 - x)"),
    "cancelling": spec_of(each("x", UNIT), each("b", UNIT), ["b = x*x/x"], "x"),
    "bias_factor": spec_of(
        {"RR": POSITIVE, "u": [1, inf], "v": [1, inf]},
        {"obs": POSITIVE, "U": [1, inf], "V": [1, inf]},
        ["obs = RR*u*v/(u + v - 1)", "u <= U", "v <= V"],
        "RR",
    ),
}
