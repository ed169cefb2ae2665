"""One aligned pair, from the test for cointegration to the verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lmcore.cointegration import classical, verdict
from lmcore.cointegration.adjustment import departures
from lmcore.cointegration.delays import shifted, undo_delays
from lmcore.cointegration.lead import Lead, find_lead
from lmcore.cointegration.results import averaging, remarks
from lmcore.cointegration.results.curves import cross_spectrum, path_bandwidths, unsteady
from lmcore.cointegration.results.datasets import FORMS, NAMES
from lmcore.cointegration.results.parameters import (
    NO_COINTEGRATION,
    estimates,
    own_memories,
    trouble,
    with_lags_if_needed,
    without_beta,
)
from lmcore.cointegration.sample import (
    Options,
    Setup,
    exactly_explained,
    set_up,
    unusable,
)
from lmcore.cointegration.whittle.fit import HeldFixed, JointFit, fit, known_beta, prepare
from lmcore.cointegration.whittle.hypotheses import (
    HYPOTHESES,
    PHASES,
    coherence_pvalues,
    equal_memory_pvalue,
    fewest_frequencies,
    three_pvalues,
)
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

# A shorter lead says how two series were sampled, not which moves first.
_LEAST_LEAD = 0.5


def analyse_pair(values: FloatArray, names: Sequence[str], options: Options) -> Record:
    """Everything that is reported of y and x, the two complete rows of ``values``."""
    record: Record = {"y": names[0], "x": names[1], "n": values.shape[1]}
    if reason := unusable(values, names):
        return record | {"status": reason}
    setup = set_up(values, options)
    lead = find_lead(setup.sample)
    if copy := _delayed_copy(values, lead, names):
        return record | copy
    record |= _leadership(lead, names, options) | cross_spectrum(setup.whole, options.level)
    record |= setup.entries() | classical.of_pair(values)

    moved, setup, delays = undo_delays(values, setup, options)
    evidence = verdict.cointegration_test(setup)
    record |= {"delay": int(delays[1]), "pvalue_equal_memory": equal_memory_pvalue(setup.sample)}
    record |= evidence.entries(options.significance) | verdict.detectable(setup)
    record |= own_memories(setup.sample, ("d_y", "d_x"), options.level)
    record["verdict"] = evidence.verdict(record["pvalue_equal_memory"], options.significance)

    record |= _joint_estimate(moved, setup, evidence, options)
    record["error_lead"] = remarks.lead_statement(record, names)
    record = averaging.completed(record, setup, evidence, options)
    if "beta" in record:
        record |= departures(values, moved, setup.raw.steps, record, options)
    return record | {"flags": _flags(record, options)}


def _flags(record: Record, options: Options) -> dict[str, bool]:
    cointegrated, averaged = record["cointegrated"], record.get("averaged", ())
    return {
        "memories_differ": cointegrated and record["pvalue_equal_memory"] < options.significance,
        "error_nonstationary": cointegrated and record.get("d_error", 0) >= 0.5,
        "weak_evidence": "beta" in record and bool(record.get("beta_reason")),
        "error_trends": record.get("error_trends", False),
        "estimates_unsteady": bool(set(record.get("unsteady", ())) - set(averaged)),
        "irregular_fit": "phase_of" not in record,
    }


def _joint_estimate(
    values: FloatArray, setup: Setup, evidence: verdict.Evidence, options: Options
) -> Record:
    fixed, as_given = options.fixed, options.as_given
    identified = (
        evidence.suggests_link(options.significance)
        or options.assume_cointegration
        or "beta" in fixed
        or {"d_error", "d_regressor"} <= set(fixed)
    )
    is_reversed = identified and evidence.gap.reversed and not as_given
    if is_reversed:
        setup = setup.of([1, 0])
    model = _model(setup, options, identified)
    found = fit(setup.sample, model) if as_given else with_lags_if_needed(setup.sample, model)

    def report(one: JointFit) -> Record:
        record = _for_one_regressor(estimates(one, setup.scales, options))
        if identified:
            return _solved_for_y(record) if is_reversed else record
        if not as_given:
            m = one.sample.band.m
            alone = one.sample if m == setup.m else prepare(setup.raw.narrowed(m), m)
            record |= own_memories(alone, ("d_error", "d_regressor"), options.level)
            record["method"] += "; each memory by local Whittle alone"
        return without_beta(record, NO_COINTEGRATION)

    record = report(found) | {"reversed": is_reversed}
    if trouble(found):
        return record
    record["pvalue_zero_coherence"] = coherence_pvalues(found)[0]
    for hypothesis in HYPOTHESES:
        if hypothesis not in PHASES or np.isfinite(record["phase"]):
            keys = [f"pvalue_{hypothesis}{suffix}" for suffix in FORMS]
            record |= dict(zip(keys, three_pvalues(found, hypothesis), strict=True))

    bandwidths = path_bandwidths(setup.m, fewest_frequencies(1), setup.raw.m)
    path = [
        record if m == setup.m else report(fit(setup.whole.narrowed(m), found.model))
        for m in bandwidths
    ]
    record["path_m"] = bandwidths
    record["unsteady"] = unsteady(record, path[: bandwidths.index(setup.m)])
    record["steady"] = not record["unsteady"]
    for key in (name + end for name in NAMES for end in ("", "_low", "_high")):
        record[f"path_{key}"] = [point.get(key, np.nan) for point in path]
    record |= remarks.comparators(found, setup, record)
    if not (identified or as_given):
        record |= {f"{name}_se_asymptotic": 0.5 / np.sqrt(setup.m) for name in NAMES[2:]}
    record |= remarks.joint_covariance(found, setup, is_reversed)
    record |= remarks.lead_constants(found, setup, record)
    return record | remarks.means(found, values, setup, is_reversed, options.level)


def _model(setup: Setup, options: Options, identified: bool) -> HeldFixed:
    numbers = {key: value for key, value in options.fixed.items() if not isinstance(value, str)}
    phase = options.fixed.get("phase")
    if "beta" in numbers:
        model = known_beta(numbers["beta"] * setup.scales[1] / setup.scales[0])
    else:
        model = HeldFixed() if identified else known_beta()
    return replace(
        model,
        phase=PHASES[phase] if isinstance(phase, str) else None if phase is None else (phase, 0, 0),
        d_error=numbers.get("d_error"),
        d_regressor=numbers.get("d_regressor"),
    )


def _for_one_regressor(record: Record) -> Record:
    return {
        key: value.item() if isinstance(value, np.ndarray) else value
        for key, value in record.items()
    }


def _solved_for_y(record: Record) -> Record:
    """Turn x = βy + error around. The phase and both memories are the same in the limit."""
    record["method"] += ", x regressed on y"
    if "beta" not in record:
        return record
    beta, low, high = record["beta"], record["beta_low"], record["beta_high"]
    if low <= 0 <= high:
        return without_beta(record, "not identified: its interval is unbounded")
    turned = {"beta": 1 / beta, "beta_se": record["beta_se"] / abs(beta) / abs(beta)}
    return record | turned | {"beta_low": 1 / high, "beta_high": 1 / low}


def _leadership(lead: Lead, names: Sequence[str], options: Options) -> Record:
    record: Record = {"pvalue_lead": lead.pvalue, "pvalue_unrelated": lead.pvalue_link}
    if lead.pvalue_link >= options.significance:
        return record | {
            "leader_reason": "neither leads, as their slow swings show no link at any lag"
        }
    record |= with_interval("lead", lead.steps, lead.se, normal_quantile(options.level))
    record["correlation"] = lead.correlation
    if lead.pvalue >= options.significance:
        return record | {"leader_reason": "the two are correlated, but neither is shown to lead"}
    if abs(lead.steps) < _LEAST_LEAD:
        return record | {"leader_reason": "the two move within half a step of each other"}
    first, second = names if lead.steps > 0 else names[::-1]
    way = "the same" if lead.correlation > 0 else "the opposite"
    steps = np.format_float_positional(abs(lead.steps), 2, fractional=False, trim="-")
    return record | {
        "leader": first,
        "leader_reason": f"slow movements in {first} are followed by {second}, in {way} "
        f"direction, after about {steps} {'step' if steps == '1' else 'steps'}",
    }


def _delayed_copy(values: FloatArray, lead: Lead, names: Sequence[str]) -> Record:
    """A status and the leader, if one series is exactly a multiple of the other's past."""
    steps = round(lead.steps)
    if steps == 0 or not exactly_explained(shifted(values, [0, -steps])):
        return {}
    first, second = names if steps > 0 else names[::-1]
    reason = f"{first} leads: {second} is an exact copy or multiple of it at lag {abs(steps)}"
    return {"status": reason, "leader": first, "leader_reason": reason}
