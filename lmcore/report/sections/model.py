"""The part of a series' section on the fitted model."""

from functools import partial

import numpy as np

from lmcore.config.precheck import UNDONE
from lmcore.report import findings, text
from lmcore.report.blocks import Figure, Part, Table
from lmcore.report.figures import model as draw
from lmcore.report.records import TRANSFORMS, Row, Series
from lmcore.stages.chain import SWITCHED_OFF
from lmcore.timegrid import describe_period

_CHECKS = {
    "pvalue_ljung_box": ("Ljung–Box", "no autocorrelation"),
    "pvalue_arch": ("McLeod–Li", "no clusters of large shocks"),
    "pvalue_normal": ("Jarque–Bera", "a normal distribution"),
}
_POLYNOMIALS = {"ar": "AR", "ma": "MA", "seasonal_ar": "Seasonal AR", "seasonal_ma": "Seasonal MA"}
_COLUMNS = ["Parameter", "Estimate", "Std. error", "95% interval"]
_NOTABLE_VOLATILITY = 0.1


def without_result(title: str, row: Row, opening: str) -> Part:
    if row.get("status", SWITCHED_OFF) == SWITCHED_OFF:
        return Part(title)
    return Part(title, [text.sentence(f"{opening}: {row['status'].removeprefix('no model: ')}")])


def model_part(series: Series) -> Part:
    model = series.model
    if not model.ok:
        return without_result("The model and its forecasts", model, "No model was fitted")
    exhibits: list[Figure | Table] = [coefficients("model", model["model"], model, series)]
    if model.has("forecast"):
        exhibits.append(_forecast(series))
    if model.has("response"):
        exhibits.append(_response(series))
    if model.has("residual_acf"):
        exhibits += _residuals(series)
    exhibits += [_candidates(model), *_components(model), _forecast_table(series), *_rolling(model)]
    return Part(
        "The model and its forecasts",
        [_model_paragraph(model)],
        exhibits,
        findings.cautions(model.flags),
        model.lines("decisions"),
    )


def _model_paragraph(model: Row) -> str:
    words = f"The model is {model['model']}"
    if account := model.get("account", ""):
        words = (
            f"Under the leading account, {account.replace('_', ' ')}, the model is {model['model']}"
        )
    if model["fractional"]:
        d = text.quoted(text.memory_cells(*model.interval("d")))
        words += f", with d = {d} from its {model.get('likelihood', 'exact')} likelihood."
        if model.has("d_low"):
            words += " That interval takes the model as right, which the headline’s does not."
    else:
        words += f", in which d is fixed at {text.fixed(model['d'])}."
        if model.has("d_fractional") and not account:
            d = text.quoted(text.memory_cells(*model.interval("d_fractional")))
            words += (
                f" The best model that estimates d is {model['fractional_model']}, with d = {d}."
            )
    if model.has("beta"):
        words += " That is the memory of what the regressors leave unexplained."
    return words


def coefficient_line(row: Row, label: str, variable: str, place: object = ()) -> list[str]:
    cells = text.memory_cells if variable.endswith("_d") or variable == "d" else text.quantity_cells
    estimate, span = cells(*row.interval(variable, place))
    return [label, estimate, text.figures(row.number(f"{variable}_se", place), 2), span]


