"""Which series are wanted, and what they are called."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lmcore.config.read import ReadSettings
from lmcore.io.reading.layouts.detect import panels_of
from lmcore.io.reading.layouts.panel import Panel
from lmcore.io.reading.series import Builder
from lmcore.io.reading.tables.table import Table, no_such_name
from lmcore.io.reading.wording import NoNumbersError, quoted
from lmcore.timegrid import GridSeries

Key = tuple[int, int]


class Choice:
    """Applies ``read.columns`` and ``read.rename``, to all the files that share those settings."""

    def __init__(self, settings: ReadSettings) -> None:
        self.settings = settings
        self.offered: list[str] = []
        self.matched: set[tuple[str, str]] = set()

    def series_of(self, table: Table, source: str) -> list[GridSeries]:
        panels = panels_of(table)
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
        self.offered += given[:5000]
        if self.settings.rename:
            self._rename(panels)
        chosen = self._select(panels)
        members = defaultdict(list)
        for p, i in chosen:
            members[p].append(i)
        builder = Builder(table, source)
        built: dict[Key, GridSeries] = {}
        for p, indices in members.items():
            for i, one in zip(indices, builder.build(panels[p], indices), strict=True):
                built[p, i] = (
                    replace(one, notes=(*one.notes, notes[p, i])) if (p, i) in notes else one
                )
        if self.settings.columns is None and not any(one.values.size for one in built.values()):
            raise NoNumbersError(table.source)
        return [built[key] for key in chosen]

    def check(self, source: str) -> None:
        """Refuse a name that none of the files had."""
        for key, names in (
            ("columns", self.settings.columns or ()),
            ("rename", self.settings.rename),
        ):
            for name in names:
                if (key, name) not in self.matched:
                    raise no_such_name(source, key, name, self.offered)

    def _select(self, panels: list[Panel]) -> list[Key]:
        keys = [(p, i) for p, panel in enumerate(panels) for i in range(len(panel.names))]
        if self.settings.columns is None:
            return keys
        exact, loose = defaultdict(list), defaultdict(list)
        for p, i in keys:
            exact[panels[p].names[i]].append((p, i))
            for word in {_fold(word) for word in (panels[p].names[i], *panels[p].aliases(i))}:
                loose[word].append((p, i))

        def find(name: str) -> list[Key]:
            renamed = self.settings.rename.get(name, name)
            return exact.get(renamed) or exact.get(name) or loose.get(_fold(name), [])

        chosen = []
        for name in self.settings.columns:
            # On the command line, a,b is a list unless a series has that very name.
            parts = [find(name)] if find(name) else [find(part) for part in name.split(",")]
            if all(parts):
                self.matched.add(("columns", name))
                chosen += [key for part in parts for key in part]
        return list(dict.fromkeys(chosen))

    def _rename(self, panels: list[Panel]) -> None:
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
