"""How Sphinx builds the site: ``make docs``.

The source is the whole checkout, so that a link works both in the repository and on the site.
The pages are plain Markdown. The navigation is taken from the links on the four landing pages.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import PythonLexer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import lmcore

DOCS = Path(__file__).parent
CHECKOUT = DOCS.parent

project = html_title = "lmcore"
release = lmcore.__version__
copyright = "the lmcore developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "data/*.md", "docs/**"]
exclude_patterns = [".*", "site", "results"]
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
myst_heading_anchors = 4
highlight_language = "text"
default_role = "py:obj"
autodoc_typehints = "none"
napoleon_use_rtype = False

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False

# Each part's landing page, with the pages that fall to it if no landing page lists them.
PARTS = {
    "docs/guide": "docs/*.md",
    "docs/reference": "",
    "docs/methods/README": "docs/methods/*.md",
    "docs/validation/README": "docs/validation/*.md",
}
_FIRST_CELL = re.compile(r"^\| \[[^\]]+\]\(([\w./-]+\.md)\) \|", re.MULTILINE)
_FUNCTION_CELL = re.compile(r"^\| `(\w+)` \|", re.MULTILINE)


def _name(page: Path) -> str:
    return page.resolve().relative_to(CHECKOUT.resolve()).with_suffix("").as_posix()


def _listed(part: str) -> list[str]:
    """The pages that open a row of one of its tables."""
    landing = CHECKOUT / f"{part}.md"
    links = _FIRST_CELL.findall(landing.read_text(encoding="utf-8"))
    return [_name(landing.parent / link) for link in links]


def _unlisted(part: str) -> list[str]:
    placed = {*PARTS, *(page for other in PARTS for page in _listed(other))}
    found = map(_name, sorted(CHECKOUT.glob(PARTS[part]))) if PARTS[part] else ()
    return [page for page in found if page not in placed]


def _toctree(pages: list[str], hidden: bool = True) -> str:
    lines = [":hidden:" if hidden else ":maxdepth: 1", *(f"/{page}" for page in pages)]
    return "\n\n```{toctree}\n" + "\n".join(lines) + "\n```\n"


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _toctree(list(PARTS))
    elif page in PARTS:
        source[0] += _toctree(_listed(page))
        if more := _unlisted(page):
            source[0] += "\n## More pages" + _toctree(more, hidden=False)
    elif page == "docs/api":
        source[0] = _FUNCTION_CELL.sub(r"| [`\1`](api/\1.rst) |", source[0])
        source[0] += _toctree([f"docs/api/{name}" for name in _documented()])


def _documented() -> list[str]:
    return sorted((name for name in lmcore.__all__ if not name.isupper()), key=str.lower)


def _write_api_pages(app: Sphinx) -> None:
    shutil.rmtree(DOCS / "api", ignore_errors=True)
    (DOCS / "api").mkdir()
    directives = {
        "plot": "automodule:: lmcore.plot\n   :members:\n   :member-order: bysource",
        "InputError": "autoexception:: lmcore.InputError",
    }
    for name in _documented():
        directive = directives.get(name, f"autofunction:: lmcore.{name}")
        text = f"{name}\n{'=' * len(name)}\n\n.. {directive}\n"
        (DOCS / "api" / f"{name}.rst").write_text(text, encoding="utf-8")


def _write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so a formula needs no script and no network."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := re.findall(r">(\\[a-zA-Z]+)<", mathml):
        logging.getLogger(__name__).warning("cannot draw %s", unknown[0], location=node)
    writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.add_lexer("snakemake", PythonLexer)
    app.connect("builder-inited", _write_api_pages)
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _write_index)
