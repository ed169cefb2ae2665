"""One series' spectrum as a background and the cycles found so far."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lmcore.numerics.types import ComplexArray, FloatArray
from lmcore.poles.lines import best_position, fit_line
from lmcore.poles.shapes import POLE_WIDTH, peak_penalty, peak_shape
from lmcore.poles.whittle import Spectrum, edges_around

# Relative to the tallest ordinate. Below this lies only rounding, in which no cycle is sought.
_FLOOR = 1e-12
# The count of an ordinate that sinusoids have used up.
_SPENT = 1e-3
_TUNING_SWEEPS = 8


@dataclass(frozen=True, eq=False)
class Cycle:
    """A peak in the spectrum, or with a width of 0 a fixed sinusoid. Positions are Fourier steps.

    ``posterior`` holds edges of cells about the centre, and the probability below each.
    ``log_room`` is the log of the range of centres that fit as well as this one, and
    ``margin`` the log of the odds on its kind against the next best. ``if_smooth`` is the same
    cycle fitted as a smooth peak, which is the kind that leaves its centre least certain.
    """

    n: int
    centre: float
    width: float
    exponent: float = 0.0
    pinned: bool = False
    pvalue: float = 1.0
    log_room: float = 0.0
    margin: float = np.inf
    posterior: FloatArray | None = None
    if_smooth: "Cycle | None" = None

    @cached_property
    def shape(self) -> FloatArray:
        return peak_shape(self.n, np.arange(1.0, self.n // 2 + 1), self.centre, self.width)

    @property
    def kind(self) -> str:
        return "fixed" if self.width == 0 else "smooth" if self.width > POLE_WIDTH else "persistent"


def scaled_power(n: int, dft: ComplexArray, used: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The periodogram and its counts, from a transform scaled to a tallest ordinate of 1."""
    share = np.where(2 * np.arange(1, n // 2 + 1) == n, 0.5, 1)
    count = (share - used).clip(_SPENT)
    return share * (dft.real**2 + dft.imag**2) * (count > _SPENT) + _FLOOR * count, count


@dataclass(frozen=True)
class PoleModel:
    """``dft`` and ``used`` leave out the sinusoids fitted before the search began.

    ``background`` is one row, whose coefficients are the start for the next fit.
    """

    dft: ComplexArray
    used: FloatArray
    background: Spectrum
    cycles: tuple[Cycle, ...] = ()
    lines: tuple[tuple[Cycle, ComplexArray, FloatArray], ...] = ()

    @property
    def n(self) -> int:
        return self.background.n

    @property
    def peaks(self) -> list[Cycle]:
        return [cycle for cycle in self.cycles if cycle.width > 0]

    @cached_property
    def residual(self) -> ComplexArray:
        """The transform without the fixed sinusoids."""
        return self.dft - sum(wave for _, wave, _ in self.lines)

    @property
    def all_used(self) -> FloatArray:
        """The share of each ordinate that went with them."""
        return self.used + sum(leverage for _, _, leverage in self.lines)

    @cached_property
    def joint(self) -> Spectrum:
        """The background and every peak's exponent, fitted together."""
        n, base, peaks = self.n, self.background, self.peaks
        power, count = scaled_power(n, self.residual, self.all_used)
        terms, edges = base.terms, base.edges
        if peaks:
            centre, width = np.array([(peak.centre, peak.width) for peak in peaks]).T
            mean, precision = peak_penalty(width)
            terms = replace(
                terms,
                peaks=tuple(peak.shape for peak in peaks),
                mean=np.r_[terms.mean, mean],
                precision=np.r_[terms.precision, precision],
            )
            edges = np.union1d(edges, edges_around(centre, n // 4).clip(0, n // 2))
        start = np.r_[base.coefficients[0], [peak.exponent for peak in peaks]]
        return Spectrum(n, power[None], count[None], terms, edges, start[None]).refitted(2)

    @cached_property
    def exponents(self) -> dict[Cycle, float]:
        fitted = self.joint.coefficients[0, self.background.terms.mean.size :]
        return dict(zip(self.peaks, fitted.tolist(), strict=True))

    @cached_property
    def log_likelihood(self) -> float:
        """Each sinusoid's amplitude counts as one more ordinate, with a variance of its own."""
        lines = sum(
            (1 + np.log(self.line_power(cycle) + 1e-300)) * leverage.sum()
            for cycle, _, leverage in self.lines
        )
        return float(self.joint.log_likelihood()[0] - lines)

    def line_power(self, line: Cycle) -> float:
        wave = next(wave for cycle, wave, _ in self.lines if cycle is line)
        return float(np.vdot(wave, wave).real)

    def line_height(self, line: Cycle) -> float:
        """A sinusoid's power over that of the spectrum beneath it."""
        nearest = min(round(line.centre), self.n // 2) - 1
        return self.line_power(line) * np.exp(-self.joint.log_fit[0, nearest]) + 1e-300

    def line_se(self, line: Cycle) -> float:
        """Of its centre: var λ̂ = 6 / (n² height), the Cramér–Rao bound."""
        return np.sqrt(1.5 / self.line_height(line)) / np.pi

    def held(self, but: Cycle | None = None) -> Spectrum:
        """The background alone, with the peaks (``but`` for one) divided out as they stand."""
        joint, base = self.joint, self.background
        size = base.terms.mean.size
        exponents = [0.0 if peak is but else value for peak, value in self.exponents.items()]
        power = joint.power * np.exp(-joint.terms.times(np.r_[np.zeros(size), exponents][None]))
        start = joint.coefficients[:, :size]
        fit = replace(base, power=power, count=joint.count, coefficients=start)
        return fit if but is None else fit.refitted(2)

    def without(self, cycle: Cycle) -> Self:
        cycles = tuple(other for other in self.cycles if other is not cycle)
        lines = tuple(line for line in self.lines if line[0] is not cycle)
        return replace(self, cycles=cycles, lines=lines)

    def plus(self, cycle: Cycle, weight: FloatArray) -> Self:
        """``weight`` is one over the spectrum, for the fit of a sinusoid."""
        lines = self.lines
        if cycle.width == 0:
            lines += ((cycle, *fit_line(self.n, self.residual, weight, cycle.centre)),)
        return replace(self, cycles=(*self.cycles, cycle), lines=lines)

    def tuned(self) -> Self:
        """Refit the sinusoids in turn, since each leaks into the ordinates of the others."""
        if not self.lines:
            return self
        model, log_fit = self, self.joint.log_fit[0]
        weight = np.exp(-log_fit)
        for _ in range(_TUNING_SWEEPS):
            before = model.residual
            for line, _, _ in model.lines:
                rest = model.without(line)
                if not line.pinned:
                    centre = best_position(self.n, rest.residual, weight, line.centre, 0.2)
                    line = replace(line, centre=centre)
                model = rest.plus(line, weight)
            change, left = (np.abs(z) ** 2 for z in (model.residual - before, model.residual))
            if change @ weight < 1e-4 * (left + _FLOOR) @ weight / self.n:
                break
        return model
