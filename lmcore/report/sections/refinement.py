"""The part of a series' section on Robinson's adaptive step, with his tests and his trend."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lmcore.report import findings, text
from lmcore.report.blocks import Figure, Part, Table
from lmcore.report.figures import model as draw
from lmcore.report.records import Row, Series
from lmcore.report.sections.model import coefficient_line, coefficients, without_result

_TITLE = "The refinement"
_HYPOTHESES = {
    "short_memory": "short memory, d = 0",
    "unit_root": "a unit root, d = 1",
    "stationary": "stationarity, d ≤ 1/2",
    "trend": "no trend",
    "ar": "no AR terms",
    "ma": "no MA terms",
    "bloomfield": "no Bloomfield terms",
    "cycle_d": "no memory in any cycle",
    "seasonal_d": "no seasonal memory",
    "seasonal_ar": "no seasonal AR terms",
    "seasonal_ma": "no seasonal MA terms",
}
_POWERS = {1.0: "t", 2.0: "t²", 0.5: "√t"}


def refinement_part(series: Series) -> Part:
    refined = series.refine
    if not series.model.ok:
        return Part(_TITLE)
    cautions = findings.cautions(refined.flags)
    if not refined.ok:
        part = without_result(_TITLE, refined, "There is no refined estimate")
        return replace(part, cautions=cautions)
    # An earlier release stored a rejected estimate, without its interval.
    if not refined.has("d_low") and not _d_is_held(series):
        return Part(_TITLE, ["The refined estimate failed its own checks."], cautions=cautions)
    straight = not (np.abs(np.diff(refined["score"], 2)) > 1e-9).any()
    exhibits: list[Figure | Table] = [] if straight else [_score(series)]
    exhibits += [_estimates(series), *_wald_tests(series)]
    words = _paragraph(series, straight)
    return Part(_TITLE, [words], exhibits, cautions, refined.lines("decisions"))


def _d_is_held(series: Series) -> bool:
    return "d" in series.model.get("fixed", "").split(";")


def _paragraph(series: Series, straight: bool) -> str:
    refined = series.refine
    before, after = (
        text.quoted(text.memory_cells(*refined.interval(name))) for name in ("d_initial", "d")
    )
    if refined.get("weighted", False):
        straight = False
        words = "The shocks of turbulent spells say less about d, and were given less weight."
    elif straight:
        words = "The shocks were weighted as if normal, so the refinement adds no precision."
    else:
        words = (
            "Where shocks are not normal, weighting them by their own distribution can sharpen "
            "the model’s estimates."
        )
    if _d_is_held(series):
        return f"{words} d stays at the value given, and the other terms were estimated again."
    if not series.model["fractional"]:
        return (
            f"{words} As a check on the model’s d = {series.model['d']:g}, setting d free gives "
            f"{after}. That takes the model’s other terms as right, which the headline does not."
        )
    if straight:
        return f"{words} It gives d = {after}."
    return f"{words} Here that takes d from {before} to {after}. {_gain(refined)}".rstrip()


def _trend_terms(refined: Row) -> Iterator[tuple[str, str, int]]:
    """The name, the variable and the place of each power of time that was estimated."""
    for variable, powers in (("trend", "power"), ("other_trend", "other_power")):
        for place in np.flatnonzero(np.isfinite(refined.get(variable, []))):
            power = float(refined[powers][place])
            yield _POWERS.get(power, f"t^{power:g}"), variable, int(place)


def _estimates(series: Series) -> Table:
    refined = Row(series.refine, fractional=not _d_is_held(series))
    table = coefficients("refined", "The refined estimates", refined, series, True)
    line = partial(coefficient_line, refined)
    lags = np.flatnonzero(np.isfinite(refined.get("bloomfield", [])))
    rows = [line(f"Bloomfield, lag {lag + 1}", "bloomfield", lag) for lag in lags]
    trends = [line(f"Trend in {name}", key, place) for name, key, place in _trend_terms(refined)]
    if refined.has("freedom"):
        rows.append(line("Degrees of freedom of Student’s t", "freedom"))
    note = " t counts observations from 1, and the trend’s intervals take d as known."
    return replace(table, rows=[*table.rows, *rows, *trends], note=table.note + note * bool(trends))


def _wald_tests(series: Series) -> list[Table]:
    refined = series.refine
    tests = [
        (null, refined.number(f"statistic_{key}"), refined.number(f"pvalue_{key}"))
        for key, null in _HYPOTHESES.items()
    ]
    tests += [
        (
            f"the trend in {name} outgrows the noise",
            np.nan,
            refined[f"pvalue_{key}_dominant"][place],
        )
        for name, key, place in _trend_terms(refined)
    ]
    rows = [
        [null, text.fixed(statistic), text.pvalue(p), "rejected" if p < 0.05 else "not rejected"]
        for null, statistic, p in tests
        if np.isfinite(p)
    ]
    note = (
        "They take the model as right, and do not allow for its terms having been chosen from "
        "the same data. Where they differ from the finding above, prefer the finding. The "
        "statistics are χ², except that for stationarity, which is normal and one-sided."
    )
    columns = ["Hypothesis", "Statistic", "p-value", "At 5%"]
    return (
        [Table("wald", "Robinson’s Wald tests", columns, rows, note, folded=True)] if rows else []
    )


def _gain(refined: Row) -> str:
    if not (refined.has("gain") and refined.has("d_low")):
        return ""
    before, after = (refined[f"{d}_high"] - refined[f"{d}_low"] for d in ("d_initial", "d"))
    if after > before:
        return "The interval is no narrower for it."
    if refined["gain"] < 1.05:
        return "It is no more precise than a Gaussian fit made in the same way."
    return (
        f"Against a plain Gaussian fit, that is like having {refined['gain']:.1f} times the data."
    )


def _score(series: Series) -> Figure:
    return Figure(
        "score",
        "The weight given to each shock",
        "A Gaussian fit lets a shock pull in proportion to its size. Where the blue line is "
        "nearer zero than the dashed one, shocks of that size count for less.",
        f"The score used for {series.name}, against the straight line of the Gaussian score.",
        partial(draw.score, series=series),
    )
