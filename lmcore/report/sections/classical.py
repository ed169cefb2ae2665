"""The tables that a referee asks for: the papers' own estimates, beside lmcore's."""

import numpy as np

from lmcore.report import text
from lmcore.report.blocks import Table
from lmcore.report.records import Row, Series
from lmcore.report.study import ReportedStudy

_TITLE = "Classical estimates of d at several bandwidths"
_HEADINGS = {"log_periodogram": "GPH", "local_whittle": "LW", "exact_local_whittle": "ELW"}
_NOTE = (
    "GPH is log-periodogram regression, LW local Whittle and ELW exact local Whittle, each on the "
    "lowest m frequencies of the series less its trend and fixed season. For GPH and LW a "
    "nonstationary series is differenced, and the differences added back. The standard errors are "
    "finite-sample ones, and do not allow for bias from short memory, cycles or level shifts."
)
_VARIABLES = ("classical_d", "classical_d_se", "classical_m", "classical", "exponent")
# Beyond this, estimates.csv is the place for them.
_MOST_SERIES = 1000


def bandwidth_tables(memory: Row) -> list[Table]:
    if not memory.has("classical_d"):
        return []
    return [Table("bandwidths", _TITLE, _columns(memory), _rows(memory), _NOTE, folded=True)]


def study_bandwidth_table(study: ReportedStudy) -> Table | None:
    """The same for every series, to export."""
    if "classical_d" not in study.stored["memory"] or not 0 < len(study.usable) <= _MOST_SERIES:
        return None
    names = list(study.usable.index)
    found = Row.each(study.results.rows("memory", names, 0)[list(_VARIABLES)])
    rows = [
        [name, *cells]
        for name, memory in zip(names, found, strict=True)
        if memory.has("classical_d")
        for cells in _rows(memory)
    ]
    columns = ["Series", *_columns(found[0])]
    return Table("bandwidths", _TITLE, columns, rows, _NOTE) if rows else None


def _columns(memory: Row) -> list[str]:
    pairs = ((_HEADINGS[key], f"{_HEADINGS[key]} s.e.") for key in memory["classical"])
    return ["Power of n", "m", *(heading for pair in pairs for heading in pair)]


def _rows(memory: Row) -> list[list[str]]:
    both = np.stack([memory["classical_d"], memory["classical_d_se"]], axis=1)
    return [
        [text.fixed(exponent, 1), text.fixed(m, 0), *(text.fixed(one, 3) for one in cells)]
        for exponent, m, cells in zip(
            memory["exponent"],
            memory["classical_m"],
            both.reshape(-1, both.shape[-1]).T,
            strict=True,
        )
    ]


def hidalgo_tables(series: Series) -> list[Table]:
    poles = series.poles
    if not poles.has("hidalgo_frequency"):
        return []
    rows = [
        [
            poles["period_text"][place],
            text.figures(poles["frequency"][place]),
            *text.quantity_cells(*poles.interval("hidalgo_frequency", place)),
            *text.memory_cells(*poles.interval("hidalgo_d", place)),
        ]
        for place in np.flatnonzero(np.isfinite(poles["hidalgo_frequency"]))
    ]
    columns = ["Cycle", "Frequency", "Hidalgo’s frequency", "95% interval", "His d", "95% interval"]
    note = (
        "A check that assumes no shape for the rest of the spectrum, and so is less precise. His "
        "frequency is sought nearer to this cycle than to any other. His d is estimated at the "
        "cycle’s own frequency, and only for a persistent cycle."
    )
    return [Table("hidalgo", "Hidalgo’s estimates of each cycle", columns, rows, note, folded=True)]
