"""The variables of a pair, a regression, a group and a fitted system, each with its meaning."""

import numpy as np

from lmcore.labelled.rows import Rows

NAMES = ("beta", "phase", "d_error", "d_regressor")
FORMS = {"": "Wald", "_lr": "likelihood ratio", "_score": "score"}
_HYPOTHESES = {
    "beta_zero": "β = 0",
    "zero_phase": "a phase of zero",
    "one_sided": "the phase (δ₂ − δ₁)π/2 of a process driven by past shocks only",
    "weak_causality": "the phase (δ₁ + δ₂)π/2, at which x has no long-lasting lead",
    "short_memory_error": "d_error = 0",
}
_NO_LINK = "no cointegration"
_IF_UNIT_ROOTS = "if all have a unit root"
_WHITTLE = "joint local Whittle"


def _span(rows: Rows) -> None:
    rows.status()
    rows.count("n", "values on the common grid")
    rows.count("n_missing", "gaps among those, bridged by straight lines in every series")
    rows.flags()


def _band(rows: Rows) -> None:
    _span(rows)
    rows.count("m", "Fourier frequencies used")
    rows.value("highest_frequency", "the highest of them, in radians for each step")
    rows.count("trend_degree", "degree of the polynomial trend that each series is allowed")
    long_name = "first row of each new level that a series is allowed; -1 pads"
    rows.value("shift_position", long_name, "shift", dtype=np.int64)
    rows.test("pvalue_equal_memory", "the series having the same memory", "Robinson and Yajima")


def _error(rows: Rows, *dims: str) -> None:
    rows.value(
        "p_error_short_memory",
        "probability that the error has short memory, however slowly it reverts",
        *dims,
    )
    rows.value("d_error_whittle", f"d_error by {_WHITTLE} alone, which an AR error raises", *dims)


def regression(rows: Rows, *dims: str) -> None:
    """One relation; ``dims`` are those of the regressors."""
    _band(rows)
    rows.value(
        "cointegrated",
        "whether pvalue is below the significance level, and in a study also passes the "
        "false-discovery check",
        dtype=bool,
    )
    rows.test("pvalue", _NO_LINK, "combined test, not adjusted for other pairs")
    rows.text("method", "how the estimates were made")
    rows.parameter("beta", "cointegrating coefficient: y − βx has less memory than x", *dims)
    rows.parameter("phase", "phase at frequency zero, in radians, against x", *dims)
    rows.parameter("d_error", "memory of y − βx; that of y where β is not identified")
    rows.parameter("d_regressor", "memory of x", *dims)
    rows.text("beta_reason", "why there is no β, or why it is in doubt")
    rows.text("phase_reason", "why there is no phase")
    rows.text("phase_of", "whose phase against x is given: the cointegrating error's, or y's")
    rows.ranged("beta_conditional", "β if the series are cointegrated, where none is shown", *dims)
    rows.value("beta_whittle", f"β by {_WHITTLE} alone", *dims)
    _error(rows)
    rows.test("pvalue_band", _NO_LINK, "gap in memory, by Robinson's likelihood")
    rows.test("pvalue_correction", _NO_LINK, "error-correction models", statistic=True)


def pair(rows: Rows) -> None:
    rows.text("y", "name of the dependent series")
    rows.text("x", "name of the regressor")
    regression(rows)
    for side in "yx":
        rows.parameter(f"d_{side}", f"memory of {side} alone, on which pvalue_equal_memory rests")
    rows.value(
        "steady", "whether the estimates agree with those at narrower bandwidths", dtype=bool
    )
    rows.text("verdict", "the finding, in a few fixed words")
    rows.value("detectable_gap", "the gap in memory that so long a record finds half the time")
    rows.value(
        "detectable_half_life",
        "the half-life of an AR error that it finds half the time, for series with a unit root",
    )
    _timing(rows)
    _robinson(rows)
    _correction(rows)
    rows.count("delay", "steps by which x was moved later before fitting")
    rows.value("intercept", "a in the error y[t] − a − bt − βx[t − delay], with t = 0 at the start")
    rows.value("error_trend", "b in that error, for each step")
    rows.value("shift_size", "what that error gains from each shift_position on", "shift")
    rows.value("spectrum_frequency", "centre of the bin, in radians for each step", "bin")
    rows.ranged("spectrum_coherence", "squared coherence of y and x", "bin")
    rows.ranged("spectrum_phase", "phase of y against x; positive where y leads", "bin")
    rows.value("path_m", "bandwidth", "bandwidth")
    for name in NAMES:
        rows.ranged(f"path_{name}", f"{name} at each bandwidth", "bandwidth")


