"""The tests of Engle and Granger and of Johansen, which hold if every series has a unit root."""

import numpy as np
import scipy.linalg

from lmcore.cointegration.critical import Terms, engle_granger_pvalue, trace_pvalue
from lmcore.cointegration.lagged import Lagged
from lmcore.labelled.rows import Record
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.types import FloatArray

_MOST_VAR_LAGS = 8
_STRETCHES = 10
_DRIFT_RATIO = 3.0


def drifts(values: FloatArray) -> bool:
    """Whether any series' mean change is clearly not zero, judged by how it varies over time."""
    parts = np.array_split(np.diff(values), _STRETCHES, axis=1)
    means = np.array([part.mean(axis=1) for part in parts])
    errors = means.std(axis=0, ddof=1) / np.sqrt(_STRETCHES)
    return bool((np.abs(means.mean(axis=0)) > _DRIFT_RATIO * errors).any())


def terms_for(values: FloatArray) -> Terms:
    """Drift passes for a relation unless the relation is allowed a trend."""
    return "trend" if drifts(values) else "constant"


def residual(rows: FloatArray, design: FloatArray) -> FloatArray:
    return rows - np.linalg.lstsq(design.T, rows.T)[0].T @ design


def engle_granger(values: FloatArray, terms: Terms) -> tuple[float, float]:
    """The augmented Dickey–Fuller ratio of y's residual on x, and its p-value."""
    n = values.shape[1]
    error = residual(values[:1], np.vstack([values[1], deterministic_columns(n, terms == "trend")]))
    regression = Lagged.best(error, error, int(np.ceil(12 * (n / 100) ** 0.25)))
    slopes, shocks, weights = regression.solve()
    variance = (shocks**2).sum() / (shocks.size - slopes.size)
    ratio = float(slopes[0, 0] / np.sqrt(variance * weights[0] @ weights[0]))
    return ratio, engle_granger_pvalue(ratio, terms)


def johansen(
    values: FloatArray, terms: Terms, lags: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """The trace statistic and p-value for each rank below full, with the terms in the relations."""
    p, n = values.shape
    fixed = np.vstack([values, deterministic_columns(n, terms == "trend")[::-1]])
    var = (
        Lagged.best(values, fixed, _MOST_VAR_LAGS)
        if lags is None
        else Lagged.of(values, fixed, lags)
    )
    levels, others = np.split(var.design, [p + 1])
    changes, levels = (residual(rows, others) for rows in (var.changes, levels))
    angles = scipy.linalg.subspace_angles(changes.T, levels.T)
    logs = 2 * np.log(np.maximum(np.sin(angles), 1e-150))
    statistics = -changes.shape[1] * logs.cumsum()[::-1]
    pvalues = [trace_pvalue(one, p - rank, 1.0, terms) for rank, one in enumerate(statistics)]
    return statistics, np.array(pvalues)


def _in_like_units(values: FloatArray) -> FloatArray:
    return (values - values.mean(axis=1, keepdims=True)) / np.ptp(values, axis=1, keepdims=True)


def of_pair(values: FloatArray) -> Record:
    unit = _in_like_units(values)
    terms = terms_for(unit)
    ratio, pvalue = engle_granger(unit, terms)
    statistics, pvalues = johansen(unit, terms)
    return {
        "classical_terms": terms,
        "statistic_engle_granger": ratio,
        "pvalue_engle_granger": pvalue,
        "statistic_johansen": statistics[0],
        "pvalue_johansen": pvalues[0],
    }


def of_group(values: FloatArray, significance: float) -> Record:
    unit = _in_like_units(values)
    terms = terms_for(unit)
    statistics, pvalues = johansen(unit, terms)
    return {
        "classical_terms": terms,
        "rank_johansen": first_not_rejected(pvalues, significance),
        "statistic_johansen_rank": statistics,
        "pvalue_johansen_rank": pvalues,
    }


def first_not_rejected(pvalues: FloatArray, significance: float) -> int:
    """The rank that a sequence of trace tests chooses."""
    return int(np.argmin(np.append(pvalues < significance, False)))
