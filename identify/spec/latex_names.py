"""What a `latex = ` entry may hold. It goes into documents as it is, so it must be harmless."""

import re

from identify.errors import SpecError, suggestion
from identify.spec.source import Place

GREEK = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu
xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda
Xi Pi Sigma Upsilon Phi Psi Omega""".split()  # noqa: SIM905
DECORATIONS = """hat widehat tilde widetilde bar overline underline dot ddot check breve vec mathrm
mathit mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol operatorname sqrt""".split()  # noqa: SIM905
FRACTIONS = ("frac", "tfrac")
TEXT_COMMANDS = ("text", "textrm", "textit", "textbf")
_SIGNS = """ast star prime dagger circ bullet cdot times pm mid vert ell infty le leq ge geq ne neq
neg to cap cup in top bot""".split()  # noqa: SIM905
_OPERATORS = ("min", "max", "log", "exp", "Pr", "left", "right")
_COMMANDS = (*GREEK, *DECORATIONS, *FRACTIONS, *TEXT_COMMANDS, *_SIGNS, *_OPERATORS)
_TOKEN = re.compile(r"\\([A-Za-z]+)|\\[,;! _{}|%&#]|\^\^|.", re.DOTALL)
_DELIMITERS = (*"()[]|./", r"\{", r"\}", r"\|", r"\vert")
_CAPITALS = re.compile(r" *([A-Z]|\{[A-Z ]+\})")
_LONGEST = 200  # which also keeps the nesting within what LaTeX and Python allow


class _Reader:
    """Follows TeX's rules for mathematics, and raises where pdflatex would."""

    def __init__(self, name: str, place: Place) -> None:
        self._name, self._place = name, place
        self._tokens = [token for token in _TOKEN.finditer(name) if token[0] != " "]
        self._position = 0

    def _peek(self) -> str:
        return self._tokens[self._position][0] if self._position < len(self._tokens) else ""

    def _take(self) -> str:
        token = self._peek()
        self._position += 1
        return token

    def _error(self, message: str, hint: str = "") -> SpecError:
        span = self._tokens[min(self._position, len(self._tokens)) - 1].span()
        return self._place.error(message, hint, self._name, span)

    def sequence(self, closer: str) -> None:
        scripts: set[str] = set()
        previous = ""
        while (token := self._take()) != closer:
            if token in ("", "}", r"\right"):
                pair = "the braces" if "}" in (token, closer) else r"\left and \right"
                raise self._error(f"{pair} do not match")
            if token in ("^", "_", "'"):
                kind = "subscript" if token == "_" else "superscript"
                if self._position == 1:
                    raise self._error(f"something must come before {token}", "Start with {}.")
                # Primes run on into each other and into a superscript.
                if kind in scripts and (previous != "'" or token == "_"):
                    raise self._error(f"LaTeX allows only one {kind} here", "Group with braces.")
                scripts.add(kind)
                if token != "'":
                    self._argument(token)
            else:
                scripts = set()
                self._item(token)
            previous = token

    def _item(self, token: str) -> None:
        command = token[1:] if token[0] == "\\" else ""
        if token == "{":
            self.sequence("}")
        elif command == "left":
            self._delimiter()
            self.sequence(r"\right")
            self._delimiter()
        elif command in TEXT_COMMANDS:
            self._text(token)
        elif command in (*DECORATIONS, *FRACTIONS):
            if command == "sqrt" and self._peek() == "[":
                raise self._error("a root with an index is not allowed here")
            rest = self._name[self._tokens[self._position - 1].end() :]
            if command in ("mathbb", "mathcal") and not _CAPITALS.match(rest):
                raise self._error(f"{token} has only capital letters")
            for _ in range(2 if command in FRACTIONS else 1):
                self._argument(token)

    def _delimiter(self) -> None:
        if self._take() not in _DELIMITERS:
            raise self._error(r"\left and \right need a bracket after them")

    def _argument(self, owner: str) -> None:
        token = self._take()
        # After ^ and _, TeX looks inside these for the braces that it needs.
        is_grouped = owner in "^_" and token.startswith((r"\math", r"\text"))
        if token in ("", "}", "^", "_", "'"):
            raise self._error(f"something must follow {owner}")
        is_single = token.isalnum() or token == "{" or token[1:] in GREEK
        is_single |= owner in "^_" and (token[0] not in "\\~" or token[1:] in _SIGNS)
        if not (is_single or is_grouped) or token in (r"\ne", r"\neq"):
            raise self._error(f"what follows {owner} needs braces around it")
        self._item(token)

    def _text(self, owner: str) -> None:
        if self._take() != "{":
            raise self._error(f"what follows {owner} needs braces around it")
        while (token := self._take()) != "}":
            if token in ("^", "_", "{", r"\|") or token[1:].isalpha():
                raise self._error(f"{token} is not allowed inside {owner}")
            if not token:
                raise self._error("the braces do not match")


def check_latex(name: str, place: Place) -> str:
    if len(name) > _LONGEST:
        raise place.error(f"a name in LaTeX may have at most {_LONGEST} characters")
    for token in _TOKEN.finditer(name):
        if token[1] and token[1] not in _COMMANDS:
            hint = suggestion(token[1], _COMMANDS, "commands")
            raise place.error(
                f"the command {token[0]} is not allowed here", hint, name, token.span()
            )
        if token[0] in ("$", "%", "#", "&", "\\", "^^") or not token[0].isprintable():
            hint = "Write the name without dollar signs, in single quotes: latex = '\\theta_0'."
            raise place.error("this character is not allowed here", hint, name, token.span())
        if not token[0].isascii():
            hint = "pdflatex cannot set it in mathematics. Use a command, such as \\theta."
            raise place.error("this character is not allowed here", hint, name, token.span())
    _Reader(name, place).sequence("")
    return name
