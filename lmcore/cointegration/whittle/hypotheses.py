"""The test for a gap in memory, and the five hypotheses of Robinson (2008) in three forms."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import chdtrc

from lmcore.cointegration.whittle.fit import (
    LEAST_GAP,
    WIDEST_GAP,
    DetrendedBand,
    HeldFixed,
    JointFit,
    equation_for,
    fit,
    inverse_if_positive,
    known_beta,
    whole_hessian,
    wrap_phase,
)
from lmcore.cointegration.whittle.likelihood import expand
from lmcore.numerics.types import FloatArray

# γ = a + bδ₁ + cδ₂ under each hypothesis on the phase.
PHASES = {
    "zero_phase": (0.0, 0.0, 0.0),
    "one_sided": (0.0, -np.pi / 2, np.pi / 2),
    "weak_causality": (0.0, np.pi / 2, np.pi / 2),
}
HYPOTHESES = ("beta_zero", *PHASES, "short_memory_error")

_COINTEGRATED = HeldFixed(lags=True)
_NOT_COINTEGRATED = (known_beta(lags=True), HeldFixed(lags=True, gaps=(-WIDEST_GAP, -LEAST_GAP)))
# The lower half of the band must agree, at this multiple of the level.
_HALF_BAND_SLACK = 4
# Deviance by which y must be the better regressor before the two change places.
_REVERSAL_MARGIN = 4.0


def fewest_frequencies(regressors: int) -> int:
    """Enough for the five coefficients that each regressor has in the test."""
    return 3 * regressors + 5


@dataclass(frozen=True)
class Gap:
    """``reversed`` says that y, not x, is the cleaner measure of what the two share."""

    pvalue: float
    whole_band_pvalue: float
    reversed: bool

    def identifies_beta(self, significance: float) -> bool:
        """The whole band shows a gap, in a one-sided test."""
        return self.whole_band_pvalue / 2 < significance


def gap_test(sample: DetrendedBand) -> Gap:
    """Is there a combination with less memory than its members? A likelihood-ratio test.

    Short-run dynamics can pass for a gap in memory, but they fade at lower frequencies where a
    true gap does not, so the lower half of the band has to show the gap too.
    """
    whole, is_reversed = _ratio_test(sample)
    pvalue = whole
    if whole < 1 / _HALF_BAND_SLACK:
        half = max(sample.band.m // 2, fewest_frequencies(len(sample.memories) - 1))
        pvalue = max(whole, _ratio_test(sample.narrowed(half))[0] / _HALF_BAND_SLACK)
    return Gap(pvalue, whole, is_reversed)


def _ratio_test(sample: DetrendedBand) -> tuple[float, bool]:
    """The best fit with δ₁ < δ₂ against the best with β = 0 or δ₁ > δ₂, a pair both ways round."""
    regressors = len(sample.memories) - 1
    orders = [sample, sample.of([1, 0])] if regressors == 1 else [sample]
    fits = [fit(order, _COINTEGRATED) for order in orders]
    best, ratio = min(one.deviance for one in fits), np.inf
    for model, order in product(_NOT_COINTEGRATED, orders):
        if ratio > 0:
            ratio = min(ratio, fit(order, model).deviance - best)
    ratio *= fits[0].degrees_of_freedom / (2 * sample.band.m)
    is_reversed = fits[-1].deviance < fits[0].deviance - _REVERSAL_MARGIN
    return _tail(ratio, regressors), is_reversed


def _tail(statistic: float | FloatArray, degrees: int = 1) -> float:
    return float(chdtrc(degrees, np.maximum(statistic, 0.0)))


def equal_memory_pvalue(sample: DetrendedBand) -> float:
    """Robinson and Yajima's (2002) test that all the series have one memory.

    Their variance shrinks to nothing under cointegration unless it is padded; that for unrelated
    series is used here, which is never too small.
    """
    spread = ((sample.memories - sample.memories.mean()) ** 2).sum()
    return _tail(spread / sample.memory_se**2, len(sample.memories) - 1)


def coherence_pvalues(found: JointFit) -> list[float]:
    """For each regressor, Wald's test of ω₁₂ = 0, under which the phase is not identified."""
    by_regressor = found.coefficients[found.coupling_slice].reshape(found.regressors, -1)
    return [
        _tail(slopes @ inverse_if_positive(found.coupling_covariance(k)) @ slopes, slopes.size)
        for k, slopes in enumerate(by_regressor)
    ]


def lags_pvalue(without: JointFit, with_lags: JointFit) -> float:
    """Whether gain and phase change with frequency by more than the paper's model allows."""
    extra = without.degrees_of_freedom - with_lags.degrees_of_freedom
    return _tail(without.deviance - with_lags.deviance, extra)


def restricted(model: HeldFixed, hypothesis: str) -> HeldFixed | None:
    """The model under the hypothesis; None if what it speaks of is already fixed."""
    if hypothesis in PHASES:
        return replace(model, phase=PHASES[hypothesis]) if model.phase is None else None
    if hypothesis == "beta_zero":
        gaps = known_beta().gaps
        return replace(model, beta=0.0, gaps=gaps) if model.beta is None else None
    return replace(model, d_error=0.0) if model.d_error is None else None


def wald_statistic(hypothesis: str, theta: FloatArray, covariance: FloatArray) -> float:
    """For θ = (β, γ, δ₁, δ₂) (Robinson 2008, after Theorem 4)."""
    if hypothesis in PHASES:
        _, on_error, on_regressor = PHASES[hypothesis]
        contrast = np.array([0.0, 1.0, -on_error, -on_regressor])
        distance = wrap_phase(contrast @ theta)
    else:
        contrast = np.eye(4)[0 if hypothesis == "beta_zero" else 2]
        distance = contrast @ theta
    return float(distance**2 / (contrast @ covariance @ contrast))


def score_statistic(null: JointFit, model: HeldFixed) -> float:
    """The gradient of the unrestricted R at the restricted estimate, in Fisher's metric."""
    band, q = null.sample.band, len(null.memories)
    beta = null.beta if model.beta is None else np.empty(0)
    coupling = null.coupling[0] if model.phase is None else null.coefficients[null.coupling_slice]
    coefficients = np.concatenate([beta, coupling, null.coefficients[null.coupling_slice.stop :]])
    first = expand(equation_for(band, 0, model), null.memories, coefficients, expected=True)
    gradient = first.gradient.copy()
    gradient[:q] += sum(part.gradient[:q] for part in null.minimum.parts[1:])
    free = np.ones(gradient.size, dtype=bool)
    free[:2] = model.d_error is None, model.d_regressor is None
    precision = inverse_if_positive(whole_hessian(first, null.minimum)[np.ix_(free, free)])
    return float(band.m * gradient[free] @ precision @ gradient[free])


def three_pvalues(found: JointFit, hypothesis: str) -> tuple[float, float, float]:
    """The Wald, likelihood-ratio and score forms of one test, for a pair."""
    model = restricted(found.model, hypothesis)
    if model is None:
        return np.nan, np.nan, np.nan
    null = fit(found.sample, model)
    return (
        _tail(wald_statistic(hypothesis, found.theta, found.covariance)),
        _tail(null.deviance - found.deviance),
        _tail(score_statistic(null, found.model)),
    )