def coefficients(key: str, name: str, row: Row, series: Series, folded: bool = False) -> Table:
    line = partial(coefficient_line, row)
    rows = [line("d" if row.get("fractional", True) else "d (fixed)", "d")]
    if row.has("seasonal_d"):
        rows.append(line("Seasonal D", "seasonal_d"))
    for variable, name_of_lags in _POLYNOMIALS.items():
        spacing = series.model.get("seasonal_period", 0) if variable.startswith("seasonal") else 1
        lags = np.flatnonzero(np.isfinite(row.get(variable, [])))
        rows += [line(f"{name_of_lags}, lag {spacing * (lag + 1)}", variable, lag) for lag in lags]
    for place in np.flatnonzero(np.isfinite(row.get("cycle_d", []))):
        period = 2 * np.pi / series.model["cycle_frequency"][place]
        label = f"d of the cycle of {describe_period(period, series.frequency)}"
        rows.append(line(label, "cycle_d", place))
    level = "Level at the start" if row.get("trend_degree", 0) > 0 else "Mean"
    for variable, label in (("mean", level), ("slope", "Trend per observation, at the start")):
        if row.has(variable):
            rows.append(line(label, variable))
    for place in np.flatnonzero(np.isfinite(row.get("shift_size", []))):
        rows.append(
            line(f"Step at {_time(series, row['shift_position'][place])}", "shift_size", place)
        )
    for row_of_beta, regressor in enumerate(row.get("regressor_name", [])):
        if regressor:
            rows.append(line(f"Effect of {regressor}", "beta", row_of_beta))
    note = "Signs: (1 − φ₁B − …)(1 − B)ᵈ(x − μ) = (1 + θ₁B + …)ε."
    if (
        row.has("mean")
        and not (row.has("mean_low") or row["mean_fixed"])
        and row["differences"] > 0
    ):
        note += " The level has no interval, since the series was differenced for the fit."
    note += f" Variance of the shocks {text.figures(row['sigma2'])}."
    if row.has("loglik"):
        note += f" Log-likelihood {text.fixed(row['loglik'], 1)}; BIC {text.fixed(row['bic'], 1)}."
    title = f"Estimates of {name}" if key == "model" else name
    return Table(key, title, _COLUMNS, rows, note, folded)


def _time(series: Series, position: int) -> str:
    dated = "time" in series.precheck
    date = text.date(series.precheck["time"][position], series.frequency) if dated else ""
    return date or f"observation {position + 1:,}"


def _when(series: Series, step: int) -> str:
    date = text.date(series.model["forecast_time"][step], series.frequency)
    return date or f"observation {series.values.size + step + 1:,}"


def _forecast(series: Series) -> Figure:
    last = int(np.flatnonzero(np.isfinite(series.model["forecast"]))[-1])
    value = text.quoted(text.quantity_cells(*series.model.interval("forecast", last)))
    what = "forecast"
    if series.transform == "log" or series.model.get("forecast_in_logs", False):
        what = "median forecast, with the logarithm undone,"
    elif series.transform in UNDONE:
        what = "median forecast, with the transform undone,"
    elif series.transform in TRANSFORMS:
        what = f"forecast of the {TRANSFORMS[series.transform]}"
    words = f"For {_when(series, last)} the {what} is {value}."
    return Figure(
        "forecast",
        "Forecast",
        " ".join([words, _basis(series.model), *_assumed(series.model)]),
        f"The last values of {series.name}, and a fan of forecasts. {words}",
        partial(draw.forecast, series=series),
    )


def _basis(model: Row) -> str:
    if not model.has("forecast_weight"):
        return "The band takes the model as right."
    count = int(np.isfinite(model["forecast_weight"]).sum())
    if count == 1:
        return "The band allows for error in the model’s parameters."
    return (
        f"It averages {count} models of the likely accounts, and the band allows "
        "for their disagreement and for error in their parameters."
    )


def _assumed(model: Row) -> list[str]:
    lines = list(model.lines("forecast_assumes"))
    if abs(np.log(size := model.get("forecast_volatility", 1.0))) > _NOTABLE_VOLATILITY:
        mood, band = ("turbulent", "wider") if size > 1 else ("calm", "narrower")
        lines.insert(0, f"The series has been {mood} lately, so the band is {band} than usual.")
    return lines


