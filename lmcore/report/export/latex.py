"""Text, tables and figures as LaTeX. They need what ``document`` loads."""

import re
from collections.abc import Sequence

from lmcore.report.blocks import Figure, Table
from lmcore.report.sections.methods import CITATION, Methods
from lmcore.report.text import printable

# The digits that fit across a page in footnote type, and in the gap between two columns.
_ACROSS, _GAP, _ROOMY, _LONGEST_WORD = 103, 2, 92, 24
_FLOATS_AT_ONCE = 6
# The letters of these blocks that LaTeX's T1 encoding lacks.
_LAST_LATIN, _NOT_IN_T1 = 0x17E, "ĦħĸĿŀŉŦŧ¤¬\xad"
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_LATER_GREEK = "pi rho varsigma sigma tau upsilon phi chi psi omega"
_SYMBOLS = {
    **{special: "\\" + special for special in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's end, these would be read as the arguments of \\.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\ldots{}",
    "·": r"\textperiodcentered{}",
    "°": r"\textdegree{}",
}
_MATHS = {
    "−": "-", "×": r"\times", "±": r"\pm", "≤": r"\le", "≥": r"\ge",
    "√": r"\surd", "∞": r"\infty", "≈": r"\approx", "′": "'", "→": r"\rightarrow",
    "Δ": r"\Delta", "Γ": r"\Gamma", "Σ": r"\Sigma", "Φ": r"\Phi", "Θ": r"\Theta", "Ω": r"\Omega",
    **{chr(ord("α") + k): "\\" + name for k, name in enumerate(_GREEK.split())},
    **{chr(ord("π") + k): "\\" + name for k, name in enumerate(_LATER_GREEK.split())},
}  # fmt: skip
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵈ", "₀₁₂₃₄₅₆₇₈₉"
_ON_THE_LINE = str.maketrans(_RAISED + _LOWERED, "0123456789-d0123456789")
_LONG_WORD = re.compile(rf"(?<=\S{{{_LONGEST_WORD}}})(?=\S)")
_TOKEN = re.compile(rf"([{_RAISED}]+)|([{_LOWERED}]+)|(?<![\w’'/.-])(d)(?![\w-])|(.)")


def escaped(words: str) -> str:
    """Safe as running text. Under pdfLaTeX, a letter that it lacks is shown by its number."""

    def token(match: re.Match[str]) -> str:
        if script := match[1] or match[2]:
            return f"${'^' if match[1] else '_'}{{{script.translate(_ON_THE_LINE)}}}$"
        if match[3] or match[4] in _MATHS:
            return f"${_MATHS.get(match[0], 'd')}$"
        letter = match[4]
        if letter in _SYMBOLS or (ord(letter) <= _LAST_LATIN and letter not in _NOT_IN_T1):
            return _SYMBOLS.get(letter, letter)
        return rf"\ifdefined\Umathcode {letter}\else{{[}}U+{ord(letter):04X}]\fi{{}}"

    return _TOKEN.sub(token, printable(words))


def table(one: Table, caption: str, label: str) -> str:
    """A longtable, which may cross pages and is no float, so that any number can be included.

    Text wraps, and columns that still do not fit go on in a second part.
    """
    cells = list(zip(one.columns, *one.rows, strict=True))
    most = [_GAP + max(map(_width, column)) for column in cells]
    least = [
        _GAP + _least_width(column, numeric)
        for column, numeric in zip(cells, one.numeric, strict=True)
    ]
    size = "small" if sum(most) <= _ROOMY else "footnotesize"
    title, lines = rf"\caption{{{escaped(caption)}}}\label{{tab:{label}}}\\", []
    for part in _parts(least, 1 + (len(set(cells[0])) < len(cells[0]))):
        layout = _layout(*([own[k] for k in part] for own in (least, most, one.numeric)))
        header, *body = (_row([row[k] for k in part]) for row in (one.columns, *one.rows))
        head = [r"\toprule", header, r"\midrule"]
        lines += [
            rf"{{\{size}\setlength{{\tabcolsep}}{{4pt}}\begin{{longtable}}{{{layout}}}",
            *(title, *head, r"\endfirsthead", *head, r"\endhead"),
            *(*body, r"\bottomrule", r"\end{longtable}}"),
        ]
        title = rf"\caption{{{escaped(caption)}, continued}}\\"
    if one.note:
        lines.append(rf"{{\noindent\footnotesize {escaped(one.note)}\par\bigskip}}")
    return "\n".join(lines) + "\n"


def _width(words: str) -> float:
    """In digits."""
    return sum(
        1.65 if one.isupper() or one in "−<×%m" else 0.7 if one in " .,()[]il" else 1
        for one in words
    )


def _least_width(column: Sequence[str], numeric: bool) -> float:
    """Numbers keep to one line, words stay whole, and phrases take about two lines."""
    heading, *cells = column
    words = heading.split() + (cells if numeric else " ".join(cells).split())
    lines = 0 if numeric else min(max(map(_width, cells), default=0) / 2, _LONGEST_WORD)
    return max([4.0, lines, *(_width(word[:_LONGEST_WORD]) for word in words)])


def _parts(widths: Sequence[float], keys: int) -> list[list[int]]:
    """The columns of each part. The first ``keys``, which tell the rows apart, are in all."""
    first = list(range(min(keys, len(widths))))
    parts = [first.copy()]
    for place, width in list(enumerate(widths))[keys:]:
        if parts[-1][keys:] and width + sum(widths[k] for k in parts[-1]) > _ACROSS:
            half = parts[-1][-1:] if place == len(widths) - 1 and parts[-1][keys + 1 :] else []
            parts[-1:] = [parts[-1][: len(parts[-1]) - len(half)], first + half]
        parts[-1].append(place)
    return parts


def _layout(least: Sequence[float], most: Sequence[float], numeric: Sequence[object]) -> str:
    if sum(most) <= _ACROSS:
        return "".join("r" if one else "l" for one in numeric)
    wanted = [high - low for low, high in zip(least, most, strict=True)]
    spare = max(_ACROSS - sum(least), 0) / (sum(wanted) or 1)
    shares = [low + spare * more for low, more in zip(least, wanted, strict=True)]
    return "".join(
        rf">{{\ragged{'left' if right else 'right'}\arraybackslash}}"
        rf"p{{\dimexpr{0.999 * share / sum(shares):.4f}\linewidth-2\tabcolsep}}"
        for share, right in zip(shares, numeric, strict=True)
    )


def figures(floats: Sequence[str]) -> str:
    """LaTeX can hold only a few floats unplaced."""
    return "\n".join(
        one + "\\clearpage\n" * ((place + 1) % _FLOATS_AT_ONCE == 0)
        for place, one in enumerate(floats)
    )


def document(title: str, tables: Sequence[str], floats: Sequence[str], cites: bool) -> str:
    """A whole document with these tables, by their labels, and these figures."""
    lines = [
        r"\documentclass[11pt]{article}",
        r"\ifdefined\Umathcode\else\usepackage[T1]{fontenc}\fi",
        r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
        r"\usepackage[a4paper,margin=2cm]{geometry}",
        r"\usepackage{array,booktabs,longtable,graphicx}",
        r"\usepackage[round]{natbib}",
        rf"\title{{{escaped(title)}}}\author{{}}\date{{}}",
        r"\begin{document}\maketitle",
        "% The other tables in tables/, and figures.tex, can be included in the same way.",
        *(rf"\input{{tables/{label}}}" for label in tables),
        figures(floats),
        r"\clearpage\section*{Methods}\input{methods}",
        *[r"\bibliographystyle{plainnat}\bibliography{references}"] * cites,
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: Sequence[str]) -> str:
    return (
        " & ".join(r"\allowbreak{}".join(map(escaped, _LONG_WORD.split(cell))) for cell in cells)
        + r" \\"
    )


def figure(one: Figure, caption: str, label: str) -> str:
    width = r"\linewidth" if one.wide else r"0.7\linewidth"
    lines = [
        r"\begin{figure}[htbp]",
        r"\centering",
        f"% Alt text: {printable(one.alt)}",
        rf"\includegraphics[width={width}]{{figures/{label}.pdf}}",
        rf"\caption{{{escaped(f'{caption}. {one.caption}'.strip())}}}\label{{fig:{label}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def methods(written: Methods) -> str:
    """With natbib's citations, whose keys are those of ``references.bib``."""
    paragraphs = []
    for title, words in written.paragraphs.items():
        # The pattern has one group, so the odd pieces are the keys.
        pieces = enumerate(CITATION.split(words))
        body = "".join(rf"\citep{{{piece}}}" if k % 2 else escaped(piece) for k, piece in pieces)
        paragraphs.append(f"\\paragraph{{{title}.}} {body}\n")
    return "\n".join(paragraphs)
