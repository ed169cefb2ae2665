"""The short-run spectrum that local polynomial Whittle fits, and the bias that it leaves."""

import math

import numpy as np

from lmcore.labelled import Variables, parameter, variable
from lmcore.memory.asymptotics import asymptotic_bias, optimal_bandwidth
from lmcore.memory.band import default_bandwidth
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.log_linear import fit_log_spectrum
from lmcore.numerics.types import FloatArray

# Beyond this degree the powers of λ are too nearly collinear for their coefficients to mean much.
HIGHEST_DEGREE = 6


def fit_polynomial(
    power: FloatArray, n: int, degree: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Ĝ, θ̂ and θ̂'s errors in G λ^−2d exp(−Σ θ_k λ^2k) (Andrews and Sun 2004, eqs. 2.2 to 2.5)."""
    frequencies = fourier_frequencies(n, power.shape[-1])
    powers = 2 * np.arange(degree + 1)
    even = (frequencies[:, None] / frequencies[-1]) ** powers
    beta, se, _ = fit_log_spectrum(power, np.column_stack([even, 2 * np.log(frequencies)]))
    units = frequencies[-1] ** -powers[1:]
    return np.exp(-beta[:, 0]), beta[:, 1:-1] * units, se[1:-1] * units


def describe_short_run(values: FloatArray, m: int, degree: int, level: float) -> Variables:
    """Ĝ and θ̂, and eqs. 5.4 and 5.7 with the unknown derivative taken from a pilot fit.

    The pilot has one more degree, on a band of that degree's optimal order, and at least m.
    Its own bias shrinks the derivative, most where short memory is strong.
    """
    n = values.shape[-1]
    unit = np.abs(values).max(axis=-1)
    wide = max(m, int(default_bandwidth(n, (8 + 4 * degree) / (9 + 4 * degree)) / 3), degree + 4)
    power = periodogram(values / unit[:, None], wide)
    scale, theta, se = fit_polynomial(power[:, :m], n, degree)
    derivative = -math.factorial(2 + 2 * degree) * fit_polynomial(power, n, degree + 1)[1][:, -1]
    best = [optimal_bandwidth(n, degree, one) if np.isfinite(one) else -1 for one in derivative]
    described = {
        "scale": variable(scale * unit * unit, "G, the short-run spectrum at frequency zero"),
        "bias": variable(
            [asymptotic_bias(n, m, degree, one) for one in derivative],
            "estimated bias of d from the short memory that the polynomial leaves out",
        ),
        "m_optimal": variable(best, "estimated bandwidth of least mean squared error"),
    }
    if degree:
        long_name = "coefficient of λ^2k in minus the log short-run spectrum"
        described |= parameter("theta", long_name, theta, se, level=level, dims=("series", "term"))
    return described
