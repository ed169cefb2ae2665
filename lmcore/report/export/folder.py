"""The report's figures, tables, methods and references, as files for a paper."""

import hashlib
import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lmcore.io.results import Results
from lmcore.report.blocks import Figure, Section, Table
from lmcore.report.export import latex
from lmcore.report.export.workbook import write_workbook
from lmcore.report.figures.canvas import save_for_paper
from lmcore.report.references import REFERENCES
from lmcore.report.sections import across, classical, listing, overview
from lmcore.report.sections.groups import group_section
from lmcore.report.sections.maps import map_parts
from lmcore.report.sections.methods import methods
from lmcore.report.sections.pairs import pair_matrix, pair_section
from lmcore.report.sections.series import series_section
from lmcore.report.study import ReportedStudy

logger = logging.getLogger("lmcore")

_LONGEST_STEM = 60
# The start of a file's name, whose exhibits they are, and the exhibits.
Subject = tuple[str, str, Sequence[Figure | Table]]


def write_exports(results: Results, folder: Path, series: Sequence[str] = ()) -> None:
    """Write the files for the whole study, or for just these series and the pairs among them."""
    study = ReportedStudy(results, series)
    for part in ("figures", "tables"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    floats: list[str] = []
    main_tables, main_floats = list[str](), list[str]()
    sheets: dict[str, list[tuple[str, Table]]] = {}
    for stem, name, exhibits in _subjects(study):
        for one in exhibits:
            label, caption = f"{stem}-{one.key}", f"{one.title} ({name})" if name else one.title
            if isinstance(one, Table):
                _write(folder / "tables" / f"{label}.tex", latex.table(one, caption, label))
                sheets.setdefault(stem if name else one.key, []).append((caption, one))
                main_tables += [label] * (not name and one.key != "bandwidths")
            elif _saved(one, folder / "figures" / label):
                floats.append(latex.figure(one, caption, label))
                main_floats += floats[-1:] * (not name or stem.startswith("map_"))
    write_workbook(sheets, folder / "tables.xlsx")
    written = methods(study)
    _write(folder / "figures.tex", latex.figures(floats))
    whole = latex.document(study.settings.title, main_tables, main_floats, bool(written.cited))
    _write(folder / "main.tex", whole)
    _write(folder / "methods.tex", latex.methods(written))
    _write(folder / "references.bib", "\n".join(REFERENCES[k].bibtex(k) for k in written.cited))


def _write(path: Path, content: str) -> None:
    path.write_text(content, encoding="utf-8")


def _saved(figure: Figure, stem: Path) -> bool:
    try:
        save_for_paper(figure, stem)
    except (ValueError, ArithmeticError):
        logger.exception("The figure %s could not be drawn", stem.name)
        return False
    return True


def _subjects(study: ReportedStudy) -> Iterator[Subject]:
    whole = [
        overview.memory_figure(study),
        listing.series_table(study),
        *across.across(study),
        classical.study_bandwidth_table(study),
        pair_matrix(study),
        listing.pairs_table(study) if study.pairs else None,
    ]
    yield "study", "", [one for one in whole if one]
    taken = {"study"}
    for field in map_parts(study):
        taken.add((stem := file_stem(f"map {field.title}", taken)).lower())
        yield stem, field.title, field.exhibits
    for section in _sections(study):
        name = section.finding.name
        taken.add((stem := file_stem(name, taken)).lower())
        yield stem, name, [one for part in section.parts for one in part.exhibits]


def _sections(study: ReportedStudy) -> Iterator[Section]:
    yield from map(series_section, study.series())
    yield from (pair_section(study.pair(place)) for place in study.featured_pairs)
    yield from (group_section(row) for row in study.groups if row.ok)


def file_stem(name: str, taken: set[str]) -> str:
    """Safe in a path, on any system and in LaTeX. ``taken`` holds those in use, in lower case."""
    spaced = name.replace(" ", "_")
    stem = re.sub(r"[^A-Za-z0-9]+", "_", spaced).strip("_")[:_LONGEST_STEM]
    if stem == spaced and stem and stem.lower() not in taken:
        return stem
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    stem = f"{stem or 'series'}_{digest}"
    return file_stem(stem + "x", taken) if stem.lower() in taken else stem
