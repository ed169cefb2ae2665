import numpy as np
import pytest
from scipy.optimize import rosen, rosen_hess

from lmcore.arfima.search.climb import FULL, Accuracy, climb


def test_follows_a_curved_ridge_and_measures_its_hessian():
    peak = climb(lambda points: -50 * rosen(points.T), np.array([-1.0, 1, 0.5]), np.eye(3), FULL)
    assert peak.converged
    assert peak.point == pytest.approx(np.ones(3), abs=1e-4)
    assert peak.curvature == pytest.approx(50 * rosen_hess(np.ones(3)), rel=0.01, abs=5)


def test_no_maximum_costs_a_bounded_number_of_evaluations():
    seen = []

    def slope(points):
        seen.extend(points)
        return points.sum(axis=1)

    assert not climb(slope, np.zeros(2), np.eye(2), Accuracy(1e-4, rounds=5)).converged
    assert len(seen) <= 1 + 5 * 6
