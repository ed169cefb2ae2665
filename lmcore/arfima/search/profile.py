"""The profile-likelihood interval for d."""

import math
from dataclasses import dataclass

import numpy as np

from lmcore.arfima.search.climb import Accuracy, Objective, climb
from lmcore.arfima.search.problem import Family
from lmcore.arfima.search.select import Candidate, Search
from lmcore.labelled import normal_quantile
from lmcore.numerics.types import FloatArray

_EDGE = np.pi / 2
_MOST_POINTS = 8
_FIRST_POINT = Accuracy(0.05, rounds=12, stride=0.2)
_ON_A_RIDGE = Accuracy(0.005, rounds=20)
# An end is interpolated once the signed root of the likelihood ratio is this near its target.
_NEAR = 0.03


@dataclass(frozen=True)
class Interval:
    """An interval for d of the series as given.

    ``cut`` says that an end is only the bound of d's range, and ``rival`` is the d of a distant
    maximum that the data do not reject, or NaN.
    """

    low: float = np.nan
    high: float = np.nan
    cut: bool = False
    rival: float = np.nan


def profile_interval(search: Search, family: Family, level: float, restarts: int = 2) -> Interval:
    """From the lowest to the highest d that a likelihood-ratio test does not reject.

    The profile is taken over the modes and the orders too, each order with its BIC penalty.
    Should the profile pass over a higher mode, the search is first moved to it.
    """
    z = normal_quantile(level)
    candidate = search.best(family)
    if candidate is None or not candidate.peak.converged:
        return Interval()
    ends = [_end(search, candidate, z, side) for side in (-1, 1)]
    higher = next((point for _, point in ends if point is not None), None)
    if higher is not None and restarts:
        search.restart(candidate, higher)
        return profile_interval(search, family, level, restarts - 1)
    # For each side: the furthest d so far, and whether that is only the bound.
    furthest = {
        side: (_memory(candidate, at), abs(at) >= _EDGE)
        for side, (at, _) in zip((-1, 1), ends, strict=True)
    }
    rival, reach = np.nan, z * math.sqrt(candidate.covariance[0, 0])
    for other in search.rivals(candidate):
        allowance = z**2 - max(search.bic(other) - search.bic(candidate), 0.0)
        if allowance <= 0:
            break
        if math.isnan(rival) and abs(other.d - candidate.d) > reach:
            rival = other.d
        guess = 1.5 * math.sqrt(allowance * other.covariance[0, 0])
        for side, (end, _) in furthest.items():
            if not side * (end - other.d) > guess:
                at, _ = _end(search, other, math.sqrt(allowance), side)
                if side * (_memory(other, at) - end) > 0:
                    furthest[side] = _memory(other, at), abs(at) >= _EDGE
    (low, low_cut), (high, high_cut) = furthest.values()
    return Interval(low, high, low_cut or high_cut, rival)


def _memory(candidate: Candidate, coordinate: float) -> float:
    point = np.append(coordinate, candidate.peak.point[1:])
    return float(candidate.structure.decode(point[None])[0, 0]) + candidate.structure.differences


def _end(
    search: Search, candidate: Candidate, z: float, side: int
) -> tuple[float, FloatArray | None]:
    """The coordinate of d, on one side, at which the profile has fallen by z²/2.

    The second result is a point higher than the candidate's peak, if one was met.
    """
    objective = search.problem.objective(candidate.structure)
    peak = candidate.peak
    # The sine repeats, so measure from the copy of the peak that lies between the edges.
    centre = math.asin(math.sin(peak.point[0]))
    mirrored = 1.0 if math.cos(peak.point[0]) >= 0 else -1.0
    room = _EDGE - side * centre
    curvatures, axes = np.linalg.eigh(peak.curvature)
    column = axes @ (axes[0] / np.maximum(np.abs(curvatures), 1.0))
    se, drift = math.sqrt(column[0]), side * mirrored * column[1:] / column[0]

    inner, outer = (0.0, 0.0), None  # (distance, signed root) on each side of the end
    distance, last, others, metric = min(z * se, 0.5), 0.0, peak.point[1:], peak.curvature[1:, 1:]
    higher = None
    for attempt in range(_MOST_POINTS):
        distance = min(distance, room)
        coordinate = centre + side * distance
        held = _holding_d(objective, coordinate)
        start, value = others + drift * (distance - last), None
        if others.size and (attempt or se > 0.1):
            # Far from the peak the ridge may have bent, and the last point be the better start.
            values = held(np.array([start, others]))
            start, value = (start, others)[int(np.argmax(values))], float(values.max())
        top = climb(held, start, metric, _ON_A_RIDGE if attempt else _FIRST_POINT, value)
        if top.value > peak.value + 0.01:
            higher = np.append(coordinate, top.point)
        root = math.sqrt(2 * min(max(peak.value - top.value, 0.0), 1e6))
        if distance >= room and root < z:
            return side * _EDGE, higher
        if attempt == 0 and abs(root - z) < _NEAR * z:
            # The distance is close to a quadratic in the root, whose slope at the peak is se.
            distance = se * z + (distance - se * root) * (z / root) ** 2
            break
        previous = inner if root > z or outer is None else outer
        inner, outer = ((distance, root), outer) if root < z else (inner, (distance, root))
        if distance != last:
            drift = (top.point - others) / (distance - last)
        last, others, metric = distance, top.point, top.curvature
        slope = (root - previous[1]) / (distance - previous[0])
        distance += (z - root) / slope if slope > 0 else np.inf
        if outer is None:
            distance = min(distance, 2.5 * last)
        if abs(root - z) < 0.015 * z:
            break
    else:
        # The profile is too uneven to settle: err on the side of a wider interval.
        distance = room if outer is None else distance
    return side * min(side * centre + distance, _EDGE), higher


def _holding_d(objective: Objective, coordinate: float) -> Objective:
    def held(others: FloatArray) -> FloatArray:
        points = np.full((len(others), others.shape[1] + 1), coordinate)
        points[:, 1:] = others
        return objective(points)

    return held
