"""Results as tidy tables."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.errors import InputError
from lmcore.labelled import as_series
from lmcore.labelled.arguments import switch

_VALUES = {"estimate": "", "se": "_se", "low": "_low", "high": "_high"}
_ROW_DIMS = ("series", "pair", "group")
_METHOD_DIMS = ("estimator", "classical")
_TEST_COLUMNS = ("test", "statistic", "pvalue", "hypothesis")
# What a stage's plain ``pvalue`` tests.
_MAIN_TESTS = {"poles": "cycle", "pairs": "cointegration", "groups": "cointegration"}


def tidy(result: xr.Dataset | xr.DataTree, *, tests: bool = False) -> pd.DataFrame:
    """One row for each estimate, with its standard error and interval; or one for each test.

    Parameters
    ----------
    result : Dataset or DataTree
        What an estimator returned, or the tree from `analyse` or `load`.
    tests : bool
        List the tests in place of the estimates.

    Returns
    -------
    DataFrame
        Estimates have the columns ``series, method, parameter, estimate, se, low, high``, and
        tests have ``series, test, statistic, pvalue, hypothesis``. For an estimator there is also
        ``status``, and a series with no result has one row, with the reason. A tree has ``stage``
        instead, and gives the content of ``estimates.csv`` or ``tests.csv``. A pair's series is
        written ``y ~ x``.

    See Also
    --------
    summary : The same numbers, laid out for reading.

    Examples
    --------
    >>> import lmcore as lm
    >>> x = lm.simulate_arfima(1000, 0.3, seed=1)
    >>> lm.tidy(lm.local_whittle(x))[["parameter", "estimate", "se"]].round(2)
      parameter  estimate    se
    0         d      0.32  0.06
    >>> lm.tidy(lm.unit_root_tests(x), tests=True)["test"].tolist()
    ['adf', 'kpss']
    """
    tests = switch("tests", tests)
    if isinstance(result, xr.DataTree):
        if not result.children:
            return tidy(result.to_dataset(), tests=tests)
        nodes = {name: node.to_dataset() for name, node in result.children.items()}
        return tidy_stages(nodes, tests=tests)
    if not isinstance(result, xr.Dataset):
        raise InputError(f"tidy takes an lmcore result, not a {type(result).__name__}.")
    result, row_dim = _with_rows(as_series(result))
    table = _tests(result, row_dim) if tests else _estimates(result, row_dim)
    status = np.full(result.sizes[row_dim], "ok", dtype=object)
    if "status" in result and result["status"].dims == (row_dim,):
        status = result["status"].values
    failed = np.setdiff1d(np.flatnonzero(status != "ok"), table.index)
    if failed.size:
        blank = dict.fromkeys(("test", "hypothesis") if tests else ("method", "parameter"), "")
        reasons = pd.DataFrame({"series": _row_labels(result, row_dim)[failed], **blank}, failed)
        table = pd.concat([table, reasons]).sort_index(kind="stable")
    return table.assign(status=status[table.index]).reset_index(drop=True)


def tidy_stages(nodes: dict[str, xr.Dataset], *, tests: bool = False) -> pd.DataFrame:
    """The estimates or the tests of several stages, series by series."""
    frames = []
    for stage, node in nodes.items():
        if stage not in ("summary", "maps"):
            rows = _with_rows(node)
            frames.append(_tests(*rows, _MAIN_TESTS.get(stage)) if tests else _estimates(*rows))
            frames[-1].insert(1, "stage", stage)
    table = pd.concat([frame for frame in frames if len(frame)] or frames)
    names = nodes["ingest"]["series"].values.tolist() if "ingest" in nodes else []
    rank = table["series"].map({name: row for row, name in enumerate(names)})
    return table.iloc[np.argsort(rank.to_numpy(dtype=float), kind="stable")].reset_index(drop=True)


def _with_rows(result: xr.Dataset) -> tuple[xr.Dataset, str]:
    """The result with a dimension for its rows, and that dimension's name."""
    if row_dim := next((dim for dim in _ROW_DIMS if dim in result.dims), None):
        return result, row_dim
    result = result.expand_dims("series")
    return result if "series" in result.coords else result.assign_coords(series=[""]), "series"


