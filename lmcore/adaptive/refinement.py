"""The refined estimate for one series, from its start to its variances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lmcore.adaptive import inference
from lmcore.adaptive.densities import FIXED_SCORES, Psi, Student, basis_of, fit_student
from lmcore.adaptive.newton import Point, WeightedSample, iterate
from lmcore.adaptive.profile import profile_limit
from lmcore.adaptive.sample import usable_sample
from lmcore.adaptive.score import (
    GAUSSIAN,
    SERIES_BASES,
    Basis,
    DegenerateShocks,
    choose_terms,
    fit_score,
    left_out_gain,
    series_basis,
)
from lmcore.adaptive.start import TAPER_INFLATION
from lmcore.adaptive.whitener import Whitener
from lmcore.errors import InputError
from lmcore.labelled import normal_quantile
from lmcore.numerics.imputation import fill_with_lines
from lmcore.numerics.turbulence import past_variances
from lmcore.numerics.types import BoolArray, FloatArray

ScoreName = Literal["bounded", "polynomial", "t", "logistic", "huber", "gaussian"]

SHORTEST = 32
SCORE_GRID = np.linspace(-4, 4, 41)
_MOST_STEPS = 60
_RESIDUALS_PER_PARAMETER = 4
_FEWEST_USABLE = 0.5
_NEAR_BOUND = 5e-4
_APART = 0.1
# No shock counts as having less than this share of the average variance.
_CALMEST = 0.005
_TIED_SHARE = 0.2
_UNIT_ROOT_REACH = 12.0
# The 95% point of χ² with one degree of freedom.
_RIVAL_DEVIANCE = 3.84


@dataclass(frozen=True)
class Method:
    """How the score is estimated, and how many steps are taken; None chooses.

    Under ``start="css"`` the initial estimate is the best Gaussian one that the starting values
    lead to. Otherwise it is the first of them, a tapered Whittle or an exact estimate. With
    ``volatility``, each shock is weighed by its expected size, if that changes.
    """

    score: ScoreName | Psi = "bounded"
    terms: int | None = None
    steps: int | None = None
    start: Literal["css", "whittle", "exact"] = "css"
    level: float = 0.95
    volatility: bool = False


@dataclass(frozen=True)
class Refined:
    """The covariance is of θ and then of ``beta``.

    ``beta`` times ``beta_units`` gives the coefficients of t^τ, for τ in ``powers``, and
    then those of any other regressors.
    """

    initial: Whitener
    initial_se: float
    whitener: Whitener
    powers: FloatArray
    beta: FloatArray
    covariance: FloatArray
    interval: tuple[float, float]
    paper_se: float
    sigma2: float
    gain: float
    used: int
    terms: int
    student: Student | None
    curve: FloatArray
    settled: bool
    pvalue_clustering: float
    pvalue_agreement: float
    pvalue_extra_lag: float
    beta_units: FloatArray | float = 1.0
    rival_d: float = np.nan
    tied: bool = False
    weighted: bool = False

    @property
    def interior(self) -> bool:
        return self.settled and self.whitener.room() > _NEAR_BOUND


@dataclass(frozen=True)
class Design:
    """The regressors: t^τ for each τ in ``powers``, and a step up at each position in ``shifts``.

    With a ``seasonal_lag``, they and the series are first differenced at that lag.
    """

    powers: FloatArray
    shifts: Sequence[int] = ()
    seasonal_lag: int = 0

    def rows(self, n: int) -> FloatArray:
        steps = np.arange(n) >= np.array(self.shifts, dtype=int)[:, None]
        return self.differenced(
            np.vstack([(np.arange(1, n + 1) / n) ** self.powers[:, None], steps])
        )

    def differenced(self, rows: FloatArray) -> FloatArray:
        lag = self.seasonal_lag
        return rows[..., lag:] - rows[..., :-lag] if lag else rows


def refine_series(
    values: FloatArray,
    starts: list[Whitener],
    design: Design,
    method: Method,
    rivals: Sequence[float] = (),
) -> Refined:
    """Refine one series, in which NaN is a gap, around a regression.

    ``rivals`` are the d of other modes known to fit about as well as the start.
    Raises InputError if there is no estimate to be had.
    """
    n, powers, regressors = values.size, design.powers, design.rows(values.size)
    values = design.differenced(values)
    missing = np.isnan(values)
    observed = int((~missing).sum())
    _check_size(observed, observed, starts[0].theta.size + len(regressors), method)
    level = np.nanmedian(values) if 0 in powers else 0.0
    if not (scale := float(np.nanmax(np.abs(values - level)))):
        raise InputError("nothing varies once the trend and season are removed")
    sample = WeightedSample(
        fill_with_lines((values - level) / scale), regressors, np.ones(values.size)
    )
    polish = method.start == "css"
    # A score fitted to a spike of equal residuals would pull d to the whole number that makes it.
    if tied := method.score in SERIES_BASES and not method.terms and _is_tied(values):
        method = replace(method, score="gaussian")
    try:
        start, modes = _best_mode(sample, starts) if polish else (Point(sample, starts[0]), [])
        start = _on_usable_residuals(start, missing, method)
        found = _refine(start, missing, powers, method)
    except DegenerateShocks:
        raise InputError("the residuals take too few values to estimate their score") from None

    exponents = np.append(powers, np.full(len(design.shifts), np.nan))
    low, high = found.interval
    modes += _cancelled_difference(found.whitener, n)
    others = [d for d in (*modes, *rivals) if abs(d - start.whitener.d) > _APART]
    outside = [d for d in others if not low <= d <= high and "d" not in found.whitener.held]
    reach = normal_quantile(method.level) * np.sqrt(found.covariance[0, 0])
    ends = [low, high, *(d + side * reach for d in outside for side in (-1, 1))]
    return replace(
        found,
        beta=found.beta + level / scale * (exponents == 0),
        beta_units=scale / float(n) ** np.nan_to_num(exponents),
        sigma2=found.sigma2 * scale * scale,
        tied=tied,
        interval=(min(ends), max(ends)),
        rival_d=outside[0] if outside else np.nan,
    )


def _is_tied(values: FloatArray) -> bool:
    """Whether one value, or one change, makes up much of the series."""
    for series in (values, np.diff(values)):
        seen = series[~np.isnan(series)]
        if seen.size and np.unique(seen, return_counts=True)[1].max() > _TIED_SHARE * seen.size:
            return True
    return False


def _cancelled_difference(whitener: Whitener, n: int) -> list[float]:
    """d − 1, if an MA root is so near 1 that this sample cannot tell it from a difference."""
    roots = np.roots(np.append(1.0, whitener.ma))
    return [whitener.d - 1] if (np.abs(1 - roots) < _UNIT_ROOT_REACH / n).any() else []


def _check_size(usable: int, observed: int, parameters: int, method: Method) -> None:
    if usable < _FEWEST_USABLE * observed:
        raise InputError(
            f"too many gaps: only {usable} of {observed} values are clear of their influence"
        )
    needed = _RESIDUALS_PER_PARAMETER * (parameters + (method.terms or 1))
    if usable < needed:
        raise InputError(f"too short for this model ({usable} values, where {needed} are needed)")


def _best_mode(sample: WeightedSample, starts: list[Whitener]) -> tuple[Point, list[float]]:
    """The best Gaussian estimate, and the d of every other mode that fits about as well."""
    points = [iterate(Point(sample, start), GAUSSIAN, _MOST_STEPS)[0] for start in starts]
    deviances = np.array([point.gaussian_deviance() for point in points])
    excess = (deviances - deviances.min()).round(2)
    order = np.argsort(excess, kind="stable")
    rivals = [points[i].whitener.d for i in order[1:] if excess[i] < _RIVAL_DEVIANCE]
    return points[order[0]], rivals


def _on_usable_residuals(point: Point, missing: BoolArray, method: Method) -> Point:
    polish = method.start == "css"
    # The first filling rests on a model that was fitted to straight lines, so there is a second.
    for _ in range(2 if polish and missing.any() else 1):
        sample = usable_sample(point, missing)
        if (sample.weights == 1).all():
            break
        parameters = point.whitener.theta.size + point.beta.size
        _check_size(
            int(np.count_nonzero(sample.weights)), int((~missing).sum()), parameters, method
        )
        point = Point(sample, point.whitener)
        if polish:
            point = iterate(point, GAUSSIAN, _MOST_STEPS)[0]
    return point


def _basis_for(shocks: FloatArray, method: Method) -> tuple[Basis, int, Student | None]:
    """The basis, its number of terms (0 for the Gaussian score), and any fitted density."""
    if callable(method.score):
        return basis_of(method.score), 1, None
    if method.score in SERIES_BASES:
        terms = method.terms or choose_terms(shocks, method.score)
        return series_basis(method.score, terms), terms, None
    if method.score == "t":
        student = fit_student(shocks)
        return basis_of(student), 1, student
    if method.score == "gaussian":
        return GAUSSIAN, 0, None
    return basis_of(FIXED_SCORES[method.score]), 1, None


def _weighed_by_volatility(plain: Point) -> Point:
    """Weighted least squares, with weights from earlier shocks alone (Ling 2003).

    Such weights keep each term of the score unforeseeable, whatever the true volatility is.
    """
    point, sample = plain, plain.sample
    for _ in range(2):
        residuals = sample.keep(point.all_residuals)
        if (variances := past_variances(residuals - np.median(residuals))) is None:
            break
        weights = sample.weights.copy()
        weights[sample.kept] /= np.sqrt(np.maximum(variances, _CALMEST))
        point = Point(replace(sample, weights=weights), point.whitener)
        point = iterate(point, GAUSSIAN, _MOST_STEPS)[0]
    return point


def _refine(plain: Point, missing: BoolArray, powers: FloatArray, method: Method) -> Refined:
    start = _weighed_by_volatility(plain) if method.volatility else plain
    basis, terms, student = _basis_for(start.shocks, method)
    # Measured before the steps, which go on to fit the residuals to the score.
    gain = left_out_gain(start.shocks, basis) if terms else 1.0
    if not gain > 0:
        raise DegenerateShocks
    point, settled = iterate(start, basis, method.steps or _MOST_STEPS, plain=bool(method.steps))
    score = fit_score(point.shocks, basis)

    jacobian = point.jacobian(point.whitener.log_derivatives(missing.size))
    refined, covariance = inference.influence_and_covariance(point, jacobian, basis, gain)
    gaussian, gaussian_covariance = inference.influence_and_covariance(
        plain, plain.jacobian(plain.whitener.log_derivatives(missing.size)), GAUSSIAN, 1.0
    )
    if weighted := start is not plain:
        first = point.free.argmax()
        gain = gaussian_covariance[first, first] / covariance[first, first]
    free, paper_variance = point.free, np.nan
    if free[0]:
        paper_variance = inference.plain_covariance(jacobian[free], score.information)[0, 0]
    d = point.whitener.d
    reach = normal_quantile(method.level) * np.sqrt(covariance[0, 0])
    low, high = d - reach, d + reach
    if free[0] and point.whitener.free()[1:].any() and settled:
        rise = reach**2 / paper_variance / 2
        low, high = (profile_limit(point, score, covariance, r, rise) for r in (-reach, reach))
    inflation = TAPER_INFLATION if method.start == "whittle" else 1.0
    share = point.shocks.size / (~missing).sum()
    seen = (point.shocks.min() <= SCORE_GRID) & (point.shocks.max() >= SCORE_GRID)
    return Refined(
        initial=plain.whitener,
        initial_se=float(np.sqrt(inflation * gaussian_covariance[0, 0])),
        whitener=point.whitener,
        powers=powers,
        beta=point.beta,
        covariance=covariance,
        interval=(low, high),
        paper_se=float(np.sqrt(paper_variance)),
        sigma2=(plain if weighted else point).sigma ** 2,
        weighted=weighted,
        gain=gain * share,
        used=point.shocks.size,
        terms=terms,
        student=student,
        curve=np.where(seen, score(SCORE_GRID), np.nan),
        settled=settled or method.steps is not None,
        pvalue_clustering=inference.clustering_pvalue((plain if weighted else point).shocks),
        pvalue_extra_lag=inference.extra_lag_pvalue(point, score),
        pvalue_agreement=inference.agreement_pvalue(
            point.whitener.d - plain.whitener.d,
            refined[0] - gaussian[0],
            gaussian_covariance[0, 0],
            inflation - share,
        ),
    )
