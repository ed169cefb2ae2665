"""The choices made before any fit: what is usable, the units, the bandwidth and the trend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from lmcore.cointegration.correction.evidence import WIDEST, bandwidth
from lmcore.cointegration.whittle.band import JointBand, Psi
from lmcore.cointegration.whittle.fit import HIGHEST_MEMORY, LOWEST_MEMORY, DetrendedBand, prepare
from lmcore.cointegration.whittle.formulas import least_mse_bandwidth
from lmcore.cointegration.whittle.hypotheses import fewest_frequencies
from lmcore.diagnostics.degenerate import exact_pattern
from lmcore.errors import InputError
from lmcore.labelled.matching import FEWEST_VALUES
from lmcore.labelled.rows import Record
from lmcore.memory.band import default_bandwidth
from lmcore.numerics.deterministic import deterministic_columns
from lmcore.numerics.types import FloatArray

# A linear trend's terms serve up to d = 3/2; this leaves room for error in the estimate.
_QUADRATIC_FROM = 1.35
_EXACT = 1e-5
# Each step takes up about one frequency, and they may have this share of the band.
_STEP_SHARE = 0.25


@dataclass(frozen=True)
class Options:
    """``cycles`` are ranges of frequency to skip, and ``steps`` where each series' level shifts."""

    m: int | Literal["mse"] | None = None
    psi: Psi = "absolute"
    trend_degree: int | None = None
    differences: int = 0
    significance: float = 0.05
    level: float = 0.95
    fixed: Mapping[str, float | str] = field(default_factory=dict)
    assume_cointegration: bool = False
    cycles: Sequence[tuple[float, float]] = ()
    steps: Sequence[Sequence[int]] = ()

    @property
    def as_given(self) -> bool:
        """Whether the user has stated the model, so that it is not to be adapted to the data."""
        return self.assume_cointegration or bool(self.fixed)


@dataclass(frozen=True)
class Setup:
    """Series in units of ``scales``, at every usable Fourier frequency, and the bandwidths.

    ``m`` is that of the local Whittle fits, and ``wide`` that of the error-correction models.
    """

    whole: DetrendedBand
    raw: JointBand
    m: int
    wide: int
    scales: FloatArray

    @property
    def sample(self) -> DetrendedBand:
        return self.whole.narrowed(self.m)

    @property
    def wide_band(self) -> JointBand:
        return self.raw.narrowed(self.wide)

    def entries(self) -> Record:
        band = self.sample.band
        return {
            "status": "ok",
            "m": self.m,
            "highest_frequency": band.frequencies[-1],
            "trend_degree": band.trend_degree,
            "shift_position": np.array(band.steps, np.int64),
            "skipped": int(self.wide_band.indices[-1]) - self.wide,
            "cycles_skipped": bool(band.skipped),
        }

    def of(self, rows: Sequence[int]) -> "Setup":
        scales = self.scales[list(rows)]
        return replace(self, whole=self.whole.of(rows), raw=self.raw.of(rows), scales=scales)


def _standardised(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    centred = values - values[:, :1]
    scales = np.abs(centred).max(axis=1)
    return centred / np.where(scales > 0, scales, 1)[:, None], scales


def exactly_explained(values: FloatArray) -> bool:
    """Whether the first row is, but for rounding, a combination of the others and a parabola."""
    unit, scales = _standardised(values)
    design = np.vstack([unit[1:], deterministic_columns(unit.shape[1], 2)]).T
    residual = unit[0] - design @ np.linalg.lstsq(design, unit[0])[0]
    sizes = np.abs(values).max(axis=1) / np.where(scales > 0, scales, np.inf)
    return bool(residual.std() <= _EXACT * np.diff(unit[0]).std() + 1e-14 * sizes.max())


def unusable(values: FloatArray, names: Sequence[str]) -> str:
    """Why these complete, aligned series have no joint estimate; "" if they have one."""
    n = values.shape[1]
    if n < FEWEST_VALUES:
        return f"too little overlap ({n} common values, where {FEWEST_VALUES} are needed)"
    for row, name in zip(values, names, strict=True):
        if exactly_explained(row[None]):
            return f"{name} is constant or an exact trend over the common span"
        if pattern := exact_pattern(row):
            return f"{name} over the common span: {pattern}"
    for last in range(1, len(values)):
        if exactly_explained(values[last::-1]):
            if last == 1:
                return f"{names[0]} and {names[1]} are identical or proportional"
            return f"{names[last]} is an exact combination of {', '.join(names[:last])}"
    return ""


def _clear_of_cycles(
    band: JointBand, cycles: Sequence[tuple[float, float]], fewest: int
) -> JointBand:
    """The band as it is, if too few of the lowest frequencies would be left."""
    inside = np.zeros(band.m, bool)
    for low, high in cycles:
        inside |= (low <= band.frequencies) & (band.frequencies <= high)
    left = np.count_nonzero(~inside[: max(bandwidth(band.n), fewest)])
    return band.without(band.indices[inside]) if inside.any() and left >= fewest else band


def set_up(values: FloatArray, options: Options) -> Setup:
    """Transform the series, choose the bandwidth, and take out each one's trend."""
    unit, scales = _standardised(values)
    degree = 1 if options.trend_degree is None else options.trend_degree
    raw = JointBand.of_values(unit, options.psi, degree, options.differences)
    n, fewest = raw.n, fewest_frequencies(len(values) - 1)
    if raw.m < fewest:
        raise InputError(
            f"{len(values)} series need {2 * fewest + 1} common values, and there are {n}. "
            "Use fewer series."
        )
    if not (options.m is None or options.m == "mse" or fewest <= options.m <= raw.m):
        raise InputError(
            f"m={options.m} does not suit {n} common values. Give from {fewest} to {raw.m}."
        )
    raw = _clear_of_cycles(raw, options.cycles, fewest)

    def up_to(index: int) -> int:
        return max(fewest, int(np.count_nonzero(raw.indices <= index)))

    if options.m is None or options.m == "mse":
        m, wide = up_to(default_bandwidth(n)), up_to(bandwidth(n))
    else:
        m, wide = up_to(options.m), up_to(min(options.m, WIDEST))
    steps = dict.fromkeys(at for own in options.steps for at in own if 0 < at < unit.shape[1])
    raw = replace(raw, steps=tuple(sorted(list(steps)[: int(_STEP_SHARE * m)])))
    whole = prepare(raw, m)
    if (
        options.trend_degree is None
        and whole.memories.max() > _QUADRATIC_FROM + options.differences
    ):
        raw = replace(raw, trend_degree=2)
        whole = prepare(raw, m)
    if options.m == "mse":
        pilot = up_to(default_bandwidth(n, 0.8))
        m = max(fewest, least_mse_bandwidth(whole.band.narrowed(pilot)))
        whole = prepare(raw, m)
    if ((whole.memories <= LOWEST_MEMORY) | (whole.memories >= HIGHEST_MEMORY)).any():
        raise InputError(
            f"On {m} frequencies, a series has memory outside {LOWEST_MEMORY:g} to "
            f"{HIGHEST_MEMORY:g}. It may be a smooth curve or differenced too often; if not, "
            "give a larger m."
        )
    return Setup(whole, raw, m, wide, scales)
