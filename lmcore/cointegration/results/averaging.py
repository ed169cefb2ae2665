"""Where the estimates averaged over error-correction models take the place of Robinson's."""

import numpy as np

from lmcore.cointegration.correction.likelihood import likelihoods
from lmcore.cointegration.correction.relation import Relation, averaged
from lmcore.cointegration.sample import Options, Setup
from lmcore.cointegration.verdict import Evidence
from lmcore.cointegration.whittle.hypotheses import PHASES
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record, with_interval
from lmcore.numerics.types import FloatArray

FIRM_EVIDENCE = 0.005
# From this probability an autoregression is a fair account of an error that looks like memory.
AUTOREGRESSION_WILL_DO = 0.05
_LIKELY = 0.5
# Log odds by which x on y must fit better before the two change places.
_REVERSAL_MARGIN = 2.0
AVERAGED = "averaged over error-correction models"
_WORDS = {"beta": "β", "d_error": "the error's d"}


def relation_of(setup: Setup, level: float, evidence: Evidence | None = None) -> Relation:
    """Of the first series on the others; a pair's test has the likelihoods at hand."""
    if evidence is None or len(setup.scales) > 2:
        return averaged(likelihoods(setup.wide_band), level)
    forward, backward = evidence.weighed.grids
    turned = None
    if evidence.weighed.log_forward < -_REVERSAL_MARGIN:
        turned = averaged(backward, level).solved_for_regressor()
    return turned or averaged(forward, level)


def _entries(name: str, quantiles: FloatArray, level: float) -> Record:
    low, centre, high = quantiles
    se = (high - low) / (2 * normal_quantile(level))
    return {name: centre, f"{name}_se": se, f"{name}_low": low, f"{name}_high": high}


def beta_entries(name: str, relation: Relation, setup: Setup, level: float) -> Record:
    return _entries(name, relation.beta * setup.scales[0] / setup.scales[1:], level)


def _without_phase(record: Record) -> Record:
    """A slow autoregression turns the phase across the whole band, far from its value at zero."""
    turned = ("phase", "kappa", "path_phase", *(f"pvalue_{name}" for name in PHASES))
    kept = {key: value for key, value in record.items() if not key.startswith(turned)}
    return kept | {
        "phase_of": "error",
        "phase_reason": "not identified: the error reverts too slowly to show it",
        "error_lead": "no statement: the phase is not identified",
    }


def with_averages(
    record: Record, relation: Relation, setup: Setup, gap_pvalue: float, level: float
) -> Record:
    """Robinson's β needs a firm gap in memory, and his d takes slow reversion for memory."""
    record = record | {"p_error_short_memory": relation.short_memory}
    record |= {f"{name}_whittle": record[name] for name in _WORDS if name in record}
    averaged = []
    if "beta" not in record or gap_pvalue >= FIRM_EVIDENCE:
        record |= beta_entries("beta", relation, setup, level) | {"beta_reason": ""}
        averaged.append("beta")
    looks_long = record.get("d_error_low", np.inf) > 0
    if "d_error" not in record or (looks_long and relation.short_memory >= AUTOREGRESSION_WILL_DO):
        record |= _entries("d_error", relation.d_error, level)
        averaged.append("d_error")
        if looks_long and relation.short_memory >= _LIKELY:
            record = _without_phase(record)
    if averaged:
        record["method"] += f"; {' and '.join(_WORDS[name] for name in averaged)} {AVERAGED}"
    return record | {"averaged": averaged}


def completed(record: Record, setup: Setup, evidence: Evidence, options: Options) -> Record:
    """One relation's record with the averaged estimates, unless the user has stated the model."""
    if options.as_given:
        return record if "beta" in options.fixed else with_caution(record, evidence.pvalue)
    relation, level = relation_of(setup, options.level, evidence), options.level
    if evidence.suggests_link(options.significance):
        record = with_averages(record, relation, setup, evidence.gap.pvalue, level)
        if "d_regressor" not in record:
            own = setup.sample.memories[1:], setup.sample.memory_se, normal_quantile(level)
            record |= with_interval("d_regressor", *own) | {"phase_of": "error"}
        record = with_caution(record, evidence.pvalue)
    else:
        record = record | beta_entries("beta_conditional", relation, setup, level)
    if len(setup.scales) > 2:
        return record
    single = [key for key in record if key.startswith(("beta", "d_regressor"))]
    return record | {key: np.asarray(record[key]).item() for key in single}


def with_caution(record: Record, pvalue: float) -> Record:
    """Pairs that only just show a link are mostly those that overstate it."""
    if "beta" not in record or pvalue < FIRM_EVIDENCE:
        return record
    return record | {
        "beta_reason": "weakly identified: the evidence for cointegration is not firm, so the "
        "interval may be too narrow"
    }
