"""Processes that are no ARFIMA: sums of parts, nonlinear and non-Gaussian ones, and bent trends.

They are the usual rivals of long memory (Granger 1980; Harvey 1985; Diebold and Inoue 2001). Every
third is held out: no constant of the finding was chosen with it in view.
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from lmcore.numerics.types import FloatArray
from lmcore.replication.calibration_designs import Alteration, CalibrationDesign
from lmcore.simulate.arfima import arfima_rows

OUTSIDE, HELD_OUT = "outside", "held out"
_BURN_IN = 200
_Rng = np.random.Generator


def _unit(like: FloatArray, rng: _Rng, *ar: float) -> FloatArray:
    """An autoregression whose variance is one."""
    response = lfilter([1], [1, *np.negative(ar)], np.eye(1, 2000)[0])
    rows = arfima_rows(like.shape[1], 0, ar, (), size=len(like), rng=rng)
    return rows / np.linalg.norm(response)


def _plus(size: float, *ar: float) -> Alteration:
    return lambda rows, rng: rows + size * _unit(rows, rng, *ar)


def _plus_cycle(size: float, period: float, radius: float) -> Alteration:
    return _plus(size, 2 * radius * np.cos(2 * np.pi / period), -(radius**2))


def _about(trend: Callable[[FloatArray], np.ndarray]) -> Alteration:
    return lambda rows, rng: rows + trend(np.linspace(0, 1, rows.shape[1]))


def _recursion(step: Callable[[FloatArray, _Rng], np.ndarray]) -> Alteration:
    def alter(rows: FloatArray, rng: _Rng) -> FloatArray:
        path = np.zeros((rows.shape[1] + _BURN_IN, len(rows)))
        for t in range(1, len(path)):
            path[t] = step(path[t - 1], rng)
        return path[_BURN_IN:].T

    return alter


def _autoregression(weight: Callable[[FloatArray, _Rng], FloatArray]) -> Alteration:
    return _recursion(lambda last, rng: weight(last, rng) * last + rng.normal(size=last.size))


def _chain(like: FloatArray, rng: _Rng, enter: float, leave: float) -> FloatArray:
    """A Markov chain on 0 and 1."""
    return _recursion(
        lambda last, rng: 1.0 * (rng.random(last.size) < np.where(last, 1 - leave, enter))
    )(like, rng)


def _counts(scale: float) -> Alteration:
    return lambda rows, rng: rng.poisson(4 * np.exp(scale * rows)).astype(float)


def _volatile(rows: FloatArray, rng: _Rng) -> FloatArray:
    return rows * np.exp(0.5 * _unit(rows, rng, 0.95))


def _of_changes(alter: Alteration) -> Alteration:
    return lambda rows, rng: alter(np.diff(rows, prepend=rows[:, :1]), rng).cumsum(axis=1)


def _jumps(rows: FloatArray, rng: _Rng) -> FloatArray:
    return rows + rng.normal(0, 5, rows.shape) * (rng.random(rows.shape) < 0.02)


_HAR = (0.3 + 0.3 / 5 + 0.25 / 22, *[0.3 / 5 + 0.25 / 22] * 4, *[0.25 / 22] * 17)

# Name, d, the ARFIMA's autoregression, and what is done to it.
_LISTED: tuple[tuple[str, float, tuple[float, ...], Alteration | None], ...] = (
    ("a slow and a fast AR", 0, (0.3,), _plus(1, 0.95)),
    ("AR 0.9 under noise", 0, (), _plus(1, 0.9)),
    ("three ARs", 0, (), lambda x, rng: x + _unit(x, rng, 0.6) + _unit(x, rng, 0.92)),
    ("counts with an AR rate", 0, (0.9,), _counts(0.2)),
    ("AR spread over six lags", 0, (0.13,) * 6, None),
    ("AR fading over four lags", 0, (0.35, 0.22, 0.15, 0.1), None),
    ("absolute GARCH", 0, (), lambda x, rng: np.abs(
        arfima_rows(x.shape[1], 0, (), (), size=len(x), rng=rng, shocks="garch"))),
    ("threshold AR", 0, (), _autoregression(lambda x, rng: np.where(x < 0, 0.9, 0.3))),
    ("log squares of stochastic volatility", 0, (), lambda x, rng: np.log(_volatile(x, rng) ** 2)),
    ("Markov-switching mean", 0, (), lambda x, rng: x + 2 * _chain(x, rng, 0.1, 0.1)),
    ("a trend that levels off", 0, (0.5,), _about(lambda t: 8 * (1 - np.exp(-4 * t)))),
    ("a trend like a square root", 0, (0.4,), _about(lambda t: 8 * np.sqrt(t + 0.01))),
    ("a trend that turns", 0, (0.3,), _about(lambda t: 10 * np.abs(t - 0.4))),
    ("a trend like an S", 0, (0.3,), _about(lambda t: 5 * expit(14 * (t - 0.55)))),
    ("a trend like a hump", 0, (0.5,), _about(lambda t: 4 * np.sin(2.6 * t))),
    ("a cycle under noise", 0, (), _plus_cycle(1.2, 20, 0.9)),
    ("exponential of AR 0.8", 0, (0.8,), lambda x, rng: np.exp(0.4 * x)),
    ("smooth-transition AR", 0, (), _autoregression(lambda x, rng: 0.5 + 0.5 * np.exp(-x**2 / 9))),
    ("rain", 0, (), lambda x, rng: _chain(x, rng, 0.2, 0.35) * rng.gamma(0.8, 5, x.shape)),
    ("HAR over 1, 5 and 22", 0, _HAR, None),
    ("integer AR", 0, (), _recursion(
        lambda x, rng: 1.0 * (rng.binomial(x.astype(int), 0.7) + rng.poisson(1, x.size)))),
    ("a walk and a cycle", 1, (), _plus_cycle(3, 24, 0.9)),
    ("a walk and AR 0.8", 1, (), _plus(3, 0.8)),
    ("a walk and a short cycle", 1, (), _plus_cycle(2, 11, 0.8)),
    ("a walk under heavy-tailed noise", 1, (), lambda x, rng: x + 2 * rng.standard_t(4, x.shape)),
    ("a walk whose drift slows", 1, (), _of_changes(_about(lambda t: 0.8 - 0.5 * (t > 0.45)))),
    ("a walk with recessions", 1, (), _of_changes(
        lambda x, rng: x + 0.8 - 1.8 * _chain(x, rng, 0.05, 0.25))),
    ("a walk with AR(4) changes", 1, (0.2, 0.15, 0.1, 0.1), None),
    ("a walk with jumps", 1, (), _of_changes(_jumps)),
    ("a walk with stochastic volatility", 1, (0.3,), _of_changes(_volatile)),
    ("one step", 0.6, (), _about(lambda t: 6.0 * (t > 0.45))),
    ("added AR 0.5", 0.4, (), _plus(1, 0.5)),
    ("an added cycle", 0.42, (), _plus_cycle(0.8, 9, 0.85)),
    ("its exponential", 0.35, (), lambda x, rng: np.exp(0.5 * x)),
    ("counts with it as rate", 0.4, (), _counts(0.5)),
    ("cut off below zero", 0.4, (), lambda x, rng: np.maximum(x - x.mean(axis=1)[:, None], 0)),
    ("a trend that sets in", 0.3, (), _about(lambda t: 12 * np.maximum(t - 0.5, 0))),
    ("skewed noise", 0.7, (), lambda x, rng: x + rng.exponential(1.2, x.shape)),
    ("AR(3)", 0.4, (0.2, -0.2, 0.25), None),
)  # fmt: skip

RIVAL_DESIGNS = tuple(
    CalibrationDesign(HELD_OUT if k % 3 == 2 else OUTSIDE, name, d, ar, alter=alter)
    for k, (name, d, ar, alter) in enumerate(_LISTED)
)
