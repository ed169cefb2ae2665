"""Whether two series are correlated, allowing for the persistence of both.

If they are independent, then given one of them the sum of their products is normal, with a variance
that follows from the other's spectrum (Bartlett 1935). That is averaged over its posterior.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import ndtr, ndtri, stdtr

from lmcore.accounts import shocks
from lmcore.accounts.draws import drawn_spectra, levels_spectra
from lmcore.accounts.finding import SIGNIFICANT
from lmcore.accounts.residuals import swings
from lmcore.accounts.setting import Setting
from lmcore.accounts.weighing import weigh
from lmcore.numerics.types import FloatArray

_DRAWS = 48
_POSSIBLE_TREND = 0.5
_MOST_LAGS, _START_UP = 24, 2

DESCRIBED = {
    "r": "Pearson's correlation, once any fixed season is removed",
    "r_low": "lower end of its interval, which allows for memory and trends",
    "r_high": "upper end of that interval",
    "r_detrended": "the correlation that is tested: about straight lines, if either has a trend",
    "n_effective": "the number of independent pairs that the values are worth",
    "r_shocks": "correlation of the two series' shocks",
    "peak_lag": "steps by which y's shocks follow x's where their correlation is strongest",
    "r_peak": "the correlation of the shocks at that lag",
}
TESTS = {
    "pvalue": ("no correlation", "over all accounts"),
    "pvalue_shocks": ("no correlation of the shocks", "robust t"),
    "pvalue_peak": ("no correlation of the shocks at any lag", "Šidák"),
}


class Character(NamedTuple):
    """What the tests need of one series. ``spectra`` are of its levels, by draw."""

    values: FloatArray
    spectra: FloatArray
    shocks: FloatArray
    trends: bool


def character(values: FloatArray) -> Character:
    """Of a complete series with no fixed season."""
    unit = values - values.mean()
    unit /= np.abs(unit).max()
    weighed = weigh(unit, Setting(unit.size))
    best = max(weighed.blocks, key=lambda one: one.log_evidence)
    errors = shocks.innovations(swings(weighed.levels, best, weighed.setting), best.log_spectrum)
    spectra = levels_spectra(drawn_spectra(weighed, _DRAWS))
    return Character(unit, spectra, errors[_START_UP:], best.line_share > _POSSIBLE_TREND)


def correlate(y: Character, x: Character, level: float = 0.95) -> dict[str, float]:
    """The figures named in ``DESCRIBED`` and ``TESTS``."""
    pair = np.array([y.values, x.values])
    whole = scipy.fft.dct(pair, norm="ortho")[:, 1:]
    line = scipy.fft.dct(np.arange(float(y.values.size)), norm="ortho")[1:]
    line *= (y.trends or x.trends) / np.linalg.norm(line)
    tested = whole - np.outer(whole @ line, line)
    spreads, variances = [], []
    for given, other in ((0, x), (1, y)):
        spreads.append(np.log(other.spectra @ tested[given] ** 2).std())
        power = other.spectra + (whole - tested)[1 - given] ** 2
        variances.append(np.mean(power @ whole[given] ** 2 / power.sum(axis=1)))
    count = float(np.min((whole**2).sum(axis=1) / variances))
    # Either series may be the given one. The other's spectrum should be the better known.
    given = int(np.argmin(spreads))
    r, pvalue = _pearson(whole), _pvalue(tested[[given, 1 - given]], line, (x, y)[given].spectra)
    reach = ndtri((1 + level) / 2) / np.sqrt(max(count - 2, 0.5))
    low, high = np.tanh(np.arctanh(np.clip(r, -1 + 1e-15, 1 - 1e-15)) + np.array([-reach, reach]))
    if pvalue > min(1 - level, SIGNIFICANT):
        low, high = min(low, 0), max(high, 0)
    return {
        **{"r": r, "r_low": low, "r_high": high, "pvalue": pvalue},
        **{"r_detrended": _pearson(tested), "n_effective": min(count, y.values.size)},
        **_of_shocks(y.shocks - y.shocks.mean(), x.shocks - x.shocks.mean()),
    }


def _pvalue(pair: FloatArray, line: FloatArray, spectra: FloatArray) -> float:
    """Given the first row. ``line``, of length one or zero, has been taken out of both.

    The normal law cannot see that an r of 0.99 is rare where a few slow swings dominate. Student's
    law for r itself (Satterthwaite 1946) can, but is too cautious at lower r. So the smaller
    serves.
    """
    basis, r = np.array([pair[0] / np.linalg.norm(pair[0]), line]), _pearson(pair)
    along = spectra @ (basis[[0, 1, 0]] * basis[[0, 1, 1]]).T
    left = np.maximum(spectra.sum(axis=1) - along[:, 0] - along[:, 1], 0)
    squares = spectra**2 @ (1 - 2 * (basis**2).sum(axis=0)) + along**2 @ [1, 1, 2]
    degrees = np.maximum(left**2 / np.maximum(squares, 1e-300), 1)
    z = abs(basis[0] @ pair[1]) / np.sqrt(along[:, 0])
    t = abs(r) * np.sqrt(left / along[:, 0] / max(1 - r**2, 1e-16))
    return float(2 * min(ndtr(-z).mean(), stdtr(degrees, -t).mean()))


def _pearson(pair: FloatArray) -> float:
    return float(np.clip(pair[0] @ pair[1] / np.prod(np.linalg.norm(pair, axis=1)), -1, 1))


def _of_shocks(y: FloatArray, x: FloatArray) -> dict[str, float]:
    """Haugh's (1976) test, with a variance that holds when both are turbulent at once."""
    n, reach = y.size, min(_MOST_LAGS, y.size // 10)
    lags = np.arange(-reach, reach + 1)
    products = [y[max(k, 0) : n + min(k, 0)] * x[max(-k, 0) : n - max(k, 0)] for k in lags.tolist()]
    sums, squares = np.array([(one.sum(), one @ one) for one in products]).T
    pvalues = 2 * ndtr(-np.abs(sums) / np.sqrt(squares + 1e-300))
    r, peak = sums / np.sqrt((y @ y) * (x @ x)), np.abs(sums).argmax()
    return {
        **{"r_shocks": r[reach], "pvalue_shocks": pvalues[reach]},
        **{"peak_lag": lags[peak], "r_peak": r[peak]},
        "pvalue_peak": -np.expm1(lags.size * np.log1p(-min(pvalues[peak], 1 - 1e-16))),
    }
