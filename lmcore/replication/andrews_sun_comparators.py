"""The estimators that Andrews and Sun (2004, section 8) compare with.

They are rebuilt from that section's description. Where it leaves the size of a Lepskii bound to
the original papers, the bound is a multiple of the estimate's standard error, stated below.
"""

import math

import numpy as np
from scipy.special import polygamma

from lmcore.arfima.likelihood.whittle import Bands, WhittleFit, fit_whittle_from
from lmcore.arfima.model.layout import Layout
from lmcore.arfima.search.multistart import starting_rows
from lmcore.memory.lepskii import Rule, threshold
from lmcore.memory.regression import LOG_ORDINATE_SD, fit_log_periodogram
from lmcore.memory.taper import tapered_periodogram
from lmcore.numerics.band_likelihood import difference_gain
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.types import FloatArray

_MOST_TERMS = 20


def giraitis_robinson_samarov(
    values: FloatArray, bandwidth_scale: float, tolerance: float, taper: bool, trim: int = 0
) -> FloatArray:
    """Log-periodogram regression at the m = ψ₁ n^(2β/(2β+1)), β ≤ 2, that Lepskii's rule picks.

    As for ALPW, the grid starts at 1 and the bound is ψ₂ ζ(n) asymptotic standard errors. Under
    the cosine bell only every third frequency is used.
    """
    n = values.shape[-1]
    stride = 3 if taper else 1
    if taper:
        bell = 1 - np.cos(2 * np.pi * np.arange(1, n + 1) / n)
        values = (values - values.mean(axis=-1, keepdims=True)) * bell
    power = periodogram(values)
    j = np.arange(1, n // 2 + 1)
    keep = (j > trim) & ((j - trim) % stride == 0)
    smoothness = np.arange(2, 1, -1 / math.log(n))
    grid = np.unique((bandwidth_scale * n ** (2 * smoothness / (2 * smoothness + 1))).astype(int))
    se = LOG_ORDINATE_SD / np.sqrt(4 * ((grid - trim) // stride))
    estimates = np.column_stack([fit_log_periodogram(power, n, m, keep).d for m in grid])
    return sharpest_in_agreement(estimates, threshold(n, Rule(tolerance=tolerance)) * se)


def iouditsky_moulines_soulier(
    values: FloatArray, kappa: float, taper: bool, pool: int = 2
) -> FloatArray:
    """FEXP regression on K pooled ordinates, with the fewest terms that Lepskii's rule accepts.

    The bound for p terms is κ √(ψ'(pool) p log K / K). Under the taper one frequency is dropped
    between pools.
    """
    n = values.shape[-1]
    power = tapered_periodogram(values, n // 2 - 1) if taper else periodogram(values, (n - 1) // 2)
    frequencies = fourier_frequencies(n, power.shape[-1]) + taper * np.pi / n
    count = power.shape[-1] // (pool + taper)
    pools = np.arange(count)[:, None] * (pool + taper) + np.arange(pool)
    log_power, centres = np.log(power[:, pools].sum(axis=-1)), frequencies[pools].mean(axis=-1)
    terms = np.arange(_MOST_TERMS, 0, -1)
    bounds = kappa * np.sqrt(polygamma(1, pool) * terms * np.log(count) / count)
    weights = np.column_stack([np.linalg.pinv(fexp_design(centres, p))[-1] for p in terms.tolist()])
    return sharpest_in_agreement(log_power @ weights, bounds)


def hurvich_fexp(values: FloatArray, alpha: float) -> FloatArray:
    """FEXP regression with the terms that minimise Mallows' C_L over the lowest n^α frequencies."""
    n = values.shape[-1]
    log_power = np.log(periodogram(values, (n - 1) // 2))
    frequencies, local = fourier_frequencies(n, (n - 1) // 2), int(n**alpha)
    estimates, criteria = [], []
    for terms in range(1, _MOST_TERMS + 1):
        basis, triangle = np.linalg.qr(fexp_design(frequencies, terms))
        projection = log_power @ basis
        residuals = log_power[:, :local] - projection @ basis[:local].T
        leverage = (basis[:local] ** 2).sum()
        criteria.append((residuals**2).sum(axis=-1) + 2 * LOG_ORDINATE_SD**2 * leverage)
        estimates.append(projection[:, -1] / triangle[-1, -1])
    return np.array(estimates)[np.argmin(criteria, axis=0), np.arange(len(values))]


def sharpest_in_agreement(estimates: FloatArray, bounds: FloatArray) -> FloatArray:
    """Of each row's estimates, noisiest first, the last within the bound of every earlier one."""
    low = np.maximum.accumulate(estimates - bounds, axis=-1)
    high = np.minimum.accumulate(estimates + bounds, axis=-1)
    agrees = (low <= estimates) & (estimates <= high)
    return estimates[np.arange(len(estimates)), -1 - agrees[:, ::-1].argmax(axis=-1)]


def fexp_design(frequencies: FloatArray, terms: int) -> FloatArray:
    """Columns cos kλ for k = 0..terms − 1, and last −2 log|1 − e^{iλ}|, whose coefficient is d."""
    cosines = np.cos(np.outer(frequencies, np.arange(terms)))
    return np.column_stack([cosines, -np.log(difference_gain(frequencies))])


def fit_whittle(
    bands: Bands, p: int, q: int, d_bounds: tuple[float, float] = (-0.99, 1.49)
) -> WhittleFit:
    """The highest mode of ARFIMA(p,d,q) for each row of ``bands.power``."""
    rows = len(bands.power)
    plain = fit_whittle_from(
        bands, Layout(), np.full((rows, 1), np.mean(d_bounds)), d_bounds=d_bounds
    )
    offsets = starting_rows(Layout(p, q))
    start = np.tile(offsets, (rows, 1))
    start[:, 0] = np.clip(start[:, 0] + plain.d.repeat(len(offsets)), *d_bounds)
    each = Bands(bands.n, bands.frequencies, bands.power.repeat(len(offsets), 0), bands.counts)
    fits = fit_whittle_from(each, Layout(p, q), start, d_bounds=d_bounds)
    heights = fits.loglik.reshape(rows, -1)
    best = np.argmax(heights > heights.max(axis=1, keepdims=True) - 1e-6, axis=1)
    chosen = np.arange(rows) * len(offsets) + best
    return WhittleFit(**{name: field[chosen] for name, field in vars(fits).items()})
