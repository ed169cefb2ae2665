import numpy as np
import pytest

from lmcore.arfima.model.information import fisher_information


def test_the_information_of_arfima_1_d_1_has_its_closed_form():
    phi, theta = 0.9, -0.4
    with_ar, with_ma = -np.log(1 - phi) / phi, np.log(1 + theta) / theta
    expected = [
        [np.pi**2 / 6, with_ar, with_ma],
        [with_ar, 1 / (1 - phi**2), 1 / (1 + phi * theta)],
        [with_ma, 1 / (1 + phi * theta), 1 / (1 - theta**2)],
    ]
    assert fisher_information(np.array([phi]), np.array([theta])) == pytest.approx(
        np.array(expected), rel=1e-12
    )
