"""Tables with a row for each series, as journals print them."""

from functools import partial

import numpy as np

from lmcore.report import findings, text
from lmcore.report.blocks import Figure, Table
from lmcore.report.estimates import ShownEstimate, tone
from lmcore.report.figures import intervals
from lmcore.report.records import Row
from lmcore.report.study import MOST_IN_WORDS, ReportedStudy
from lmcore.stages import trends

# Beyond this, the CSV files are the place for them.
MOST_ROWS = 200
_HEADINGS = {
    **{"log_periodogram": "GPH", "local_whittle": "LW", "exact_local_whittle": "ELW"},
    **{"local_polynomial_whittle": "LPW"},
}
_RIVALS = {"random_walk": "Naive", "seasonal_naive": "Seasonal naive", "ar": "AR", "har": "HAR"}


def _rows(study: ReportedStudy, stage: str, needed: str) -> list[Row]:
    if not 0 < len(study.usable) <= MOST_ROWS or needed not in study.stored[stage]:
        return []
    rows = Row.each(study.results.rows(stage, list(study.usable.index), 0))
    return [row for row in rows if row.has(needed)]


def trends_table(study: ReportedStudy, most: int = MOST_ROWS) -> Table | None:
    """Of a larger study, the series whose trends are surest."""
    if study.usable.empty or "trend_pvalue" not in study.stored["memory"]:
        return None
    names, read = study.named or None, study.results.columns
    found = trends.trends(
        read("memory", trends.FROM_MEMORY, names),
        read("precheck", trends.FROM_PRECHECK, names),
        study.config,
    )
    found = found.dropna(subset="slope")
    shown = found if len(found) <= most else found.nsmallest(most, "pvalue")
    rows = [
        [
            row["series"],
            row["unit"],
            *text.quantity_cells(row["slope"], row["low"], row["high"]),
            *(text.pvalue(row[name]) for name in ("pvalue", "pvalue_adjusted")),
            *(text.figures(row[name]) for name in ("least_squares", "sen_slope")),
            *(text.pvalue(row[f"pvalue_mann_kendall{end}"]) for end in ("", "_corrected")),
        ]
        for row in shown.to_dict("records")
    ]
    columns = ["Series", "Unit", "Trend", "95% interval", "p-value", "Adjusted"]
    columns += ["Least squares", "Sen’s slope", "MK", "MK, corrected"]
    note = (
        "The interval and p-value allow for every account, and the adjusted one for the number of "
        "series. MK is the p-value of the Mann–Kendall test, which takes the values as "
        "independent, and then with Hamed and Rao’s correction. The file trends.csv adds the "
        "acceleration, and the year by which such a trend would be detected."
    )
    if len(shown) < len(found):
        note += f" It has all {len(found):,} series; these have the smallest p-values."
    return Table("trends", "Trends", columns, rows, note) if rows else None


def estimators_table(study: ReportedStudy) -> Table | None:
    rows = []
    for row in _rows(study, "memory", "estimator_d"):
        places = (list(row["estimator"]).index(key) for key in _HEADINGS)
        cells = (text.with_error(row["estimator_d"][k], row["estimator_d_se"][k]) for k in places)
        rows.append([row["series"], *cells, *text.memory_cells(*row.interval("d"))])
    note = (
        "Standard errors are in brackets. GPH is log-periodogram regression, LW local Whittle and "
        "ELW exact local Whittle, by default on n^0.65 frequencies; LPW is local polynomial "
        "Whittle, on n^0.8. The last d is lmcore’s, whose interval allows for every account."
    )
    columns = ["Series", *_HEADINGS.values(), "d", "95% interval"]
    return Table("estimators", "Estimates of d", columns, rows, note, folded=True) if rows else None


def models_table(study: ReportedStudy) -> Table | None:
    rows = [
        [
            row["series"],
            row["model"],
            text.with_error(row["d"], row["d_se"]),
            *(text.fixed(row.number(name), 1) for name in ("loglik", "aic", "bic")),
        ]
        for row in _rows(study, "model", "loglik")
    ]
    note = "The standard error of d is in brackets, where d was estimated."
    columns = ["Series", "Model", "d", "Log-likelihood", "AIC", "BIC"]
    return Table("models", "Models", columns, rows, note, folded=True) if rows else None


def contest_table(study: ReportedStudy) -> Table | None:
    rows = []
    for row in _rows(study, "model", "rolling_dm"):
        errors, tests, names = row["rolling_rmse"], row["rolling_dm"], list(row["forecaster"])
        known = np.flatnonzero(np.isfinite(errors[0]))
        for step in dict.fromkeys(known[[0, -1]]):
            places = (names.index(key) for key in _RIVALS)
            ratios = (
                text.starred(text.fixed(errors[k, step] / errors[0, step]), tests[k, step])
                for k in places
            )
            covered = text.fixed(row["rolling_coverage"][step])
            rows.append(
                [
                    row["series"],
                    text.fixed(step + 1, 0),
                    text.figures(errors[0, step]),
                    *ratios,
                    covered,
                ]
            )
    note = (
        "RMSE is the root mean squared error of lmcore’s forecasts, made afresh at each origin. "
        "Each rival’s is given as a multiple of it, so above 1 lmcore did better. A star marks a "
        "difference at 5% (Diebold–Mariano). Coverage is that of lmcore’s 95% interval."
    )
    columns = ["Series", "Steps ahead", "RMSE", *_RIVALS.values(), "Coverage"]
    return Table("contest", "The forecast contest", columns, rows, note) if rows else None


def samples_exhibits(study: ReportedStudy) -> list[Figure | Table]:
    if not study.results.has("samples"):
        return []
    found = (
        Row.each(study.results.whole("samples"), "span") if len(study.summary) <= MOST_ROWS else []
    )
    found = [row for row in found if row["series"] in study.summary.index]
    rows = [
        [
            row["series"],
            row["sample"],
            findings.answer_with_reasons(row),
            *text.memory_cells(*row.interval("d")),
            text.pvalue(row["pvalue_equal_d"]),
            text.with_error(row["d_exact"], row["d_exact_se"]),
            text.pvalue(row["pvalue_equal_d_exact"]),
        ]
        for row in found
    ]
    columns = ["Series", "Sample", "Finding", "d", "95% interval", "Equal d", "ELW", "Equal ELW"]
    note = (
        "The p-values are for the same d as in the last earlier sample that does not overlap. ELW "
        "is exact local Whittle, with its standard error. Its test is the sharper, but a change in "
        "short-run dynamics can set it off."
    )
    exhibits: list[Figure | Table] = [Table("samples", "Sub-samples", columns, rows, note)] * bool(
        rows
    )
    estimates = [
        ShownEstimate(
            f"{row['series']}, {row['sample']}", *row.interval("d"), tone(row["reliable"])
        )
        for row in found
        if row.ok
    ]
    if 0 < len(estimates) <= MOST_IN_WORDS:
        caption = (
            "Dots are estimates of d and lines are 95% intervals that allow for every account."
        )
        alt, draw = (
            "Forest plot of the table of sub-samples.",
            partial(intervals.forest, estimates=estimates),
        )
        height = intervals.height_for(len(estimates))
        exhibits.append(Figure("samples", "d in each sub-sample", caption, alt, draw, True, height))
    return exhibits


def across(study: ReportedStudy, most_trends: int = MOST_ROWS) -> list[Figure | Table]:
    tables = trends_table(study, most_trends), contest_table(study)
    more = estimators_table(study), models_table(study)
    return [*samples_exhibits(study), *filter(None, (*tables, *more))]