def _components(model: Row) -> list[Table]:
    if np.isfinite(model.get("forecast_weight", [])).sum() < 2:
        return []
    found = zip(*(model[f"forecast_{k}"] for k in ("account", "model", "weight")), strict=True)
    rows = [
        [account.replace("_", " "), name, text.fixed(weight)]
        for account, name, weight in found
        if name
    ]
    note = "The models describe the logarithm." if model["forecast_in_logs"] else ""
    columns = ["Account", "Model", "Weight"]
    return [Table("averaged", "The models behind the forecast", columns, rows, note, folded=True)]


def _response(series: Series) -> Figure:
    last = series.model["response"].size - 1
    left = text.quoted(text.quantity_cells(*series.model.interval("response", last)))
    words = f"After {last} {text.step_name(series.frequency)} a shock of 1 has an effect of {left}."
    return Figure(
        "response",
        "Response to a shock",
        words + ("" if series.model["fractional"] else " The band takes the fixed d as known."),
        f"The model's impulse response for {series.name}. {words}",
        partial(draw.response, series=series),
    )


def _residuals(series: Series) -> list[Figure]:
    def result(key: str) -> str:
        if not series.model.has(key):
            return ""
        (name, null), p = _CHECKS[key], series.model[key]
        outcome = "rejects" if p < 0.05 else "does not reject"
        return f"{name} {outcome} “{null}” ({text.p_equals(p)})."

    shape = f"{result('pvalue_arch')} {result('pvalue_normal')}"
    pattern = result("pvalue_ljung_box")
    return [
        Figure(
            "residuals",
            "Residuals",
            f"The errors of one-step forecasts. {shape}",
            f"The model's residuals for {series.name} against time. {shape}",
            partial(draw.residuals, series=series),
            height=2.3,
        ),
        Figure(
            "autocorrelation",
            "Their autocorrelation",
            f"A good model leaves no pattern in its errors. {pattern}",
            f"Autocorrelations of the residuals for {series.name}. {pattern}",
            partial(draw.autocorrelation, series=series),
            height=2.3,
        ),
    ]


def _candidates(model: Row) -> Table:
    found = zip(*(model[f"candidate_{k}"] for k in ("model", "d", "bic")), strict=True)
    return Table(
        "candidates",
        "The models tried",
        ["Model", "d", "BIC above the chosen one"],
        [[name, text.fixed(d), text.fixed(bic, 1)] for name, d, bic in found if name],
        "A lower BIC is better. A gap under 2 is too small to tell two models apart."
        + " The model was chosen among those of the leading account."
        * bool(model.get("account", "")),
        folded=True,
    )


def _forecast_table(series: Series) -> Table:
    steps = np.flatnonzero(np.isfinite(series.model["forecast"]))[:60]
    rows = [
        [_when(series, step), *text.quantity_cells(*series.model.interval("forecast", step))]
        for step in steps
    ]
    columns = ["Period", "Forecast", "95% interval"]
    return Table("forecasts", "The forecasts", columns, rows, "All are in forecasts.csv.", True)


def _rolling(model: Row) -> list[Table]:
    if not model.has("rolling_rmse"):
        return []
    errors = model["rolling_rmse"]
    tests = model.get("rolling_dm", np.full(errors.shape, np.nan))
    known, shown = np.flatnonzero(np.isfinite(errors[0])), np.flatnonzero(np.isfinite(errors[:, 0]))
    steps = np.unique(known[np.geomspace(1, known.size, 6).round().astype(int) - 1])
    rows = [
        [
            text.fixed(step + 1, 0),
            *(text.starred(text.figures(errors[k, step]), tests[k, step]) for k in shown),
            text.fixed(model["rolling_coverage"][step]),
        ]
        for step in steps
    ]
    columns = ["Steps ahead", *map(findings.label, model["forecaster"][shown]), "Coverage"]
    note = (
        "Root mean squared errors; lower is better. A star marks a difference from the model at 5% "
        "(Diebold–Mariano). Coverage is the share of outcomes that fell inside the model’s 95% "
        "interval."
    )
    return [Table("out-of-sample", "How past forecasts would have done", columns, rows, note)]