def newton_steps(rows: Rows) -> None:
    for name in NAMES:
        long_name = f"{name} at the simple start and after each Newton step"
        rows.value(f"newton_{name}", long_name, "iterate")


def _timing(rows: Rows) -> None:
    rows.text("leader", "which of y and x themselves moves first; empty if neither is shown to")
    rows.text("leader_reason", "the evidence on which series leads")
    rows.parameter("lead", "steps by which y moves before x: the peak of their cross-correlation")
    rows.value("correlation", "the height of that peak, at low frequencies and with memory removed")
    rows.test("pvalue_lead", "neither series leading", "cross-correlation")
    rows.test("pvalue_unrelated", "no correlation at any lead or lag", "cross-correlation")


def _robinson(rows: Rows) -> None:
    rows.test("pvalue_zero_coherence", "no coherence of the error, or of y, with x", "Wald")
    rows.text("error_lead", "what the phase says of a long-lasting lead between phase_of and x")
    for suffix, form in FORMS.items():
        for name, null in _HYPOTHESES.items():
            rows.test(f"pvalue_{name}{suffix}", null, form)
    rows.value("kappa_plus", "κ₊, for x leading phase_of; no interval: the phase's decides a lead")
    rows.value("kappa_minus", "κ₋, for phase_of leading x; no interval: the phase's decides a lead")
    rows.value("beta_narrow_band", "narrow-band least squares; biased, so it has no interval")
    rows.value("beta_closed_form", "Remark 1's β, from the simple estimates with no joint search")
    rows.value("phase_simple", "Robinson's simple phase estimate; biased, so it has no interval")
    for name in NAMES:
        rows.value(f"{name}_se_asymptotic", f"standard error of {name} from the paper's limit")
    rows.value("rho", "signed coherence of phase_of and x at frequency zero, ω₁₂/√(ω₁₁ω₂₂)")
    rows.value(
        "covariance",
        f"covariance of the {_WHITTLE} estimates of β, phase, d_error and d_regressor, in order",
        "estimate",
        "other_estimate",
    )
    for side in "yx":
        rows.parameter(f"mean_{side}", f"mean of {side}, where both series are stationary")
    rows.value(
        "mean_correlation", "correlation of the errors in the two means, for a joint interval"
    )


def _correction(rows: Rows) -> None:
    rows.ranged("half_life", "steps until half of a departure from the relation is gone")
    rows.text(
        "adjusts", "which series closes a departure: y, x, both, or empty if none is shown to"
    )
    for side in "yx":
        rows.parameter(
            f"adjustment_{side}",
            f"share of a departure that {side} closes in one step",
            method="error-correction regression",
        )
        rows.test(f"pvalue_{side}_adjusts", f"{side} not adjusting", "error-correction regression")
    rows.test("pvalue_engle_granger", _NO_LINK, f"Engle–Granger, {_IF_UNIT_ROOTS}", statistic=True)
    _johansen(rows, "pvalue_johansen", _NO_LINK)


def _johansen(rows: Rows, name: str, null: str, *dims: str) -> None:
    rows.test(name, null, f"Johansen's trace, {_IF_UNIT_ROOTS}", *dims, statistic=True)
    rows.text("classical_terms", "what the unit-root tests allow in a relation: constant or trend")


