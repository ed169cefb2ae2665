"""Where a peak lies, and whether it is a pole, a smooth peak or a fixed sinusoid."""

from dataclasses import replace

import numpy as np

from lmcore.numerics.types import FloatArray
from lmcore.poles.lines import best_position
from lmcore.poles.model import Cycle, PoleModel
from lmcore.poles.shapes import POLE_WIDTH, peak_shape, widest_peak
from lmcore.poles.whittle import Spectrum, edges_around

# A narrower peak than this cannot be told from a pole in the sample at hand.
NARROWEST_SMOOTH = 1.0
# Beforehand, π itself is taken to be as likely as a stretch of 30 Fourier steps beside it.
_LOG_ROOM_AT_PI = np.log(30)
# A smooth peak is fitted at the best of several widths.
_COST_OF_WIDTH = 0.7
_INNER_OFFSETS = np.r_[1 / 3, 2 / 3, np.arange(1, 4.1, 0.5), 5:10]
_OUTER_STEPS = 6
_RECENTRINGS = 5
_WIDTH_RATIOS = (1.15, 1.04, 1.01)
_FAINTEST_LINE = 3.0
# The ordinate on top of a pole with d near 0.35 has the mean that the spectrum has this far off.
_TIP_WIDTH = 0.1

Scored = tuple[float, Cycle]


def describe(rest: PoleModel, spectrum: Spectrum, start: Cycle) -> PoleModel:
    """``rest`` with the cycle near ``start`` added, as whichever kind is likeliest.

    ``spectrum`` is the background with the peaks of ``rest`` divided out. The likelihoods are
    integrated over the centre: their maxima would favour the sinusoid, which has most tries.
    """
    weight = np.exp(-spectrum.log_fit[0])
    pole, smooth = _pole(spectrum, start), _smooth_peak(spectrum, start)
    start = replace(start, if_smooth=smooth[1])
    pole = pole[0], replace(pole[1], if_smooth=smooth[1])
    lead = _evidence(pole) - _evidence(smooth) + _COST_OF_WIDTH
    peak = replace((pole if lead > 0 else smooth)[1], margin=abs(lead))
    with_peak = rest.plus(peak, weight)
    line = _line(rest, spectrum, start, weight)
    if line is None:
        return with_peak
    with_line = rest.plus(line, weight)
    lead = with_line.log_likelihood - with_peak.log_likelihood
    if not start.pinned:
        log_room = min(0, np.log(np.sqrt(2 * np.pi) * with_line.line_se(line)))
        lead += (_LOG_ROOM_AT_PI if line.centre == rest.n / 2 else log_room) - peak.log_room
    if lead > 0:
        lead = min(lead, _lead_over_strong_pole(with_line, line, weight))
        if lead <= 0:
            return rest.plus(replace(pole[1], margin=min(-lead, peak.margin)), weight)
        return rest.plus(replace(line, margin=lead), weight)
    return with_peak if -lead > peak.margin else rest.plus(replace(peak, margin=-lead), weight)


