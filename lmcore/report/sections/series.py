"""The section on one series: its data and its memory. The model's parts are in ``model_parts``."""

from functools import partial

import numpy as np

from lmcore.flags.poles import SEASON, TRADING_DAY
from lmcore.report import findings, text
from lmcore.report.blocks import Figure, Part, Section, Table
from lmcore.report.estimates import by_estimator, estimator_name
from lmcore.report.figures import intervals
from lmcore.report.figures import series as draw
from lmcore.report.records import TRANSFORMS, Row, Series, measure
from lmcore.report.sections.accounts import accounts_part
from lmcore.report.sections.classical import bandwidth_tables, hidalgo_tables
from lmcore.report.sections.model import model_part
from lmcore.report.sections.refinement import refinement_part
from lmcore.report.sections.scaling import change_paragraphs, scaling_part
from lmcore.timegrid import describe_period

# The finding or the list of decisions says the same, with the evidence.
_IN_DECISIONS = ("gaps_filled", "trend_removed", "season_removed", "level_shifts")
_MARKS = {
    "outliers": "Circles mark extreme values.",
    "suspected_shift": "A dashed line marks where the level may have shifted.",
    "gaps_filled": "Ticks along the bottom mark gaps.",
}
_ORIGINS = {SEASON: "a changing season", TRADING_DAY: "a trading-day effect"}
_TESTS = {
    "adf": ("Augmented Dickey–Fuller", "a unit root, d = 1"),
    "kpss": ("KPSS", "short memory, d = 0"),
    "qu": ("Qu", "no level shifts behind the memory"),
}


def series_section(series: Series) -> Section:
    parts = [_data_part(series)]
    shown: list[str] = []
    if series.summary.ok:
        parts += [accounts_part(series), _cycles_part(series), _memory_part(series)]
        parts += [scaling_part(series), model_part(series), refinement_part(series)]
        shown = [flag for row in _stages(series) for flag in row.flags]
    # What undermines the headline goes at the top, and the rest with the stage that raised it.
    urgent = [one for one in findings.cautions(series.summary.flags) if one.serious]
    left = findings.cautions(flag for flag in series.summary.flags if flag not in shown)
    for part in parts:
        part.cautions = [one for one in part.cautions if not one.serious]
    return Section(
        findings.of_series(series, with_reasons=False),
        _subtitle(series),
        [part for part in parts if part.paragraphs or part.exhibits or part.decisions],
        urgent + [one for one in left if not one.serious],
    )


def _stages(series: Series) -> list[Row]:
    return [series.precheck, series.poles, series.memory, series.model, series.refine]


def _subtitle(series: Series) -> str:
    n, gaps = int(series.summary["n"]), int(series.summary["n_missing"])
    facts = [text.counted(n - gaps, "value") + (f" and {text.counted(gaps, 'gap')}" * (gaps > 0))]
    if series.frequency != "index" and series.values.size:
        first, last = (text.date(time, series.frequency) for time in series.along("time")[[0, -1]])
        facts.insert(0, f"{text.grid_name(series.frequency)}, {first} to {last}")
    source = series.ingest.get("source", "").replace("\\", "/").rpartition("/")[2]
    return " · ".join(filter(None, [*facts, series.unit, source]))


def _data_part(series: Series) -> Part:
    checked = series.precheck
    part = Part("The data")
    part.cautions = findings.cautions(flag for flag in checked.flags if flag not in _IN_DECISIONS)
    part.decisions = series.ingest.lines("notes") + checked.lines("decisions")
    if np.isfinite(series.values).sum() < 2:
        return part
    what = measure(series.name, series.transform)
    removed = findings.removed(series.summary.flags)
    if series.memory.get("shift_times"):
        removed = text.listed([*filter(None, removed.split(" and ")), "steps"])
    marks = [f"The blue line is the fitted {removed}."] if removed else []
    marks += [words for flag, words in _MARKS.items() if flag in checked.flags]
    low, high = text.figures(np.nanmin(series.values)), text.figures(np.nanmax(series.values))
    alt = f"A plot of {what} against time, with values from {low} to {high}."
    plot = partial(draw.data, series=series)
    part.exhibits = [
        Figure("data", "The series over time", " ".join(marks), alt, plot, not removed)
    ]
    if removed:
        caption = f"The series less its {removed}. This is what d describes."
        alt = f"A plot of {what} against time, less its {removed}."
        plot = partial(draw.adjusted, series=series)
        part.exhibits.append(Figure("adjusted", "What is left", caption, alt, plot))
    return part


