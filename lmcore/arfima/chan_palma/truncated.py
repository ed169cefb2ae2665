"""The truncated likelihood of Chan and Palma (1998, section 3), and its maximum.

A moving average of order m has a banded covariance, with or without gaps, so a banded Cholesky
factor gives the truncated Kalman filter's likelihood in the same O(nm²) steps, in compiled code.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrf, dtbtrs

from lmcore.arfima.chan_palma.kalman import moving_average_autocovariance
from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.likelihood.whittle import into_bands
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.model.parameters import Structure
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.search.climb import FULL, Peak, climb
from lmcore.arfima.search.multistart import whittle_modes
from lmcore.numerics.fourier import periodogram
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import FloatArray

_LOWEST_D = -0.5
_NEAR_BOUND = 1e-3
_STEP = 1e-5
_HOPELESS = 3.0


def truncated_weights(process: Process, m: int, differenced: bool) -> FloatArray:
    """ψ₀, …, ψ_m of the differences (eq. 3.2), or φ₀, …, φ_m of the series itself (eq. 2.3)."""
    return process.impulse_response(m + 1, -int(differenced))


class TruncatedLikelihood:
    """Eq. 3.5 for one series, in which NaN is a gap.

    Differencing removes the mean. Without it the mean is ``mean``, or by default that of GLS.
    """

    def __init__(
        self, values: FloatArray, m: int, differenced: bool, mean: float | None = None
    ) -> None:
        self.m, self.differenced = m, differenced
        self._level = float(np.nanmean(values)) if mean is None else mean
        series = np.diff(values) if differenced else values - self._level
        times = np.flatnonzero(~np.isnan(series))
        self.count = times.size
        self._columns = series[times, None]
        if mean is None and not differenced:
            self._columns = np.column_stack([series[times], np.ones(times.size)])
        # Element (t, k) is the lag from an observation to the k-th after it; m + 1 if beyond m.
        self._lags = np.broadcast_to(np.arange(m + 1), (times.size, m + 1))
        if times.size < series.size:
            padded = np.append(times, np.full(m, series.size + m)).astype(np.int32)
            later = np.lib.stride_tricks.sliding_window_view(padded, m + 1)
            self._lags = np.minimum(later - later[:, :1], m + 1)

    def __call__(self, process: Process) -> tuple[float, float, float]:
        """The log-likelihood at the best shock variance and mean, and those two."""
        weights = truncated_weights(process, self.m, self.differenced)
        band = np.append(moving_average_autocovariance(weights), 0.0)[self._lags].T
        factor, failed = dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            return -np.inf, np.nan, np.nan
        errors, *constant = dtbtrs(factor, self._columns, uplo="L")[0].T
        shift = 0.0
        for column in constant:
            shift = column @ errors / (column @ column)
            errors = errors - shift * column
        sigma2 = errors @ errors / self.count
        loglik = -self.count * (np.log(2 * np.pi * sigma2) + 1) / 2 - np.log(factor[0]).sum()
        return loglik, sigma2, np.nan if self.differenced else self._level + shift


@dataclass(frozen=True)
class TruncatedFit:
    """``covariance`` inverts the likelihood's curvature in (d, φ, θ); NaN unless ``interior``."""

    process: Process
    loglik: float
    sigma2: float
    mean: float
    count: int
    covariance: FloatArray
    interior: bool


def maximise_truncated(
    values: FloatArray, p: int, q: int, m: int, differenced: bool, mean: float | None = None
) -> TruncatedFit:
    """Climb from each likely mode of Whittle's likelihood. d is of the series as given."""
    likelihood = TruncatedLikelihood(values, m, differenced, mean)
    highest = 0.5 + differenced
    centre, half = (highest + _LOWEST_D) / 2, (highest - _LOWEST_D) / 2
    arma = Structure(Layout(p, q), fixed=(("d", 0.0),))

    def process_at(point: FloatArray) -> Process:
        short = arma.process(point[1:])
        return Process(centre + half * np.sin(point[0]), short.ar, short.ma)

    def objective(points: FloatArray) -> FloatArray:
        return np.array([likelihood(process_at(point))[0] for point in points])

    bands = into_bands(periodogram(fill_with_lines(values)), values.size)
    size = 1 + p + q
    peaks: list[Peak] = []
    for mode in whittle_modes(bands, p, q, (_LOWEST_D + 0.02, highest - 0.02), within=_HOPELESS):
        start = np.append(np.arcsin((mode.d - centre) / half), arma.encode(mode.parameters, 0.02))
        metric = likelihood.count * np.eye(size)
        needed = max((peak.value for peak in peaks), default=-np.inf)
        peaks.append(climb(objective, start, metric, FULL, needed=needed))
    peak = max(peaks, key=lambda one: one.value)

    process = process_at(peak.point)
    root = max(largest_inverse_root(-process.ar), largest_inverse_root(process.ma))
    interior = (
        peak.converged
        and min(half - abs(process.d - centre), 1 - root) > _NEAR_BOUND
        and bool(np.linalg.eigvalsh(peak.curvature)[0] > 0)
    )
    covariance = np.full((size, size), np.nan)
    if interior:
        slopes = np.zeros_like(covariance)
        slopes[0, 0] = half * np.cos(peak.point[0])
        if p + q:
            slopes[1:, 1:] = arma.jacobian(peak.point[1:])[1:]
        covariance = slopes @ np.linalg.solve(peak.curvature, slopes.T)
    return TruncatedFit(process, *likelihood(process), likelihood.count, covariance, interior)


def truncation_error(values: FloatArray, fit: TruncatedFit, differenced: bool) -> float:
    """How far d lies above the exact estimate from the same data, by one Newton step to it."""
    row = fit.process.parameters
    if differenced and row[0] > _NEAR_BOUND:
        changes = np.diff(values)
        seen = np.flatnonzero(~np.isnan(changes))
        exact = ExactSample(changes[seen[0] : seen[-1] + 1], Regression(mean=0.0), 0)
        row[0] -= 1
    else:
        # Integrating out the mean gives the likelihood of the differences.
        exact = ExactSample(values, Regression(), 0, integrated=int(differenced))
    steps = _STEP * np.eye(row.size)
    ahead, behind = np.split(
        exact.likelihood(fit.process.layout)(row + np.vstack([steps, -steps])), 2
    )
    if not np.isfinite([ahead, behind]).all():
        return np.nan
    return float(fit.covariance[0] @ (behind - ahead) / (2 * _STEP))
