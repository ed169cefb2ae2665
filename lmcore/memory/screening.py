"""Signs that an estimator's interval cannot be trusted, each with the sentence that says so."""

from typing import NamedTuple

import numpy as np

from lmcore.memory.band import ROUNDING_POWER, Estimate, rows_per_chunk, slope_se
from lmcore.memory.taper import variance_inflation
from lmcore.memory.whittle import fit_local_whittle
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.fourier import centred_dft
from lmcore.numerics.types import BoolArray, ComplexArray, FloatArray


class Doubt(NamedTuple):
    """A flag from ``lmcore.flags``, and the sentence that says why there is no interval."""

    flag: str
    sentence: str


# The rows that a doubt holds for.
Caveat = tuple[BoolArray, Doubt]

_DISAGREES_BEYOND = 4.5
_NOT_RANDOM = Doubt(
    "not_random",
    "A trend, a jump, an outlier or an exact pattern swamps the random part of the series, so d "
    "has no interval. Plot the series, and remove it.",
)
_LEAKAGE = Doubt(
    "leakage",
    "A tapered estimate disagrees with this one, so it has no interval. Look for a trend (see "
    "exact_local_whittle with trend=1), level shifts or over-differencing.",
)


class Screened(NamedTuple):
    """A periodogram up to m, the local Whittle estimate on it, and two checks of it."""

    power: FloatArray
    plain: Estimate
    smooth: Caveat
    leaking: Caveat


def screen(values: FloatArray, m: int) -> Screened:
    """Transform the rescaled rows once. Ordinates that are only rounding error become zero."""
    n = values.shape[-1]
    dft = np.empty((len(values), m), complex)
    chunk = rows_per_chunk(n)
    for first in range(0, len(values), chunk):
        dft[first : first + chunk] = centred_dft(rescaled(values[first : first + chunk]), m)
    power = (dft.real**2 + dft.imag**2) / (2 * np.pi * n)
    power[power < ROUNDING_POWER / 1000] = 0.0
    power[power.mean(axis=-1) < ROUNDING_POWER] = 0.0
    plain = fit_local_whittle(power, m)
    return Screened(power, plain, too_smooth(power), disagrees(plain, _tapered_step(dft, n, plain)))


def _tapered_step(dft: ComplexArray, n: int, plain: Estimate) -> Estimate:
    """One scoring step from the plain estimate towards Hurvich and Chen's, with no new FFT.

    Differencing multiplies the transform by 1 − e^{−iλ} and adds a constant, in which a linear
    trend and the two ends of the sample lie. The taper subtracts neighbours, which removes it.
    """
    j = np.arange(1.0, dft.shape[-1] + 1)
    tapered = np.diff(dft * (1 - np.exp(-2j * np.pi * j / n)))
    middle = j[:-1] + 0.5
    slope = 2 * (np.log(middle) - np.log(middle).mean())
    ratio = np.exp(plain.d[:, None] * slope - 2 * np.log(np.sin(np.pi * middle / n)))
    ratio *= tapered.real**2 + tapered.imag**2
    with np.errstate(invalid="ignore"):
        step = ratio @ slope / ratio.sum(axis=-1) / (slope**2).mean()
    se = slope_se(slope) * np.sqrt(variance_inflation(slope, np.ones(slope.size - 1, bool)))
    return plain._replace(d=plain.d - step, se=np.full_like(step, se))


def disagrees(found: Estimate, tapered: Estimate) -> Caveat:
    """Hausman's contrast, whose variance is the tapered estimate's less the efficient one's."""
    return (found.d - tapered.d) ** 2 > _DISAGREES_BEYOND**2 * (
        tapered.se**2 - found.se**2
    ), _LEAKAGE


def too_smooth(power: FloatArray) -> Caveat:
    """Rows whose periodogram lacks the scatter of a random series.

    For independent ordinates |I_j − I_{j+1}| / (I_j + I_{j+1}) is uniform on (0, 1). A trend, an
    outlier or an exact pattern leaks into all of them alike, and brings its mean near zero.
    """
    with np.errstate(invalid="ignore"):
        scatter = (np.abs(np.diff(power)) / (power[:, 1:] + power[:, :-1])).mean(axis=-1)
    return scatter < min(0.2, 0.45 - 1.3 / np.sqrt(power.shape[-1])), _NOT_RANDOM


def outside(estimate: Estimate, low: float, high: float, remedy: str) -> list[Caveat]:
    """Rows more than a standard error beyond the range of d in which the method's theory holds."""
    reason = "d is {} {:g}, where this estimator is biased, so it has no interval. "
    over = "The series may be over-differenced: give it before differencing."
    # Estimates stall a quarter above the range, which a wider margin would never catch.
    above, below = estimate.d - np.minimum(estimate.se, 0.15) > high, estimate.d + estimate.se < low
    return [
        (above, Doubt("outside_range", reason.format("above", high) + remedy)),
        (below, Doubt("outside_range", reason.format("below", low) + over)),
    ]


def rescaled(values: FloatArray) -> FloatArray:
    """Each row over its largest magnitude, so that squares neither overflow nor underflow."""
    return values / np.maximum(values.max(axis=-1), -values.min(axis=-1))[:, None]


def without_trend(values: FloatArray, degree: int) -> FloatArray:
    """Residuals from a polynomial in time; zero for a row that leaves only rounding error."""
    basis = np.linalg.qr(deterministic_columns(values.shape[-1], degree).T).Q[:, 1:]
    residuals = values - values.mean(axis=-1, keepdims=True)
    residuals -= residuals @ basis @ basis.T
    residuals[np.abs(residuals).max(axis=-1) <= 1e-14 * np.abs(values).max(axis=-1)] = 0.0
    return residuals
