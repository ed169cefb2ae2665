"""Text, tables and figures as LaTeX. They need the packages booktabs, longtable and graphicx."""

import re
from collections.abc import Sequence

from lmcore.report.blocks import Figure, Table
from lmcore.report.sections.methods import CITATION, Methods
from lmcore.report.text import printable

_LONG_FROM = 40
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
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\ldots{}",
    "·": r"\textperiodcentered{}",
    "°": r"\textdegree{}",
}
_MATHS = {
    "−": "-", "×": r"\times", "±": r"\pm", "≤": r"\le", "≥": r"\ge",
    "β": r"\beta", "δ": r"\delta", "ε": r"\varepsilon", "θ": r"\theta", "κ": r"\kappa",
    "λ": r"\lambda", "μ": r"\mu", "π": r"\pi", "φ": r"\phi", "α": r"\alpha",
}  # fmt: skip
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵈ", "₀₁₂₃₄₅₆₇₈₉"
_ON_THE_LINE = str.maketrans(_RAISED + _LOWERED, "0123456789-d0123456789")
_TOKEN = re.compile(rf"([{_RAISED}]+)|([{_LOWERED}]+)|(?<![\w’'/.-])(d)(?![\w-])|(.)")


def escaped(words: str) -> str:
    """Safe as running text. Letters outside Latin are kept, and need XeLaTeX or LuaLaTeX."""

    def token(match: re.Match[str]) -> str:
        if script := match[1] or match[2]:
            return f"${'^' if match[1] else '_'}{{{script.translate(_ON_THE_LINE)}}}$"
        if match[3] or match[4] in _MATHS:
            return f"${_MATHS.get(match[0], 'd')}$"
        return _SYMBOLS.get(match[4], match[4])

    return _TOKEN.sub(token, printable(words))


def table(one: Table, caption: str, label: str) -> str:
    """A float, or a longtable if it would not fit on a page."""
    columns = "".join("r" if numeric else "l" for numeric in one.numeric)
    title = rf"\caption{{{escaped(caption)}}}\label{{tab:{label}}}"
    head = [r"\toprule", _row(one.columns), r"\midrule"]
    body = [*map(_row, one.rows), r"\bottomrule"]
    note = [rf"\par\smallskip{{\footnotesize {escaped(one.note)}\par}}"] if one.note else []
    if len(one.rows) >= _LONG_FROM:
        lines = [
            rf"{{\footnotesize\begin{{longtable}}{{{columns}}}",
            *(title + r"\\", *head, r"\endfirsthead", *head, r"\endhead", *body),
            *(r"\end{longtable}}", *note),
        ]
    else:
        # Shrunk only if it is wider than the text.
        fitted = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        lines = [
            *(r"\begin{table}[htbp]", r"\centering\small", title, fitted),
            *(rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}}"),
            *(*note, r"\end{table}"),
        ]
    return "\n".join(lines) + "\n"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(escaped, cells)) + r" \\"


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
