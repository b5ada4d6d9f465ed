"""Any text in the ASCII that pdflatex reads, with no package."""

import re
import unicodedata

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma"
_GREEK += (
    " tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SYMBOLS = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)),
    **{"‖": "|", "√": "surd", "∞": "infty", "≤": "le", "≥": "ge", "±": "pm", "∇": "nabla"},
    **{"\N{MULTIPLICATION SIGN}": "times", "·": "cdot", "→": "to", "≈": "approx", "∂": "partial"},
}
_CHARACTERS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a line break, a bare [ or * would be read as its argument.
    **{character: "{" + character + "}" for character in "[]*`"},
    **{character: f"$\\{name}$" for character, name in _SYMBOLS.items()},
    **{c: f"{{\\{name}}}" for c, name in zip("øØłŁ", "oOlL", strict=True)},
    **{"ß": r"{\ss}", "æ": r"{\ae}", "Æ": r"{\AE}", "œ": r"{\oe}", "Œ": r"{\OE}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{FRACTION SLASH}": "/",
}
_ACCENTS = {
    unicodedata.lookup(f"COMBINING {name}"): command
    for name, command in {
        "GRAVE ACCENT": "`",
        "ACUTE ACCENT": "'",
        "CIRCUMFLEX ACCENT": "^",
        "TILDE": "~",
        "MACRON": "=",
        "BREVE": "u",
        "DOT ABOVE": ".",
        "DIAERESIS": '"',
        "RING ABOVE": "r",
        "DOUBLE ACUTE ACCENT": "H",
        "CARON": "v",
        "CEDILLA": "c",
    }.items()
}


def escape(text: str) -> str:
    """A character that LaTeX's default fonts lack is written as its code, such as `(U+4E2D)`."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _character(character: str) -> str:
    if character in _CHARACTERS or character.isascii():
        return _CHARACTERS.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if len(parts) == 2 and parts[0].isascii() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if all(part in _CHARACTERS or part.isascii() for part in parts):  # Such as a subscript.
        return "".join(map(_character, parts))
    return f"(U+{ord(character):04X})"
