"""Files, or the members of an archive, that split one field by time are read as one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lmcore.config.read import ReadSettings
from lmcore.io.reading.fields.cells import pieces_of
from lmcore.io.reading.fields.stretch import Stretch, follow_on
from lmcore.io.reading.formats.detect import Content, contents_of, is_netcdf
from lmcore.io.reading.pieces import Pieces
from lmcore.io.reading.tables.table import SourceTable

Opened = tuple[Path, ReadSettings, list[SourceTable | Pieces]]


def join_files(sources: Sequence[tuple[Path, ReadSettings]]) -> Iterator[Opened]:
    """Each file's contents in turn. Files that are joined stand at the first of them."""
    alike: dict[tuple[str, str], list[tuple[int, Stretch]]] = defaultdict(list)
    for place, (path, settings) in enumerate(sources):
        if is_netcdf(path) and len(sources) > 1 and settings.join_files:
            stretch, *others = contents_of(path, settings)
            if others or not isinstance(stretch, Stretch):
                continue
            key = settings.model_dump_json(), stretch.signature
            alike[key].append((place, _sharing_fields(stretch, alike[key])))
    ready: dict[int, list[Stretch]] = {}
    for members in alike.values():
        if len(members) > 1 and (ordered := follow_on([stretch for _, stretch in members])):
            ready |= {place: [] for place, _ in members} | {members[0][0]: ordered}
        else:
            ready |= {place: [stretch] for place, stretch in members}
    for place, (path, settings) in enumerate(sources):
        if place not in ready:
            yield path, settings, _joined_members(contents_of(path, settings), settings)
        elif ready[place]:
            yield path, settings, [pieces_of(ready[place], settings)]


def _sharing_fields(stretch: Stretch, earlier: list[tuple[int, Stretch]]) -> Stretch:
    """Thousands of daily files need only one copy of the coordinates."""
    return replace(stretch, fields=earlier[0][1].fields) if earlier else stretch


def _joined_members(contents: list[Content], settings: ReadSettings) -> list[SourceTable | Pieces]:
    stretches = [one for one in contents if isinstance(one, Stretch)]
    alike = len(stretches) > 1 and len({one.signature for one in stretches}) == 1
    if alike and settings.join_files and (ordered := follow_on(stretches)):
        others = [one for one in contents if not isinstance(one, Stretch)]
        return [pieces_of(ordered, settings), *others]
    return [pieces_of([one], settings) if isinstance(one, Stretch) else one for one in contents]