def _cycles_part(series: Series) -> Part:
    poles = series.poles
    if not (poles.ok and poles.has("period")):
        return Part("Cycles")
    # The flag of a kind describes it firmly, so it is shown only if some cycle clearly is one.
    clear = poles["kind"][poles["kind_is_clear"]]
    unsure = {flag for flag, kind in findings.KIND_FLAGS.items() if kind not in clear}
    part = Part("Cycles", cautions=findings.cautions(f for f in poles.flags if f not in unsure))
    rows, notes = [], []
    for place in np.flatnonzero(np.isfinite(poles["period"])):
        _, shortest, longest = poles.interval("period", place)
        ends = [
            describe_period(end, series.frequency)
            for end in (shortest, longest)
            if 0 < end < np.inf
        ]
        kind = poles["kind"][place].replace("smooth", "fading")
        kind = kind if poles["kind_is_clear"][place] else f"unclear ({kind}?)"
        kind = "not confirmed" if poles.number("confirmed", place) == 0 else kind
        rows.append(
            [
                poles["period_text"][place],
                _period_range(ends),
                text.figures(poles["frequency"][place]),
                _ORIGINS[poles["origin"][place]]
                if "origin" in poles and poles["origin"][place]
                else kind,
                *text.memory_cells(*poles.interval("d", place)),
                text.pvalue(poles["pvalue"][place]),
            ]
        )
        notes.append(poles["note"][place])
    columns = [
        "Period",
        "95% interval",
        "Frequency",
        "Kind",
        "Its own d",
        "95% interval",
        "p-value",
    ]
    note = [
        "Frequency is in radians per observation; the p-value is for there being no such cycle.",
        *(text.capitalised(text.sentence(one)) for one in dict.fromkeys(notes) if one),
    ]
    part.exhibits.append(Table("cycles", "Cycles, strongest first", columns, rows, " ".join(note)))
    part.exhibits += hidalgo_tables(series)
    part.decisions = poles.lines("decisions")
    return part


def _period_range(ends: list[str]) -> str:
    if len(ends) < 2:
        return text.ABSENT
    (first, unit), last = ends[0].split(" ", 1), ends[1]
    return f"{first if last.endswith(unit) else ends[0]} to {last}"


def _memory_part(series: Series) -> Part:
    memory, estimates = series.memory, by_estimator(series)
    noted = findings.cautions(flag for flag in memory.flags if flag not in _IN_DECISIONS)
    part = Part("The evidence on d", [_memory_paragraph(series)], cautions=noted)
    part.paragraphs += change_paragraphs(series)
    part.decisions = memory.lines("decisions")
    if not series.poles.has("period"):
        part.decisions = series.poles.lines("decisions") + part.decisions
    power = memory.get("spectrum_power", np.empty(0))
    if (np.isfinite(power) & (power > 0)).any():
        part.exhibits.append(_periodogram(series))
    if memory.has("path_d"):
        part.exhibits.append(_bandwidth(series))
    if memory.has("rolling_d"):
        part.exhibits.append(_rolling(series))
    if len(estimates) > 1:
        cells = [text.memory_cells(one.d, one.low, one.high) for one in estimates]
        quotes = [
            f"{one.label} {text.quoted(c, '')}" for one, c in zip(estimates, cells, strict=True)
        ]
        rows = [
            [one.label, *c, text.fixed(one.m, 0)] for one, c in zip(estimates, cells, strict=True)
        ]
        caption = (
            "Dots are estimates and lines are 95% intervals. A grey estimate rests on one account "
            "of the short-run dynamics, so its interval can be narrow and still miss."
        )
        if any(np.isnan(one.low) and not one.label.startswith("rival") for one in estimates):
            caption += " One with no interval is at the limit of its method, or did not settle."
        part.exhibits += [
            Figure(
                "estimators",
                "Every estimate of d",
                caption,
                f"Estimates of d for {series.name}: {'; '.join(quotes)}.",
                partial(intervals.forest, estimates=estimates),
                wide=True,
                height=0.95 + 0.2 * len(estimates),
            ),
            Table(
                "estimators",
                "Every estimate of d, with its bandwidth",
                ["Estimator", "d", "95% interval", "m"],
                rows,
                "m is the number of Fourier frequencies used; the models use them all.",
                folded=True,
            ),
        ]
    part.exhibits += [*bandwidth_tables(memory), *_tests(memory)]
    return part


