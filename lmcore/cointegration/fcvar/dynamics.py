"""What a fitted model implies: responses to a shock, and forecasts."""

import numpy as np

from lmcore.cointegration.fcvar.likelihood import LikelihoodPoint
from lmcore.cointegration.fcvar.model import centred, term_weights
from lmcore.numerics.types import FloatArray


def _autoregression(point: LikelihoodPoint, n: int) -> FloatArray:
    """The first n matrices A_j in ε_t = Σ A_j W_{t−j}."""
    at = point.parameters
    return np.tensordot(term_weights(at.memories, point.model.lags, n).T, at.matrices, 1)


def responses(point: LikelihoodPoint, steps: int) -> FloatArray:
    """``(0..steps, series, shock)``, for shocks of one deviation made orthogonal in order."""
    p = len(point.omega)
    matrices, found = _autoregression(point, steps + 1)[..., :p], np.empty((steps + 1, p, p))
    found[0] = np.linalg.cholesky(point.omega)
    for step in range(1, steps + 1):
        found[step] = -np.einsum("jab,jbc->ac", matrices[step:0:-1], found[:step])
    return found


def forecast(
    values: FloatArray, point: LikelihoodPoint, steps: int
) -> tuple[FloatArray, FloatArray]:
    """Forecasts ``(step, series)`` and their standard errors, at known parameters."""
    (p, n), level = values.shape, point.parameters.level
    path = centred(np.pad(values, ((0, 0), (0, steps))), level, point.model.deterministic).T
    matrices = _autoregression(point, n + steps)
    for t in range(n, n + steps):
        path[t, :p] = -np.einsum("jab,jb->a", matrices[t:0:-1], path[:t])
    variances = (responses(point, steps)[:-1] ** 2).sum(axis=2).cumsum(axis=0)
    return path[n:, :p] + level, np.sqrt(variances)
