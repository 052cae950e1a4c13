"""Derivations on disk. An entry is plain data; one that cannot be read is simply made again."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair

from identify import limits
from identify.errors import IdentifyError
from identify.files import read_bytes, write_whole
from identify.spec.design import Spec
from identify.symbolic.expressions import extreme
from identify.symbolic.result import Derivation, Implication
from identify.version import __version__

_CONSTANTS = {str(c): c for c in (sympy.oo, -sympy.oo, sympy.true, sympy.false, sympy.E)}
_UNEVALUATED = {
    node.__name__: node
    for node in (
        *(sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.Abs, sympy.Piecewise),
        *(sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Eq, sympy.Ne),
    )
}
_BUILDERS: dict[str, Any] = {
    "tuple": lambda *parts: parts,
    "Derivation": Derivation,
    "Implication": Implication,
    "Symbol": lambda name: sympy.Symbol(name),
    "Rational": lambda p, q: sympy.Rational(int(p), int(q)),
    "Constant": _CONSTANTS.__getitem__,
    "Max": lambda *terms: extreme("lower", terms),
    "Min": lambda *terms: extreme("upper", terms),
    "And": sympy.And,
    "Or": sympy.Or,
    "ExprCondPair": ExprCondPair,
}
_TAKE_TEXT = ("tuple", "Derivation", "Implication", "Symbol", "Rational", "Constant")


class Effort(NamedTuple):
    """The time limit, and how much of it was left for this derivation."""

    limit: float
    seconds: float

    def covers(self, other: "Effort") -> bool:
        return self.limit >= other.limit and 1.05 * self.seconds >= other.seconds


def _encoded(value: Any) -> Any:
    if isinstance(value, Derivation | Implication):
        return [type(value).__name__, *(_encoded(getattr(value, f.name)) for f in fields(value))]
    if isinstance(value, tuple):
        return ["tuple", *map(_encoded, value)]
    if not isinstance(value, sympy.Basic):
        return value
    if value.is_Symbol:
        return ["Symbol", value.name]
    if value.is_Rational:
        return ["Rational", int(value.p), int(value.q)]
    if not value.args:
        return ["Constant", str(value)]
    return [type(value).__name__, *map(_encoded, value.args)]


def _decoded(data: Any) -> Any:
    if not isinstance(data, list):
        return data
    head, *parts = data[0], *map(_decoded, data[1:])
    # SymPy's constructors would parse, and so run, any text among their arguments.
    if head not in _TAKE_TEXT and not all(isinstance(part, sympy.Basic) for part in parts):
        raise ValueError(head)
    if head in _UNEVALUATED:
        return _UNEVALUATED[head](*parts, evaluate=False)
    return _BUILDERS[head](*parts)


def _is_sound(derivation: Any, spec: Spec, target: str) -> bool:
    formulas = [*derivation.nonzero, *derivation.degenerate]
    formulas += [implication.condition for implication in derivation.implications]
    formulas += [formula for _, *pair in derivation.boundaries for formula in pair]
    if derivation.status != "numeric":
        formulas += [derivation.lower, derivation.upper]
    return bool(derivation.target == target) and all(
        isinstance(formula, sympy.Basic)
        and all(symbol.name in spec.symbols for symbol in formula.free_symbols)
        for formula in formulas
    )


@cache
def _engine_version() -> str:
    """The version, and the engine's source, which changes between versions in a checkout."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256(__version__.encode())
    for folder in ("spec", "program", "symbolic"):
        for file in sorted((package / folder).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _digest(*parts: str) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _path(spec: Spec, target: str, form: str) -> Path:
    folder = os.environ.get("IDBOUNDS_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "idbounds"
    )
    return Path(folder, f"{_digest(_engine_version(), spec.fingerprint, target, form)}.json")


def load(
    spec: Spec, target: str, wanted: Effort, form: str = ""
) -> tuple[Derivation, Effort] | None:
    """Each `form` in which a derivation is written has an entry of its own."""
    with suppress(Exception):  # whatever is wrong with an entry, deriving again mends it
        path = _path(spec, target, form)
        checksum, body = read_bytes(path, limits.CACHE_ENTRY_BYTES).decode().split("\n", 1)
        if checksum == _digest(path.name, body):
            spent, data = json.loads(body)
            derivation: Derivation = _decoded(data)
            if _is_sound(derivation, spec, target) and (
                derivation.status == "proved" or Effort(*spent).covers(wanted)
            ):
                return derivation, Effort(*spent)
    return None


def store(spec: Spec, derivation: Derivation, effort: Effort, form: str = "") -> None:
    with suppress(OSError, RuntimeError, IdentifyError):
        path = _path(spec, derivation.target, form)
        path.parent.mkdir(parents=True, exist_ok=True)
        body = json.dumps([effort, _encoded(derivation)])
        write_whole(path, f"{_digest(path.name, body)}\n{body}")
