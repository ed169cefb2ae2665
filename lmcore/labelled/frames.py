"""Tables that have no index, such as polars' and Arrow's, as pandas objects and back."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from lmcore.errors import InputError
from lmcore.labelled.timeline import as_dates, has_time_name


def _library(x: Any) -> str:
    """Told by name, so that polars need not be installed. Subclasses count."""
    homes = {kind.__module__.partition(".")[0] for kind in type(x).__mro__}
    return next(iter(homes & {"polars", "pyarrow"}), "")


def as_pandas(x: Any) -> Any:
    """A polars or Arrow table or column as a pandas one; anything else as it is."""
    library = _library(x)
    x = x.collect() if library == "polars" and hasattr(x, "collect") else x
    if not (library and hasattr(x, "to_pandas")):
        return x
    found = x.to_pandas(date_as_object=False)
    return found.rename(found.name or None) if found.ndim == 1 else found


def as_given(x: Any, result: Any) -> Any:
    """A pandas result as an object of the library that ``x`` came from."""
    if not (library := _library(x)):
        return result
    import pyarrow as pa

    if result.ndim == 1:
        column = pa.array(result)
        return column if library == "pyarrow" else type(x)(x.name, column)
    table = pa.table({str(name): pa.array(result[name]) for name in result})
    if library == "polars":
        schema = x.collect_schema()
        dates = {name: schema[name] for name in result.select_dtypes("datetime")}
        return type(x)(table).cast(dates)
    for name in result.select_dtypes("datetime"):
        own = x.schema.field(name)
        table = table.set_column(table.column_names.index(name), own, table[name].cast(own.type))
    return table


def date_column(x: Any) -> Hashable | None:
    """The column that dates a frame's rows, where its index does not."""
    if not isinstance(x, pd.DataFrame) or isinstance(x.index, pd.MultiIndex):
        return None
    found = [
        name
        for place, (name, dtype) in enumerate(x.dtypes.items())
        if dtype.kind in "MOU" or (dtype.kind in "iu" and has_time_name(name))
        if as_dates(pd.Index(x.iloc[:, place].dropna())) is not None
    ]
    if not found or as_dates(x.index) is not None:
        return None
    if len(found) > 1 or list(x.columns).count(found[0]) > 1:
        raise InputError(
            f"Several columns could date the rows ({', '.join(map(repr, found))}). Keep one."
        )
    return found[0]


def indexed(x: Any) -> Any:
    """A frame's date column as its index. Where dates repeat, text columns name the series."""
    if (name := date_column(x)) is None:
        return x
    if x[name].hasnans:
        raise InputError(f"Row {x[name].isna().argmax()} has no {name!r}. Give it one, or drop it.")
    x = x.set_index(name)
    if not x.index.has_duplicates:
        return x
    texts = [
        column
        for column, cells in x.items()
        if isinstance(cells.dtype, pd.CategoricalDtype)
        or pd.api.types.infer_dtype(cells) == "string"
    ]
    return x.set_index(texts, append=True) if 0 < len(texts) < x.shape[1] else x
