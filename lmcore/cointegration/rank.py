"""More than two series: one relation on several regressors, and how many relations there are."""

from collections.abc import Sequence

import numpy as np

from lmcore.cointegration import classical
from lmcore.cointegration.delays import undo_delays
from lmcore.cointegration.normalisation import solved_for
from lmcore.cointegration.results import averaging
from lmcore.cointegration.results.parameters import (
    NO_COINTEGRATION,
    estimates,
    trouble,
    with_lags_if_needed,
    without_beta,
)
from lmcore.cointegration.sample import Options, Setup, set_up, unusable
from lmcore.cointegration.verdict import cointegration_test
from lmcore.cointegration.whittle.fit import HeldFixed, fit, known_beta
from lmcore.cointegration.whittle.hypotheses import equal_memory_pvalue, gap_test
from lmcore.cointegration.whittle.system import fit_system
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

MOST_SERIES = 12
_ENDS = ("", "_se", "_low", "_high")
# A series with this much less memory than the relation's own series cannot explain it.
_TOO_LITTLE_MEMORY = 0.4


def refusal(values: FloatArray, names: Sequence[str]) -> str:
    """Why these series cannot be analysed as a system; "" if they can."""
    if len(values) > MOST_SERIES:
        return f"too many series ({len(values)}, where {MOST_SERIES} are allowed)"
    return unusable(values, names)


def _opening(
    values: FloatArray, names: Sequence[str], options: Options
) -> tuple[Record, Setup | None]:
    record: Record = {"n": values.shape[1]}
    if reason := refusal(values, names):
        return record | {"status": reason}, None
    moved, setup, record["delay"] = undo_delays(values, set_up(values, options), options)
    if record["delay"].any() and (reason := unusable(moved, names)):
        return record | {"status": f"once delays are undone, {reason}"}, None
    record["pvalue_equal_memory"] = equal_memory_pvalue(setup.sample)
    return record | setup.entries(), setup


def common_trends(setup: Setup, significance: float) -> tuple[list[int], FloatArray]:
    """Series that are not cointegrated among themselves, and the p-value met by each series.

    From the most memory to the least, a series joins them unless it is cointegrated with them.
    So the regressors of each test are never cointegrated, as that test requires.
    """
    first, *others = np.argsort(-setup.whole.memories).tolist()
    trends, pvalues = [first], np.full(len(setup.scales), np.nan)
    for candidate in others:
        pvalues[candidate] = cointegration_test(setup.of([candidate, *trends])).pvalue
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
        trends, _ = common_trends(setup.of(regressors), options.significance)
        if len(trends) < len(regressors):
            reason = "the regressors are cointegrated among themselves; use cointegration_rank"
            return record | {"status": reason, "beta_reason": f"not identified: {reason}"}
    evidence = cointegration_test(setup)
    record |= evidence.entries(options.significance)
    if options.assume_cointegration or evidence.suggests_link(options.significance):
        found = (fit if options.assume_cointegration else with_lags_if_needed)(sample, HeldFixed())
        record |= estimates(found, setup.scales, options)
    else:
        found = with_lags_if_needed(sample, known_beta())
        record |= without_beta(estimates(found, setup.scales, options), NO_COINTEGRATION)
    return averaging.completed(record, setup, evidence, options)


