"""The series, pairs and groups that a study asks for, checked against the data."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import xarray as xr

from lmcore.config.study import EachAgainst, Study
from lmcore.errors import InputError, unknown_name
from lmcore.pipeline.planning.shelf import Shelved
from lmcore.stages.maps import grid_of
from lmcore.timegrid import TimedField


@dataclass(frozen=True)
class RunSelection:
    series: list[Shelved]
    pairs: list[tuple[str, str]]
    groups: dict[str, list[str]]
    regressors: list[Shelved]

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.series]

    def grid(self) -> xr.Dataset | None:
        """Where each series lies, if any are cells of a field."""
        rows: dict[TimedField, dict[int, int]] = {}
        for row, one in enumerate(self.series):
            if one.field is not None and math.prod(one.field.shape) > 1:
                rows.setdefault(one.field, {})[one.cell] = row
        return grid_of(rows) if rows else None


def select(series: Sequence[Shelved], study: Study) -> RunSelection:
    """A pair or group is left out when ``select`` leaves out one of its series.

    A grid's masked cells are no series at all, unless ``select`` asks for them.
    """
    known = dict.fromkeys(one.name for one in series)
    _require("select (--series)", study.select, known)
    _require("series", study.series, known)
    for name, members in study.groups.items():
        _require(f"groups.{name}", members, known)
    regressors = _regressors(study, known)
    wanted = set(study.select or (one.name for one in series if one.length or not one.in_grid))
    if not wanted:
        raise InputError("data: every cell of the field is missing. Check the file's fill value.")
    chosen = [one for one in series if one.name in wanted]
    pairs = _pairs(study, [one.name for one in chosen], known)
    return RunSelection(
        chosen,
        [pair for pair in pairs if wanted.issuperset(pair)],
        {name: list(group) for name, group in study.groups.items() if wanted.issuperset(group)},
        [one for one in series if one.name in regressors],
    )


def _regressors(study: Study, known: Collection[str]) -> set[str]:
    """They are read even if ``select`` leaves them out."""
    found: set[str] = set()
    places = {"": study} | {f"series.{name}.": own for name, own in study.series.items()}
    for prefix, owner in places.items():
        _require(f"{prefix}model.regressors", owner.model.regressors, known)
        found.update(owner.model.regressors)
    return found


def _pairs(study: Study, names: list[str], known: Collection[str]) -> list[tuple[str, str]]:
    if isinstance(study.pairs, EachAgainst):
        x = study.pairs.against
        _require("pairs.against", [x], known)
        return [(y, x) for y in names if y != x]
    if study.pairs != "all":
        _require("pairs", itertools.chain(*study.pairs), known)
        return list(dict.fromkeys(study.pairs))
    count, limit = len(names) * (len(names) - 1) // 2, study.cointegration.max_pairs
    if count > limit:
        raise InputError(
            f"pairs: `all` makes {count:,} pairs of {len(names):,} series, and the limit is "
            f"{limit:,}. List the pairs, use `pairs: {{against: NAME}}`, or raise "
            "cointegration.max_pairs."
        )
    # By name, so that the order of the columns does not decide which is y.
    return list(itertools.combinations(sorted(names), 2))


def _require(key: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{key}: {unknown_name('series', name, known)}")
