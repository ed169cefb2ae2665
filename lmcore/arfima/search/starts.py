"""The modes of Whittle's likelihood for every model at once, as starts for the exact fit."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from lmcore.arfima.likelihood.whittle import Bands, fit_whittle_from, into_bands, standard_starts
from lmcore.arfima.model.parameters import Structure
from lmcore.arfima.model.process import Process
from lmcore.arfima.predict import predict
from lmcore.arfima.search.problem import MOST_DIFFERENCES, Problem
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.numerics.types import FloatArray

# Whittle's fit may pass 1/2, to show that another difference is needed.
_SCREEN_BOUNDS = (-0.98, 0.8)
_VALUES_PER_LAG = 10
_IMPUTATIONS = 4
# Modes of one model closer than this in every parameter are the same mode.
SAME_MODE = 0.1


@dataclass(frozen=True)
class Start:
    """A mode of Whittle's likelihood, with its Fisher information and BIC."""

    structure: Structure
    parameters: FloatArray
    information: FloatArray
    bic: float

    @property
    def upper_d(self) -> float:
        """The top of a rough interval for the stationary d."""
        free = self.structure.free
        information = self.information[np.ix_(free, free)] + np.eye(free.sum())
        return upper_d(self.parameters[0], np.sqrt(np.linalg.inv(information)[0, 0]))


def upper_d(d: float, se: float) -> float:
    """Where this passes 1/2 the series is differenced, so that the interval is free to cross.

    The allowance is capped so that the lower bound, after differencing, is at least as far away.
    """
    return d + min(2 * se, 0.25)


def mode_distance(first: FloatArray, second: FloatArray, differences_apart: int) -> float:
    """The largest gap between two rows of parameters, with d taken as of the series itself."""
    gaps = first - second
    gaps[0] += differences_apart
    return float(np.abs(gaps).max())


def screen(problem: Problem, completed: FloatArray | None = None) -> list[Start]:
    """The distinct modes of every model, best first.

    ``completed`` holds versions of the series without gaps, whose periodograms are averaged.
    By default gaps are bridged by straight lines.
    """
    if problem.differences is not None:
        return _screen_at(problem, (problem.differences,), completed)
    starts = _screen_at(problem, (0, 1), completed)
    best = next(one for one in starts if one.structure.fractional)
    # An AR root near one may be standing in for a second difference.
    roots = np.roots(np.append(1.0, -best.structure.template.with_parameters(best.parameters).ar))
    if best.structure.differences + best.upper_d + np.count_nonzero(abs(roots - 1) < 0.1) > 1.5:
        return _screen_at(problem, tuple(range(MOST_DIFFERENCES + 1)), completed)
    return starts


def _structures(problem: Problem, differences: int) -> list[Structure]:
    if problem.order is not None:
        orders = [problem.order]
    else:
        room = (problem.n_observed - len(problem.sample(0).columns)) // _VALUES_PER_LAG
        every = itertools.product(*(range(largest + 1) for largest in problem.max_order))
        orders = [(p, q) for p, q in every if p + q <= max(room, 0)]
    fixings = [problem.fixed]
    if problem.order is None and "d" not in problem.fixed:
        fixings.append({"d": float(differences)})
    cycle_sets = dict.fromkeys([problem.cycles, problem.cycles + problem.possible_cycles])
    return [
        Structure(p, q, differences, cycles, fixed)
        for (p, q), cycles, fixed in itertools.product(orders, cycle_sets, fixings)
    ]


def _errors(problem: Problem, differences: int, completed: FloatArray | None) -> FloatArray:
    """Versions of the differenced series, as rows, less their regression and in common units."""
    sample = problem.sample(differences)
    unit = problem.sample(problem.differences or 0).scale
    if completed is None:
        return sample.columns[-1:] * (sample.scale / unit)
    errors, basis = np.diff(completed, differences) / unit, sample.columns[:-1]
    return errors - errors @ basis.T @ basis / basis.shape[1]


def _spectrum(
    problem: Problem, levels: tuple[int, ...], completed: FloatArray | None
) -> tuple[Bands, float]:
    """The periodogram, a row for each number of differences; and a first guess at d.

    With too few differences or too many, the two ends of the series leak into every ordinate and
    Whittle's fit is far off. Leakage adds power, so take the version that has least, and get the
    others from it by the gain of the difference filter.
    """
    n = problem.values.size - levels[-1]
    versions = {k: _errors(problem, k, completed)[:, -n:] for k in levels}
    sums, times = versions[levels[0]].cumsum(axis=1), np.linspace(-1, 1, n)
    versions[levels[0] - 1] = sums - np.outer(sums @ times / (times @ times), times)
    frequencies = fourier_frequencies(n)
    gain = 4 * np.sin(frequencies / 2) ** 2
    powers = []
    for k, rows in versions.items():
        power = periodogram(rows).mean(axis=0)
        # An ordinate of exactly zero would let the likelihood rise without limit.
        powers.append(np.maximum(power, 1e-20 * power.max() + 1e-100) / gain**k)
    power = min(powers, key=lambda one: np.log(one).sum())

    lowest = slice(max(3, int(n**0.6)))
    slope = np.polyfit(np.log(frequencies[lowest]), np.log(power[lowest]), 1)[0]
    rows = power * gain ** np.array(levels)[:, None]
    return into_bands(rows, n, np.array(problem.cycles + problem.possible_cycles)), -slope / 2


