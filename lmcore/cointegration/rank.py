"""More than two series: one relation on several regressors, and how many relations there are."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lmcore.cointegration.results.parameters import (
    NO_COINTEGRATION,
    estimates,
    trouble,
    with_caution,
    with_lags_if_needed,
    without_beta,
)
from lmcore.cointegration.results.records import Record
from lmcore.cointegration.sample import Options, Setup, set_up, unusable
from lmcore.cointegration.whittle.fit import Fit, Model, Sample, fit, known_beta
from lmcore.cointegration.whittle.hypotheses import cointegration_test, equal_memory_pvalue
from lmcore.numerics.types import FloatArray

MOST_SERIES = 12
_ENDS = ("", "_se", "_low", "_high")
# Relations are solved for the first-listed series that bear this share of the best weight.
_FAIR_WEIGHT = 0.25


def _opening(
    values: FloatArray, names: Sequence[str], options: Options
) -> tuple[Record, Setup | None]:
    record: Record = {"n": values.shape[1]}
    if len(values) > MOST_SERIES:
        reason = f"too many series ({len(values)}, where {MOST_SERIES} are allowed)"
        return record | {"status": reason}, None
    if reason := unusable(values, names):
        return record | {"status": reason}, None
    setup = set_up(values, options)
    return record | {
        "status": "ok",
        "m": setup.m,
        "trend_degree": setup.raw.trend_degree,
        "pvalue_equal_memory": equal_memory_pvalue(setup.sample),
    }, setup


def common_trends(sample: Sample, significance: float) -> tuple[list[int], FloatArray]:
    """Series that are not cointegrated among themselves, and the p-value met by each series.

    From the most memory to the least, a series joins them unless it is cointegrated with them.
    So the regressors of each test are never cointegrated, as that test requires.
    """
    first, *others = np.argsort(-sample.memories).tolist()
    trends, pvalues = [first], np.full(len(sample.memories), np.nan)
    for candidate in others:
        pvalues[candidate] = cointegration_test(sample.of([candidate, *trends])).pvalue
        if pvalues[candidate] * len(others) >= significance:
            trends.append(candidate)
    return trends, pvalues


def analyse_regression(values: FloatArray, names: Sequence[str], options: Options) -> Record:
    """The first series on all the others (Robinson 2008, Remark 12, with one relation)."""
    record, setup = _opening(values, names, options)
    if setup is None:
        return record
    sample, regressors = setup.sample, range(1, len(values))
    if not options.assume_cointegration:
        trends, _ = common_trends(sample.of(regressors), options.significance)
        if len(trends) < len(regressors):
            reason = "the regressors are cointegrated among themselves; use cointegration_rank"
            return record | {"status": reason, "beta_reason": f"not identified: {reason}"}
    evidence = cointegration_test(sample)
    pvalue = evidence.pvalue
    record |= {"pvalue": pvalue, "cointegrated": pvalue < options.significance}
    if options.assume_cointegration or evidence.identifies_beta(options.significance):
        found = (fit if options.assume_cointegration else with_lags_if_needed)(sample, Model())
        return record | with_caution(estimates(found, setup.scales, options), pvalue)
    found = with_lags_if_needed(sample, known_beta())
    return record | without_beta(estimates(found, setup.scales, options), NO_COINTEGRATION)


def analyse_group(values: FloatArray, names: Sequence[str], options: Options) -> Record:
    """The rank, and each relation as one series on those that carry the common trends."""
    record, setup = _opening(values, names, options)
    record["name"] = np.array(list(names), dtype=object)
    if setup is None:
        return record
    q, sample = len(values), setup.sample
    trends, pvalues = common_trends(sample, options.significance)
    record |= {
        "rank": q - len(trends),
        "method": "likelihood-ratio tests in order of memory, then joint local Whittle",
        "d": sample.memories,
        "pvalue_member": pvalues,
        "pvalue": min(1.0, np.nanmin(pvalues) * (q - 1)),
    }
    if len(trends) == q:
        return record

    dependents = _first_listed_dependents(sample, trends)
    trends = [k for k in range(q) if k not in dependents]
    fits = [_relation(sample, dependent, trends) for dependent in dependents]
    relations = [estimates(found, setup.scales[rows], options) for rows, found in fits]
    record["dependent"] = record["name"][dependents]
    record["beta_reason"] = np.array([one.get("beta_reason", "") for one in relations], object)
    for end in _ENDS:
        record[f"d_error{end}"] = [one.get(f"d_error{end}", np.nan) for one in relations]
        record[f"beta{end}"] = beta = np.full((len(relations), q), np.nan)
        for row, (rows, _), one in zip(beta, fits, relations, strict=True):
            row[rows[1:]] = one.get(f"beta{end}", np.nan)
    return record


def _relation(sample: Sample, dependent: int, trends: list[int]) -> tuple[list[int], Fit]:
    """The rows used and their fit. A series with no more memory than the error has no β."""
    rows = [dependent, *sorted(trends, key=lambda k: -sample.memories[k])]
    while trouble(found := with_lags_if_needed(sample.of(rows), Model())) and len(rows) > 2:
        rows.pop()
    return rows, found


def _first_listed_dependents(sample: Sample, trends: list[int]) -> list[int]:
    """The earliest series that the relations can safely be solved for.

    The tests' own order depends on chance when the memories are equal; the user's does not.
    """
    q = len(sample.memories)
    found = [k for k in range(q) if k not in trends]
    vectors = np.eye(q)[found]
    for row, dependent in zip(vectors, found, strict=True):
        rows, one = _relation(sample, dependent, trends)
        row[rows[1:]] = -one.beta * (np.abs(one.beta) > 3 * one.errors[: one.regressors])
    vectors *= np.linalg.norm(sample.band.dft, axis=1)
    choices = [list(choice) for choice in combinations(range(q), len(found))]
    weights = np.abs([np.linalg.det(vectors[:, choice]) for choice in choices])
    return choices[int(np.argmax(weights >= _FAIR_WEIGHT * weights.max()))]
