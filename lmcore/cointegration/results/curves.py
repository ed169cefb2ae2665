"""What the figures of a pair show: coherence and phase by frequency, and estimates by bandwidth."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from lmcore.cointegration.lead import flattened
from lmcore.cointegration.whittle.fit import DetrendedBand
from lmcore.labelled import normal_quantile
from lmcore.labelled.rows import Record
from lmcore.numerics.types import FloatArray

_BINS = 16
_NARROWEST_BIN = 8
_DRIFT_RATIO = 2.75
_PATH_FACTORS = 2.0 ** np.arange(-1.5, 1.5, 0.5)


def cross_spectrum(sample: DetrendedBand, level: float) -> dict[str, FloatArray]:
    """Coherence and phase of y and x, in bins that widen with frequency."""
    band, (y, x) = sample.band, flattened(sample)
    edges = [0]
    for edge in np.geomspace(_NARROWEST_BIN, band.m, _BINS).astype(int):
        if edges[-1] + _NARROWEST_BIN <= edge <= band.m - _NARROWEST_BIN:
            edges.append(edge)
    widths = np.diff([*edges, band.m])
    cross, of_y, of_x, frequency = np.add.reduceat(
        [y * x.conj(), y * y.conj(), x * x.conj(), band.frequencies], edges, axis=1
    )
    size = np.clip(np.abs(cross) / np.sqrt((of_y * of_x).real), 1e-12, 1 - 1e-12)
    degrees = 2 * widths - 2
    centre, reach = np.arctanh(size) - 1 / degrees, normal_quantile(level) / np.sqrt(degrees)
    sine = stdtrit(degrees, (1 + level) / 2) * np.sqrt((1 / size**2 - 1) / degrees)
    # Where the coherence could be zero, any phase is possible.
    turn = np.arcsin(np.where(sine < 1, sine, np.nan))
    phase = np.where(sine < 1, -np.angle(cross), np.nan)
    return {
        "spectrum_frequency": frequency.real / widths,
        "spectrum_coherence": size**2,
        "spectrum_coherence_low": np.tanh(np.maximum(centre - reach, 0)) ** 2,
        "spectrum_coherence_high": np.tanh(centre + reach) ** 2,
        "spectrum_phase": phase,
        "spectrum_phase_low": phase - turn,
        "spectrum_phase_high": phase + turn,
    }


def path_bandwidths(m: int, fewest: int, most: int) -> list[int]:
    """A grid around m, to show how much the estimates depend on it (Robinson 2008, Remark 9)."""
    return sorted({int(np.clip(round(m * factor), fewest, most)) for factor in _PATH_FACTORS})


def unsteady(record: Record, narrower: Sequence[Record]) -> set[str]:
    """Which of β and the memories differ from their less biased versions by more than chance."""
    moving: set[str] = set()
    for other in narrower:
        for name in ("beta", "d_error", "d_regressor"):
            if record.get(f"{name}_se", 0) > 0 and name in other:
                # Hausman's variance of a difference, kept from vanishing by chance.
                excess = max((other[f"{name}_se"] / record[f"{name}_se"]) ** 2 - 1, 1.0)
                distance = abs(other[name] - record[name]) / record[f"{name}_se"]
                if distance > _DRIFT_RATIO * np.sqrt(excess):
                    moving.add(name)
    return moving
