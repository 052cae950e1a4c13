"""LaTeX to paste into a paper."""

from collections.abc import Iterable, Sequence

from identify.render.documents.blocks import Block
from identify.render.documents.glossary import Glossary
from identify.render.documents.latex import latex_fragment
from identify.render.documents.propositions import Propositions
from identify.render.documents.setting import setting_blocks
from identify.spec.design import Spec
from identify.symbolic.result import Derivation
from identify.version import __version__


def origin(spec: Spec) -> str:
    source = f"the spec {spec.name}" if spec.name else "a spec given in Python"
    dropped = f" without {', '.join(spec.dropped)}" if spec.dropped else ""
    return (
        f"Written by idbounds {__version__} from {source}{dropped} "
        f"(fingerprint {spec.fingerprint[:12]})."
    )


def fragment(glossary: Glossary, blocks: Iterable[Block], remarks: Iterable[str] = ()) -> str:
    """The blocks in LaTeX, after the setting that defines their notation."""
    spec = glossary.spec
    comments = [spec.title, spec.source, origin(spec), *remarks]
    return latex_fragment([*setting_blocks(glossary), *blocks], comments)


def propositions_latex(
    spec: Spec, derivations: Sequence[Derivation], probabilities: bool = False
) -> str:
    glossary = Glossary(spec, probabilities)
    propositions = Propositions(glossary, derivations)
    blocks = [block for derivation in derivations for block in propositions.blocks(derivation)]
    return fragment(glossary, blocks, (f"{d.target}: {d.status}." for d in derivations))
