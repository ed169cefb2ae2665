"""Values that a NetCDF file disowns (CF conventions, section 2.5.1). xarray knows only the fills
that a variable declares."""

from typing import Any

import numpy as np
import xarray as xr

# What netCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295, "i8": -9223372036854775806,
    "f4": 9.969209968386869e36, "f8": 9.969209968386869e36,
}  # fmt: skip
LIMITS = ("valid_range", "valid_min", "valid_max")


def valid_only(values: np.ndarray, variable: xr.Variable) -> np.ndarray:
    """Some unpacked values of a variable, with NaN for those that are no data."""
    encoding, attrs = variable.encoding, variable.attrs
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    slack = abs(scale) / 2 if stored.kind in "iu" else 0.0
    invalid = np.zeros(values.shape, bool)
    if "_FillValue" not in encoding and (fill := _DEFAULT_FILLS.get(stored.str[1:])):
        fill = fill * scale + offset
        invalid |= np.abs(values - np.float64(fill)) <= (slack or 1e-6 * abs(fill))
    ends = np.ravel(attrs.get("valid_range", ()))
    given: Any = ends if len(ends) == 2 else (attrs.get("valid_min"), attrs.get("valid_max"))
    for limit, side in zip(given, (-1, 1), strict=True):
        if np.size(limit) != 1 or np.asarray(limit).dtype.kind not in "fiu":
            continue
        bound = float(np.ravel(limit)[0])
        # Limits are meant to be packed as the values are, but real ones beside integers are not.
        if stored.kind == "f" or np.asarray(limit).dtype.kind != "f":
            unsigned = str(encoding.get("_Unsigned")).lower() == "true" and bound < 0
            bound = (bound + unsigned * 256**stored.itemsize) * scale + offset
            side *= int(np.sign(scale))
        room = slack or 2e-7 * abs(bound)
        invalid |= side * (values - np.float64(bound)) > room
    return np.where(invalid, np.nan, values) if invalid.any() else values
