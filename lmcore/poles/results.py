"""The search's findings as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from lmcore.labelled import (
    Variables,
    interval_ends,
    normal_quantile,
    parameter,
    pvalue_variable,
    variable,
)
from lmcore.numerics.types import FloatArray
from lmcore.poles import hidalgo
from lmcore.poles.listing import Pole, list_poles, strongest
from lmcore.poles.search import SearchRules, search

METHOD = "Whittle peak fit"
_TEST = "likelihood ratio, allowing for any search"
_BY_POLE = ("series", "pole")


def poles_dataset(
    values: FloatArray, rules: SearchRules, level: float, removed: FloatArray | None = None
) -> xr.Dataset:
    """The cycles of stationary rows of one length; ``removed`` is as in ``first_round``."""
    # Only an even length has π among its Fourier frequencies; without, a line there is missed.
    values = values[:, values.shape[-1] % 2 :]
    n = values.shape[-1]
    step = 2 * np.pi / n
    listed, firsts = [], []
    for outcome in search(values, rules, removed):
        poles = list_poles(outcome, level)
        listed.append(strongest(poles, rules.max_poles) if rules.periods is None else poles)
        cut_short = outcome.unfinished or len(listed[-1]) < len(poles)
        firsts.append((outcome.pvalue, outcome.candidate, cut_short))
    pvalue, candidate, unfinished = np.array(firsts).T
    size = max(1, *map(len, listed))
    padded = [poles + [Pole()] * (size - len(poles)) for poles in listed]

    def gather(field: str) -> np.ndarray:
        return np.array([[getattr(pole, field) for pole in poles] for poles in padded])

    def by_pole(values: np.ndarray, long_name: str) -> xr.Variable:
        return variable(values, long_name, _BY_POLE)

    d, d_se, *d_ends = np.moveaxis(gather("d"), -1, 0)
    position, se, low, high = np.moveaxis(gather("position"), -1, 0)
    beside = [_hidalgo_beside(*row, rules, level) for row in zip(values, position, strict=True)]
    checks = np.stack(beside, axis=1)
    hidalgo_at, hidalgo_d = step * checks[:3], np.where(np.isnan(d_se), np.nan, checks[3:])
    labels: dict[str, Any] = {"level": level, "dims": _BY_POLE, "method": METHOD}
    return xr.Dataset(
        {
            "n_poles": variable(list(map(len, listed)), "number of cycles listed"),
            "kind": by_pole(gather("kind"), "persistent, smooth or fixed"),
            **frequency_and_period(n, position, se, low, high, **labels),
            **parameter("d", "memory of the cycle", d, d_se, interval=tuple(d_ends), **labels),
            "pvalue": pvalue_variable(gather("pvalue"), "no such cycle", _TEST, _BY_POLE),
            "strength": by_pole(gather("gain"), "log-likelihood lost without the cycle"),
            "half_width": by_pole(
                step * gather("half_width"), "radians either side in which the peak distorts"
            ),
            "kind_is_clear": by_pole(gather("kind_is_clear"), "no other kind fits nearly as well"),
            "note": by_pole(gather("note"), "why a figure is absent, or what it rests on"),
            "hidalgo_frequency": by_pole(hidalgo_at[0], "Hidalgo's location nearest this cycle"),
            **interval_ends("hidalgo_frequency", hidalgo_at[1], hidalgo_at[2], level, _BY_POLE),
            "hidalgo_d": by_pole(hidalgo_d[0], "Hidalgo's two-step d at this cycle's frequency"),
            **interval_ends("hidalgo_d", hidalgo_d[1], hidalgo_d[2], level, _BY_POLE),
            "candidate_pvalue": pvalue_variable(pvalue, "no cycle at any frequency", _TEST),
            "candidate_period": variable(n / candidate, "period that gave it, significant or not"),
            "more_poles": variable(unfinished > 0, "max_poles stopped the search"),
        },
        attrs={"method": METHOD},
    )


def frequency_and_period(
    n: int,
    position: FloatArray,
    se: FloatArray,
    low: FloatArray,
    high: FloatArray,
    *,
    level: float,
    dims: tuple[str, ...],
    method: str,
) -> Variables:
    """A location given in Fourier steps, as both. The period of frequency 0 is infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        period, period_se, period_ends = n / position, n * se / position**2, (n / high, n / low)
    frequency, frequency_se, *ends = (2 * np.pi * (x / n) for x in (position, se, low, high))
    estimates = {
        "frequency": ("radians per observation", frequency, frequency_se, (ends[0], ends[1])),
        "period": ("observations", period, period_se, period_ends),
    }
    variables: Variables = {}
    for name, (unit, value, error, interval) in estimates.items():
        long_name = f"{name} of the cycle, in {unit}"
        variables |= parameter(
            name, long_name, value, error, level=level, interval=interval, dims=dims, method=method
        )
    return variables


def _hidalgo_beside(
    values: FloatArray, positions: FloatArray, rules: SearchRules, level: float
) -> FloatArray:
    """For each cycle, q̂ and then α̌/2, each followed by the ends of its interval.

    q̂ is sought among the frequencies nearer to the cycle than to 0 or to another.
    """
    found = np.full((6, positions.size), np.nan)
    positions = positions[~np.isnan(positions)]
    if not positions.size:
        return found
    n, z = values.size, normal_quantile(level)
    k = min(rules.hidalgo_k, n // 4) if rules.hidalgo_k else hidalgo.location_bandwidth(n)
    circle, span = hidalgo.circular_periodogram(values[None]), hidalgo.paper_span(k)
    curve = hidalgo.alpha_curve(circle, hidalgo.psi, k, span)
    q = np.arange(n // 2 + 1)
    for i, position in enumerate(positions):
        others = np.r_[0, np.delete(positions, i)]
        first = (position + others[others <= position].max()) / 2
        last = (position + others[others > position].min(initial=n - position + 2)) / 2
        own = (q >= int(first)) & (q <= int(last))
        nearby = np.where(own, curve, -np.inf)
        plausible = own & hidalgo.plausible_locations(nearby, n, k, span, z)[0]
        found[:3, i] = nearby.argmax(), *q[plausible][[0, -1]]
        m = rules.hidalgo_m or int(min(n**0.7, np.abs(others - position).min() / 2))
        if (m := min(m, (n - 1) // 2)) >= hidalgo.FEWEST_FREQUENCIES:
            at = min(round(position), n // 2)
            alpha = hidalgo.alpha_curve(circle, hidalgo.w, m, hidalgo.SHORT_SPAN)[0, at]
            reach = z * hidalgo.alpha_se(n, m, hidalgo.SHORT_SPAN)[at]
            found[3:, i] = (alpha + np.array([0, -reach, reach])) / 2
    return found
