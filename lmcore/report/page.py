"""The report as one self-contained page."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lmcore.io.results import Results
from lmcore.report import findings, pair_findings
from lmcore.report.blocks import Answer
from lmcore.report.html import render
from lmcore.report.references import REFERENCES
from lmcore.report.sections import across, listing, overview
from lmcore.report.sections.groups import group_section
from lmcore.report.sections.maps import map_parts
from lmcore.report.sections.methods import in_author_year, methods
from lmcore.report.sections.pairs import pair_matrix, pair_section
from lmcore.report.sections.series import series_section
from lmcore.report.settings_shown import changed_settings
from lmcore.report.study import ReportedStudy

_MOST_PAIR_SENTENCES, _MOST_TRENDS = 10, 40


def write_report(results: Results, folder: Path) -> None:
    """Write ``report.html``, and ``paper/`` if ``report.exports`` asks for it."""
    study = ReportedStudy(results)
    folder.mkdir(parents=True, exist_ok=True)
    _write(study, folder / "report.html")
    if study.settings.exports:
        from lmcore.report.export.folder import write_exports

        write_exports(results, folder / "paper")


def write_page(results: Results, path: Path, series: Sequence[str]) -> None:
    """Write a page with full sections for just these series, and the pairs among them."""
    _write(ReportedStudy(results, series), path)


def _write(study: ReportedStudy, path: Path) -> None:
    anchors = {name: f"series-{place + 1}" for place, name in enumerate(study.featured)}
    pair_anchors = {place: f"pair-{place + 1}" for place in study.featured_pairs}
    sentences = [(findings.of_series(one), anchors.get(one.name)) for one in study.in_words()]
    written = methods(study)
    render(
        "report.html",
        path,
        study=study,
        provenance=study.results.provenance,
        maps=map_parts(study),
        changes=overview.changes(study),
        opening=overview.opening(study),
        rows_in_order=overview.rows_in_order(study),
        accounts_figure=overview.accounts_figure(study),
        memory_figure=overview.memory_figure(study),
        verdicts=None if sentences else overview.tally(study.summary),
        sentences=sentences,
        pair_sentences=list(_pair_sentences(study, pair_anchors)),
        across=across.across(study, _MOST_TRENDS),
        digest=overview.digest(study),
        attention=overview.attention(study),
        guesses=overview.reader_guesses(study),
        series_list=_series_list(study, anchors),
        anchors=anchors,
        sections=zip(map(series_section, study.series()), anchors.values(), strict=True),
        matrix=pair_matrix(study),
        pair_list=_pair_list(study, pair_anchors),
        pair_sections=((pair_section(study.pair(k)), to) for k, to in pair_anchors.items()),
        group_sections=[
            (group_section(row), f"group-{k + 1}") for k, row in enumerate(study.groups) if row.ok
        ],
        methods={title: in_author_year(words) for title, words in written.paragraphs.items()},
        references=[REFERENCES[key] for key in written.cited],
        settings=changed_settings(study.config),
    )


def _pair_sentences(
    study: ReportedStudy, anchors: dict[int, str]
) -> Iterator[tuple[Answer, str | None]]:
    few = len(study.pairs) <= _MOST_PAIR_SENTENCES
    found = [place for place in anchors if study.pairs[place]["cointegrated"]]
    for place in range(len(study.pairs)) if few else found:
        yield pair_findings.of_pair(study.pairs[place], brief=True), anchors.get(place)
    for place, row in enumerate(study.groups):
        yield pair_findings.of_group(row), f"group-{place + 1}" if row.ok else None


def _series_list(study: ReportedStudy, anchors: dict[str, str]) -> dict[str, Any]:
    table, rows = listing.series_table(study), study.summary_rows
    links = {k: anchors[row["series"]] for k, row in enumerate(rows) if row["series"] in anchors}
    tags = [findings.label(row["flags"]) for row in rows]
    return {"table": table, "data": listing.packed(table, links, tags)}


def _pair_list(study: ReportedStudy, anchors: dict[int, str]) -> dict[str, Any]:
    table = listing.pairs_table(study)
    links = {k: anchors[place] for k, place in enumerate(study.ranked_pairs) if place in anchors}
    tags = [findings.label(study.pairs[place].get("flags", "")) for place in study.ranked_pairs]
    return {"table": table, "data": listing.packed(table, links, tags)}
