"""Users' files in; NetCDF and tables out."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["read"]


def read(path: str | PathLike[str] | Sequence[str | PathLike[str]], **hints: Any) -> "xr.DataArray":
    """Read time series from a file as it was published or saved.

    Parameters
    ----------
    path : path or list of paths
        A text, Excel, Parquet, Stata, NetCDF or tree-ring file, plain or compressed; a pattern such
        as ``"data/*.csv"``; or a list of these.
    **hints
        The keys under ``read`` in a config, such as ``day_first=True`` or
        ``columns=["gdp", "cpi"]``.

    Returns
    -------
    DataArray
        The values by ``time`` and ``series``, with NaN in gaps. Each series' ``frequency`` and
        ``source`` are coordinates, and every guess is a line of ``attrs["notes"]``.

    Raises
    ------
    InputError
        If a file cannot be read, or can be read in two ways.

    See Also
    --------
    analyse : Takes what this returns.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lmcore as lm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.csv")
    ...     _ = path.write_text("quarter;rate\\n2020Q1;1,5\\n2020Q2;..\\n2020Q3;1,25\\n")
    ...     rate = lm.read(path).sel(series="rate")
    >>> rate.frequency.item(), rate.values.tolist()
    ('quarterly', [1.5, nan, 1.25])
    """
    # Imported here because every workflow job imports this package, and few of them read.
    from lmcore.io.reading.array import read_array

    return read_array(path, hints)