def _memory_paragraph(series: Series) -> str:
    memory = series.memory
    steps = series.summary["n"] / memory["m"]
    band = "swings of every length"
    if steps > 2.2:
        band = f"the swings that take about {describe_period(steps, series.frequency)} or longer"
    own = memory["method"] == "averaged_whittle"
    how = (
        "averaged over the accounts," if own else f"the {estimator_name(memory['method'])} estimate"
    )
    words = [f"The headline d is {how} from {memory['m']:,} frequencies, which cover {band}."]
    others = memory.get("estimator_d", np.empty(0))
    if (others := others[np.isfinite(others)]).size > 1:
        inside = int(((others >= memory["d_low"]) & (others <= memory["d_high"])).sum())
        share = {0: "none of them", others.size: "all of them"}.get(inside, f"{inside} of them")
        words.append(
            f"The {others.size} standard estimators shown range from {text.fixed(others.min())} to "
            f"{text.fixed(others.max())}, with {share} inside the headline’s interval."
        )
    if memory.has("mean_low") and memory["reliable"] and memory["d_high"] < 0.5:
        mean = text.quoted(text.quantity_cells(*memory.interval("mean")))
        of = f" of the {TRANSFORMS[series.transform]}" if series.transform in TRANSFORMS else ""
        words.append(f"Allowing for memory, the mean{of} is {mean}.")
    return " ".join(words)


def _periodogram(series: Series) -> Figure:
    return Figure(
        "periodogram",
        "Periodogram",
        "How much of the variation lies at each frequency, with slow swings on the left. Long "
        "memory is a steady rise towards the left: the slope there is −2d. The line is the one "
        "spectrum that fits best; the headline d averages many.",
        f"The periodogram of {series.name} on logarithmic scales, with the fitted spectrum.",
        partial(draw.periodogram, series=series),
    )


def _bandwidth(series: Series) -> Figure:
    memory = series.memory
    known = np.isfinite(memory["path_d"])
    m, d = memory["path_m"][known], memory["path_d"][known]
    course = f"from {text.fixed(d[0])} at m = {m[0]:,} to {text.fixed(d[-1])} at m = {m[-1]:,}"
    return Figure(
        "bandwidth",
        "d against bandwidth",
        f"The simplest estimate goes {course}. More frequencies narrow the band, but can let in "
        "short-run dynamics, which show as a drift.",
        f"Local Whittle's d for {series.name} runs {course}.",
        partial(draw.bandwidth, series=series),
    )


def _rolling(series: Series) -> Figure:
    d = series.memory["rolling_d"]
    course = f"between {text.fixed(np.nanmin(d))} and {text.fixed(np.nanmax(d))}"
    return Figure(
        "rolling",
        "d over time",
        f"In moving windows, exact local Whittle’s d lies {course}. The windows overlap, so the "
        "line wanders even if d is constant.",
        f"d of {series.name} in moving windows lies {course}.",
        partial(draw.rolling, series=series),
        wide=True,
    )


def _tests(memory: Row) -> list[Table]:
    rows = [
        [
            name,
            null,
            text.fixed(memory[f"{key}_statistic"]),
            text.pvalue(memory[f"{key}_pvalue"]),
            "rejected" if memory[f"{key}_pvalue"] < 0.05 else "not rejected",
        ]
        for key, (name, null) in _TESTS.items()
        if memory.has(f"{key}_pvalue")
    ]
    columns = ["Test", "Hypothesis", "Statistic", "p-value", "At 5%"]
    note = "The first two know only d = 0 and d = 1, so a d in between can be rejected by both."
    return [Table("tests", "Classical tests", columns, rows, note, folded=True)] if rows else []
