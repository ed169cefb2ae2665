"""What changed between two runs of a study."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from lmcore.accounts.account import ACCOUNTS, SURE
from lmcore.labelled import variable
from lmcore.stages.batching import rows_of
from lmcore.wording import listed

# The weightiest first.
KINDS = (
    *("changed account", "changed verdict", "new step", "outside its band", "moved estimate"),
    *("removed series", "new series", "revised data", "new data"),
)
COLUMNS = ("series", "change", "detail")
# An account gives way only once it is this unlikely, and a p-value must move by this factor. So a
# finding that drifts to and fro across a threshold is not news.
_ABANDONED, _DECISIVE = 0.1, 10


class Change(NamedTuple):
    name: str
    kind: str
    detail: str


def membership_changes(before: Sequence[str], after: Sequence[str]) -> Iterator[Change]:
    old, new = set(before), set(after)
    yield from (
        Change(name, "new series", "Not in the last run.") for name in after if name not in old
    )
    yield from (
        Change(name, "removed series", "No longer in the study.")
        for name in before
        if name not in new
    )


def data_changes(before: xr.Dataset, after: xr.Dataset) -> Iterator[Change]:
    """From two ingest results with the same series in the same order."""
    for name, (old_times, old), (new_times, new) in zip(
        after["series"].values, _observed(before), _observed(after), strict=True
    ):
        _, in_old, in_new = np.intersect1d(old_times, new_times, True, return_indices=True)
        revisions = np.abs(new[in_new] - old[in_old])
        if added := new.size - in_new.size:
            yield Change(name, "new data", f"{_values(added)} added.")
        if revised := np.count_nonzero(revisions):
            detail = f"{_values(revised)} revised, by at most {revisions.max():.3g}."
            yield Change(name, "revised data", detail)
        if dropped := old.size - in_old.size:
            yield Change(name, "revised data", f"{_values(dropped)} withdrawn.")


def _observed(ingested: xr.Dataset) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for times, values in zip(ingested["time"].values, ingested["value"].values, strict=True):
        valid = np.flatnonzero(~np.isnan(values))
        yield (valid if np.isnat(times[0]) else times[valid].astype(np.int64)), values[valid]


def _values(count: int | np.integer) -> str:
    return "1 value" if count == 1 else f"{count:,} values"


class Told(NamedTuple):
    """By series, what earlier runs have reported: its account, and its steps joined with ;."""

    account: dict[str, str]
    steps: dict[str, str]

    @classmethod
    def read(cls, changes: xr.Dataset | None) -> "Told":
        if changes is None or "told_series" not in changes:
            return cls({}, {})
        names = changes["told_series"].values
        return cls(
            *(dict(zip(names, changes[f"told_{key}"].values, strict=True)) for key in cls._fields)
        )


def finding_changes(before: xr.Dataset, after: xr.Dataset, told: Told) -> Iterator[Change]:
    """From two summaries with the same series in the same order. ``told`` is brought up to date."""
    for old, new in zip(rows_of(before), rows_of(after), strict=True):
        name = new["series"]
        was, now = (_verdict(row["status"], row["verdict"], row["reliable"]) for row in (old, new))
        weighed = new.get("account") in ACCOUNTS
        moved = old["d"] < new["d_low"] or old["d"] > new["d_high"]
        same = (old["status"], old["reliable"]) == (new["status"], new["reliable"])
        if was != now and (moved or not same):
            yield Change(name, "changed verdict", f"From “{was}” to “{now}”.")
        if moved:
            detail = f"d went from {old['d']:.2f} to {new['d']:.2f}, by more than chance."
            yield Change(name, "moved estimate", detail)
        if weighed:
            yield from _account_changes(name, old, new, told)


def _account_changes(
    name: str, old: dict[str, Any], new: dict[str, Any], told: Told
) -> Iterator[Change]:
    standing = told.account.get(name) or old.get("account") or new["account"]
    if new["account_probability"] >= SURE and new[f"p_{standing}"] < _ABANDONED:
        was, now = (ACCOUNTS[one].name for one in (standing, new["account"]))
        yield Change(
            name,
            "changed account",
            f"From {was} to {now} (probability {new['account_probability']:.2f}).",
        )
        standing = new["account"]
    told.account[name] = standing
    # A step whose date has merely moved leaves their number as it was.
    known = told.steps.get(name, old.get("shift_times", ""))
    earlier, found = ([at for at in one.split(";") if at] for one in (known, new["shift_times"]))
    more = len(found) > len(earlier) and new["account_probability"] >= SURE
    if more:
        places = listed([at for at in found if at not in earlier], 4)
        yield Change(name, "new step", f"The level is now found to step at {places}.")
    told.steps[name] = new["shift_times"] if more else known


def _verdict(status: str, verdict: str, reliable: bool = True) -> str:
    return status if status != "ok" else verdict if reliable else f"{verdict}, not reliable"


def pair_changes(before: xr.Dataset, after: xr.Dataset) -> Iterator[Change]:
    def verdicts(pairs: xr.Dataset) -> dict[str, tuple[str, float]]:
        pvalues = pairs.get("pvalue", xr.full_like(pairs["status"], np.nan, float))
        columns = (
            pairs["y"],
            pairs["x"],
            pairs["status"],
            pairs.get("verdict", pairs["status"]),
            pvalues,
        )
        rows = zip(*(column.values for column in columns), strict=True)
        return {f"{y} ~ {x}": (_verdict(status, verdict), p) for y, x, status, verdict, p in rows}

    old = verdicts(before)
    for name, (now, p) in verdicts(after).items():
        was, earlier = old.get(name, (now, p))
        if was != now and not earlier / _DECISIVE < p < earlier * _DECISIVE:
            yield Change(name, "changed verdict", f"From “{was}” to “{now}”.")


def as_dataset(changes: Sequence[Change], since: str, told: Told | None = None) -> xr.Dataset:
    names, kinds, details = np.array(changes, dtype=object).reshape(-1, 3).T
    variables = {
        "series": variable(names, "the series, or a pair as y ~ x", "item"),
        "change": variable(kinds, "the kind of change", "item"),
        "detail": variable(details, "the change in a sentence", "item"),
    }
    if told and told.account:
        variables |= {
            "told_series": variable(
                list(told.account), "each series that has been followed", "told"
            ),
            "told_account": variable(
                list(told.account.values()), "its account, as last reported", "told"
            ),
            "told_steps": variable(
                [told.steps[name] for name in told.account], "its steps, as last reported", "told"
            ),
        }
    return xr.Dataset(variables, attrs={"since": since})
