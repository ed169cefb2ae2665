"""From a fit to the four estimates in the user's units, leaving out what is not identified."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from lmcore.cointegration.sample import Options
from lmcore.cointegration.whittle.fit import DetrendedBand, HeldFixed, JointFit, fit, wrap_phase
from lmcore.cointegration.whittle.hypotheses import coherence_pvalues, lags_pvalue
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

NO_COINTEGRATION = "not identified: no combination was shown to have less memory than the series"
WIDE_GAP = 0.5
_LAGS_LEVEL = 0.01


def with_lags_if_needed(sample: DetrendedBand, model: HeldFixed) -> JointFit:
    """The paper's model, unless the data reject it or the gap in memory is beyond its theory."""
    plain = fit(sample, model)
    richer = fit(sample, replace(model, lags=True))
    wide = np.abs(plain.memories[1:] - plain.memories[0]).max() >= WIDE_GAP
    return richer if wide or lags_pvalue(plain, richer) < _LAGS_LEVEL else plain


def describe_method(found: JointFit) -> str:
    """Name the estimator, with each way in which it goes beyond the paper's."""
    notes = []
    if found.model.beta is not None:
        notes.append("β = 0" if found.model.beta == 0 else "known β")
    if found.sample.band.differences:
        notes.append("on differences")
    if found.memories.max() >= 0.5 and found.sample.band.trend_degree:
        notes.append("end-corrected for nonstationarity")
    if found.model.lags:
        notes.append("with lag terms")
    return ", ".join(["joint local Whittle", *notes])


def trouble(found: JointFit) -> str:
    """Why the minimum is not an ordinary one; "" if it is."""
    if not found.minimum.converged:
        return "the search did not converge"
    if found.minimum.at_bound.any():
        gaps = found.memories[1:] - found.memories[0]
        if gaps.min() <= found.model.gaps[0] + 1e-9:
            return "the error has no less memory than the regressor"
        return "a memory is on the bound of the search"
    return "" if np.isfinite(found.errors).all() else "the likelihood is flat at its peak"


def _shortfall_and_sensitivity(found: JointFit) -> tuple[float, FloatArray]:
    """The expected bias of δ₁ with its sign changed, and d log se(β)/dδ₁.

    β and the trend rest on the lowest frequencies and absorb most noise just there. That makes δ₁
    a little low, and makes the standard error of β grow quickly with δ₁.
    """
    design = found.equation.at(found.memories)[1:].view(float)
    influence = np.linalg.pinv(design.T)
    depth = -found.equation.exponents[0, 0].real.repeat(2)
    shortfall = found.errors[2 * found.regressors] ** 2 * (design * influence).sum(axis=0) @ depth
    weights = influence[: found.regressors] ** 2
    return float(shortfall), weights @ depth / weights.sum(axis=1)


def student_multiple(
    found: JointFit, level: float, log_se_spread: FloatArray | float = 0.0
) -> FloatArray:
    """Student's quantile, with Satterthwaite's degrees of freedom if the error is uncertain."""
    return stdtrit(1 / (1 / found.degrees_of_freedom + 2 * log_se_spread**2), (1 + level) / 2)


def _phase_interval(found: JointFit, multiple: float) -> tuple[FloatArray, FloatArray]:
    """Fieller's interval for an angle, which stays honest when the coherence is weak.

    The phase of a one-sided pair falls from γ to zero across the frequencies up to π. ψ = |λ| with
    no lag terms takes it as constant, so the far end allows for that fall.
    """
    phase, s = found.phase, found.regressors
    if found.model.phase is not None:
        reach = multiple * found.errors[s : 2 * s]
        return phase - reach, phase + reach
    ends = np.full((2, s), np.nan)
    for k, slopes in enumerate(found.coupling):
        # The angles t with (slopes · (sin t, −cos t))² below the multiple² of its variance.
        (a, b), (_, c) = np.outer(slopes, slopes) - multiple**2 * found.coupling_covariance(k)
        radius = np.hypot(a - c, 2 * b)
        if abs(a + c) < radius:
            centre = phase[k] + wrap_phase(np.arctan2(2 * b, a - c) / 2 - phase[k])
            ends[:, k] = centre + np.array([-0.5, 0.5]) * np.arccos((a + c) / radius)
    band = found.sample.band
    fall = (
        phase * band.frequencies.mean() / np.pi * (band.psi == "absolute" and not found.model.lags)
    )
    return ends[0] + np.minimum(fall, 0), ends[1] + np.maximum(fall, 0)


def estimates(found: JointFit, scales: FloatArray, options: Options) -> Record:
    """β, the phase and the memories; those that belong to a regressor are arrays."""
    s, errors, units = found.regressors, found.errors, scales[0] / scales[1:]
    if reason := trouble(found):
        reason = f"not identified: {reason}"
        return {"method": describe_method(found), "beta_reason": reason, "phase_reason": reason}

    multiple = float(student_multiple(found, options.level))
    shortfall, sensitivity = _shortfall_and_sensitivity(found)
    beta_se = errors[:s] * np.exp(sensitivity * shortfall)
    beta_multiple = student_multiple(found, options.level, sensitivity * errors[2 * s])
    low, high = _phase_interval(found, multiple)
    coherent = (np.array(coherence_pvalues(found)) < options.significance) & np.isfinite(low)
    hidden = np.where(coherent | (found.model.phase is not None), 1.0, np.nan)
    whose = "y" if found.model.beta == 0 else "error"
    return {
        "method": describe_method(found),
        "phase_of": whose,
        "phase_reason": ""
        if np.isfinite(hidden).all()
        else f"not identified: no coherence of {'the error' if whose == 'error' else 'y'} with x",
        **with_interval("beta", found.beta * units, beta_se * units, beta_multiple),
        "phase": found.phase * hidden,
        "phase_se": errors[s : 2 * s] * hidden,
        "phase_low": low * hidden,
        "phase_high": high * hidden,
        **with_interval("d_error", found.memories[0], errors[2 * s], multiple),
        "d_error_high": found.memories[0] + multiple * errors[2 * s] + max(shortfall, 0),
        **with_interval("d_regressor", found.memories[1:], errors[2 * s + 1 :], multiple),
    }


def own_memories(sample: DetrendedBand, names: tuple[str, str], level: float) -> Record:
    """The memory of each of two series taken alone, which asks nothing of how they are linked."""
    record: Record = {}
    for name, d in zip(names, sample.memories, strict=True):
        record |= with_interval(name, d, sample.memory_se, normal_quantile(level))
    return record


def without_beta(record: Record, reason: str) -> Record:
    kept = {key: value for key, value in record.items() if not key.startswith("beta")}
    return kept | {"beta_reason": reason}
