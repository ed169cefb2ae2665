"""Groups: how many cointegrating relations tie a named set of series, and what are they?"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from lmcore.cointegration.rank import analyse_group
from lmcore.cointegration.results.records import RANK, STAGE, as_dataset
from lmcore.config.cointegration import CointegrationSettings
from lmcore.labelled import variable
from lmcore.stages.joint.members import Members, analyse_together, finished


def groups(
    checked: xr.Dataset,
    memory: xr.Dataset,
    groups: Mapping[str, Sequence[str]],
    settings: CointegrationSettings,
) -> xr.Dataset:
    """A row for each group, in the order given; one that cannot be analysed says why."""
    members = Members(checked, memory)
    records = []
    for names in groups.values():
        record = analyse_together(members, names, settings, analyse_group)
        record["name"] = np.array(names, dtype=object)
        if record.get("rank"):
            d_error = np.array(record["d_error"])
            record["flags"] |= {
                "memories_differ": record["pvalue_equal_memory"] < settings.significance,
                "error_nonstationary": (d_error >= 0.5).any(),
                "irregular_fit": np.isnan(d_error).any(),
            }
        records.append(finished(record))
    labels = variable(np.array(list(groups), dtype=object), "name of the group", "group")
    return as_dataset(records, RANK | STAGE, "group", level=0.95).assign_coords(group=labels)
