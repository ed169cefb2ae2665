"""A fitted model, and what follows from it: forecasts, filled gaps and the response to a shock."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lmcore.arfima.likelihood.exact import ExactSample
from lmcore.arfima.model.layout import PARTS
from lmcore.arfima.model.process import Process
from lmcore.arfima.model.regression import Regression
from lmcore.arfima.predict import predict, predictor
from lmcore.labelled import Variables, parameter
from lmcore.numerics.bends import Bend
from lmcore.numerics.filters import causal_convolve
from lmcore.numerics.types import FloatArray

# In standard errors: the step over which a result's slope in the parameters is measured.
_NUDGE = 1e-4


@dataclass(frozen=True)
class Fitted:
    """All that prediction needs of a fit. ``seasonal`` has each seasonal difference's lag."""

    process: Process
    differences: int
    regression: Regression
    sigma2: float
    covariance: FloatArray
    seasonal: tuple[int, ...] = ()

    @classmethod
    def read(cls, fit: xr.Dataset, regressors: FloatArray | None = None) -> "Fitted":
        """From the Dataset of one series' fit, which an earlier release may have made."""

        def unpadded(name: str) -> FloatArray:
            values = np.atleast_1d(fit.get(name, np.nan)).astype(float)
            return values[~np.isnan(values)]

        differences, period = int(fit["differences"]), int(fit.get("seasonal_period", 0))
        arrays = {name: unpadded(name) for name in (*PARTS[1:], "cycle_frequency")}
        process = Process(float(fit["d"]) - differences, period=period, **arrays)
        regression = Regression(
            int(fit["trend_degree"]),
            unpadded("season_frequency"),
            regressors,
            float(fit["mean"]) if fit["mean_fixed"] else None,
            tuple(int(at) for at in unpadded("shift_position") if at >= 0),
            Bend(*form) if (form := unpadded("bend_form").tolist()) else None,
        )
        size = process.parameters.size
        covariance = fit["covariance"].values[:size, :size]
        seasonal = (period,) * int(fit.get("seasonal_differences", 0))
        return cls(process, differences, regression, float(fit["sigma2"]), covariance, seasonal)

    def _nudged(self) -> list[Process]:
        """The process moved a little along each axis of its covariance, if it has one."""
        if not np.isfinite(self.covariance).all():
            return []
        variances, axes = np.linalg.eigh(self.covariance)
        kept = variances > 1e-12
        # On a ridge the curvature says little, and no parameter has so much room.
        steps = _NUDGE * (axes[:, kept] * np.sqrt(variances[kept].clip(max=0.25))).T
        return [Process.of(self.process.layout, row) for row in self.process.parameters + steps]

    def predict(
        self, values: FloatArray, ahead: int = 0, parameter_error: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """The prediction of each gap and then of each step ahead, and its standard error.

        The error in the parameters is added by the delta method (Ansley and Kohn 1986).
        """
        under = predictor(values, self.differences, self.regression, ahead, self.seasonal)
        value, spread = under(self.process)
        se = spread * np.sqrt(self.sigma2)
        for process in self._nudged() if parameter_error else ():
            se = np.hypot(se, (under(process)[0] - value) / _NUDGE)
        return value, se

    def residuals(self, values: FloatArray) -> FloatArray:
        """The one-step error at each position, on the scale of the shocks; NaN if there is none."""
        if np.isnan(values).any():
            model = self.process, self.differences, self.regression
            return predict(values[None], *model, seasonal=self.seasonal).residual[0]
        sample = ExactSample(values, self.regression, self.differences, 0, self.seasonal)
        return np.append(np.full(sum(sample.lags), np.nan), sample.residuals(self.process))

    def variance_added(self, ratios: FloatArray) -> FloatArray:
        """What each forecast's variance gains if the coming shocks' are ``ratios`` times σ²."""
        response = self.process.impulse_response(ratios.size, self.differences, len(self.seasonal))
        return self.sigma2 * np.convolve(response**2, ratios - 1)[: ratios.size]

    def error_paths(self, se: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
        """Draws of the forecasts' errors, whose standard deviations are ``se``.

        They come from future shocks. What these leave, as from the error in the mean, moves as one.
        """
        response = self.process.impulse_response(se.size, self.differences, len(self.seasonal))
        response = response * np.sqrt(self.sigma2)
        own = np.sqrt(np.cumsum(response**2))
        errors = causal_convolve(response, rng.standard_normal((count, se.size))) * np.minimum(
            1, se / own
        )
        return errors + np.outer(rng.standard_normal(count), np.sqrt(np.maximum(se**2 - own**2, 0)))

    def impulse_response(self, steps: int, level: float) -> Variables:
        """The response 0 to ``steps`` periods after a unit shock, with a delta-method band."""
        response, *nudged = (
            one.impulse_response(steps + 1, self.differences, len(self.seasonal))
            for one in (self.process, *self._nudged())
        )
        se = np.linalg.norm(np.reshape(nudged, (-1, steps + 1)) - response, axis=0) / _NUDGE
        se += 0 * self.covariance.sum()  # NaN where the fit has no covariance
        long_name = "effect of a unit shock on the series, 0, 1, 2, … periods later"
        dims = ("series", "horizon")
        return parameter("response", long_name, [response], [se], level=level, dims=dims)
