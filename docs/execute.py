"""Run the worked pages, and write their output, figures and quoted numbers into them.

``python docs/execute.py [PAGE ...]``. A page runs from top to bottom, in an empty folder that has a
copy of ``data/``. These parts of it take part:

- An ``sh`` or ``python`` block is run. A ``text`` block straight after it gets what it printed.
- An image under ``figures/`` is saved from the figure that was drawn last.
- ``<!--python ... -->`` is code that the reader does not see. Its assertions hold the page's
  claims, so the build stops if a change to lmcore makes one untrue.
- The number after ``<!--{x:.2f}-->`` is replaced by that f-string's value. A per cent sign after it
  is the page's own.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
CHECKOUT = DOCS.parent
PAGES = [
    CHECKOUT / "README.md",
    DOCS / "long-memory.md",
    DOCS / "tutorial.md",
    *sorted(DOCS.glob("worked/*.md")),
]

_PART = re.compile(
    r"""
      (?P<block>^```(?P<language>sh|python)\n(?P<code>.*?)^```\n)(?P<output>\n```text\n.*?^```\n)?
    | ^<!--python\n(?P<hidden>.*?)^-->
    | ^!\[[^\]]*\]\((?P<figure>[\w./]*figures/[\w-]+\.png)\)
    | (?P<marker><!--(?P<field>\{[^\n]*?\})-->)−?\d+(?:[.,]\d+)*
    """,
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_DOTS_PER_INCH = 120


def run_shell(code: str) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ended = subprocess.run(
        ["bash", "-e", "-c", code], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    if ended.returncode:
        raise RuntimeError(f"{code}ended with status {ended.returncode}:\n{ended.stderr}")
    return ended.stdout


def _run_python(code: str, page: Path, line: int, names: dict[str, Any]) -> str:
    # The blank lines make a traceback point to the right line of the page.
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile("\n" * line + code, page, "exec"), names)
    return printed.getvalue()


def executed(page: Path) -> str:
    """The page's text with its results as they are now. Its figures are saved on the way."""
    text, names = page.read_text(encoding="utf-8"), {}

    def renewed(part: re.Match[str]) -> str:
        line = text.count("\n", 0, part.start()) + 1
        if part["marker"]:
            if text[part.start() - 1] == "\n":
                raise ValueError(f"{page}:{line}: Markdown hides a line that opens with a comment.")
            number = eval(f"f'''{part['field']}'''", names)
            return part["marker"] + number.replace("-", "−").removesuffix("%")
        if part["figure"]:
            if not plt.get_fignums():
                raise ValueError(f"{page}:{line}: nothing was drawn for this figure.")
            plt.savefig(
                page.parent / part["figure"], dpi=_DOTS_PER_INCH, metadata={"Software": None}
            )
            plt.close("all")
            return part[0]
        if part["language"] == "sh":
            printed = run_shell(part["code"])
        else:
            printed = _run_python(part["code"] or part["hidden"], page, line, names)
        if not part["output"]:
            return part[0]
        shown = "".join(f"{row.rstrip()}\n" for row in printed.strip("\n").splitlines())
        return f"{part['block']}\n```text\n{shown}```\n"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(CHECKOUT / "data", "data")
        return _PART.sub(renewed, text)


if __name__ == "__main__":
    plt.switch_backend("agg")
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        page.write_text(executed(page), encoding="utf-8")
