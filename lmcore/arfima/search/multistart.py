"""The distinct modes of Whittle's likelihood, as starting values for a costlier one."""

import numpy as np

from lmcore.arfima.likelihood.whittle import Bands, fit_whittle_from, standard_starts
from lmcore.arfima.model.process import Process

_SAME_MODE = 0.02


def whittle_modes(
    bands: Bands, p: int, q: int, d_bounds: tuple[float, float], within: float
) -> list[Process]:
    """The modes for one series whose log-likelihood is ``within`` the highest, that one first."""
    fit = fit_whittle_from(bands, 0, 0, np.full((1, 1), np.mean(d_bounds)), d_bounds=d_bounds)
    if p + q:
        starts = standard_starts(p, q, fit.d[0])
        starts[:, 0] = starts[:, 0].clip(*d_bounds)
        fit = fit_whittle_from(bands, p, q, starts, d_bounds=d_bounds)
    # Rounding must not choose among starts that reach one mode.
    shortfall = (fit.loglik.max() - fit.loglik).round(4)
    modes: list[Process] = []
    for row in np.argsort(shortfall, kind="stable"):
        distances = (np.abs(fit.parameters[row] - mode.parameters).max() for mode in modes)
        if not modes or (shortfall[row] < within and min(distances) > _SAME_MODE):
            modes.append(Process(fit.d[row], fit.ar[row], fit.ma[row]))
    return modes
