"""Forecasts averaged over several models, with intervals from the mixture of their errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.special

from lmcore.arfima.search.climb import ROUGH, climb
from lmcore.arfima.search.problem import Problem
from lmcore.arfima.search.select import Candidate
from lmcore.errors import InputError
from lmcore.numerics.types import FloatArray

# Over a narrower range than this a logarithm is all but a straight line.
_LEAST_RANGE = 1.2
# Logs keep forecasts positive, so a series stays in levels only if those are clearly better.
_LEAST_GAIN = -2.0


def mixture(
    weights: Sequence[float],
    means: FloatArray,
    errors: FloatArray,
    freedom: int,
    probabilities: Sequence[float],
) -> FloatArray:
    """Rows of the mean and then these quantiles, for a mixture of Student's t distributions.

    ``means`` and their standard ``errors`` are (model, step). Student's t allows for the error in
    the variance of the shocks.
    """
    shares = np.asarray(weights) / np.sum(weights)
    tails = np.array(probabilities)[:, None]
    ends = means[:, None] + errors[:, None] * scipy.special.stdtrit(freedom, tails)
    low, high = ends.min(axis=0), ends.max(axis=0)
    for _ in range(16 if len(shares) > 1 else 0):
        middle = (low + high) / 2
        below = scipy.special.stdtr(freedom, (middle - means[:, None]) / errors[:, None])
        short = np.tensordot(shares, below, 1) < tails
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    mean, ends = shares @ means, (low + high) / 2
    # The mean of a lopsided mixture could lie outside the first two, which are its interval.
    return np.array([mean, np.minimum(ends[0], mean), np.maximum(ends[1], mean), *ends[2:]])


def _gain_from_logs(problem: Problem, candidate: Candidate) -> float:
    """At least how much the log-likelihood rises when the model describes the logarithm.

    This is Box and Cox's (1964) comparison. The likelihood scores one-step forecasts.
    """
    lowest, highest = np.nanmin(problem.values), np.nanmax(problem.values)
    if not (lowest > 0 and highest > _LEAST_RANGE * lowest):
        return -np.inf
    logs, peak = np.log(problem.values), candidate.peak
    # Times the geometric mean, the change of variable has a Jacobian of one.
    logged = replace(problem, values=logs * np.exp(np.nanmean(logs)))
    try:
        objective = logged.objective(candidate.structure)
    except InputError:
        return -np.inf
    needed = peak.value + _LEAST_GAIN
    value = float(objective(peak.point[None])[0])
    if not value > needed:
        value = climb(objective, peak.point, peak.curvature, ROUGH, value, needed).value
    return value - peak.value


def logs_forecast_better(problem: Problem, candidate: Candidate) -> bool:
    return _gain_from_logs(problem, candidate) > _LEAST_GAIN
