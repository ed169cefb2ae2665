"""Results as plain dictionaries: what each entry means, and how they become a Dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from lmcore.labelled import padding_for, variable
from lmcore.timegrid import TIME_DTYPE

Record = dict[str, Any]


@dataclass(frozen=True)
class Output:
    long_name: str
    dtype: Any = float
    dims: tuple[str, ...] = ()


Schema = dict[str, Output]


def text(long_name: str, *dims: str) -> Output:
    return Output(long_name, object, dims)


def number(long_name: str, *dims: str) -> Output:
    return Output(long_name, float, dims)


def count(long_name: str) -> Output:
    return Output(long_name, np.int64)


def curve(name: str, long_name: str, *dims: str) -> Schema:
    return {
        name: number(long_name, *dims),
        f"{name}_low": number(f"lower end of the {{level}} interval for {name}", *dims),
        f"{name}_high": number(f"upper end of the {{level}} interval for {name}", *dims),
    }


def estimate(name: str, long_name: str, *dims: str) -> Schema:
    return {
        name: number(long_name, *dims),
        f"{name}_se": number(f"standard error of {name}", *dims),
    } | curve(name, long_name, *dims)


def with_interval(name: str, centre: Any, se: Any, multiple: Any) -> Record:
    return {
        name: centre,
        f"{name}_se": se,
        f"{name}_low": centre - multiple * se,
        f"{name}_high": centre + multiple * se,
    }


def as_dataset(
    records: Sequence[Mapping[str, Any]], schema: Schema, dim: str, level: float
) -> xr.Dataset:
    """A row for each record, with every variable of the schema; what a record lacks is padding."""
    sizes: dict[str, int] = {}
    for name, output in schema.items():
        for axis, label in enumerate(output.dims):
            found = (np.shape(record[name])[axis] for record in records if name in record)
            sizes[label] = max(sizes.get(label, 1), *found, 1)
    variables = {}
    for name, output in schema.items():
        shape = (len(records), *(sizes[label] for label in output.dims))
        values = np.full(shape, padding_for(np.dtype(output.dtype)), dtype=output.dtype)
        for row, record in enumerate(records):
            if name in record:
                place: tuple[Any, ...] = (row, *map(slice, np.shape(record[name])))
                values[place] = record[name]
        long_name = output.long_name.replace("{level}", f"{100 * level:g}%")
        attrs = {"level": level} if "{level}" in output.long_name else {}
        variables[name] = variable(values, long_name, (dim, *output.dims), **attrs)
    return xr.Dataset(variables)


SPAN: Schema = {
    "status": text("ok, or the reason there is no result"),
    "n": count("values on the common grid"),
    "n_missing": count("gaps among those, bridged by straight lines in every series"),
    "m": count("Fourier frequencies used"),
    "trend_degree": count("degree of the polynomial trend that each series is allowed"),
    "pvalue_equal_memory": number("p-value for the series having the same memory"),
}

STAGE: Schema = {
    "frequency": text("frequency of the common grid"),
    "start": Output("first common date", TIME_DTYPE),
    "end": Output("last common date", TIME_DTYPE),
    "flags": text("warnings, joined with ;"),
    "decisions": text("choices made and why, one a line"),
}

_HYPOTHESES = {
    "beta_zero": "β = 0",
    "zero_phase": "a phase of zero",
    "one_sided": "the phase (δ₂ − δ₁)π/2 of a process driven by past shocks only",
    "weak_causality": "the phase (δ₁ + δ₂)π/2, at which x has no long-lasting lead",
    "short_memory_error": "d_error = 0",
}
FORMS = {"": "Wald", "_lr": "likelihood-ratio", "_score": "score"}


def _relation(*dims: str) -> Schema:
    return {
        "cointegrated": Output("whether pvalue is below the significance level", bool),
        "pvalue": number("p-value for no cointegration, not adjusted for other tests"),
        "method": text("how the estimates were made"),
        **estimate("beta", "cointegrating coefficient: y − βx has less memory than x", *dims),
        **estimate("phase", "phase at frequency zero, in radians, against x", *dims),
        **estimate("d_error", "memory of y − βx; that of y where β is not identified"),
        **estimate("d_regressor", "memory of x", *dims),
        "beta_reason": text("why there is no β, or why it is in doubt"),
        "phase_reason": text("why there is no phase"),
        "phase_of": text("whose phase against x is given: the cointegrating error's, or y's"),
    }


REGRESSION: Schema = SPAN | _relation("regressor")

PAIR: Schema = {
    "y": text("name of the dependent series"),
    "x": text("name of the regressor"),
    **SPAN,
    **_relation(),
    **estimate("d_y", "memory of y alone, on which pvalue_equal_memory rests"),
    **estimate("d_x", "memory of x alone, on which pvalue_equal_memory rests"),
    "steady": Output("whether the estimates agree with those at narrower bandwidths", bool),
    "verdict": text("the finding, in a few fixed words"),
    "leader": text("which of y and x themselves moves first; empty if neither is shown to"),
    "leader_reason": text("the evidence on which series leads"),
    **estimate("lead", "steps by which y moves before x: the peak of their cross-correlation"),
    "correlation": number("the height of that peak, at low frequencies and with memory removed"),
    "pvalue_lead": number("p-value for neither series leading"),
    "pvalue_unrelated": number("p-value for no correlation at any lead or lag"),
    "pvalue_zero_coherence": number("p-value for no coherence between phase_of and x"),
    "error_lead": text("what the phase says of a long-lasting lead between phase_of and x"),
    **{
        f"pvalue_{name}{suffix}": number(f"{form} p-value for {meaning}")
        for suffix, form in FORMS.items()
        for name, meaning in _HYPOTHESES.items()
    },
    "kappa_plus": number("κ₊, for x leading phase_of; no interval: the phase's decides a lead"),
    "kappa_minus": number("κ₋, for phase_of leading x; no interval: the phase's decides a lead"),
    "beta_narrow_band": number("narrow-band least squares; biased, so it has no interval"),
    "phase_simple": number("Robinson's simple phase estimate; biased, so it has no interval"),
    **{
        f"{name}_se_asymptotic": number(f"standard error of {name} from the paper's limit")
        for name in ("beta", "phase", "d_error", "d_regressor")
    },
    **estimate("mean_y", "mean of y, where both series are stationary"),
    **estimate("mean_x", "mean of x, where both series are stationary"),
    "mean_correlation": number("correlation of the errors in the two means, for a joint interval"),
    "delay": count("steps by which x was moved later before fitting"),
    "intercept": number("a in the error y[t] − a − bt − βx[t − delay], with t = 0 at the start"),
    "error_trend": number("b in that error, for each step"),
    "spectrum_frequency": number("centre of the bin, in radians for each step", "bin"),
    **curve("spectrum_coherence", "squared coherence of y and x", "bin"),
    **curve("spectrum_phase", "phase of y against x; positive where y leads", "bin"),
    "path_m": number("bandwidth", "bandwidth"),
    **{
        key: output
        for name in ("beta", "phase", "d_error", "d_regressor")
        for key, output in curve(f"path_{name}", f"{name} at each bandwidth", "bandwidth").items()
    },
    **{
        f"newton_{name}": number(
            f"{name} at the simple start and after each Newton step", "iterate"
        )
        for name in ("beta", "phase", "d_error", "d_regressor")
    },
}

RANK: Schema = {
    **SPAN,
    "rank": count("number of independent cointegrating relations"),
    "method": text("how the rank and the estimates were found"),
    "name": text("name of the series", "member"),
    "d": number("memory of each series, by which they were ordered", "member"),
    "pvalue_member": number("p-value for no cointegration with those of more memory", "member"),
    "pvalue": number("p-value for rank zero, allowing for the tests made within the group"),
    "dependent": text("the series that the relation is solved for", "relation"),
    **estimate("beta", "coefficient of each series on the right side", "relation", "member"),
    **estimate("d_error", "memory of the relation's error", "relation"),
    "beta_reason": text("why there is no β", "relation"),
}
