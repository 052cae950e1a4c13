"""Finding and reading spec files, the bundled ones too."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from identify import limits
from identify.errors import SpecError, suggestion
from identify.files import marked_encoding, read_bytes
from identify.spec.build import build_spec
from identify.spec.design import Spec
from identify.spec.invisible import invisible_hint, plain_toml
from identify.spec.source import Place, marked


def bundled_folder() -> Path:
    """The wheel carries `models/` inside the package; a checkout has it beside the package."""
    package = Path(__file__).resolve().parent.parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent / "models"


def bundled_names() -> list[str]:
    return sorted(path.stem for path in bundled_folder().glob("*.toml"))


def spec_path(name_or_path: str | Path) -> Path:
    path = Path(name_or_path)
    shown = str(path)
    if str(name_or_path) in bundled_names() and not path.is_file():
        path = bundled_folder() / f"{name_or_path}.toml"
    elif re.fullmatch(r"[\w-]{1,100}", shown) and not path.exists():
        nearby = [*bundled_names(), *(file.name for file in Path().glob("*.toml"))]
        hint = suggestion(shown, nearby, "models")
        raise SpecError(f'"{shown}" is neither a file nor a bundled model\n{hint}')
    return path


def load_spec(name_or_path: str | Path) -> Spec:
    path = spec_path(name_or_path)
    tables, place = read_toml(path, str(Path(name_or_path)))
    return build_spec(tables, place, path.parent)


def read_toml(path: Path, shown: str) -> tuple[dict[str, Any], Place]:
    """The file's tables, with decimals kept exact, and the place of their root."""
    content = read_bytes(path, limits.SPEC_BYTES)
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SpecError(f"{shown}:{line}: not UTF-8 text; save the file as UTF-8") from None
    lines = tuple(plain_toml(re.sub(r"\r\n?", "\n", text)).split("\n"))
    try:
        return tomllib.loads("\n".join(lines), parse_float=Decimal), Place(shown, lines)
    except RecursionError:
        raise SpecError(f"{shown}: nested past the limit of {limits.NESTING} levels") from None
    except (ValueError, ArithmeticError) as error:
        raise _toml_error(str(error), shown, lines) from None


def _toml_error(message: str, shown: str, lines: tuple[str, ...]) -> SpecError:
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not found:
        return SpecError(f"{shown}: not valid TOML: {message}")
    line, column = lines[int(found[2]) - 1], int(found[3])
    hint = ""
    if unseen := invisible_hint(line[column - 1 : column]):
        hint = f"\n{unseen}"
    elif "\\" in line:
        hint = "\nText with a backslash goes in single quotes: '\\lambda_0'."
    elif not line[:column].isascii() and "=" not in line[:column]:
        hint = '\nA key with letters beyond A to Z goes in quotes: "θ" = 0.1.'
    elif found[1] == "Invalid value":
        hint = '\nText and formulas go in straight quotes: "P(T=1)".'
    excerpt = marked(line, (column - 1, column))
    return SpecError(f"{shown}:{found[2]}: not valid TOML: {found[1]}\n{excerpt}{hint}")
