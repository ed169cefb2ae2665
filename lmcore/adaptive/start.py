"""Estimates for the Newton step to start from (Robinson 2005, Remark 5)."""

from collections.abc import Sequence

import numpy as np

from lmcore.adaptive.whitener import LARGEST_ROOT, Whitener
from lmcore.arfima.likelihood.whittle import into_bands
from lmcore.arfima.search.multistart import whittle_modes
from lmcore.errors import InputError
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.log_linear import fit_log_spectrum
from lmcore.numerics.recursion import largest_inverse_root
from lmcore.numerics.types import FloatArray

WHITTLE_BOUNDS = (-0.4, 1.75)
# The factor by which the cosine bell raises a variance.
TAPER_INFLATION = 35 / 18
_HOPELESS = 15.0


def tapered_starts(
    values: FloatArray, powers: Sequence[float], p: int, q: int, bloomfield: int
) -> list[Whitener]:
    """For a series that may have gaps and a trend in these powers of time, the best first."""
    lined = _without_trend(fill_with_lines(values), powers)
    if not lined.any():
        raise InputError("it is exactly a line, or the trend")
    if values.size <= 4 * (p + q + bloomfield + 1):
        raise InputError(f"too short for this model ({values.size} values)")
    return [tapered_bloomfield(lined, bloomfield)] if bloomfield else tapered_whittle(lined, p, q)


def _without_trend(values: FloatArray, powers: Sequence[float]) -> FloatArray:
    """Least-squares residuals from a line and the trend, in units of the series' range."""
    values = (values - values[0]) / np.ptp(values)
    time = np.arange(1, values.size + 1) / values.size
    columns = time[:, None] ** np.union1d([0, 1], powers)
    residuals = values - columns @ np.linalg.lstsq(columns, values)[0]
    return residuals if np.abs(residuals).max() > 1e-12 else np.zeros(values.size)


def tapered_periodogram(values: FloatArray) -> FloatArray:
    """The periodogram under the cosine bell. The level leaks into j = 1, so skip that one."""
    n = values.shape[-1]
    bell = 1 - np.cos(2 * np.pi * np.arange(1, n + 1) / n)
    return periodogram(bell * (values - values.mean(axis=-1, keepdims=True))) / 1.5


def tapered_whittle(values: FloatArray, p: int = 0, q: int = 0) -> list[Whitener]:
    """The modes of Velasco and Robinson's (2000) tapered Whittle likelihood, the highest first."""
    n = values.size
    bands = into_bands(tapered_periodogram(values), n, keep=np.arange(n // 2) > 0)
    modes = whittle_modes(bands, p, q, WHITTLE_BOUNDS, within=_HOPELESS)
    return [Whitener(mode.d, -inside(-mode.ar), inside(mode.ma)) for mode in modes]


def tapered_bloomfield(values: FloatArray, terms: int) -> Whitener:
    """The same estimate under Bloomfield's model, whose log spectrum is linear in θ."""
    frequencies = fourier_frequencies(values.size)[1:]
    power = tapered_periodogram(values)[None, 1:]
    waves = -2 * np.cos(np.outer(frequencies, np.arange(1, terms + 1)))
    log_gain = np.log(difference_gain(frequencies))
    short = np.column_stack([np.ones(frequencies.size), waves])
    *theta, d = fit_log_spectrum(power, np.column_stack([short, log_gain]))[0][0]
    if (bounded := float(np.clip(d, *WHITTLE_BOUNDS))) != d:
        theta = list(fit_log_spectrum(power * np.exp(bounded * log_gain), short)[0][0])
    return Whitener(bounded, bloomfield=np.clip(theta[1:], -3.0, 3.0))


def inside(coefficients: FloatArray) -> FloatArray:
    """1 + Σ c_j z^j with its roots pushed out, if need be, to where a search can start."""
    limit = LARGEST_ROOT - 0.004
    shrink = limit / max(largest_inverse_root(coefficients), limit)
    return coefficients * shrink ** np.arange(1, coefficients.size + 1)
