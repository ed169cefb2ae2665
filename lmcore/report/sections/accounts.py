"""The part of a series' section on its accounts, its steps, its trend and how a shock fades."""

import math

from lmcore.accounts.account import ACCOUNTS, SURE
from lmcore.accounts.finding import OTHER_PRIORS, Finding
from lmcore.report import consequences, text
from lmcore.report.blocks import Part, Table
from lmcore.report.records import Series


def accounts_part(series: Series) -> Part:
    if not series.summary.get("account"):
        return Part("The accounts")
    overall = text.quoted(text.memory_cells(*series.summary.interval("d")))
    hurst = text.quoted(text.memory_cells(*series.summary.interval("hurst")), "")
    words = f"Over all the accounts, d = {overall}, and the Hurst exponent is H = {hurst}."
    if series.summary["hurst"] > 1:
        words += " An H above 1 means that the series is nonstationary; its changes have H − 1."
    tables = [_accounts(series), *_steps(series), _fading(series), _trend(series)]
    return Part("The accounts", [words, _other_priors(series.finding)], list(tables))


def _other_priors(finding: Finding) -> str:
    least, leads = finding.under_other_priors()
    outcome = "stays sure" if least >= SURE else "still leads" if leads else "may lose its lead"
    return (
        f"With {OTHER_PRIORS} times less prior weight (memory.priors), "
        f"{ACCOUNTS[finding.account].name} {outcome}, at {text.probability(least)}."
    )


def _accounts(series: Series) -> Table:
    rows = []
    for name, probability, (d, low, high), *_, prior in series.finding.odds:
        if probability >= 0.005:
            cells = text.memory_cells(d, low, high) if low < high else (text.fixed(d, 0), "")
            before = text.probability(ACCOUNTS[name].prior if math.isnan(prior) else prior)
            account = text.capitalised(ACCOUNTS[name].name)
            rows.append([account, before, text.probability(probability), *cells])
    columns = ["Account", "Prior", "Probability", "d if it holds", "95% interval"]
    note = "Any other account has a probability under 0.005." * (len(rows) < len(ACCOUNTS))
    return Table("accounts", "How probable each account is", columns, rows, note, half=True)


def _steps(series: Series) -> list[Table]:
    rows = []
    for step in series.finding.steps:
        ends = [step.earliest, step.latest]
        if series.frequency == "index":
            span = [f"{int(step.place) + end - step.position:,}" for end in ends]
        else:
            span = [text.date(time, series.frequency) for time in series.along("time")[ends]]
        dates = "given" if step.known else " to ".join(dict.fromkeys(span))
        rows.append(
            [consequences.when(series, step.place), dates, *text.quantity_cells(*step.size)]
        )
    columns = ["New level from", "95% interval", "Size", "95% interval"]
    return [Table("steps", "Steps in the level", columns, rows, half=True)] if rows else []


def _fading(series: Series) -> Table:
    rows = [[one.text, *text.percent_cells(*one.left)] for one in series.finding.horizons]
    half, low, high = (
        consequences.duration(one, series.frequency) for one in series.finding.half_life
    )
    gone = "A shock probably never halves" if half == "never" else f"The half-life is {half}"
    if series.finding.half_life.value < 1:
        gone = f"The half-life is {half}, which says nothing of how long the rest stays"
    span = "" if low == high else f" (95% interval {low} to {high})"
    note = f"{gone}{span}. These figures allow for every account."
    columns = ["After", "Share left", "95% interval"]
    return Table("fading", "How a shock fades", columns, rows, note, half=True)


def _trend(series: Series) -> Table:
    ours, unit = consequences.slope_cells(series, series.finding.trend.slope)
    plain, _ = consequences.slope_cells(series, series.finding.trend.least_squares)
    rows = [["Allowing for memory", *ours], ["Least squares", *plain]]
    note = (
        f"For no trend, {text.p_equals(series.finding.trend.pvalue)}. Least squares takes the "
        "values to be independent, so for a persistent series its interval is too narrow."
    )
    columns = ["", "Slope", "95% interval"]
    return Table("trend", f"The trend ({unit})", columns, rows, note, half=True)
