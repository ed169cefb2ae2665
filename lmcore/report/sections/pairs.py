"""The section on a pair."""

from functools import partial

import numpy as np

from lmcore.report import findings, pair_findings, text
from lmcore.report.blocks import Figure, Part, Section, Table
from lmcore.report.figures import pairs as draw
from lmcore.report.records import Pair, Row
from lmcore.report.study import ReportedStudy

_FEWEST_IN_MATRIX = 6
_HYPOTHESES = {
    "beta_zero": "β is zero",
    "short_memory_error": "{first} has short memory",
    "zero_phase": "The phase is zero",
    "one_sided": "The phase is that of a process driven by past shocks only",
    "weak_causality": "The phase is that at which {x} has no long-lasting lead",
}
# With no β, each series' own memory is the one already listed.
_ALONE = {"d_y": "d_error", "d_x": "d_regressor"}
_SINGLE_TESTS = {
    "pvalue": "No cointegration",
    "pvalue_adjusted": "No cointegration, allowing for the number of pairs tested",
    "pvalue_correction": "No cointegration, by the error-correction models alone",
    "pvalue_band": "No cointegration, by the gap in memory alone",
    "pvalue_equal_memory": "The two have the same memory",
    "pvalue_r": "No correlation",
    "pvalue_r_shocks": "No correlation of the shocks",
    "pvalue_unrelated": "No link in the slow swings, at any lead or lag",
    "pvalue_lead": "Neither leads",
}
_OTHERS = {
    "beta_whittle": "β by joint local Whittle alone",
    "d_error_whittle": "d of the error by joint local Whittle alone",
    "beta_narrow_band": "β by narrow-band least squares",
    "beta_closed_form": "β in closed form",
    "phase_simple": "The simple phase, in radians",
    "rho": "Coherence at frequency zero, ρ",
    "kappa_plus": "κ₊, for the regressor’s lead",
    "kappa_minus": "κ₋, for the error’s lead",
}


def pair_matrix(study: ReportedStudy) -> Figure | None:
    if len(study.pairs) < _FEWEST_IN_MATRIX:
        return None
    ys, xs = draw.matrix_names(study.pairs)
    shown = sum(row["y"] in ys and row["x"] in xs for row in study.pairs)
    caption = (
        "A square marks each cointegrated pair. A diamond, if there is one, marks a sign of "
        "cointegration that falls short of the test, or that chance could give among "
        "so many pairs."
    )
    if shown < len(study.pairs):
        caption += f" Only the series with the smallest p-values are shown ({shown:,} pairs)."
    alt = f"Matrix of the pairs. {' '.join(pair_findings.tally(study.pairs))}"
    marks = partial(draw.matrix, rows=study.pairs)
    height = 1.6 + len(ys) * (0.26 if len(ys) <= 16 else 0.17)
    return Figure(
        "pairs", "Which pairs are cointegrated", caption, alt, marks, len(xs) > 12, height
    )


def pair_section(pair: Pair) -> Section:
    row = pair.row
    names = pair_findings.pair_name(row)
    relation = Part(
        "The relation",
        [text.capitalised(text.sentence(f"Estimated by {row['method']}"))] if row["method"] else [],
        [*_series_figures(pair, names), _estimates(row), *_path_figures(row, names)],
        findings.cautions(row.flags),
        row.lines("decisions"),
    )
    relation.paragraphs += pair_findings.reversion(row) + pair_findings.classical_tests(row)
    timing = Part("Which leads", [pair_findings.leadership(row)], _spectrum_figures(row, names))
    if row["error_lead"] and not row["error_lead"].startswith("no statement"):
        timing.paragraphs.append(text.sentence(f"From the phase: {row['error_lead']}"))
    timing.exhibits += [*_tests(row), *_other_estimates(row)]
    return Section(pair_findings.of_pair(row), subtitle(row), [relation, timing])


def subtitle(row: Row) -> str:
    facts = [f"{row['n']:,} values in common"]
    facts += [row[f"{k}_measure"] for k in "yx" if row.get(f"{k}_measure") != row.get(k)]
    if not np.isnat(row["start"]):
        first, last = (text.date(row[end], row["frequency"]) for end in ("start", "end"))
        facts.insert(0, f"{text.grid_name(row['frequency'])}, {first} to {last}")
    return " · ".join(facts)


def _series_figures(pair: Pair, names: str) -> list[Figure]:
    row, tied = pair.row, pair.row.has("beta")
    caption = "Each is in standard deviations from its own mean."
    if tied:
        caption = f"The dashed line is what the relation makes of {row['x']}."
    both = partial(draw.together, pair=pair)
    figures = [Figure("series", "The two series", caption, f"{names} over time.", both, not tied)]
    if tied:
        caption = f"How far {row['y']} is from the relation: the gap between those two lines."
        alt = f"The cointegrating error of {names} over time."
        error = partial(draw.error, pair=pair)
        figures.append(Figure("error", "The cointegrating error", caption, alt, error))
    return figures


