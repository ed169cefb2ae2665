"""Do a model's residuals look like independent Gaussian shocks?"""

import numpy as np
import scipy.special

from lmcore.labelled import Variables, pvalue_variable, variable
from lmcore.numerics.types import FloatArray

_LAGS_TESTED = 20
_LAGS_STORED = 40


def autocorrelations(values: FloatArray, lags: int) -> FloatArray:
    """The sample autocorrelations at lags 1..lags."""
    centred = values - values.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]
    return np.array(products) / max(centred @ centred, np.finfo(float).tiny)


def ljung_box(correlations: FloatArray, n: int, estimated: int = 0) -> float:
    """The p-value of Ljung and Box's (1978) statistic, after ``estimated`` parameters."""
    statistic = n * (n + 2) * (correlations**2 / (n - np.arange(1, correlations.size + 1))).sum()
    freedom = correlations.size - estimated
    return float(scipy.special.chdtrc(freedom, statistic)) if freedom > 0 else np.nan


def jarque_bera(values: FloatArray) -> float:
    """The p-value of Jarque and Bera's (1980) test of skewness and kurtosis."""
    z = (values - values.mean()) / values.std()
    squares = z * z
    statistic = z.size * ((squares * z).mean() ** 2 / 6 + ((squares**2).mean() - 3) ** 2 / 24)
    return float(np.exp(-statistic / 2))


def residual_checks(residual: FloatArray, estimated: int) -> Variables:
    """Checks of one series' residuals, which stay independent when their gaps are closed up."""
    shocks = residual[~np.isnan(residual)]
    shocks = shocks / np.abs(shocks).max()
    n = shocks.size
    correlations = autocorrelations(shocks, min(_LAGS_STORED, n // 2))
    tested = min(max(min(_LAGS_TESTED, n // 5), estimated + 2), correlations.size)
    return {
        "residual_acf": variable(
            [correlations], "residual autocorrelation at lags 1, 2, …", ("series", "residual_lag")
        ),
        "pvalue_ljung_box": pvalue_variable(
            [ljung_box(correlations[:tested], n, estimated)], "uncorrelated residuals", "Ljung–Box"
        ),
        "pvalue_arch": pvalue_variable(
            [ljung_box(autocorrelations(shocks**2, tested), n)],
            "uncorrelated squared residuals",
            "McLeod–Li",
        ),
        "pvalue_normal": pvalue_variable([jarque_bera(shocks)], "normal residuals", "Jarque–Bera"),
    }
