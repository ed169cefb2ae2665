"""``lmcore.plot``: each figure draws the stored numbers on the Axes that it is given."""

import io
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lmcore as lm
from lmcore.report.figures.canvas import as_svg
from lmcore.report.records import Row
from lmcore.report.sections.series import series_section
from lmcore.report.study import ReportedStudy

GAPPY, PAIR = "=1+1", ("温度", "<script>alert(1)</script>")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def is_drawn(ax, values):
    values = np.asarray(values, dtype=float)
    lines = (np.asarray(line.get_ydata(), dtype=float) for line in ax.lines)
    return any(np.array_equal(y[np.isfinite(y)], values[np.isfinite(values)]) for y in lines)


@pytest.mark.parametrize(
    ("function", "stage", "variable"),
    [
        ("data", "precheck", "value"),
        ("periodogram", "memory", "spectrum_power"),
        ("bandwidth", "memory", "path_d"),
        ("rolling", "memory", "rolling_d"),
        ("forecast", "model", "forecast"),
        ("response", "model", "response"),
        ("residuals", "model", "residual"),
        ("score", "refine", "score"),
    ],
)
def test_a_figure_of_a_series_shows_the_stored_curve(tree, ax, function, stage, variable):
    settings = dict(mpl.rcParams)
    assert getattr(lm.plot, function)(tree, GAPPY, ax=ax) is ax
    assert is_drawn(ax, tree[stage][variable].sel(series=GAPPY))
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert dict(mpl.rcParams) == settings


@pytest.mark.parametrize(
    ("function", "variable"),
    [
        ("coherence", "spectrum_coherence"),
        ("phase", "spectrum_phase"),
        ("pair_bandwidth", "path_d_error"),
    ],
)
def test_a_figure_of_a_pair_shows_the_stored_curve(tree, ax, function, variable):
    getattr(lm.plot, function)(tree, PAIR, ax=ax)
    assert is_drawn(ax, tree["pairs"][variable][0])


def test_the_adjusted_series_has_lost_its_trend(ax):
    noise = np.asarray(lm.simulate_arfima(200, 0.0, seed=1))
    tree = lm.analyse(noise + np.arange(200), {"model": {"enabled": False}})
    assert lm.plot.adjusted(tree, ax=ax).lines[-1].get_ydata() == pytest.approx(noise, abs=0.5)


def test_the_cointegrating_error_is_the_noise_that_was_added(tree, ax):
    error = lm.plot.cointegrating_error(tree, PAIR, ax=ax).lines[-1].get_ydata()
    y, x = tree["precheck"]["value"].sel(series=list(PAIR)).values
    assert np.corrcoef(error, y - 2 * x)[0, 1] > 0.95
    assert abs(error.mean()) < 0.05


def test_the_forest_puts_each_name_beside_its_d(tree, ax):
    lm.plot.forest(tree, ax)
    names = [label.get_text().replace(r"\$", "$") for label in ax.get_yticklabels()]
    dots = [point for line in ax.lines if line.get_marker() == "o" for point in line.get_xydata()]
    assert {names[int(y)]: d for d, y in dots} == tree["summary"][
        "d"
    ].to_pandas().dropna().to_dict()


def test_the_histogram_counts_every_series_and_the_matrix_every_pair(tree):
    bars = lm.plot.distribution(tree, Figure().add_subplot()).patches
    assert max(bar.get_data().values.sum() for bar in bars if hasattr(bar, "get_data")) == 6
    marks = lm.plot.pair_matrix(tree, Figure().add_subplot()).lines
    assert sum(len(line.get_xdata()) for line in marks) == tree["pairs"].sizes["pair"]


def test_an_estimators_result_can_be_drawn_too():
    times = pd.period_range("2000", periods=200, freq="M")
    x = pd.Series(np.asarray(lm.simulate_arfima(200, 0.3, seed=1)), times, name="$x^$")
    fit, walk = lm.fit_arfima(x, order=(0, 0)), x.cumsum().rename("walk")
    cases = {
        "forest": lm.local_whittle(x),
        "autocorrelation": fit,
        "forecast": lm.forecast(x, fit),
        "response": lm.impulse_response(fit),
        "score": lm.refine(x),
        "rolling": lm.rolling_memory(x, 100),
        "coherence": lm.joint_whittle(walk + x, walk),
    }
    drawn = {k: getattr(lm.plot, k)(v, ax=Figure().add_subplot()) for k, v in cases.items()}
    for ax in drawn.values():
        ax.figure.savefig(io.BytesIO(), format="svg")
    assert is_drawn(drawn["forecast"], cases["forecast"]["forecast"])
    assert drawn["rolling"].get_xlabel() == "Year"


@pytest.mark.parametrize(
    ("function", "which", "message"),
    [
        ("periodogram", None, "Give series="),
        ("periodogram", "wild", "Did you mean"),
        ("periodogram", "../x", "constant"),
        ("forecast", "a/b", "switched off"),
        ("cointegrating_error", (GAPPY, "$x^$"), "not identified"),
    ],
)
def test_what_cannot_be_drawn_says_why(tree, ax, function, which, message):
    with pytest.raises(lm.InputError, match=message):
        getattr(lm.plot, function)(tree, which, ax=ax)


def test_a_million_points_make_a_small_figure_that_keeps_their_extremes(results, ax):
    series = next(ReportedStudy(results, ["{wild}"]).series())
    values = np.random.default_rng(0).normal(size=1_000_000)
    values[123_456] = 99
    long = {"value": values, "season": 0 * values, "n": values.size}
    long["time"] = np.full(values.size, "NaT", "datetime64[us]")
    figure = (
        series_section(replace(series, precheck=Row(series.precheck | long))).parts[0].exhibits[0]
    )
    assert max(map(len, as_svg(figure))) < 100_000
    figure.draw(ax)
    assert ax.lines[0].get_ydata().max() == 99


def test_the_bars_of_the_accounts_are_their_probabilities(ax):
    found = lm.persistence(lm.simulate_arfima(200, 0.3, seed=0))
    lm.plot.accounts(found, ax=ax)
    stored = [
        found[name].item() for name in (f"p_{account}" for account in found["accounts"].values)
    ]
    assert sorted(bar.get_width() for bar in ax.patches) == pytest.approx(sorted(stored))
    with pytest.raises(lm.InputError, match="no accounts"):
        lm.plot.accounts(lm.local_whittle(lm.simulate_arfima(200, 0.3, seed=0)))
