"""What a section is made of. The page and the files for a paper come from the same blocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from lmcore.report.text import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Figure:
    """``key`` names its file. ``alt`` says what it shows, to one who cannot see it."""

    key: str
    title: str
    caption: str
    alt: str
    draw: "Callable[[Axes], None]"
    wide: bool = False
    height: float = 2.6


@dataclass(frozen=True)
class Table:
    """A ``folded`` table is closed on the page until asked for; ``marked`` rows stand out.

    A ``half`` one is narrow enough to stand beside another.
    """

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    folded: bool = False
    marked: frozenset[int] = frozenset()
    half: bool = False

    @property
    def numeric(self) -> list[bool]:
        return [
            any(isinstance(row[place], Shown) for row in self.rows)
            for place in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Caution:
    """A flag or a failure. ``serious`` means that there is no estimate, or none to be trusted."""

    label: str
    meaning: str
    advice: str = ""
    serious: bool = False
    who: str = ""


@dataclass
class Part:
    """A heading, then prose, then what it rests on."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    exhibits: list[Figure | Table] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    decisions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Answer:
    """``tone`` is firm, doubtful or absent."""

    name: str
    verdict: str
    text: str
    tone: str = "firm"


@dataclass(frozen=True)
class Section:
    """All about one series, pair or group."""

    finding: Answer
    subtitle: str
    parts: list[Part]
    cautions: list[Caution] = field(default_factory=list)
