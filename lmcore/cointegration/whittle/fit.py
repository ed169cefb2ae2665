"""Robinson's (2008) joint estimate for one series on one or more regressors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lmcore.cointegration.whittle.band import JointBand
from lmcore.cointegration.whittle.likelihood import (
    Equation,
    Expansion,
    Minimum,
    Space,
    concentrated_hessian,
    minimise,
)
from lmcore.memory.band import slope_se
from lmcore.numerics.types import ComplexArray, FloatArray

LOWEST_MEMORY, HIGHEST_MEMORY = -1.0, 3.0
# The paper's η₂: as δ₂ − δ₁ falls to zero, β runs off to infinity.
LEAST_GAP = 0.02
WIDEST_GAP = HIGHEST_MEMORY - LOWEST_MEMORY
_SCAN_STEP = 0.125


@dataclass(frozen=True)
class HeldFixed:
    """What is held fixed; None is free.

    ``phase`` is (a, b, c) in γ = a + bδ₁ + cδ₂. ``lags`` lets the gain and phase between error
    and regressor change in proportion to λ, as they do when one follows the other with a delay.
    ``gaps`` bounds δ₂ − δ₁.
    """

    beta: float | None = None
    phase: tuple[float, float, float] | None = None
    d_error: float | None = None
    d_regressor: float | None = None
    lags: bool = False
    gaps: tuple[float, float] = (LEAST_GAP, WIDEST_GAP)
    lowest_memory: float = LOWEST_MEMORY


def known_beta(beta: float = 0.0, *, lags: bool = False) -> HeldFixed:
    """With β known, the memories may come in any order (Robinson 2008, Remark 5)."""
    return HeldFixed(beta=beta, lags=lags, gaps=(-WIDEST_GAP, WIDEST_GAP))


@dataclass(frozen=True)
class DetrendedBand:
    """A band with each series' trend taken out, and each series' own memory. Row 0 is y."""

    band: JointBand
    memories: FloatArray

    @property
    def memory_se(self) -> float:
        return slope_se(2 * self.band.log_psi.real)

    def of(self, rows: Sequence[int]) -> "DetrendedBand":
        return DetrendedBand(self.band.of(rows), self.memories[list(rows)])

    def narrowed(self, m: int) -> "DetrendedBand":
        return DetrendedBand(self.band.narrowed(m), self.memories)


def prepare(band: JointBand, m: int) -> DetrendedBand:
    """Fit each series alone on m frequencies: local Whittle, and its trend by the same weights."""
    log_psi, trend = _centred_log_psi(band.narrowed(m)), band.trend
    space = Space(np.zeros(1), np.eye(1), np.array([LOWEST_MEMORY]), np.array([HIGHEST_MEMORY]))
    scan = np.arange(-0.25, 2.5, 0.5)[:, None]
    cleaned, memories = [], []
    for row in band.dft:
        rows = np.array([row, *trend])
        equation = Equation(rows[:, :m], np.array([[log_psi] * len(rows)]), own=0)
        found = minimise([equation], space, scan)
        cleaned.append(row - found.parts[0].coefficients @ rows[1:])
        memories.append(found.memories[0])
    return DetrendedBand(replace(band, dft=np.array(cleaned)), np.array(memories))


def _centred_log_psi(band: JointBand) -> ComplexArray | FloatArray:
    log_psi = band.log_psi
    return log_psi - log_psi.real.mean()


def equation_for(band: JointBand, own: int, model: HeldFixed) -> Equation:
    """Series ``own`` given the later ones. The coefficients start with β and ω₁₂e^{−iγ}/ω₂₂."""
    q, log_psi = len(band.dft), _centred_log_psi(band)
    later = range(own + 1, q)
    response = band.dft[own]
    if model.beta:
        response = response - model.beta * band.dft[own + 1 :].sum(axis=0)
    terms = [(response, own)]
    if model.beta is None:
        terms += [(band.dft[k], own) for k in later]
    first_coupling = len(terms)
    turns = (1, -1j) if model.phase is None else (np.exp(-1j * model.phase[0]),)
    terms += [(turn * band.dft[k], k) for k in later for turn in turns]
    if model.lags:
        terms += [(turn * band.ramp * band.dft[k], k) for k in later for turn in (1, -1j)]
    if later:
        terms += [(column, own) for column in band.trend]

    exponents = np.zeros((q, len(terms), band.m), complex if model.phase else log_psi.dtype)
    for row, (_, memory) in enumerate(terms):
        exponents[memory, row] = log_psi
    if model.phase is not None:
        for row, k in enumerate(later, start=first_coupling):
            exponents[own, row] -= 1j * model.phase[1]
            exponents[k, row] -= 1j * model.phase[2]
    return Equation(np.array([values for values, _ in terms]), exponents, own)


def _search(sample: DetrendedBand, model: HeldFixed) -> tuple[Space, FloatArray]:
    """The memories allowed, as δ₁ and the gaps δ₂ − δ₁, and a scan across the gap.

    The scan holds δ₂ at the regressor's own estimate, around which its share of R is convex.
    """
    s, regressors = len(sample.memories) - 1, sample.memories[1:]
    origin, directions = np.zeros(s + 1), np.eye(s + 1)
    directions[0] = 1
    low = np.array([model.lowest_memory, *[model.gaps[0]] * s])
    high = np.array([HIGHEST_MEMORY, *[model.gaps[1]] * s])
    free = np.ones(s + 1, dtype=bool)

    # A known β of zero leaves an error that is y itself; otherwise it may have far less memory.
    deepest = sample.memories.min() - 0.5 if model.beta == 0 else -0.5
    reach = np.array([regressors.min() - sample.memories.max() - 0.5, regressors.min() - deepest])
    first, last = np.round(np.clip(reach, *model.gaps) / _SCAN_STEP)
    gaps = np.clip(np.arange(first, max(first, last) + 1) * _SCAN_STEP, *model.gaps)[:, None]
    scan = np.hstack([regressors.min() - gaps, regressors - regressors.min() + gaps])

    if model.d_regressor is not None:
        origin[1:], directions[0, 1:], free[1:] = model.d_regressor, 0, False
        high[0] = min(high[0], model.d_regressor - model.gaps[0])
    if model.d_error is not None:
        origin += model.d_error * directions[0]
        free[0] = False
        scan[:, 1:] += np.median(scan[:, 0]) - model.d_error
    space = Space(origin, directions[free], low[free], high[free])
    scan = np.clip(scan[:, free], space.low, space.high)
    return space, scan[np.append(True, np.diff(scan, axis=0).any(axis=1))]


@dataclass(frozen=True)
class JointFit:
    """A minimum of R. ``theta`` is β and γ for each regressor, then δ₁, then each δ₂."""

    sample: DetrendedBand
    model: HeldFixed
    equation: Equation
    space: Space
    minimum: Minimum

    @property
    def regressors(self) -> int:
        return len(self.sample.memories) - 1

    @property
    def deviance(self) -> float:
        """−2 log-likelihood, up to a constant."""
        return 2 * self.sample.band.m * self.minimum.value

    @property
    def memories(self) -> FloatArray:
        return self.minimum.memories

    @property
    def coefficients(self) -> FloatArray:
        return self.minimum.parts[0].coefficients

    @property
    def beta(self) -> FloatArray:
        if self.model.beta is None:
            return self.coefficients[: self.regressors]
        return np.full(self.regressors, self.model.beta)

    @property
    def coupling_slice(self) -> slice:
        start = self.regressors * (self.model.beta is None)
        return slice(start, start + self.regressors * (2 if self.model.phase is None else 1))

    @property
    def coupling(self) -> FloatArray:
        """(cos γ, sin γ) times the signed slope of the whitened error on each regressor."""
        slopes = self.coefficients[self.coupling_slice].reshape(self.regressors, -1)
        if self.model.phase is None:
            return slopes
        return slopes * np.column_stack([np.cos(self.phase), np.sin(self.phase)])

    @property
    def phase(self) -> FloatArray:
        if self.model.phase is None:
            return wrap_phase(np.arctan2(self.coupling[:, 1], self.coupling[:, 0]))
        constant, on_error, on_regressor = self.model.phase
        return constant + on_error * self.memories[0] + on_regressor * self.memories[1:]

    @property
    def theta(self) -> FloatArray:
        return np.concatenate([self.beta, self.phase, self.memories])

    @property
    def degrees_of_freedom(self) -> int:
        """The real and imaginary parts in y's equation, less its coefficients."""
        return 2 * self.sample.band.m - len(self.coefficients)

    @cached_property
    def raw_covariance(self) -> FloatArray:
        """The inverse observed Hessian of mR, for the memories and then the coefficients."""
        q, moving = len(self.memories), len(self.space.directions)
        hessian = whole_hessian(self.minimum.parts[0], self.minimum)
        basis = np.zeros((moving + len(hessian) - q, len(hessian)))
        basis[:moving, :q] = self.space.directions
        basis[moving:, q:] = np.eye(len(hessian) - q)
        inverse = inverse_if_positive(basis @ hessian @ basis.T)
        return basis.T @ inverse @ basis / (self.degrees_of_freedom / 2)

    @cached_property
    def covariance(self) -> FloatArray:
        """The covariance of ``theta``; zero for what is fixed, NaN if R does not curve upward."""
        s, q = self.regressors, len(self.memories)
        jacobian = np.zeros((2 * s + q, len(self.raw_covariance)))
        jacobian[2 * s :, :q] = np.eye(q)
        if self.model.beta is None:
            jacobian[:s, q : q + s] = np.eye(s)
        for k, (cosine, sine) in enumerate(self.coupling):
            if self.model.phase is None:
                at = q + self.coupling_slice.start + 2 * k
                jacobian[s + k, at : at + 2] = np.array([-sine, cosine]) / (cosine**2 + sine**2)
            else:
                jacobian[s + k, [0, k + 1]] = self.model.phase[1:]
        return jacobian @ self.raw_covariance @ jacobian.T

    def coupling_covariance(self, k: int) -> FloatArray:
        """Of the free coefficients that join the error to regressor k."""
        places = np.arange(len(self.coefficients))[self.coupling_slice].reshape(self.regressors, -1)
        place = len(self.memories) + places[k]
        return self.raw_covariance[np.ix_(place, place)]

    @property
    def errors(self) -> FloatArray:
        return np.sqrt(np.abs(np.diag(self.covariance)))