def analyse_group(values: FloatArray, names: Sequence[str], options: Options) -> Record:
    """The rank, and each relation as one series on those that carry the common trends."""
    record, setup = _opening(values, names, options)
    record["name"] = np.array(list(names), dtype=object)
    if setup is None:
        return record
    q = len(values)
    trends, pvalues = common_trends(setup, options.significance)
    record |= classical.of_group(values, options.significance) | {
        "rank": q - len(trends),
        "method": "tests in order of memory, then joint local Whittle",
        "d": setup.whole.memories,
        "pvalue_member": pvalues,
        "pvalue": min(1.0, np.nanmin(pvalues) * (q - 1)),
    }
    if len(trends) == q:
        return record

    dependents = _first_listed_dependents(setup, trends, options)
    trends = [k for k in range(q) if k not in dependents]
    relations = [_relation(setup, dependent, trends, options) for dependent in dependents]
    record["dependent"] = record["name"][dependents]
    record["beta_reason"] = np.array([one.get("beta_reason", "") for one in relations], object)
    for name in ("p_error_short_memory", "d_error_whittle", *(f"d_error{end}" for end in _ENDS)):
        record[name] = np.array([one.get(name, np.nan) for one in relations])
    for name in (f"beta{end}" for end in _ENDS):
        record[name] = np.array([_by_member(one, name, q) for one in relations])
    if any(one["averaged"] for one in relations):
        record["method"] += f", with some estimates {averaging.AVERAGED}"
    record["flags"] = {
        "memories_differ": record["pvalue_equal_memory"] < options.significance,
        "error_nonstationary": (record["d_error"] >= 0.5).any(),
    }
    return record | _as_a_system(setup, dependents, record, options.level)


def _relation(setup: Setup, dependent: int, trends: list[int], options: Options) -> Record:
    """One series on the trends. A series with no more memory than the error has no β."""
    memories = setup.whole.memories
    first, *others = sorted(trends, key=lambda k: -memories[k])
    able = [k for k in others if memories[k] > memories[dependent] - _TOO_LITTLE_MEMORY]
    rows = [dependent, first, *others]
    found = with_lags_if_needed(setup.sample.of(rows), HeldFixed())
    while trouble(found) and len(rows) > len(able) + 2:
        rows.pop()
        found = with_lags_if_needed(setup.sample.of(rows), HeldFixed())
    own = setup.of(rows)
    record = estimates(found, own.scales, options) | {"regressors": rows[1:]}
    relation, gap = averaging.relation_of(own, options.level), gap_test(own.sample)
    return averaging.with_averages(record, relation, own, gap.pvalue, options.level)


def _by_member(relation: Record, name: str, count: int) -> FloatArray:
    row = np.full(count, np.nan)
    row[relation["regressors"]] = relation[name]
    return row


def _first_listed_dependents(setup: Setup, trends: list[int], options: Options) -> list[int]:
    """The earliest series that the relations can safely be solved for.

    The tests' own order depends on chance when the memories are equal; the user's does not.
    """
    q = len(setup.scales)
    found = [k for k in range(q) if k not in trends]
    vectors = np.eye(q)[found]
    for row, dependent in zip(vectors, found, strict=True):
        one = _relation(setup, dependent, trends, options)
        beta, se = (_by_member(one, name, q) for name in ("beta", "beta_se"))
        row -= np.where(np.abs(beta) > 3 * se, beta * (setup.scales / setup.scales[dependent]), 0)
        if np.count_nonzero(row) == 1:
            return found
    return solved_for(vectors * np.linalg.norm(setup.sample.band.dft, axis=1))


def _as_a_system(setup: Setup, dependents: list[int], record: Record, level: float) -> Record:
    """All the relations at once, from their separate estimates; nothing if that is irregular."""
    trends = np.flatnonzero(np.isfinite(record["beta"]).all(axis=0))
    units = setup.scales[dependents, None] / setup.scales[trends]
    memories = np.append(record["d_error"], setup.whole.memories[trends])
    band = setup.sample.band.of([*dependents, *trends])
    found = fit_system(band, record["beta"][:, trends] / units, memories)
    if found is None:
        return {}
    beta, se = np.full((2, *record["beta"].shape), np.nan)
    beta[:, trends], se[:, trends] = found.beta * units, found.beta_se * units
    errors = found.memories[: len(dependents)], found.memory_se[: len(dependents)]
    multiple = normal_quantile(level)
    return {
        **with_interval("beta_system", beta, se, multiple),
        **with_interval("d_error_system", *errors, multiple),
    }
