"""Any estimator's result as a table, in the manner of statsmodels."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.accounts.account import ACCOUNTS
from lmcore.accounts.finding import Finding
from lmcore.errors import InputError
from lmcore.flags import FLAGS
from lmcore.labelled import as_series
from lmcore.report.findings import answer
from lmcore.report.records import Row
from lmcore.report.text import printable, probability
from lmcore.tables import tidy

_WIDTH = 78
_MOST_ROWS = 60
_MOST_OF_ONE_KIND = 12
# Estimates along these dimensions are there for comparison, and would bury the result.
_BESIDE = {"estimator", "classical", "scaling", "accounts"}
_FACTS = {
    "series": "Series", "y": "y", "x": "x", "model": "Model", "verdict": "Verdict",
    "rank": "Rank", "lags": "Lags",
    "n": "Observations", "n_used": "Residuals used", "m": "Bandwidth m",
    "degree": "Polynomial degree", "differences": "Differences", "n_poles": "Cycles found",
    "loglik": "Log-likelihood", "bic": "BIC", "sigma2": "Variance of shocks",
    "gain": "Efficiency gain", "statistic": "Statistic", "adf": "ADF statistic",
    "kpss": "KPSS statistic", "change_position": "Change at row", "change_time": "Change at",
}  # fmt: skip
_REMARKS = {
    "warning": "", "note": "", "beta_reason": "beta: ", "phase_reason": "phase: ",
    "leader_reason": "Lead: ",
}  # fmt: skip
_ALARMS = {
    ("converged", False): "The optimiser did not converge.",
    ("on_bound", True): "An estimate lies on its bound.",
    ("interval_cut", True): "The interval for d is cut short by a bound.",
    ("fractional", False): "d was fixed, and so has no standard error.",
    ("reliable", False): "The interval for d should not be trusted.",
    ("steady", False): "The estimates are not shown to be steady across bandwidths.",
    ("more_poles", True): "The search stopped with cycles still unlisted.",
}
_RIVAL = "A quite different d fits about as well. Quote the interval, not the standard error."
_PATHS = ("d", "forecast", "filled", "response")
# Zero is no hypothesis for these.
_UNTESTED = ("frequency", "period", "forecast", "filled", "response", "H", "hurst", "half_life")


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as plain text, and shows as a table in a notebook. A table's first row heads it."""

    title: str
    facts: Sequence[tuple[str, str]]
    tables: Sequence[Sequence[Sequence[str]]]
    notes: Sequence[str]

    def __repr__(self) -> str:
        sizes = [
            [max(map(len, column)) + 2 for column in zip(*t, strict=True)] for t in self.tables
        ]
        facts = [f"{name}:  {value}" for name, value in self.facts]
        width = max([_WIDTH, *map(sum, sizes)])
        lines = [self.title.center(width).rstrip(), "=" * width]
        if facts:
            lines += [*_in_two_columns(facts, width), "=" * width]
        for (head, *body), own in zip(self.tables, sizes, strict=True):
            lines += [_line(head, own, width), "-" * width]
            lines += [*(_line(row, own, width) for row in body), "=" * width]
        return "\n".join(lines + [textwrap.fill(note, width) for note in self.notes])

    def _repr_html_(self) -> str:
        def row(cells: Sequence[str], tag: str = "td") -> str:
            first = f'<th style="text-align:left">{escape(cells[0])}</th>'
            return f"<tr>{first}{''.join(f'<{tag}>{escape(c)}</{tag}>' for c in cells[1:])}</tr>"

        tables = ["".join(map(row, self.facts))] if self.facts else []
        tables += [row(head, "th") + "".join(map(row, body)) for head, *body in self.tables]
        parts = [f"<table>{table}</table>" for table in tables]
        parts += [f"<p>{escape(note)}</p>" for note in self.notes]
        return f"<div><b>{escape(self.title)}</b>{''.join(parts)}</div>"


def _in_two_columns(facts: list[str], width: int) -> list[str]:
    def spread(fact: str, size: int) -> str:
        name, gap, value = fact.partition(":")
        return name + gap + value.rjust(size - len(name + gap))

    half = width // 2 - 2
    short = [spread(fact, half) for fact in facts if len(fact) <= half]
    split = (len(short) + 1) // 2
    paired = zip_longest(short[:split], short[split:], fillvalue="")
    long = [spread(fact, width) for fact in facts if len(fact) > half]
    return long + [(left + right.rjust(width - half)).rstrip() for left, right in paired]


