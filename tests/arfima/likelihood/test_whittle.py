from dataclasses import replace

import numpy as np
import pytest

from lmcore.arfima.likelihood.whittle import (
    fisher_information,
    into_bands,
    reflect_roots,
)
from lmcore.arfima.model.process import Process
from lmcore.numerics.fourier import fourier_frequencies, periodogram
from lmcore.replication.andrews_sun_comparators import fit_whittle
from lmcore.simulate.arfima import arfima_rows


def test_a_spectrum_gives_back_its_parameters():
    z = np.exp(1j * fourier_frequencies(4000))
    power = 3 / (2 * np.pi) * np.abs((1 + 0.4 * z) / (1 - 0.7 * z) / (1 - z) ** 0.3) ** 2
    fit = fit_whittle(into_bands(power, 4000), 1, 1)
    assert fit.parameters[0] == pytest.approx([0.3, 0.7, 0.4], abs=2e-3)
    assert fit.sigma2[0] == pytest.approx(3, rel=1e-3)
    assert fit.converged[0]


def test_a_batch_equals_one_by_one():
    rows = arfima_rows(500, 0.2, [0.5], size=6, rng=np.random.default_rng(0))
    bands = into_bands(periodogram(rows), 500)
    alone = [
        fit_whittle(replace(bands, power=row[None]), 1, 1).parameters[0] for row in bands.power
    ]
    assert fit_whittle(bands, 1, 1).parameters == pytest.approx(np.array(alone), abs=1e-6)


def test_the_information_of_arfima_1_d_1_has_its_closed_form():
    phi, theta = 0.9, -0.4
    with_ar, with_ma = -np.log(1 - phi) / phi, np.log(1 + theta) / theta
    expected = [
        [np.pi**2 / 6, with_ar, with_ma],
        [with_ar, 1 / (1 - phi**2), 1 / (1 + phi * theta)],
        [with_ma, 1 / (1 + phi * theta), 1 / (1 - theta**2)],
    ]
    ours = fisher_information(Process(0.3, np.array([phi]), np.array([theta])))
    assert ours == pytest.approx(np.array(expected), rel=1e-4)


def test_only_roots_inside_the_circle_are_reflected():
    given = np.array([np.poly([2.0, 0.3])[1:], np.poly([0.5, 0.3])[1:]])
    assert reflect_roots(given) == pytest.approx(given[[1, 1]])