def whole_hessian(first: Expansion, minimum: Minimum) -> FloatArray:
    """The first equation's Hessian, with what the regressors' own equations say of the memories."""
    q, hessian = len(minimum.memories), first.hessian.copy()
    hessian[:q, :q] += sum(concentrated_hessian(part, q) for part in minimum.parts[1:])
    return hessian


def inverse_if_positive(matrix: FloatArray) -> FloatArray:
    """The inverse of a positive definite matrix, whatever its units; otherwise NaN."""
    diagonal = np.diag(matrix)
    if (diagonal > 0).all():
        scale = np.sqrt(np.outer(diagonal, diagonal))
        if np.linalg.eigvalsh(matrix / scale)[0] > 1e-14:
            return np.linalg.inv(matrix / scale) / scale
    return np.full_like(matrix, np.nan)


def wrap_phase(angle: FloatArray) -> FloatArray:
    """Into [−π/2, π/2): a half turn of γ only changes the sign of ω₁₂."""
    return (angle + np.pi / 2) % np.pi - np.pi / 2


def fit(sample: DetrendedBand, model: HeldFixed) -> JointFit:
    """Minimise R over what the model leaves free (Robinson 2008, section 2 and Remarks 1–5, 12)."""
    band = sample.band
    among_regressors = known_beta(lags=model.lags)
    equations = [equation_for(band, 0, model)]
    equations += [equation_for(band, own, among_regressors) for own in range(1, len(band.dft))]
    space, scan = _search(sample, model)
    return JointFit(sample, model, equations[0], space, minimise(equations, space, scan))