def _line(cells: Sequence[str], sizes: Sequence[int], width: int) -> str:
    spare = min(4, (width - sum(sizes)) // len(sizes))
    rest = "".join(c.rjust(size + spare) for c, size in zip(cells[1:], sizes[1:], strict=True))
    return (cells[0].ljust(width - len(rest)) + rest).rstrip()


def summary(fit: xr.Dataset | xr.DataTree) -> Summary:
    """A short table of estimates, tests and warnings, as statsmodels would print it.

    Parameters
    ----------
    fit : Dataset or DataTree
        What any estimator returned, for one series or a panel; the tree from `analyse` or `load`,
        for each series' finding; or one node of that tree.

    Returns
    -------
    Summary
        An object to ``print``, or to leave as the last line of a notebook's cell. The row H is the
        Hurst exponent, d + 1/2.

    See Also
    --------
    tidy : Every number, as a DataFrame.

    Examples
    --------
    >>> import lmcore as lm
    >>> print(lm.summary(lm.local_whittle(lm.simulate_arfima(1000, 0.3, seed=1))))
                                    Local Whittle
    ==============================================================================
    Bandwidth m:                       89
    ==============================================================================
                   coef      std err          z      P>|z|      [0.025      0.975]
    ------------------------------------------------------------------------------
    d            0.3176       0.0578      5.496      0.000       0.204       0.431
    H            0.8176       0.0578                             0.704       0.931
    ==============================================================================
    """
    if isinstance(fit, xr.DataTree):
        return _study(fit["summary"].to_dataset()) if fit.children else summary(fit.to_dataset())
    if not isinstance(fit, xr.Dataset):
        raise InputError(f"summary takes an lmcore result, not a {type(fit).__name__}.")
    fit = as_series(fit)
    if "d_refined" in fit:
        return _study(fit if "series" in fit.dims else fit.expand_dims("series"))
    dim = next((dim for dim in ("series", "pair", "group") if dim in fit.dims), None)
    if dim and fit.sizes[dim] == 1:
        fit, dim = fit.isel({dim: 0}), None
    if "fractional" in fit and fit["fractional"].all():
        # The best fractional model is then the model itself.
        fit = fit.drop_vars("d_fractional")
    beside = [name for name, found in fit.items() if _BESIDE & set(found.dims)]
    estimates = _with_hurst(tidy(fit.drop_vars(beside)).dropna(subset="estimate"), fit)
    estimates, thinned = _thinned(estimates)
    methods = [method for method in estimates["method"] if method]
    title = fit.attrs.get("method") or next(iter(methods), "Results").replace("_", " ")
    tested = "account_probability" not in fit
    table, notes = _coefficients(estimates, _level(fit), dim is not None, tested)
    tables = [_accounts(fit, dim), table, _panel_tests(fit, dim) if dim else _tests(fit)]
    if thinned or any(f"{name}_se" in fit for name in beside):
        notes.append("Some rows are left out. lmcore.tidy lists every estimate.")
    return Summary(
        title[:1].upper() + title[1:],
        [(f"Number of {dim.removesuffix('s')}s", f"{fit.sizes[dim]:,}")] if dim else _facts(fit),
        [_cut(table) for table in tables if len(table) > 1],
        [*filter(None, [fit.attrs.get("advice")]), *_remarks(fit, dim), *notes],
    )


def _with_hurst(estimates: pd.DataFrame, fit: xr.Dataset) -> pd.DataFrame:
    """With H under each series' d, unless that is the memory of a cycle, a relation or a window."""
    if "hurst" in fit:
        return estimates.replace({"parameter": {"hurst": "H"}})
    if {"period", "rank", "d_error"} & set(map(str, fit.variables)):
        return estimates
    d = estimates[estimates["parameter"] == "d"].drop_duplicates("series")
    hurst = d.assign(parameter="H", **{end: d[end] + 0.5 for end in ("estimate", "low", "high")})
    return pd.concat([estimates, hurst]).sort_index(kind="stable")


def _thinned(estimates: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Evenly spaced rows of a long path, from its first to its last, and whether any were cut."""
    kinds = [str(name).partition("[")[0] for name in estimates["parameter"]]
    groups = estimates.groupby([estimates["series"].map(str).to_numpy(), kinds]).indices
    kept = np.ones(len(estimates), bool)
    for (_, kind), rows in groups.items():
        if len(rows) > _MOST_OF_ONE_KIND and kind in _PATHS:
            kept[rows] = False
            kept[rows[np.linspace(0, len(rows) - 1, _MOST_OF_ONE_KIND).round().astype(int)]] = True
    return estimates[kept], not kept.all()


def _accounts(fit: xr.Dataset, dim: str | None) -> list[list[str]]:
    """For one series the probability of each account, and for a panel that of each leader."""
    if "account_probability" not in fit:
        return []
    if dim:
        leaders = fit["account"].values, fit["account_probability"].values
        rows = zip(_labels(fit, dim), *leaders, strict=True)
        cells = [[who, ACCOUNTS[key].name, probability(p)] for who, key, p in rows if key]
        return [["", "Leading account", "Probability"], *cells]
    ranked = [one[:2] for one in Finding.read(Row.each(fit)[0]).odds]
    return [["Account", "Probability"], *([ACCOUNTS[k].name, probability(p)] for k, p in ranked)]


def _shown(value: Any, digits: int = 4) -> str:
    if not isinstance(value, float):
        return printable(value)
    if math.isnan(value):
        return ""
    return f"{value:z.{digits}f}" if value == 0 or 1e-3 <= abs(value) < 1e7 else f"{value:.3e}"


def _cut(table: list[list[str]], count: int | None = None) -> list[list[str]]:
    more = (count or len(table) - 1) - _MOST_ROWS
    last = [f"… {more:,} more", *[""] * (len(table[0]) - 1)]
    return [*table[: _MOST_ROWS + 1], last] if more > 0 else table


def _level(fit: xr.Dataset) -> float:
    """The intervals' level. A stored study may not state it, and its level is 95%."""
    return float(next((v.attrs["level"] for v in fit.values() if "level" in v.attrs), 0.95))


def _facts(fit: xr.Dataset) -> list[tuple[str, str]]:
    scalars = (name for name in _FACTS if name in fit.variables and fit[name].ndim == 0)
    facts = {_FACTS[name]: _fact(fit[name]) for name in scalars}
    if "account_probability" in fit:
        # The verdict describes only what is left about any level shifts.
        facts |= {"Verdict": "", "Finding": answer(Row.each(fit)[0])}
    if "shift_times" in fit:
        facts["New level from"] = fit["shift_times"].item().replace(";", ", ")
    return [(name, shown) for name, shown in facts.items() if shown]


def _fact(found: xr.DataArray) -> str:
    if found.dtype.kind == "M":
        return str(found.values.astype("datetime64[s]")).removesuffix("T00:00:00")
    return _shown(found.item(), 3)


def _coefficients(
    estimates: pd.DataFrame, level: float, by_series: bool, tested: bool
) -> tuple[list[list[str]], list[str]]:
    """A z test that its interval contradicts is left out: the interval is the better founded.

    A finding's estimates are not ``tested``, since it has its own probabilities and p-value.
    """
    tail = (1 - level) / 2
    table = [["", "coef", "std err", "z", "P>|z|", f"[{tail:.3g}", f"{1 - tail:.4g}]"]]
    repeated = estimates.duplicated(["series", "parameter"]).to_numpy()
    notes = set()
    for row, again in zip(estimates.itertuples(), repeated, strict=True):
        label = f"{row.series}: " * by_series + row.parameter + f" ({row.method})" * int(again)
        label = re.sub(r"(T00:00:00)?(\.0+)?\]", "]", label)
        z = row.estimate / row.se if row.se > 0 else math.nan
        p = math.erfc(abs(z) / math.sqrt(2))
        test = [f"{z:z.3f}", f"{p:.3f}"]
        if not tested or math.isnan(z) or row.parameter.startswith(_UNTESTED):
            test = ["", ""]
        elif (p < 1 - level) == (row.low <= 0 <= row.high):
            test = ["", ""]
            notes.add("No z is given where the interval is not a normal one and would disagree.")
        ends = [_shown(row.low, 3), _shown(row.high, 3)]
        table.append([printable(label), _shown(row.estimate), _shown(row.se), *test, *ends])
    return table, list(notes)


def _pvalues(fit: xr.Dataset, dims: tuple[str, ...]) -> dict[str, xr.DataArray]:
    return {
        str(name): found
        for name, found in fit.items()
        if "pvalue" in str(name)
        and found.dims == dims
        and not str(name).endswith(("_lr", "_score"))
    }


def _tests(fit: xr.Dataset) -> list[list[str]]:
    found = [one for one in _pvalues(fit, ()).values() if np.isfinite(one.item())]
    # Results stored by an earlier release have only a description.
    nulls = [one.attrs.get("null", one.attrs.get("long_name", one.name)) for one in found]
    rows = [["Null hypothesis", "p-value"]]
    for null, one in zip(nulls, found, strict=True):
        label = f"{null} ({one.attrs.get('test', one.name)})" if nulls.count(null) > 1 else null
        rows.append([textwrap.shorten(label, 66, placeholder="…"), f"{one.item():.3f}"])
    for one in _pvalues(fit, ("tested_rank",)).values():
        rows += [
            [f"rank at most {rank} ({one.attrs['test']})", f"{pvalue:.3f}"]
            for rank, pvalue in enumerate(one.values)
            if np.isfinite(pvalue)
        ]
    return rows


def _panel_tests(fit: xr.Dataset, dim: str) -> list[list[str]]:
    """For a result that is only a test, since the others' estimates say more."""
    tests = _pvalues(fit, (dim,))
    if not tests or any(str(name).endswith("_se") for name in fit):
        return []
    rows = zip(_labels(fit, dim), *(found.values for found in tests.values()), strict=True)
    return [["", *tests], *([name, *(f"{p:.3f}" for p in values)] for name, *values in rows)]


def _labels(fit: xr.Dataset, dim: str) -> list[str]:
    if "y" in fit:
        return [printable(f"{y} ~ {x}") for y, x in zip(fit.y.values, fit.x.values, strict=True)]
    return [printable(label) for label in fit[dim].values]


def _remarks(fit: xr.Dataset, dim: str | None) -> list[str]:
    """Every reason for caution in the result, each once, with the series that it concerns."""
    labels = _labels(fit, dim) if dim else [""]
    concerned: dict[str, dict[str, None]] = {}
    sources = {"status", "flags", "d_rival", *_REMARKS, *(key for key, _ in _ALARMS)}
    # A warning says what its flag does, with the particulars. Flags cover a rival.
    if "flags" in fit:
        sources -= {"d_rival", "flags"} if "warning" in fit else {"d_rival"}
    if "flags" in fit and "d_fractional" in fit:
        sources -= {"converged", "on_bound", "interval_cut"}
    for name, found in fit.items():
        if name in sources:
            rows = (found.transpose(dim, ...) if dim in found.dims else found).values
            rows = rows.reshape(len(labels), -1)
            usable = fit["status"].values == "ok" if dim and "status" in fit else [True]
            for label, values, ok in zip(labels, rows, usable, strict=False):
                for value in (
                    dict.fromkeys(values.tolist()) if np.all(ok) or name == "status" else ()
                ):
                    for remark in _sentences(str(name), value):
                        concerned.setdefault(remark, {})[label] = None
    remarks = []
    for remark, who in concerned.items():
        more = f" and {len(who) - 3:,} more" if len(who) > 3 else ""
        remarks.append(f"{', '.join(list(who)[:3])}{more}: " * bool(dim) + printable(remark))
    return remarks[:_MOST_ROWS]


def _sentences(name: str, value: str | bool | float) -> list[str]:
    if isinstance(value, bool):
        return [_ALARMS[name, value]] if (name, value) in _ALARMS else []
    if isinstance(value, float):
        return [] if math.isnan(value) else [_RIVAL]
    if name == "flags":
        return [FLAGS[flag].meaning for flag in value.split(";") if flag in FLAGS]
    if name == "status":
        return [] if value == "ok" else [f"No result: {value}."]
    return [_REMARKS[name] + value] if value else []


def _study(found: xr.Dataset) -> Summary:
    table = [["", "n", "d", "[0.025", "0.975]", "H", "finding"]]
    for name, row in found.to_dataframe().head(_MOST_ROWS).to_dict("index").items():
        numbers = row["n"], row["d"], row["d_low"], row["d_high"], row["d"] + 0.5
        table.append([printable(name), *(_shown(value, 3) for value in numbers), answer(row)])
    serious = [
        ";".join(flag for flag in joined.split(";") if flag in FLAGS and FLAGS[flag].unreliable)
        for joined in found["flags"].values
    ]
    cautions = found[["status"]].assign(flags=("series", serious))
    return Summary(
        "The memory of each series",
        [],
        [_cut(table, found.sizes["series"])],
        _remarks(cautions, "series"),
    )
