"""Characters that come along unseen when a spec is pasted from a web page or a word processor."""

import re
import unicodedata

_WITHOUT_WIDTH = "\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff"
_ODD_SPACES = "\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_INVISIBLE = re.compile(f"[{_WITHOUT_WIDTH}{_ODD_SPACES}\0-\x08\x0b-\x1f\x7f-\x9f]")
_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*"'''
    r"""|'''.*?'{3,5}|'[^'\n]*'|#[^\n]*"""
    rf"|(?P<space>[{_ODD_SPACES}])|(?P<nothing>[{_WITHOUT_WIDTH}])",
    re.DOTALL,
)


def plain_toml(text: str) -> str:
    """The text with plain spaces, and nothing unseen, outside its strings and comments."""
    if text.isascii():
        return text
    return _TOKEN.sub(lambda x: " " if x["space"] else "" if x["nothing"] else x[0], text)


def invisible_hint(text: str) -> str:
    """A sentence that names the first invisible character in the text, if there is one."""
    found = _INVISIBLE.search(text)
    if not found:
        return ""
    name = unicodedata.name(found[0], "a control character").lower()
    return f"There is an invisible character here, U+{ord(found[0]):04X} ({name}). Type it afresh."
