"""One system, from the choice of lags and rank to the estimates in the user's units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from lmcore.cointegration.classical import drifts, first_not_rejected
from lmcore.cointegration.critical import trace_pvalue
from lmcore.cointegration.fcvar import dynamics, search
from lmcore.cointegration.fcvar.errors import Normalised, normalised, standard_errors
from lmcore.cointegration.fcvar.likelihood import LikelihoodPoint
from lmcore.cointegration.fcvar.model import Specification
from lmcore.cointegration.fcvar.request import Request
from lmcore.cointegration.fcvar.restrictions import Restrictions
from lmcore.cointegration.rank import refusal
from lmcore.errors import InputError
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

_WHITE_NOISE_LAGS = 12
# Below this b, and a little above, the trace statistic is far from its limit at usual lengths.
_WEAK = 0.55
_OTHER_D = 0.1


def _lag_choices(request: Request, p: int, n: int) -> Sequence[int]:
    """Each equation keeps three values for each coefficient, or two if the lags are given."""
    model = request.model
    n -= model.initial
    # With no lag and no relation, a free b has no meaning, and the rank cannot be tested.
    fewest = int(model.b == "free") if request.choose_lags else model.lags
    if n < 2 * p * (fewest + 1) + 10:
        raise InputError(
            f"{p} series with {fewest} lags need {2 * p * (fewest + 1) + 10} values, and there "
            f"are {n}. Use fewer series, lags or initial values."
        )
    return range(fewest, max(fewest, min(model.lags, n // (3 * p) - 1)) + 1)


def _rank_tests(
    fits: Sequence[LikelihoodPoint], model: Specification
) -> tuple[FloatArray, FloatArray]:
    p = len(fits) - 1
    statistics = np.array([max(2 * (fits[-1].loglik - fit.loglik), 0) for fit in fits[:-1]])
    pvalues = np.empty(p)
    for rank, statistic in enumerate(statistics):
        b = fits[rank].parameters.memories[1]
        pvalues[rank] = trace_pvalue(statistic, p - rank, b, model.deterministic)
    if model.b == "free" and not model.lags:
        pvalues[0] = np.nan
    return statistics, pvalues


def _ratio_test(
    name: str, wider: LikelihoodPoint, narrower: LikelihoodPoint, degrees: int
) -> dict[str, float]:
    statistic = max(2 * (wider.loglik - narrower.loglik), 0.0)
    if not degrees:
        return {}
    return {f"statistic_{name}": statistic, f"pvalue_{name}": float(chdtrc(degrees, statistic))}


def _white_noise_pvalue(point: LikelihoodPoint) -> float:
    """Hosking's (1980) portmanteau test."""
    shocks = np.linalg.solve(np.linalg.cholesky(point.omega), point.residuals)
    (p, n), lags = shocks.shape, point.model.lags
    reach = max(min(_WHITE_NOISE_LAGS, n // 5), lags + 2)
    squares = [
        ((shocks[:, k:] @ shocks[:, :-k].T) ** 2).sum() / (n - k) for k in range(1, reach + 1)
    ]
    return float(chdtrc(p * p * (reach - lags) - point.parameters.alpha.size, sum(squares)))


def _lags_matter(by_lags: Sequence[LikelihoodPoint], lags: int) -> bool:
    """Whether one more lag fits clearly better, though not by enough, and with a different d."""
    fits = {fit.model.lags: fit for fit in by_lags if not search.on_bound(fit)}
    if lags not in fits or lags + 1 not in fits:
        return False
    chosen, longer = fits[lags], fits[lags + 1]
    pvalue = chdtrc(chosen.omega.size, max(2 * (longer.loglik - chosen.loglik), 0))
    return bool(
        pvalue < 0.05 and abs(longer.parameters.memories - chosen.parameters.memories)[0] > _OTHER_D
    )


def analyse_system(values: FloatArray, names: Sequence[str], request: Request) -> Record:
    """Everything that is reported of the complete rows of ``values``."""
    if reason := refusal(values, names):
        raise InputError(f"No FCVAR can be fitted: {reason}. Leave a series out.")
    (p, n), model = values.shape, request.model
    origin = values.mean(axis=1) * (model.deterministic == "level")
    spans = np.ptp(values, axis=1)
    scales = spans * np.diff(values / spans[:, None]).std(axis=1)
    unit = (values - origin[:, None]) / scales[:, None]
    try:
        record = _analyse(unit, scales, request, _lag_choices(request, p, n))
    except np.linalg.LinAlgError:
        raise InputError(
            "The series are so nearly collinear, with each other or with their own past, that "
            "the model cannot be fitted. Leave one out, or use fewer lags."
        ) from None
    for name in ("loglik", "loglik_by_rank", "loglik_by_lags", "loglik_unit_root"):
        record[name] -= (n - model.initial) * np.log(scales).sum()
    for name in {"mu", "forecast"} & set(record):
        record[name] += origin
    record["dependent"] = np.array(list(names), object)[record["dependent"]]
    multiple = normal_quantile(request.level)
    return record | with_interval("forecast", record["forecast"], record["forecast_se"], multiple)


def _analyse(
    unit: FloatArray, scales: FloatArray, request: Request, lag_choices: Sequence[int]
) -> Record:
    by_lags = [search.full_rank(unit, replace(request.model, lags=lags)) for lags in lag_choices]
    full = search.with_best_lags(by_lags)
    model = replace(request.model, lags=full.model.lags)
    fits = search.every_rank(unit, model, full)
    tried = np.full((2, lag_choices[-1] + 1), np.nan)
    tried[:, lag_choices] = np.transpose([(f.loglik, f.parameters.memories[0]) for f in by_lags])
    statistics, pvalues = _rank_tests(fits, model)
    rank = request.rank
    if rank is None:
        rank = first_not_rejected(pvalues, request.significance)
    point, tests = fits[rank], {}

    widths = np.append(scales, [1.0] * (model.deterministic == "constant"))
    restrictions = request.restrictions
    if restrictions is not None:
        restrictions = Restrictions(
            restrictions.on_beta / np.tile(widths, rank),
            restrictions.values,
            restrictions.on_alpha * np.tile(scales, rank),
        )
        point = search.climb(unit, model, rank, point, restrictions)
        at = point.parameters
        if np.linalg.matrix_rank(at.alpha @ at.beta, tol=1e-10) < rank:
            raise InputError(
                f"The restrictions leave fewer than {rank} relations. Relax them, or lower rank."
            )
        tests = _ratio_test(
            "restrictions", fits[rank], point, restrictions.count(at.alpha, at.beta)[0]
        )
    classical = search.climb(unit, replace(model, d=1.0, b=1.0), rank, point, restrictions)
    idle = model.b == "free" and not (rank or model.lags)
    if (model.allowed(1.0, 1.0) == 1).all():
        tests |= _ratio_test("unit_root", point, classical, len(model.directions) - idle)

    found = normalised(point, restrictions, unit.std(axis=1))
    estimates = _estimates(unit, found, scales, widths)
    if idle:
        estimates |= {"b": np.nan, "b_se": np.nan}
    weak = min(fit.parameters.memories[1] for fit in (fits[rank], full)) < _WEAK
    white_noise = _white_noise_pvalue(point)
    forecasts, errors = dynamics.forecast(unit, point, request.steps)
    return {
        **tests,
        **estimates,
        "rank": rank,
        "lags": model.lags,
        "loglik": point.loglik,
        "loglik_unit_root": classical.loglik,
        "loglik_by_rank": np.array([fit.loglik for fit in fits]),
        "d_by_rank": np.array([fit.parameters.memories[0] for fit in fits]),
        "loglik_by_lags": tried[0],
        "d_by_lags": tried[1],
        "statistic_rank": np.append(statistics, np.nan),
        "pvalue_rank": np.append(pvalues, np.nan),
        "pvalue_white_noise": white_noise,
        "residual": np.pad(
            point.residuals.T * scales, ((model.initial, 0), (0, 0)), constant_values=np.nan
        ),
        "forecast": forecasts * scales,
        "forecast_se": errors * scales,
        "response": dynamics.responses(point, request.steps) * scales[:, None],
        "flags": {
            "fcvar_irregular": search.on_bound(point) or not search.converged(point),
            "fcvar_b_at_d": point.model.b != model.b and not idle,
            "fcvar_not_identified": not found.identified,
            "fcvar_residuals_correlated": white_noise < 0.01,
            "fcvar_lags_matter": _lags_matter(by_lags, model.lags),
            "fcvar_rank_doubtful": request.rank is None and weak,
            "fcvar_drift": drifts(unit),
        },
    }


def _estimates(
    unit: FloatArray, found: Normalised, scales: FloatArray, widths: FloatArray
) -> Record:
    model, p = found.point.model, scales.size
    rank = len(found.point.parameters.beta)
    of_relation = scales[found.dependents] if found.dependents else np.ones(rank)
    record: Record = {
        "dependent": found.dependents,
        "omega": found.point.omega * np.outer(scales, scales),
    }
    for end, at in (("", found.point.parameters), ("_se", standard_errors(unit, found))):
        beta = at.beta * of_relation[:, None] / widths
        record |= {
            f"d{end}": at.memories[0],
            f"b{end}": at.memories[1],
            f"beta{end}": beta[:, :p],
            f"alpha{end}": at.alpha.T * scales / of_relation[:, None],
            f"gamma{end}": at.gamma * scales[:, None] / scales,
        }
        if model.deterministic == "level":
            record[f"mu{end}"] = at.level * scales
        if model.deterministic == "constant":
            record[f"constant{end}"] = beta[:, p]
    return record
