"""What the paper adds to the joint estimate of a pair, each given only where its theory holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lmcore.cointegration.results.datasets import NAMES
from lmcore.cointegration.results.parameters import WIDE_GAP, student_multiple
from lmcore.cointegration.sample import Setup
from lmcore.cointegration.whittle import formulas
from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.fit import HeldFixed, JointFit, inverse_if_positive, prepare
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

_NEWTON_STEPS = 6


def _in_the_papers_form(found: JointFit) -> JointBand:
    """The band less the fitted trend and lag terms, on which the paper's R has the same minimum."""
    band, rest = found.sample.band, found.coupling_slice.stop
    extra = found.coefficients[rest:] @ found.equation.at(found.memories)[1 + rest :]
    whitening = np.exp(found.memories[0] * found.equation.exponents[0, 0])
    return replace(band, dft=np.array([band.dft[0] - extra / whitening, band.dft[1]]))


def _simple_estimates(band: JointBand, found: JointFit, pilot: float) -> FloatArray:
    """θ by Remarks 2 and 3, with no joint search."""
    residual = replace(band, dft=band.dft[:1] - pilot * band.dft[1:], trend_degree=0, steps=())
    memories = prepare(residual, band.m).memories[0], found.sample.memories[1]
    return np.array([pilot, formulas.simple_phase(band, pilot), *memories])


def joint_covariance(found: JointFit, setup: Setup, is_reversed: bool) -> Record:
    """The covariance of θ in the user's units, and the signed coherence ρ."""
    units = np.array([setup.scales[0] / setup.scales[1], 1, 1, 1])
    if is_reversed:
        units[0] = -1 / (units[0] * found.beta[0] ** 2)
    (own, cross), (_, other) = formulas.omega(_in_the_papers_form(found), found.theta)
    rho = cross / np.sqrt(own * other) * (-1 if is_reversed else 1)
    with np.errstate(over="ignore"):
        return {"covariance": found.covariance * np.outer(units, units), "rho": rho}


def comparators(found: JointFit, setup: Setup, record: Record) -> Record:
    """The simple estimates, Newton's steps from them, and the standard errors of Theorem 4."""
    model, band = found.model, _in_the_papers_form(found)
    result: Record = {}
    units = np.array([setup.scales[0] / setup.scales[1], 1, 1, 1])
    if model.beta is None:
        raw = setup.raw.narrowed(setup.m)
        as_asked = raw.of([1, 0]) if record["reversed"] else raw
        slope = formulas.narrow_band_slope(as_asked)
        result["beta_narrow_band"] = slope / units[0] if record["reversed"] else slope * units[0]
    if record["reversed"]:
        return result
    pilot = formulas.pilot_slope(band) if model.beta is None else model.beta
    start = _simple_estimates(band, found, pilot)
    if np.isfinite(record["phase"]):
        result["phase_simple"] = start[1]

    if model.beta is None:
        result["beta_closed_form"] = formulas.closed_form_slope(band, start) * units[0]

    gap = found.memories[1] - found.memories[0]
    if model.lags or abs(gap) >= WIDE_GAP or (model.phase is not None and any(model.phase[1:])):
        return result
    free = np.array([getattr(model, name) is None for name in NAMES])
    information = formulas.information(band, found.theta)[np.ix_(free, free)]
    errors = np.sqrt(np.diag(inverse_if_positive(information)) / band.m) * units[free]
    for name, error in zip(np.array(NAMES)[free], errors, strict=True):
        if np.isfinite(record[name]):
            result[f"{name}_se_asymptotic"] = error

    if model == HeldFixed() and np.isfinite(record["phase"]):
        iterates = formulas.newton_iterates(band, start, _NEWTON_STEPS) * units
        result |= {f"newton_{name}": row for name, row in zip(NAMES, iterates.T, strict=True)}
    return result


def _stationary_long_memory(d_error: float, d_regressor: float) -> bool:
    return max(d_error, d_regressor) < 0.5 and d_error + d_regressor > 0


def lead_constants(found: JointFit, setup: Setup, record: Record) -> Record:
    """κ₊ and κ₋ in the user's units, where Theorem 1 applies."""
    if np.isnan(record["phase"]) or not _stationary_long_memory(*found.memories):
        return {}
    cross = formulas.omega(_in_the_papers_form(found), found.theta)[0, 1]
    # Solving x = βy + error for y changes the sign of the error's covariance with the regressor.
    with np.errstate(over="ignore"):
        cross *= setup.scales.prod() * (-1 if record["reversed"] else 1)
    plus, minus = formulas.lead_constants(found.phase[0], found.memories.sum(), cross)
    return {"kappa_plus": plus, "kappa_minus": minus}


def lead_statement(record: Record, names: Sequence[str]) -> str:
    """Theorem 1 in words: |κ₋| > |κ₊| exactly when the phase is between 0 and π/2."""
    if np.isnan(record.get("phase", np.nan)):
        return "no statement: the phase is not identified"
    if not _stationary_long_memory(record["d_error"], record["d_regressor"]):
        return "no statement: it needs stationary series with long memory"
    first = names[0] if record["phase_of"] == "y" else "the cointegrating error"
    second, low, high = names[1], record["phase_low"], record["phase_high"]
    if -np.pi / 2 < low and high < 0:
        first, second = second, first
    elif not (low > 0 and high < np.pi / 2):
        return f"neither {first} nor {second} is shown to lead at long lags"
    return (
        f"{first} leads {second} at long lags: its present says more about the distant future "
        f"of {second} than the other way round"
    )


def means(
    found: JointFit, values: FloatArray, setup: Setup, is_reversed: bool, level: float
) -> Record:
    """Both means, with what is needed for their joint interval, if both series are stationary."""
    # The variance has a pole at d = 1/2, so the whole of each interval must stay below it.
    reach = normal_quantile(level) * found.errors[2:]
    if (np.abs(found.memories) + reach).max() >= 0.5:
        return {}
    band, shift = _in_the_papers_form(found), np.append([0, 0], found.errors[2:])
    covariance, higher = (
        formulas.covariance_of_means(band, found.theta + k * shift) for k in (0, 1)
    )
    if min(np.linalg.eigvalsh(covariance)[0], *np.diag(higher)) <= 0:
        return {}
    spread, order = np.sqrt(np.diag(covariance)), slice(None, None, -1 if is_reversed else 1)
    multiples = student_multiple(found, level, np.log(np.sqrt(np.diag(higher)) / spread))[order]
    errors = (spread * setup.scales)[order]
    return {
        **with_interval("mean_y", values[0].mean(), errors[0], multiples[0]),
        **with_interval("mean_x", values[1].mean(), errors[1], multiples[1]),
        "mean_correlation": covariance[0, 1] / spread.prod(),
    }
