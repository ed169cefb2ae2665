import numpy as np
import pytest

from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.replication.andrews_sun_designs import components_rows, darfima_rows

N = 1024
FREQUENCIES = fourier_frequencies(N)
CHORD = 2 * np.sin(FREQUENCIES / 2)


def test_darfima_has_the_arfima_spectrum_below_the_cutoff_and_none_above():
    rows = darfima_rows(N, 0.3, 0.6, size=200, rng=np.random.default_rng(0), shocks="t")
    spectrum = CHORD**-0.6 / np.abs(1 - 0.6 * np.exp(1j * FREQUENCIES)) ** 2 / (2 * np.pi)
    by_eighths = (periodogram(rows).mean(axis=0) / spectrum).reshape(8, -1).mean(axis=-1)
    assert by_eighths == pytest.approx([1, 1, 1, 1, 0, 0, 0, 0], abs=0.05)


def test_the_components_model_has_the_spectrum_of_equation_8_4():
    rows = components_rows(N, 0.4, 2.0, size=200, rng=np.random.default_rng(0))
    spectrum = CHORD**-0.8 * (1 + 4 * CHORD**1.5) / (2 * np.pi)
    by_eighths = (periodogram(rows).mean(axis=0) / spectrum).reshape(8, -1).mean(axis=-1)
    assert by_eighths == pytest.approx(np.ones(8), abs=0.04)
