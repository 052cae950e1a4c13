"""What a `latex = ` entry may hold. It goes into documents as it is, so it must be harmless."""

import re

from identify.errors import suggestion
from identify.spec.source import Place

GREEK = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu
xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda
Xi Pi Sigma Upsilon Phi Psi Omega""".split()  # noqa: SIM905
_DECORATIONS = """hat widehat tilde widetilde bar overline underline dot ddot check breve vec mathrm
mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol text textrm textit textbf
operatorname frac tfrac sqrt""".split()  # noqa: SIM905
_SIGNS = """ast star prime dagger circ bullet cdot times pm mid vert ell infty min max log exp Pr
le leq ge geq ne neq neg to left right cap cup in top bot""".split()  # noqa: SIM905
_COMMANDS = (*GREEK, *_DECORATIONS, *_SIGNS)
_TOKEN = re.compile(r"\\([A-Za-z]+)|\\[,;! _{}|%&#]|\^\^|.", re.DOTALL)


def check_latex(name: str, place: Place) -> str:
    depth = 0
    for token in _TOKEN.finditer(name):
        if token[1] and token[1] not in _COMMANDS:
            hint = suggestion(token[1], _COMMANDS, "commands")
            raise place.error(
                f"the command {token[0]} is not allowed here", hint, name, token.span()
            )
        if token[0] in ("$", "%", "#", "&", "\\", "^^") or not token[0].isprintable():
            hint = "Write the name without dollar signs, in single quotes: latex = '\\theta_0'."
            raise place.error("this character is not allowed here", hint, name, token.span())
        depth += (token[0] == "{") - (token[0] == "}")
        if depth < 0:
            break
    if depth:
        raise place.error("the braces do not match", text=name)
    return name
