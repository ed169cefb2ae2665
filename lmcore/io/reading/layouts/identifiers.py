"""Which columns tell the series of a stacked table apart, and the rows of each series."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lmcore.io.reading.tables.table import SourceTable
from lmcore.io.reading.times.stamps import Indices, Times
from lmcore.io.reading.vocabulary import is_id_name
from lmcore.io.reading.wording import names_of
from lmcore.timegrid.inference import counting


@dataclass(frozen=True)
class Label:
    """A column's different texts, and which of them each row has."""

    column: int
    codes: Indices
    texts: list[str]

    @classmethod
    def of(cls, table: SourceTable, column: int, rows: Indices) -> "Label":
        encoded = table.labels(column, rows)
        codes = encoded.indices.to_numpy()
        texts = pc.utf8_trim_whitespace(encoded.dictionary).to_pylist()
        # An accent may be a character of its own, or part of its letter.
        texts = [unicodedata.normalize("NFC", text) for text in texts]
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        if len(numbers) < len(texts):
            codes = np.array([numbers[text] for text in texts])[codes]
        return cls(column, codes, list(numbers))


def _combine(codes: Indices, labels: list[Label]) -> Indices:
    """A small number for each different combination of a code and the labels."""
    for label in labels:
        fits = (int(codes.max()) + 1) * len(label.texts) < 2**31
        codes = np.multiply(codes, len(label.texts), dtype=np.int32 if fits else np.int64)
        codes += label.codes
        if codes.max() > 4 * len(codes):
            codes = pd.factorize(codes)[0]
    return codes


def _count(codes: Indices, labels: list[Label]) -> int:
    codes = _combine(codes, labels)
    seen = np.zeros(codes.max() + 1, dtype=bool)
    seen[codes] = True
    return int(np.count_nonzero(seen))


def choose_labels(table: SourceTable, labels: list[Label], within: Indices) -> list[Label]:
    """The fewest labels that leave no two rows alike in ``within``, their times numbered from 0.

    Of two that would do, a complete column of short codes is preferred to one of long names.
    """

    def preference(label: Label) -> tuple[bool, bool, float]:
        length = float(np.mean([len(text) for text in label.texts[:1000]]))
        numeric = all(text.replace(".", "").isdigit() for text in label.texts[:20])
        blanks = (label.codes == label.texts.index("")).sum() if "" in label.texts else 0
        return bool(blanks > 1), numeric, length

    labels = sorted((label for label in labels if len(label.texts) > 1), key=preference)
    chosen: list[Label] = []
    reached = int(within.max()) + 1
    while labels and reached < len(within):
        codes = _combine(within, chosen)
        counts = [_count(codes, [label]) for label in labels]
        best = labels.pop(int(np.argmax(counts)))
        # A flag that differs between two copies of a row does not make them two series.
        slight = max(counts) - reached < 0.05 * len(within) and within.any()
        if max(counts) == reached or (slight and not is_id_name(table.names[best.column])):
            continue
        chosen.append(best)
        reached = max(counts)
    for label in chosen[:-1]:
        others = [other for other in chosen if other is not label]
        if _count(within, others) == reached:
            chosen = others
    return sorted(chosen, key=lambda label: label.column)


def group_rows(labels: list[Label]) -> list[tuple[str, Indices]]:
    """Each series' name and positions, in order of first appearance."""
    codes = _combine(labels[0].codes, labels[1:])
    in_runs = (codes[1:] >= codes[:-1]).all()
    order = counting(len(codes)) if in_runs else np.argsort(codes, kind="stable")
    ordered = codes if in_runs else codes[order]
    groups = np.split(order, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)
    return [(name_of(labels, rows[0]), rows) for rows in sorted(groups, key=lambda rows: rows[0])]


def join_spellings(
    groups: list[tuple[str, Indices]], times: Times | None, notes: list[str]
) -> list[tuple[str, Indices]]:
    """Names that differ only in case are one series if one takes over where the other ends."""
    alike = defaultdict(list)
    for name, rows in groups:
        alike[name.casefold()].append((name, rows))
    if len(alike) == len(groups) or times is None:
        return groups
    joined, ticks = [], times.stamps.view(np.int64)
    for members in alike.values():
        spans = sorted((ticks[rows].min(), ticks[rows].max()) for _, rows in members)
        breaks = [after[0] - before[1] for before, after in pairwise(spans)]
        if breaks and min(breaks) > 0:
            rows = np.sort(np.concatenate([rows for _, rows in members]))
            names = names_of([name for name, _ in members])
            if max(breaks) <= 3 * np.median(np.diff(np.unique(ticks[rows]))):
                notes.append(f"{names} follow on in time, and are read as one series (read.id).")
                members = [(members[0][0], rows)]
            else:
                notes.append(f"{names} are kept apart, but may be one series (read.id).")
        joined += members
    return joined


def name_of(labels: list[Label], position: int) -> str:
    return ",".join(filter(None, (label.texts[label.codes[position]] for label in labels)))