def group(rows: Rows) -> None:
    _band(rows)
    rows.count("rank", "number of independent cointegrating relations")
    rows.text("method", "how the rank and the estimates were found")
    rows.text("name", "name of the series", "member")
    rows.value(
        "delay", "steps by which each was moved later before fitting", "member", dtype=np.int64
    )
    rows.value("d", "memory of each series, by which they were ordered", "member")
    rows.test(
        "pvalue_member", "no cointegration with those of more memory", "combined test", "member"
    )
    rows.test("pvalue", "rank zero", "combined tests, allowing for their number")
    rows.text("dependent", "the series that the relation is solved for", "relation")
    rows.parameter("beta", "coefficient of each series on the right side", "relation", "member")
    rows.parameter("d_error", "memory of the relation's error", "relation")
    rows.text("beta_reason", "why there is no β, or why it is in doubt", "relation")
    rows.parameter(
        "beta_system",
        "β with all the relations fitted together",
        "relation",
        "member",
        method="Robinson's system estimate",
    )
    long_name = "memory of the error, with all the relations fitted together"
    rows.parameter("d_error_system", long_name, "relation", method="Robinson's system estimate")
    _error(rows, "relation")
    rows.count("rank_johansen", f"the rank by Johansen's trace tests, {_IF_UNIT_ROOTS}")
    _johansen(rows, "pvalue_johansen_rank", "at most this many relations", "tested_rank")


def system(rows: Rows, prefix: str = "") -> None:
    """What the library and a study both keep of an FCVAR; a study's names have a prefix."""
    relation, method = f"{prefix}relation", "FCVAR"
    rows.count(f"{prefix}rank", "number of cointegrating relations in the FCVAR")
    rows.count(f"{prefix}lags", "number of lags in the FCVAR")
    rows.value(f"{prefix}loglik", "log-likelihood of the FCVAR")
    rows.parameter(f"{prefix}d", "memory of the series", method=method)
    rows.parameter(
        f"{prefix}b", "memory that a relation removes: its error has d − b", method=method
    )
    rows.text(f"{prefix}dependent", "the series whose β is one in this relation", relation)
    described = {
        "beta": "weight of each series in the relation's error",
        "alpha": "response of each series to the relation's error",
    }
    for name, long_name in described.items():
        rows.parameter(prefix + name, long_name, relation, "member", method=method)
    rows.parameter(f"{prefix}mu", "level from which each series starts", "member", method=method)
    rows.value(f"{prefix}loglik_by_rank", "log-likelihood at each rank", "tested_rank")
    rows.value(f"{prefix}d_by_rank", "d at each rank", "tested_rank")
    rows.value(f"{prefix}loglik_by_lags", "log-likelihood at full rank, from no lags", "tried_lags")
    rows.value(f"{prefix}d_by_lags", "d at full rank, from no lags", "tried_lags")
    rows.value(f"{prefix}loglik_unit_root", "log-likelihood with d = b = 1")
    null = "at most this many relations"
    rows.test(f"pvalue_{prefix}rank", null, "FCVAR trace", "tested_rank", statistic=True)
    rows.test(f"pvalue_{prefix}unit_root", "d = b = 1", "FCVAR likelihood ratio", statistic=True)
    rows.test(f"pvalue_{prefix}white_noise", "uncorrelated FCVAR residuals", "Hosking")
    rows.ranged(f"{prefix}forecast", "forecast of each series as analysed", "step", "member")
    rows.value(
        f"{prefix}response",
        "response, from step 0, to a shock of one deviation made orthogonal to earlier series'",
        "horizon",
        "member",
        "shock",
    )


def fcvar(rows: Rows) -> None:
    _span(rows)
    system(rows)
    rows.parameter("constant", "constant in the relation's error", "relation")
    rows.parameter(
        "gamma", "Γ: effect on each series of another's lagged term", "lag", "member", "source"
    )
    rows.value("omega", "covariance of the shocks", "member", "shock")
    rows.test(
        "pvalue_restrictions", "the restrictions on α and β", "likelihood ratio", statistic=True
    )
    rows.value("residual", "the shocks", "time", "member")
