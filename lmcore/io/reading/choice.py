"""Which series are wanted, and what they are called."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lmcore.config.read import ReadSettings
from lmcore.errors import InputError
from lmcore.io.reading.layouts.detect import panels_of
from lmcore.io.reading.layouts.panel import WideValues
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.series import build_series
from lmcore.io.reading.tables.table import SourceTable, no_such_name
from lmcore.io.reading.wording import NoNumbersError, quoted
from lmcore.timegrid import GridSeries

Key = tuple[int, int]
# The place in read.columns that asked for a series.
Rank = tuple[int, int]
# Enough to suggest the nearest to a mistyped name.
_NAMES_KEPT = 5000


class Choice:
    """Applies ``read.columns`` and ``read.rename``, to all the files that share those settings."""

    def __init__(self, settings: ReadSettings) -> None:
        self.settings = settings
        self.offered: list[str] = []
        self.matched: set[tuple[str, str]] = set()

    def series_of(self, content: SourceTable | Pieces, source: str) -> Iterator[GridSeries]:
        """The chosen series. Only those of one piece are in memory at a time, unless reordered."""
        parts = content.panels() if isinstance(content, Pieces) else [panels_of(content)]
        ranked = (pair for panels in parts for pair in self._series_in(panels, source))
        if "," in ",".join(self.settings.columns or ()):
            yield from (one for _, one in sorted(ranked, key=lambda pair: pair[0]))
            return
        filled, notes = self.settings.columns is not None, ""
        for _, one in ranked:
            filled |= bool(one.values.size)
            notes = notes or "".join(note for note in one.notes if "read.min_coverage" in note)
            yield one
        if notes and not filled:
            raise InputError(
                f"{content.source}: no period is complete. {notes} Lower that share to keep them."
            )
        if not filled:
            raise NoNumbersError(content.source)

    def _series_in(
        self, panels: list[WideValues], source: str
    ) -> Iterator[tuple[Rank, GridSeries]]:
        given = [name for panel in panels for name in panel.names]
        names = iter(unique_names(given))
        repeated = {name for name, count in Counter(given).items() if count > 1}
        notes: dict[Key, str] = {}
        for p, panel in enumerate(panels):
            for i, name in enumerate(panel.names):
                panel.names[i] = next(names)
                if name in repeated:
                    notes[p, i] = (
                        f"Series named {quoted(name)} are numbered in order (read.rename)."
                    )
        self.offered += given[: max(0, _NAMES_KEPT - len(self.offered))]
        if self.settings.rename:
            self._rename(panels)
        chosen = self._select(panels)
        built = build_series([(panels[p], i) for p, i in chosen], source)
        for (key, rank), one in zip(chosen.items(), built, strict=True):
            if one is not None:
                yield rank, replace(one, notes=(*one.notes, notes[key])) if key in notes else one

    def check(self, source: str) -> None:
        """Refuse a name that none of the files had."""
        for key, names in (
            ("columns", self.settings.columns or ()),
            ("rename", self.settings.rename),
        ):
            for name in names:
                listed = all((key, part) in self.matched for part in name.split(","))
                if (key, name) not in self.matched and not listed:
                    raise no_such_name(source, key, name, self.offered)

    def _select(self, panels: list[WideValues]) -> dict[Key, Rank]:
        keys = [(p, i) for p, panel in enumerate(panels) for i in range(len(panel.names))]
        if self.settings.columns is None:
            return dict.fromkeys(keys, (0, 0))
        exact, loose = defaultdict(list), defaultdict(list)
        for p, i in keys:
            exact[panels[p].names[i]].append((p, i))
            for word in {_fold(word) for word in (panels[p].names[i], *panels[p].aliases(i))}:
                loose[word].append((p, i))

        def find(name: str) -> list[Key]:
            renamed = self.settings.rename.get(name, name)
            return exact.get(renamed) or exact.get(name) or loose.get(_fold(name), [])

        chosen: dict[Key, Rank] = {}
        for place, name in enumerate(self.settings.columns):
            # On the command line, a,b is a list unless a series has that very name.
            parts = [name] if find(name) else name.split(",")
            for within, part in enumerate(parts):
                if found := find(part):
                    self.matched.add(("columns", part))
                    chosen |= {key: (place, within) for key in found if key not in chosen}
        return chosen

    def _rename(self, panels: list[WideValues]) -> None:
        rename = self.settings.rename
        folded = {_fold(old): old for old in rename}
        present = {name for panel in panels for name in panel.names}
        for panel in panels:
            for i, name in enumerate(panel.names):
                words = (name, *(() if panel.table.headed else panel.aliases(i)))
                near = (folded[w] for w in map(_fold, words) if w in folded)
                old = name if name in rename else next((o for o in near if o not in present), None)
                if old is not None:
                    self.matched.add(("rename", old))
                    panel.names[i] = rename[old]


def _fold(name: str) -> str:
    return name.strip().casefold()


def unique_names(names: Iterable[str]) -> Iterator[str]:
    """A name that has come before gets a number: ``flow``, ``flow (2)``."""
    names = list(names)
    taken, seen = set(names), Counter[str]()
    for name in names:
        seen[name] += 1
        if seen[name] > 1:
            while (numbered := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(name := numbered)
        yield name
