"""Tables and progress: live on a terminal, plain lines in a log."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.table import Table
from rich.text import Text

_WIDEST_NAME = 60
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A user's text with nothing in it that a terminal would act on."""
    return _CONTROL.sub("?", text)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _shortened(name: object) -> str:
    """Without its middle, since long names mostly differ at one end or the other."""
    text, half = str(name), _WIDEST_NAME // 2
    return text if len(text) <= _WIDEST_NAME else f"{text[:half]}…{text[1 - half :]}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in (_shortened(row[0]), *row[1:])))
    console = Console(width=None if sys.stdout.isatty() else 400)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress() -> Iterator[Callable[[Mapping[str, tuple[int, int]]], None]]:
    """Yield a function to be told, for each stage, the jobs done and the jobs in all."""
    if not sys.stderr.isatty():
        logged: dict[str, int] = {}

        def log(counts: Mapping[str, tuple[int, int]]) -> None:
            for stage, (done, total) in counts.items():
                # At most ten lines for a stage.
                if (tenths := 10 * done // total) > logged.get(stage, 0):
                    logged[stage] = tenths
                    note(f"{stage}: {done} of {total} done")

        yield log
        return

    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn())
    with Progress(
        *columns, console=Console(file=sys.stderr), transient=True, redirect_stderr=False
    ) as bars:
        tasks: dict[str, TaskID] = {}

        def draw(counts: Mapping[str, tuple[int, int]]) -> None:
            for stage, (done, total) in counts.items():
                if stage not in tasks:
                    tasks[stage] = bars.add_task(stage, total=total)
                bars.update(tasks[stage], completed=done)

        yield draw