def _screen_at(
    problem: Problem, levels: tuple[int, ...], completed: FloatArray | None
) -> list[Start]:
    bands, memory = _spectrum(problem, levels, completed)
    cycles = np.array(problem.cycles + problem.possible_cycles)
    structures = [one for differences in levels for one in _structures(problem, differences)]
    p, q = max(one.p for one in structures), max(one.q for one in structures)
    memory = memory if problem.memory is None else problem.memory

    # Every model is a row of the widest one, with its absent parameters fixed at zero.
    owners, rows, free = [], [], []
    first = 1 + cycles.size
    for structure in structures:
        places = np.array(
            [*range(1 + len(structure.cycles)), *range(first, first + structure.p),
             *range(first + p, first + p + structure.q)]
        )  # fmt: skip
        for start in _starts(structure, memory, cycles, thorough=problem.order is not None):
            owners.append((structure, places))
            rows.append(np.zeros(first + p + q))
            free.append(np.zeros(first + p + q, dtype=bool))
            rows[-1][places], free[-1][places] = start, structure.free
    level = np.array([structure.differences - levels[0] for structure, _ in owners])
    fits = fit_whittle_from(
        replace(bands, power=bands.power[level]), p, q, np.array(rows), free=np.array(free),
        cycles=cycles, d_bounds=_SCREEN_BOUNDS, iterations=30, tolerance=2e-3,
    )  # fmt: skip

    # Differencing multiplies each ordinate by |1 − e^{iλ}|², and these multiply to n.
    share = problem.n_observed / problem.values.size
    logliks = share * (fits.loglik + level * np.log(bands.n))
    bics = -2 * logliks + np.sum(free, axis=1) * np.log(problem.n_observed)
    starts = [
        Start(structure, row[places], share * information[places[:, None], places], bic)
        for (structure, places), row, information, bic in zip(
            owners, fits.parameters, fits.information, bics, strict=True
        )
    ]
    return _distinct(starts, levels)


def _starts(structure: Structure, memory: float, cycles: FloatArray, thorough: bool) -> FloatArray:
    """Rows of the structure's own parameters."""
    starts = standard_starts(structure.p, structure.q, memory - structure.differences)
    if not structure.fractional and len(starts) > 2:
        # With d fixed, the starts that trade a root against it lead nowhere new.
        starts = np.delete(starts, [1, 2], axis=0)
    if thorough and structure.p and structure.q:
        # Roots that all but cancel seldom win a choice of order, but may be the maximum.
        near = starts[[0, 0]]
        near[:, [0, 1, 1 + structure.p]] += [[-0.2, 0.97, -0.94], [0.0, -0.97, 0.94]]
        starts = np.vstack([starts, near])
    if thorough and structure.p >= 2:
        # A pair of AR roots near one can stand in for even more of d.
        double = starts[:1].copy()
        double[0, :3] += -1.0, 1.7, -0.75
        double[0, 1 + structure.p :][:1] = -0.8
        starts = np.vstack([starts, double])
    if structure.p >= 2 and cycles.size:
        peaked = starts[:1].copy()
        peaked[0, 1:3] = 2 * 0.85 * np.cos(cycles[0]), -(0.85**2)
        starts = np.vstack([starts, peaked])
    starts[:, 0] = starts[:, 0].clip(-0.9, 0.7)
    if structure.cycles:
        starts = np.insert(starts, [1] * len(structure.cycles), 0.2, axis=1)
    return np.where(structure.free, starts, structure.template.parameters)


def _distinct(starts: list[Start], levels: tuple[int, ...]) -> list[Start]:
    """Each mode once, at the fewest differences that leave room for its interval."""
    by_model: dict[tuple[object, ...], list[Start]] = {}
    for start in sorted(starts, key=lambda one: (one.structure.differences, round(one.bic, 2))):
        structure = start.structure
        rivals = by_model.setdefault(
            (structure.p, structure.q, structure.cycles, structure.fixed.get("d")), []
        )
        if any(
            mode_distance(
                start.parameters, other.parameters,
                structure.differences - other.structure.differences,
            ) < SAME_MODE
            for other in rivals
        ):  # fmt: skip
            continue
        if structure.fractional and structure.differences < levels[-1] and start.upper_d > 0.5:
            continue
        if structure.differences > levels[0] and rivals and start.parameters[0] < -0.85:
            # It is against its bound, and the true mode is among those with fewer differences.
            continue
        rivals.append(start)
    return sorted(itertools.chain(*by_model.values()), key=lambda one: one.bic)


def complete(problem: Problem, process: Process, differences: int) -> FloatArray:
    """The series with its gaps drawn from their distribution under a pilot model.

    Straight lines across many gaps look like short memory that is not there. These do not: their
    mean periodogram is the expectation step of the EM algorithm, by simulation.
    """
    n = problem.values.size
    shocks = np.random.default_rng(0).standard_normal((_IMPUTATIONS, n))
    draws = causal_convolve(process.impulse_response(n, differences), shocks)
    masked = np.where(np.isnan(problem.values), np.nan, draws)
    regression = replace(problem.regression, mean=None)
    filled = predict(np.vstack([problem.values, masked]), process, differences, regression).value
    solution = problem.sample(differences).solve(process)
    errors = (draws - filled[1:]) * np.sqrt(solution.sigma2)
    return np.vstack([filled[0] + errors, filled[0] - errors]) - np.nanmean(problem.values)