def _lead_over_strong_pole(with_line: PoleModel, line: Cycle, weight: FloatArray) -> float:
    """The log odds on a sinusoid alone, against its being the tip of a pole.

    The tip of a strong pole acts as one sinusoid of random amplitude, whose leakage Whittle's
    likelihood takes for noise. So fit both, and ask whether the pole accounts for the amplitude.
    """
    pole = Cycle(line.n, line.centre, POLE_WIDTH)
    both = with_line.plus(pole, weight)
    n, d = both.n, max(both.exponents[pole], 0)
    nearest = np.array(float(min(round(line.centre), n // 2)))
    tip = peak_shape(n, np.array(line.centre), line.centre, _TIP_WIDTH)
    surprise = both.line_height(line) * np.exp(
        d * (peak_shape(n, nearest, line.centre, POLE_WIDTH) - tip)
    )
    gain = both.log_likelihood - with_line.log_likelihood if d else 0.0
    return float(surprise - 1 - np.log(surprise) - gain)


def _evidence(scored: Scored) -> float:
    gain, cycle = scored
    return gain + cycle.log_room


def _line(rest: PoleModel, spectrum: Spectrum, start: Cycle, weight: FloatArray) -> Cycle | None:
    """A sinusoid at the tallest ordinate near the start, if that is tall enough to be one."""
    line = replace(start, width=0.0, posterior=None)
    if start.pinned:
        return line
    reach = 2 + min(start.width, 6)
    first = max(0, round(start.centre - reach) - 1)
    nearby = spectrum.ratio[0, first : round(start.centre + reach)]
    centre = first + 1 + int(nearby.argmax())
    # Two sinusoids this close are one cycle whose amplitude changes.
    crowded = any(abs(other.centre - centre) < 2 for other, _, _ in rest.lines)
    if nearby.max() < _FAINTEST_LINE or crowded:
        return None
    return replace(line, centre=best_position(rest.n, rest.residual, weight, centre, 1.0))


def _pole(spectrum: Spectrum, start: Cycle) -> Scored:
    exponent = start.exponent if start.width == POLE_WIDTH else 0.3
    inside = _locate(spectrum, replace(start, width=POLE_WIDTH, exponent=exponent))
    return _or_at_pi(spectrum, inside, np.array([POLE_WIDTH]))


def _smooth_peak(spectrum: Spectrum, start: Cycle) -> Scored:
    n = spectrum.n

    def widths(centre: float) -> FloatArray:
        widest = max(2 * float(widest_peak(n, np.array(centre))), NARROWEST_SMOOTH)
        return np.geomspace(NARROWEST_SMOOTH, widest, 1 + int(np.log(widest) / np.log(1.7) + 0.99))

    _, cycle = _best_width(spectrum, start, widths(start.centre))
    for ratio in _WIDTH_RATIOS:
        _, cycle = _locate(spectrum, cycle)
        finer = cycle.width * ratio ** np.arange(-3, 4)
        allowed = finer.clip(NARROWEST_SMOOTH, widths(cycle.centre)[-1])
        gain, cycle = _best_width(spectrum, cycle, allowed)
        # Only a very clear peak is located so closely that a rough width would move it.
        if gain * np.log(ratio) ** 2 < 3:
            break
    return _or_at_pi(spectrum, (gain, cycle), widths(n / 2))


def _or_at_pi(spectrum: Spectrum, inside: Scored, widths: FloatArray) -> Scored:
    n, cycle = spectrum.n, inside[1]
    if cycle.pinned or n / 2 - cycle.centre > n / 20:
        return inside
    at_pi = _best_width(spectrum, replace(cycle, centre=n / 2, log_room=_LOG_ROOM_AT_PI), widths)
    return max(inside, at_pi, key=_evidence)


def _fit_each(
    spectrum: Spectrum, about: float, centre: FloatArray, width: FloatArray, stride: int = 1
) -> tuple[FloatArray, FloatArray]:
    """Gains and exponents on one set of bins, so that they compare. A trough gains nothing."""
    edges = edges_around(np.array([[about]]), spectrum.n // 2, singles=10, stride=stride)
    fit = spectrum.with_each_peak(centre[None], width[None], edges)
    return np.where(fit.exponent > 0, fit.gain, np.minimum(fit.gain, 0))[0], fit.exponent[0]


def _best_width(spectrum: Spectrum, cycle: Cycle, widths: FloatArray) -> Scored:
    gain, exponent = _fit_each(spectrum, cycle.centre, np.full(widths.size, cycle.centre), widths)
    best = gain.argmax()
    return gain[best], replace(cycle, width=float(widths[best]), exponent=float(exponent[best]))


def _locate(spectrum: Spectrum, cycle: Cycle) -> Scored:
    """Profile the likelihood over the centre, on a grid that is finest about its maximum.

    A pole's likelihood has a cusp at every tall ordinate, so its curvature says nothing of the
    error. Taken as a density for the centre, it gives intervals that cover.
    """
    if cycle.pinned:
        return _best_width(spectrum, cycle, np.array([cycle.width]))
    scale = max(1.0, np.sqrt(cycle.width) / 2)
    for _ in range(_RECENTRINGS):
        about = round(cycle.centre)
        reach = np.clip(5 / max(cycle.exponent, 0.02) ** 2, 20, max(20, spectrum.n / 8))
        outer = np.geomspace(_INNER_OFFSETS[-1], reach, _OUTER_STEPS + 1)[1:]
        offsets = scale * np.r_[_INNER_OFFSETS, outer]
        grid = about + np.r_[-offsets[::-1], 0, offsets]
        grid = grid[(grid >= 1.5) & (grid < spectrum.n / 2)]
        widths = np.full(grid.size, cycle.width)
        gain, exponent = _fit_each(spectrum, about, grid, widths, int(scale))
        best = gain.argmax()
        cycle = replace(cycle, centre=float(grid[best]), exponent=float(exponent[best]))
        if abs(cycle.centre - about) <= 2.5 * scale:
            break
    edges = np.r_[grid[0], (grid[1:] + grid[:-1]) / 2, grid[-1]]
    below = np.cumulative_sum(np.exp(gain - gain[best]) * np.diff(edges), include_initial=True)
    posterior = np.array([edges, below / below[-1]])
    return gain[best], replace(cycle, posterior=posterior, log_room=np.log(below[-1]))
