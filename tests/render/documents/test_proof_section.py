from dataclasses import replace

import sympy

import identify
from identify.render.documents.glossary import Glossary
from identify.render.documents.proof_section import _shortened
from identify.spec.loading import load_spec


def test_naming_repeated_sums_keeps_every_value():
    t, r, u = sympy.symbols("t r U")
    repeated = t + r * (1 - u)
    proof = identify.load("manski-molinari").explain().proofs[0]
    proof = replace(
        proof,
        term=(1 - repeated * (t + u * repeated)) / repeated,
        steps=(replace(proof.steps[0], multiplier=-t / repeated),),
        attained_where=repeated <= u,
    )
    short, names = _shortened(Glossary(load_spec("manski-molinari")), proof)
    assert list(names.values()) == [repeated]
    assert not short.term.has(repeated)
    assert sympy.cancel(short.term.subs(names) - proof.term) == 0
    assert short.steps[0].multiplier.subs(names) == -t / repeated
    assert short.attained_where.subs(names) == proof.attained_where
