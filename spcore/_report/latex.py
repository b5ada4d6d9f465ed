"""Tables that fit the page of an article, in the ASCII that pdflatex reads with no package."""

import re
import textwrap
import unicodedata
from dataclasses import replace
from itertools import groupby, zip_longest

from spcore._core.formats import Origin
from spcore._report.tables import Number, Tabular

# In points at \footnotesize: the text width of a 10 pt article, the space between columns, and the
# width to which a column of text may be wrapped. And the lines that a page surely holds.
_PAGE, _BETWEEN, _WRAPPED, _LINES = 345, 6, 72, 46
_MARKS = {
    Origin.REIMPLEMENTED: ("†", "Our own version of a published method."),
    Origin.OUTSIDE: ("‡", "Other people's code."),
}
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
    **{"†": r"$^\dagger$", "‡": r"$^\ddagger$"},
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


def to_latex(table: Tabular) -> str:
    """Text is wrapped. What still does not fit goes on in a further `tabular`."""
    table = _for_print(table)
    widths = [_column_width(table, i) for i in range(len(table.columns))]
    least = [
        width if isinstance(cell, Number) else min(width, _WRAPPED)
        for width, cell in zip(widths, table.rows[0], strict=True)
    ]
    blocks = [[0]]
    for i in range(1, len(widths)):
        if sum(least[j] + _BETWEEN for j in (*blocks[-1], i)) > _PAGE:
            blocks.append([0])
        blocks[-1].append(i)
    parts = []
    for block in blocks:
        room = _PAGE - sum(least[i] + _BETWEEN for i in block)
        share = min(1, room / (sum(widths[i] - least[i] for i in block) or 1))
        wrapped = {i: least[i] + share * (widths[i] - least[i]) for i in block}
        parts += _tabulars(table, block, {i: w for i, w in wrapped.items() if w < widths[i] - 0.01})
    lines = [f"% {escape(text)}" for text in (table.title, *table.notes)]
    lines.append(r"\par\begingroup\footnotesize\setlength{\tabcolsep}{3pt}")
    below = (rf"\raggedright {_breakable(warning)}" for warning in table.warnings)
    lines.append("\n\n\\medskip\n".join([*parts, *below]))
    return "\n".join([*lines, r"\par\endgroup", ""])


def _for_print(table: Tabular) -> Tabular:
    """The main columns. Headings and marks stand in for those that describe a solver."""
    if table.solvers:
        marks = [_MARKS.get(solver.origin, ("", "")) for solver in table.solvers]
        rows = [
            [f"{row[0]}{mark}", *row[1:]] for row, (mark, _) in zip(table.rows, marks, strict=True)
        ]
        key = " ".join(" ".join(entry) for entry in _MARKS.values() if entry in marks)
        table = replace(table, rows=rows, warnings=[*filter(None, [key]), *table.warnings])
    replaced = ("Oracle", "Sequence of L", "Code") if table.solvers else ()
    return table.only(name for name in table.brief or table.columns if name not in replaced)


def _tabulars(table: Tabular, block: list[int], wrapped: dict[int, float]) -> list[str]:
    """These columns, with a `tabular` for each page of rows."""
    sides = {i: "r" if isinstance(table.rows[0][i], Number) else "l" for i in block}
    form = "".join(f"p{{{int(wrapped[i])}pt}}" if i in wrapped else sides[i] for i in block)
    stacks = (r"\\".join(map(escape, _heading(table.columns[i]))) for i in block)
    head = " & ".join(
        rf"\shortstack[{sides[i]}]{{\strut {s}}}" for i, s in zip(block, stacks, strict=True)
    )
    pages: list[list[tuple[str, str]]] = [[]]
    height, above = 0.0, ""
    for row, heading in zip_longest(table.rows, table.headings, fillvalue=""):
        # A cell that might be taller than a page goes on in further rows.
        pieces = (textwrap.wrap(str(row[i]), 200, break_on_hyphens=False) or [""] for i in block)
        for texts in zip_longest(*pieces, fillvalue=""):
            cells = dict(zip(block, texts, strict=True))
            # A ragged line is at least two thirds full.
            tall = max((1 + 1.5 * _width(cells[i]) // wrapped[i] for i in wrapped), default=1)
            if (height := height + tall + (heading != above)) > _LINES and pages[-1]:
                pages.append([])
                height = tall
            line = " & ".join(
                rf"\raggedright {_breakable(text)}" if i in wrapped else escape(text)
                for i, text in cells.items()
            )
            end = r" \tabularnewline" if block[-1] in wrapped else r" \\"
            pages[-1].append((above := heading, line + end))
    found = []
    for page in pages:
        lines = [rf"\noindent\begin{{tabular}}{{{form}}}", r"\hline", head + r" \\"]
        for heading, rows in groupby(page, key=lambda item: item[0]):
            across = rf"\multicolumn{{{len(block)}}}{{l}}{{\emph{{{escape(heading)}}}}} \\"
            lines += [r"\hline", *[across] * bool(heading), *(line for _, line in rows)]
        found.append("\n".join([*lines, r"\hline", r"\end{tabular}"]))
    return found


def _column_width(table: Tabular, i: int) -> float:
    return max(map(_width, (*_heading(table.columns[i]), *(str(row[i]) for row in table.rows))))


def _heading(text: str) -> list[str]:
    """Stacked, so that a column is about as wide as its numbers."""
    return re.findall(r"\S.{0,7}(?!\S)|\S{1,11}(?=[A-Z][a-z]|[\[,]|\s|$)|\S{1,11}", text) or [""]


def _width(text: str) -> float:
    """No less than that of the text in 8 pt Computer Modern."""

    def of(character: str) -> float:
        if not character.isascii():
            return 44 if escape(character).startswith("(U+") else 9
        if character.isdigit() or character in "acegovxyzsr":
            return 4.5
        return 3.4 if character in "fijlt .,:;'()[]-" else 4.8 if character in "bdhknpqu" else 8.8

    return sum(map(of, text))


def _breakable(text: str) -> str:
    """A long word may be broken after punctuation, before a capital, or else anywhere."""

    def broken(word: str) -> str:
        if _width(word) <= _WRAPPED:
            return escape(word)
        pieces = re.split(r"(?<=[,/=_])|(?=\[)|(?<=[a-z])(?=[A-Z])", word)
        parts = (part for p in pieces for part in ([p] if _width(p) <= _WRAPPED else p))
        return r"\allowbreak{}".join(map(escape, filter(None, parts)))

    return " ".join(map(broken, unicodedata.normalize("NFC", text).split(" ")))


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