def _first(row: Row) -> str:
    """What ``d_error`` and the phase belong to."""
    return "the error" if row["phase_of"] == "error" else row["y"]


def _estimates(row: Row) -> Table:
    labels = {
        "beta": "β",
        "beta_conditional": "β, if they are cointegrated",
        "d_error": f"d of {_first(row)}",
        "d_regressor": f"d of {row['x']} in this fit",
        "phase": f"Phase of {_first(row)} against {row['x']}, in radians",
        "d_y": f"d of {row['y']} alone",
        "d_x": f"d of {row['x']} alone",
    }
    rows = []
    for name, label in labels.items():
        if name in _ALONE and row[name] == row[_ALONE[name]]:
            continue
        if name == ("beta" if row.has("beta_conditional") else "beta_conditional"):
            continue
        cells = text.memory_cells if name.startswith("d_") else text.quantity_cells
        estimate, span = cells(*row.interval(name))
        rows.append([label, estimate, text.figures(row.number(f"{name}_se"), 2), span])
    reasons = (("β", row["beta_reason"]), ("The phase", row["phase_reason"]))
    notes = [
        text.sentence(f"{label}{' is' if reason.startswith('not ') else ':'} {reason}")
        for label, reason in reasons
        if reason
    ]
    if row.has("beta") and not (row["cointegrated"] or row["beta_reason"]):
        notes.append("β means something only if the two are cointegrated, which was not shown.")
    notes.append(
        "These memories use the common dates and allow little for short-run dynamics, so they "
        "can differ from each series’ finding, which is the one to quote."
    )
    columns = ["Parameter", "Estimate", "Std. error", "95% interval"]
    return Table("estimates", "Estimates", columns, rows, " ".join(notes))


def _other_estimates(row: Row) -> list[Table]:
    rows = [[label, text.figures(row[key])] for key, label in _OTHERS.items() if row.has(key)]
    note = (
        "These are from Robinson (2008), for comparison. Narrow-band least squares and the simple "
        "phase are biased, so they have no interval."
    )
    table = Table("simple", "Other estimates", ["Estimate", "Value"], rows, note, True)
    return [table] if rows else []


def _path_figures(row: Row, names: str) -> list[Figure]:
    described = {
        "beta": ("β", "A real relation gives much the same β at every bandwidth."),
        "d": ("The two memories", "Cointegration shows as an error with less memory than x."),
    }
    if not row.has("beta"):
        described["d"] = ("The two memories", "Cointegrated series would have the same memory.")
        described["phase"] = (
            "The phase",
            "A phase that holds in the long run would be much the same at every bandwidth.",
        )
    return [
        Figure(
            f"bandwidth-{name}",
            f"{what} against bandwidth",
            caption.replace("than x", f"than {row['x']}"),
            f"{what} of {names} at each bandwidth, with 95% bands.",
            partial(draw.path, row=row, parameter=name),
        )
        for name, (what, caption) in described.items()
        if row.has("path_d_error" if name == "d" else f"path_{name}")
    ]


def _spectrum_figures(row: Row, names: str) -> list[Figure | Table]:
    if not row.has("spectrum_coherence"):
        return []
    slowest = text.fixed(row["spectrum_coherence"][np.isfinite(row["spectrum_coherence"])][0])
    return [
        Figure(
            "coherence",
            "Coherence",
            "The share of the variation that the two have in common at each frequency, like an "
            f"R². For the slowest swings it is {slowest}.",
            f"Squared coherence of {names} against frequency; {slowest} at the lowest.",
            partial(draw.coherence, row=row),
        ),
        Figure(
            "phase",
            "Phase",
            "How far one runs ahead of the other at each frequency, with 95% intervals. It "
            "is left out where the coherence is too low. Near ±π the two move oppositely.",
            f"Phase of {row['y']} against {row['x']}, by frequency.",
            partial(draw.phase, row=row),
        ),
    ]


def _tests(row: Row) -> list[Table]:
    single = [[null, text.pvalue(row[key])] for key, null in _SINGLE_TESTS.items() if row.has(key)]
    first = "The error" if row["phase_of"] == "error" else row["y"]
    forms = [
        [
            null.format(first=first, x=row["x"]),
            *(text.pvalue(row[f"pvalue_{key}{form}"]) for form in ("", "_lr", "_score")),
        ]
        for key, null in _HYPOTHESES.items()
        if row.has(f"pvalue_{key}")
    ]
    note = "A small p-value is evidence against the hypothesis."
    tables = [
        Table(
            "tests", "The tests behind the verdict", ["Hypothesis", "p-value"], single, note, True
        )
    ]
    if forms:
        columns = ["Hypothesis", "Wald", "Likelihood ratio", "Score"]
        if pair_findings.reverts_slowly(row):
            note += " These tests take an error that reverts slowly for one with long memory."
        tables.append(Table("robinson", "Tests within the joint fit", columns, forms, note, True))
    return tables
