"""The part of a finished run that one page is about."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmcore.config.report import ReportSettings
from lmcore.errors import InputError, unknown_name
from lmcore.io.results import Results
from lmcore.report.records import STAGES, Pair, Row, Series, measure, series_in

MOST_IN_WORDS = 40
_MOST_LISTED = 20_000
_VALUES_AT_ONCE = 1_000_000


class ReportedStudy:
    """All of a run, or only the ``named`` series with the pairs and groups among them."""

    def __init__(self, results: Results, named: Sequence[str] = ()) -> None:
        self.results = results
        self.config: dict[str, Any] = results.provenance["config"]
        self.settings = ReportSettings.model_validate(self.config.get("report", {}))
        self.named = list(dict.fromkeys(named))
        whole = results.whole("summary").to_dataframe()
        for name in self.named:
            if name not in whole.index:
                raise InputError(f"{results.folder}: {unknown_name('series', name, whole.index)}")
        self.summary: pd.DataFrame = whole.loc[self.named] if self.named else whole
        self.usable: pd.DataFrame = self.summary[self.summary["status"] == "ok"]

    @cached_property
    def summary_rows(self) -> list[Row]:
        """Those that the page lists: all, or of a very large study those with a section."""
        few = len(self.summary) <= _MOST_LISTED
        listed = self.summary if few else self.summary.loc[self.featured]
        return [Row(row) for row in listed.reset_index().to_dict("records")]

    @cached_property
    def notes(self) -> dict[str, list[str]]:
        """For each guess made in reading the files, the series that it touched."""
        names = list(self.summary.index)
        touched: dict[str, list[str]] = {}
        stored = self.results.columns("ingest", ["notes"], self.named or None)["notes"].values
        for name, notes in zip(names, stored, strict=True):
            for note in notes.splitlines():
                touched.setdefault(note, []).append(name)
        return touched

    @cached_property
    def stored(self) -> dict[str, Row]:
        """One series' row of each stage, which shows what that stage stored for any series."""
        first = list(self.summary.index[:1])
        stages = [stage for stage in ("poles", "memory", "model") if self.results.has(stage)]
        rows = {stage: Row.each(self.results.rows(stage, first, 0))[0] for stage in stages}
        return defaultdict(Row, rows)

    @cached_property
    def featured(self) -> list[str]:
        """The series that get a full section."""
        most = self.settings.max_sections
        if self.named or len(self.summary) <= most:
            return list(self.summary.index)
        if len(self.usable) <= most:
            return list(self.usable.index)
        ranked = self.usable["d"].sort_values(kind="stable").index
        return list(ranked[np.linspace(0, len(ranked) - 1, most).round().astype(int)])

    def series(self) -> Iterator[Series]:
        """The featured series, read a few at a time."""
        longest = self._longest(self.featured)
        step = max(1, _VALUES_AT_ONCE // longest)
        for start in range(0, len(self.featured), step):
            yield from self._read(self.featured[start : start + step], STAGES, longest)

    def in_words(self) -> Iterator[Series]:
        """Every series, without its values, if they are few enough for a sentence each."""
        if len(self.summary) <= max(MOST_IN_WORDS, len(self.featured)):
            stages = ("ingest", "precheck", "poles", "memory", "summary")
            yield from self._read(list(self.summary.index), stages, 0)

    def _read(self, names: list[str], stages: Sequence[str], positions: int) -> Iterator[Series]:
        nodes = {
            stage: self.results.rows(stage, names, 0 if stage == "ingest" else positions)
            for stage in stages
            if self.results.has(stage)
        }
        return series_in(nodes, self.config)

    def _longest(self, names: Sequence[str]) -> int:
        return int(self.summary["n"][list(names)].to_numpy().max(initial=1))

    @cached_property
    def pairs(self) -> list[Row]:
        """In the order given. ``y_measure`` and ``x_measure`` say what was analysed of each."""
        rows = [row for row in self._rows("pairs", "pair") if self._within([row["y"], row["x"]])]
        for row in rows:
            row |= {f"{side}_measure": self._measure(row[side]) for side in "yx"}
        return rows

    def _measure(self, name: str) -> str:
        own = self.config.get("series", {}).get(name, {}).get("precheck", {})
        if (transform := (self.config["precheck"] | own)["transform"]) == "auto":
            transform = Row.each(self.results.rows("precheck", [name], 0))[0].get("transform", "")
        return measure(name, transform)

    @cached_property
    def ranked_pairs(self) -> list[int]:
        """The places in ``pairs``, by p-value if they are too many for a section each."""
        pvalues = [row.number("pvalue") for row in self.pairs]
        if len(pvalues) <= self.settings.max_pair_sections:
            return list(range(len(pvalues)))
        return np.argsort(pvalues, kind="stable").tolist()

    @cached_property
    def groups(self) -> list[Row]:
        members = self.config.get("groups", {})
        rows = self._rows("groups", "group")
        return [row for row in rows if self._within(members.get(row["group"], ()))]

    def _within(self, names: Sequence[str]) -> bool:
        return not self.named or set(names) <= set(self.named)

    def _rows(self, stage: str, dim: str) -> list[Row]:
        found = self.results.joint(stage, positions=0) if self.results.has(stage) else xr.Dataset()
        rows = Row.each(found, dim) if dim in found.dims else []
        return [Row(row, place=place) for place, row in enumerate(rows)]

    @cached_property
    def featured_pairs(self) -> list[int]:
        """The places in ``pairs`` of those that get a full section."""
        usable = [place for place in self.ranked_pairs if self.pairs[place].ok]
        return usable if len(self.named) == 2 else usable[: self.settings.max_pair_sections]

    def pair(self, place: int) -> Pair:
        row = self.pairs[place]
        row = Row(row | Row.each(self.results.joint("pairs", [row["place"]]), "pair")[0])
        names = [row["y"], row["x"]]
        return Pair.of(row, self.results.rows("precheck", names, self._longest(names)), self.config)

    @cached_property
    def changes(self) -> xr.Dataset | None:
        wanted = self.results.has("changes") and not self.named
        return self.results.whole("changes") if wanted else None

    def values_of(self, stage: str, key: str) -> list[Any]:
        """Each value that a setting took for some usable series."""
        own = [
            given[stage][key]
            for name, given in self.config.get("series", {}).items()
            if key in given.get(stage, ()) and name in self.usable.index
        ]
        values = own if len(own) == len(self.usable) else [self.config[stage].get(key), *own]
        return [value for place, value in enumerate(values) if value not in values[:place]]

    def raised(self, flag: str) -> bool:
        return flag in self.flagged

    @cached_property
    def flagged(self) -> dict[str, list[str]]:
        """For each flag, the usable series that carry it."""
        carriers: dict[str, list[str]] = {}
        for name, joined in self.usable["flags"].items():
            for flag in filter(None, joined.split(";")):
                carriers.setdefault(flag, []).append(name)
        return carriers
