"""The part of a series' section on its accounts, its steps, its trend and how a shock fades."""

import numpy as np

from lmcore.flags.memory import ACCOUNTS
from lmcore.report import consequences, findings, text
from lmcore.report.blocks import Part, Table
from lmcore.report.records import Series


def accounts_part(series: Series) -> Part:
    if not series.summary.get("account"):
        return Part("The accounts")
    overall = text.quoted(text.memory_cells(*series.summary.interval("d")))
    hurst = text.quoted(text.memory_cells(*series.summary.interval("hurst")), "")
    words = f"Allowing for every account, d = {overall}, and the Hurst exponent is H = {hurst}."
    if series.summary["hurst"] > 1:
        words += " An H above 1 means that the series is nonstationary; its changes have H − 1."
    tables = [_accounts(series), *_steps(series), _fading(series), _trend(series)]
    return Part("The accounts", [words], list(tables))


def _accounts(series: Series) -> Table:
    rows = []
    for name, probability in findings.ranked_accounts(series.summary):
        d, low, high = series.memory.interval("within_d", list(ACCOUNTS).index(name))
        if probability >= 0.005:
            cells = text.memory_cells(d, low, high) if low < high else (text.fixed(d, 0), "")
            rows.append(
                [text.capitalised(ACCOUNTS[name].name), text.probability(probability), *cells]
            )
    columns = ["Account", "Probability", "d if it holds", "95% interval"]
    note = "Any other account has a probability under 0.005." * (len(rows) < len(ACCOUNTS))
    return Table("accounts", "How probable each account is", columns, rows, note, half=True)


def _steps(series: Series) -> list[Table]:
    memory, rows = series.memory, []
    places = [one for one in memory["shift_times"].split(";") if one]
    for k, place in enumerate(places):
        ends = np.array([memory[f"shift_position_{end}"][k] for end in ("low", "high")])
        if series.frequency == "index":
            span = [f"{int(place) + end - memory['shift_position'][k]:,}" for end in ends]
        else:
            span = [text.date(time, series.frequency) for time in series.along("time")[ends]]
        dates = "given" if memory["shift_known"][k] else " to ".join(dict.fromkeys(span))
        sizes = text.quantity_cells(*memory.interval("shift_size", k))
        rows.append([consequences.when(series, place), dates, *sizes])
    columns = ["New level from", "95% interval", "Size", "95% interval"]
    return [Table("steps", "Steps in the level", columns, rows, half=True)] if rows else []


def _fading(series: Series) -> Table:
    memory = series.memory
    rows = [
        [horizon, *text.percent_cells(*memory.interval("shock_left", k))]
        for k, horizon in enumerate(memory["shock_horizon_text"])
        if horizon
    ]
    half, low, high = (
        consequences.duration(one, series.frequency) for one in memory.interval("half_life")
    )
    gone = "A shock probably never halves" if half == "never" else f"The half-life is {half}"
    span = "" if low == high else f" (95% interval {low} to {high})"
    note = f"{gone}{span}. These figures allow for every account."
    columns = ["After", "Share left", "95% interval"]
    return Table("fading", "How a shock fades", columns, rows, note, half=True)


def _trend(series: Series) -> Table:
    ours, unit = consequences.slope_cells(series, "trend")
    plain, _ = consequences.slope_cells(series, "trend_least_squares")
    rows = [["Allowing for memory", *ours], ["Least squares", *plain]]
    note = (
        f"For no trend, {text.p_equals(series.memory['trend_pvalue'])}. Least squares takes the "
        "values to be independent, so for a persistent series its interval is too narrow."
    )
    columns = ["", "Slope", "95% interval"]
    return Table("trend", f"The trend ({unit})", columns, rows, note, half=True)