def _estimates(result: xr.Dataset, row_dim: str) -> pd.DataFrame:
    """Indexed by their row of the result."""
    frames = []
    # In the order of the standard errors, which stay in place when an answer is moved to the front.
    for name in (str(se)[:-3] for se in result.data_vars if str(se).endswith("_se")):
        if name not in result.data_vars or row_dim not in (found := result[name]).dims:
            continue
        sources = {column: f"{name}{suffix}" for column, suffix in _VALUES.items()}
        table = _cells(result, row_dim, found.attrs.get("parameter", name), name, sources)
        if "method" not in table:
            method = found.attrs.get("method", result.attrs.get("method", ""))
            if "method" in result and result["method"].dims == (row_dim,):
                method = found.attrs.get("method", result["method"].values[table.index])
            table.insert(1, "method", method)
        frames.append(table.rename(columns={"label": "parameter"}))
    return _stacked(frames, ["method", "parameter", *_VALUES], _VALUES)


def _tests(result: xr.Dataset, row_dim: str, main: str | None = None) -> pd.DataFrame:
    """Every variable with ``pvalue`` in its name, under the rest of that name."""
    frames = []
    for name, found in result.data_vars.items():
        words = str(name).split("_")
        if "pvalue" not in words or row_dim not in found.dims:
            continue
        label = "_".join(word for word in words if word != "pvalue")
        sources = {"statistic": found.attrs.get("statistic", ""), "pvalue": str(name)}
        label = label or main or found.attrs.get("test", "")
        table = _cells(result, row_dim, label, str(name), sources)
        hypothesis = found.attrs.get("null", found.attrs.get("long_name", ""))
        frames.append(table.rename(columns={"label": "test"}).assign(hypothesis=hypothesis))
    return _stacked(frames, _TEST_COLUMNS, ("statistic", "pvalue"))


def _stacked(
    frames: list[pd.DataFrame], columns: Iterable[str], numbers: Iterable[str]
) -> pd.DataFrame:
    if frames:
        return pd.concat(frames).sort_index(kind="stable")[["series", *columns]]
    return pd.DataFrame(columns=["series", *columns]).astype(dict.fromkeys(numbers, float))


def _cells(
    result: xr.Dataset, row_dim: str, stem: str, name: str, sources: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each cell of ``name``, with a column from each of the ``sources`` that exists."""
    lead = result[name].variable.transpose(row_dim, ...)
    # NaN is padding, or a figure that does not exist.
    where = np.nonzero(~np.isnan(lead.values))
    rows = where[0]
    columns = {"series": _row_labels(result, row_dim)[rows]}
    label = np.full(rows.size, stem, dtype=object)
    for dim, index in zip(lead.dims[1:], where[1:], strict=True):
        labels = result[dim].values[index] if dim in result.coords else index + 1
        if (own := lead.attrs.get("labels")) in result:
            labels = result[own].variable.set_dims(lead.sizes).values[where]
        if dim in _METHOD_DIMS:
            columns["method"] = labels
        else:
            label = label + "[" + labels.astype(str).astype(object) + "]"
    numbers = {
        column: result[source].variable.set_dims(lead.sizes).values[where]
        if source in result
        else np.nan
        for column, source in sources.items()
    }
    return pd.DataFrame({**columns, "label": label, **numbers}, index=rows)


def _row_labels(result: xr.Dataset, row_dim: str) -> np.ndarray:
    if row_dim == "pair" and "y" in result:
        return result["y"].values.astype(object) + " ~ " + result["x"].values.astype(object)
    return result[row_dim].values
