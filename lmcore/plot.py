"""The report's figures, drawn on any matplotlib Axes.

Every function takes a ``result``: the tree from ``lmcore.analyse`` or ``lmcore.load``, or, where
its docstring says so, what an estimator returned. ``series`` is a name and ``pair`` is ``(y, x)``;
either may be left out if the result holds only one. Each draws on ``ax``, or on a new pyplot
figure, and returns the Axes. Matplotlib's own settings are left as they are.

Examples
--------
>>> import lmcore as lm
>>> from matplotlib.figure import Figure
>>> fit = lm.local_whittle(lm.simulate_arfima(500, 0.3, size=3, seed=1))
>>> ax = Figure().subplots()
>>> lm.plot.forest(fit, ax=ax) is ax
True
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes

from lmcore.errors import InputError
from lmcore.report import estimates
from lmcore.report.figures import accounts as weighed
from lmcore.report.figures import intervals, model, pairs, scaling
from lmcore.report.figures import series as memory
from lmcore.report.notebook import picking
from lmcore.report.notebook.picking import Result

__all__ = [
    "accounts",
    "adjusted",
    "autocorrelation",
    "bandwidth",
    "coherence",
    "cointegrating_error",
    "data",
    "distribution",
    "estimators",
    "fluctuation",
    "forecast",
    "forest",
    "pair_bandwidth",
    "pair_data",
    "pair_matrix",
    "periodogram",
    "phase",
    "residuals",
    "response",
    "rolling",
    "score",
]

_STUDY = "from lmcore.analyse"
_MOST_BARS = 40


def __dir__() -> list[str]:
    return __all__


def _drawn(ax: Axes | None, draw: Callable[..., None], *what: Any, height: float = 3.6) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7, height), layout="constrained")[1]
    draw(ax, *what)
    return ax


def accounts(result: Result, ax: Axes | None = None) -> Axes:
    """How probable each account is, for each series. Also from ``persistence``."""
    table = weighed.in_order(picking.probabilities(result))
    if len(table) > _MOST_BARS:
        return _drawn(ax, weighed.bands, table.to_numpy())
    names, height = list(map(str, table.index)), intervals.height_for(len(table))
    return _drawn(ax, weighed.bars, names, table.to_numpy(), height=height)


def forest(result: Result, ax: Axes | None = None) -> Axes:
    """Each series' d with its interval, highest first. Also from any estimator of d."""
    found = estimates.by_series(picking.memories(result))
    return _drawn(ax, intervals.forest, found, height=min(intervals.height_for(len(found)), 40))


def distribution(result: Result, ax: Axes | None = None) -> Axes:
    """A histogram of d across a panel. Also from any estimator of d."""
    found = picking.memories(result)
    return _drawn(ax, intervals.distribution, found["d"].to_numpy(), found["reliable"].to_numpy())


def data(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The series, with the trend and season removed from it, and its outliers, shifts and gaps."""
    return _drawn(ax, memory.data, picking.one_series(result, series, "precheck", "value", _STUDY))


def adjusted(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The series less its trend and fixed season: what d describes."""
    found = picking.one_series(result, series, "precheck", "deterministic", _STUDY)
    return _drawn(ax, memory.adjusted, found)


def periodogram(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The periodogram on logarithmic scales, with the fitted spectrum and any cycles."""
    found = picking.one_series(result, series, "memory", "spectrum_power", _STUDY)
    return _drawn(ax, memory.periodogram, found)


def bandwidth(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """Local Whittle's d against the bandwidth, beside the headline d."""
    found = picking.one_series(result, series, "memory", "path_d", _STUDY)
    return _drawn(ax, memory.bandwidth, found)


def estimators(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """Every estimate of one series' d, side by side."""
    found = estimates.by_estimator(picking.one_series(result, series, "memory", "d", _STUDY))
    return _drawn(ax, intervals.forest, found, height=intervals.height_for(len(found)))


def rolling(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """d in moving windows, if ``memory.rolling_window`` was set. Also from ``rolling_memory``."""
    source = "from lmcore.rolling_memory, or a study with memory.rolling_window"
    found = picking.one_series(result, series, "memory", "rolling_d", source)
    return _drawn(ax, memory.rolling, found)


def fluctuation(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """DFA's log–log plot. Also from ``dfa``, ``wavelet_hurst`` and ``rescaled_range``."""
    source = "from lmcore.dfa, or a study with memory.comparators"
    name = "fitted" if "fitted" in getattr(result, "data_vars", ()) else "dfa_fitted"
    found = picking.one_series(result, series, "memory", name, source)
    return _drawn(ax, scaling.fluctuation, found.memory)


def forecast(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The end of the series and the forecast fan. From ``lmcore.forecast``, the fan alone."""
    found = picking.one_series(result, series, "model", "forecast", "from lmcore.forecast")
    return _drawn(ax, model.forecast, found)


def response(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The model's response to a shock. Also from ``impulse_response``."""
    found = picking.one_series(result, series, "model", "response", "from lmcore.impulse_response")
    return _drawn(ax, model.response, found)


def residuals(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The model's one-step errors against time. Also from ``fit_arfima``."""
    found = picking.one_series(result, series, "model", "residual", "from lmcore.fit_arfima")
    return _drawn(ax, model.residuals, found)


def autocorrelation(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The autocorrelations of the model's residuals. Also from ``fit_arfima``."""
    found = picking.one_series(result, series, "model", "residual_acf", "from lmcore.fit_arfima")
    return _drawn(ax, model.autocorrelation, found)


def score(result: Result, series: Hashable | None = None, ax: Axes | None = None) -> Axes:
    """The refinement's score against the Gaussian one. Also from ``refine``."""
    found = picking.one_series(result, series, "refine", "score", "from lmcore.refine")
    return _drawn(ax, model.score, found)


def pair_data(result: Result, pair: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The two series of a pair, on their common dates."""
    return _drawn(ax, pairs.together, picking.pair_with_data(result, pair, "pvalue"))


def cointegrating_error(
    result: Result, pair: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """How far y is from its long-run relation with x."""
    return _drawn(ax, pairs.error, picking.pair_with_data(result, pair, "beta"))


def coherence(result: Result, pair: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """Squared coherence against frequency. Also from ``joint_whittle``."""
    return _drawn(ax, pairs.coherence, picking.one_pair(result, pair, "spectrum_coherence"))


def phase(result: Result, pair: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """Phase against frequency, positive where y is ahead. Also from ``joint_whittle``."""
    return _drawn(ax, pairs.phase, picking.one_pair(result, pair, "spectrum_phase"))


def pair_bandwidth(
    result: Result,
    pair: Sequence[str] | None = None,
    ax: Axes | None = None,
    *,
    parameter: Literal["d", "beta", "phase"] = "d",
) -> Axes:
    """Both memories, β or the phase against the bandwidth. Also from ``joint_whittle``."""
    if parameter not in ("d", "beta", "phase"):
        raise InputError(f'parameter={parameter!r} is not known. Give "d", "beta" or "phase".')
    variable = "path_d_error" if parameter == "d" else f"path_{parameter}"
    return _drawn(ax, pairs.path, picking.one_pair(result, pair, variable), parameter)


def pair_matrix(result: Result, ax: Axes | None = None) -> Axes:
    """Which pairs are cointegrated, for up to 40 series along each side."""
    return _drawn(ax, pairs.matrix, picking.pair_rows(result), height=6)
